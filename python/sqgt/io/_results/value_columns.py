"""Which columns hold the results, and what several of them are to each other."""

from typing import NamedTuple

from sqgt.io._results import headings
from sqgt.io._results.columns import NAME, OCCASION, Columns, column_headed
from sqgt.io._results.instruments import Instrument, columns_like
from sqgt.io._results.request import Request
from sqgt.io._results.values import USE_CT, is_remarks
from sqgt.io._tables.cells import fold, keyword, quote, quote_some
from sqgt.io._tables.headers import NOTE, WELL
from sqgt.io._tables.table import NoTableError, Row

_NO_RESULTS = (
    *NOTE,
    *OCCASION,
    *WELL,
    *NAME,
    "replicate",
    "rep",
    "volume",
    "index",
    "unnamed0",
    "operator",
    "no",
    "nr",
)


class ValueColumn(NamedTuple):
    """A column of results. Beside others it is a batch, or a dye or target of its own, or else a replicate."""

    place: int
    batch: str = ""
    channel: str = ""


def headed_values(header: Row, make: Instrument | None, request: Request) -> set[int]:
    """The columns whose headings alone say that they hold results."""
    if (chosen := column_headed(header, request.value_column)) is not None:
        return {chosen}
    levels = [column for column, cell in enumerate(header.cells) if headings.is_level_heading(cell)]
    return {*_ct_columns(header, make), *levels}


def _ct_columns(header: Row, make: Instrument | None) -> list[int]:
    if make is not None:
        return columns_like(make.ct, header)
    return [column for column, cell in enumerate(header.cells) if headings.is_ct_heading(cell)]


def choose_values(
    header: Row, body: list[Row], free: list[int], columns: Columns, make: Instrument | None, request: Request
) -> list[ValueColumn]:
    """The results among the `free` columns. Several are batches only if something shows that they are."""
    if (chosen := column_headed(header, request.value_column)) is not None:
        return [ValueColumn(chosen)]
    cts = sorted(set(_ct_columns(header, make)) & set(free))
    if cts and request.as_ct:
        return _of_ct(header, cts, make, request)
    is_signal = request.scale.assay == "signal"
    is_export = (columns.dye, columns.task, columns.include) != (None, None, None)
    cells = {column: [row.cell(column) for row in body] for column in free}
    # Without a heading of Ct, nothing says that an export's blanks mean no amplification.
    free = [column for column in free if any(cells[column]) or not is_export]
    levels = [column for column in free if headings.is_level_heading(header.cell(column)) and not is_signal]
    if cts and not any(any(cells[column]) for column in levels):
        remedy = "pass --assay qpcr, or name the signal with --value-column" if is_signal else USE_CT
        raise ValueError(f"column {quote(header.cell(cts[0]))} holds Ct values; {remedy}")
    others = [c for c in free if keyword(header.cell(c)) not in _NO_RESULTS and not is_remarks(cells[c])]
    places = _without_summaries(header, levels or others)
    places = _of_target(header, places, request) or places
    if not places:
        raise NoTableError(f'line {header.line} heads no column of results; head it "Ct", "level" or "result"')
    kept = _without_quantities(header, places) if request.as_ct else places
    # An export's columns are mostly settings and statistics, so the last one left is still a guess.
    doubtful = places if is_export else kept
    if len(doubtful) > 1 and not levels and not _are_runs(header, doubtful):
        by_well = request.as_ct and columns.pool is None and columns.well is not None
        if is_export or is_signal or (by_well and not _amplify_apart([cells[place] for place in kept], request)):
            raise NoTableError(
                f"line {header.line} heads no column of results that is known, and any of "
                f"{quote_some(map(header.cell, doubtful))} could be one; choose it with --value-column"
            )
    return _as_batches(header, kept)


def _amplify_apart(columns: list[list[str]], request: Request) -> bool:
    """Tell columns that amplify in different wells. A statistic follows its Ct, and a setting is alike in all."""
    patterns = {tuple(map(request.scale.is_signal, cells)) for cells in columns}
    return len(patterns) == len(columns) and all(any(pattern) and not all(pattern) for pattern in patterns)


def _of_ct(header: Row, places: list[int], make: Instrument | None, request: Request) -> list[ValueColumn]:
    if make is None:
        places = [place for place in places if not headings.is_mean(header.cell(place))] or places
        places = _of_target(header, places, request) or places
        # Beside a plain "Ct", a heading that says more is something derived from it, unless it names another run.
        if any(headings.beside_ct(header.cell(place)) == "" for place in places):
            places = [place for place in places if _are_runs(header, [place])]
    if len(places) == 1 or (make is None and _are_runs(header, places)):
        return _as_batches(header, places)
    _check_distinct(header, places)
    return [ValueColumn(place, channel=header.cell(place)) for place in places]


def _of_target(header: Row, places: list[int], request: Request) -> list[int]:
    return [place for place in places if request.target and headings.names_target(request.target, header.cell(place))]


def _are_runs(header: Row, places: list[int]) -> bool:
    """Tell headings that each name a run or a replicate, or nothing but Ct."""
    cells = map(header.cell, places)
    return all(headings.beside_ct(c) == "" or headings.is_occasion(c) or headings.is_replicate(c) for c in cells)


def _without_summaries(header: Row, places: list[int]) -> list[int]:
    replicates = any(headings.is_replicate(header.cell(place)) for place in places)
    rest = [place for place in places if not headings.is_spread(header.cell(place), replicates)]
    return [place for place in rest if not headings.is_mean(header.cell(place))] or rest or places


def _without_quantities(header: Row, places: list[int]) -> list[int]:
    rest = [place for place in places if not headings.is_other_quantity(header.cell(place))]
    if places and not rest:
        raise NoTableError(
            f"line {header.line} heads no column of results that are Ct values, only "
            f"{quote_some(map(header.cell, places))}; drop --ct and pass --assay signal, or name the column of Ct "
            "with --value-column"
        )
    return rest


def _as_batches(header: Row, places: list[int]) -> list[ValueColumn]:
    if len(places) == 1 or all(headings.is_replicate(header.cell(place)) for place in places):
        return [ValueColumn(place) for place in places]
    _check_distinct(header, places)
    return [ValueColumn(place, batch=header.cell(place)) for place in places]


def _check_distinct(header: Row, places: list[int]) -> None:
    if len({fold(header.cell(place)) for place in places}) < len(places):
        raise ValueError(
            f"line {header.line} repeats a heading; name each batch differently, or head "
            'replicates "rep 1", "rep 2", ...'
        )
