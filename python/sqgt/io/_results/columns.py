"""Results with a row for each pool or well: a lab's own table, or an instrument's export."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from sqgt.io._results.reading import ONLY_BATCH, Reading
from sqgt.io._results.values import USE_CT, is_remarks, says_missing
from sqgt.io._tables.cells import FALSE_WORDS, TRUE_WORDS, fold, keyword, number, quote
from sqgt.io._tables.headers import BATCH, NOTE, PLATE, POOL, SAMPLE, WELL, find_column
from sqgt.io._tables.plates import parse_well
from sqgt.io._tables.table import Row

_NAME = (*SAMPLE, "name", "id", "label")
_TARGET = ("targetname", "target", "gene", "genename", "assay", "detector", "detectorname")
_DYE = ("fluor", "reporter", "dye", "channel", "fluorophore")
_TASK = ("task", "content", "sampletype")
_OMIT = ("omit", "omitted", "exclude", "excluded")
_INCLUDE = ("include", "included")
_OCCASION = ("date", "rundate", "testdate", "day", "week", "month", "round", "cohort")
_OTHER = (*NOTE, *_OCCASION, *WELL, *_NAME, "replicate", "rep", "volume", "index", "unnamed0", "operator")
_YES, _NO = TRUE_WORDS | {"y", "x", "1"}, FALSE_WORDS | {"n", "0"}

# Older Applied Biosystems software spells Ct with a Cyrillic letter.
_CT = re.compile(
    r"(?<![^\W\d_])(c ?\(?[tqp\N{CYRILLIC SMALL LETTER TE}]\)?|crt|c[tq] ?values?)(?![^\W\d_])"
    r"|cycle threshold|threshold cycle|crossing point"
)
_SPREAD = re.compile(r"\b(sd|std|stdev|se|error|conf|confidence|cutoff|delta)\b|.* threshold$")
_MEAN = re.compile(r"\b(mean|avg|average|median)\b")
_LEVEL = re.compile(r"(levels?|results?|call|outcome)\b")
_REPLICATE = re.compile(r"\brep(licate)? ?\d+\b")


def _words(heading: str) -> str:
    return " ".join(re.sub(r"[_.]", " ", fold(heading)).split())


def is_ct_heading(heading: str) -> bool:
    """Tell the heading of Ct, Cq or Cp values from those of their spread or threshold."""
    words = _words(heading)
    return bool(_CT.search(words)) and (words == "cycle threshold" or not _SPREAD.search(words))


def names_values(header: Row) -> bool:
    """Tell whether a row heads a column of Ct values or levels."""
    return any(is_ct_heading(cell) or _LEVEL.match(_words(cell)) for cell in header.cells[:200])


def names_keys(header: Row) -> bool:
    """Tell whether a row heads a column of pools, wells or sample names."""
    return find_column(header.cells[:200], (*POOL, *WELL, *_NAME)) is not None


@dataclass(frozen=True)
class _Columns:
    pool: int | None
    name: int | None
    well: int | None
    batch: int | None
    plate: int | None
    target: int | None
    dye: int | None
    task: int | None
    omit: int | None
    include: int | None

    @classmethod
    def of(cls, header: Row) -> "_Columns":
        kinds = (POOL, _NAME, WELL, BATCH, PLATE, _TARGET, _DYE, _TASK, _OMIT, _INCLUDE)
        return cls(*(find_column(header.cells, words) for words in kinds))


def read_columns(
    header: Row, body: list[Row], *, as_ct: bool, pools: str | None = None, values: str | None = None
) -> list[Reading]:
    """A reading for each row and each column of values."""
    columns = _Columns.of(header)
    folded = list(map(fold, header.cells))
    if pools:
        columns = replace(columns, pool=folded.index(fold(pools)))
    _check_one_table(header, body)
    body = _data_rows(body, columns)
    if columns.batch is None:
        columns = replace(columns, batch=_occasion_column(header, body, columns))
    chosen = [folded.index(fold(values))] if values else _value_columns(header, body, columns, as_ct)
    headings = _headings(header, chosen)
    readings = []
    for row in body:
        _check_extent(row, header, chosen[0])
        common = _describe(row, columns, set(chosen))
        for column, heading in zip(chosen, headings, strict=True):
            batch = common.batch
            if heading:
                batch = heading if columns.batch is None else f"{batch} {heading}"
            readings.append(common._replace(value=row.cell(column), batch=batch, column=header.cell(column)))
    return readings


def _check_one_table(header: Row, body: list[Row]) -> None:
    for row in body:
        if row.cells == header.cells:
            raise ValueError(f'line {row.line} starts a second table; join the tables and add a "batch" column')


def _occasion_column(header: Row, body: list[Row], columns: _Columns) -> int | None:
    """A column of dates or the like, if the same pools were run on each. They are batches then, not replicates."""
    if (column := find_column(header.cells, _OCCASION)) is None:
        return None
    keys = (columns.plate, columns.name, columns.well) if columns.pool is None else (columns.plate, columns.pool)
    runs = {(row.cell(column), tuple(map(row.cell, keys))) for row in body}
    pools = len({pool for _, pool in runs})
    sizes = Counter(occasion for occasion, _ in runs).values()
    return column if sum(2 * size > pools for size in sizes) > 1 else None


def _data_rows(body: list[Row], columns: _Columns) -> list[Row]:
    """Drop a row of units, the settings below an export, and wells with no assay in them."""
    keys = (columns.pool, columns.name, columns.well)
    rows = [
        row
        for row in body
        if any(keyword(row.cell(key)) for key in keys) or any(number(cell) is not None for cell in row.cells)
    ]
    if columns.well is not None:
        while rows and not _well(rows[-1].cell(columns.well)) and len(rows[-1].filled()) < 3:
            rows.pop()
    assay = (columns.target, columns.dye)
    used = [row for row in rows if any(row.cell(column) for column in assay)]
    if not used or columns.well is None:
        return rows
    lines = {row.line for row in used}
    return [row for row in rows if row.line in lines or _has_decimal(row)]


def _has_decimal(row: Row) -> bool:
    return any(number(cell) is not None and not cell.isdigit() for cell in row.cells)


def _well(cell: str) -> str | None:
    """A well's name, or its number if that is all the export gives."""
    return parse_well(cell) or (cell if re.fullmatch(r"[1-9]\d{0,2}", cell, re.ASCII) else None)


def _value_columns(header: Row, body: list[Row], columns: _Columns, as_ct: bool) -> list[int]:
    described = set(vars(columns).values())
    headed = {c: cell for c, cell in enumerate(header.cells) if cell and c not in described}
    cts = [column for column, cell in headed.items() if is_ct_heading(cell)]
    cts = [column for column in cts if not _MEAN.search(_words(headed[column]))] or cts
    levels = [c for c, cell in headed.items() if _LEVEL.match(_words(cell)) and not is_ct_heading(cell)]
    if cts and as_ct:
        return cts
    if cts and not any(row.cell(column) for row in body for column in levels):
        raise ValueError(f"column {quote(headed[cts[0]])} holds Ct values; {USE_CT}")
    others = [
        column
        for column, cell in headed.items()
        if keyword(cell) not in _OTHER and not is_remarks([row.cell(column) for row in body])
    ]
    # An instrument's other columns are settings and statistics, never batches.
    is_export = {columns.dye, columns.task, columns.include} != {None} and len(others) > 1
    if not levels and (is_export or not others):
        raise ValueError(f'line {header.line} heads no column of results; head it "Ct", "level" or "result"')
    return _without_summaries(levels or others, headed)


def _without_summaries(values: list[int], headed: dict[int, str]) -> list[int]:
    """Drop the mean and spread beside replicates. Anywhere else, "SE" or "Delta" may name a batch."""
    words = {column: _words(headed[column]) for column in values}
    rest = [column for column in values if not (_MEAN.search(words[column]) or _SPREAD.search(words[column]))]
    return rest if rest and all(_REPLICATE.search(words[column]) for column in rest) else values


def _headings(header: Row, values: list[int]) -> list[str]:
    """The batch that each column of values is; blank if they all are one batch."""
    headings = [header.cell(column) for column in values]
    if len(values) == 1 or all(_REPLICATE.search(_words(heading)) for heading in headings):
        return [""] * len(values)
    if len(set(map(fold, headings))) < len(headings):
        raise ValueError(
            f"line {header.line} repeats a heading; name each batch differently, or head "
            'replicates "rep 1", "rep 2", ...'
        )
    return headings


def _check_extent(row: Row, header: Row, first_value: int) -> None:
    """Refuse a row whose cells have slipped, where the value would be blank or another one."""
    if any(number(cell) is not None for cell in row.cells[header.span() :]):
        raise ValueError(
            f"line {row.line} has more values than the header has columns; add a heading, or "
            "separate with semicolons if numbers have decimal commas"
        )
    if len(row.cells) < first_value:
        raise ValueError(f"line {row.line} ends before its result; the file may be cut short")


def _describe(row: Row, columns: _Columns, values: set[int]) -> Reading:
    named_by = columns.name if columns.pool is None else columns.pool
    well = _well(row.cell(columns.well)) or ""
    if columns.well is not None and columns.pool is None and not well:
        raise ValueError(f"line {row.line}: {quote(row.cell(columns.well))} is not a well like A1")
    if columns.batch is not None and not row.cell(columns.batch):
        raise ValueError(f"line {row.line} names no batch; fill that column in on every row")
    beside = [cell for column, cell in enumerate(row.cells) if column != named_by and column not in values]
    # QuantStudio prints a Cq even for a curve that it judges flat. Neither side can be trusted then.
    contradicted = "noamp" in map(keyword, beside) and any(number(row.cell(column)) for column in values)
    left_out = _flag(row, columns.omit) is True or _flag(row, columns.include) is False
    return Reading(
        line=row.line,
        value="",
        name=row.cell(named_by),
        well=well,
        batch=row.cell(columns.batch) or ONLY_BATCH,
        plate=row.cell(columns.plate),
        target=row.cell(columns.target),
        dye=row.cell(columns.dye),
        task=row.cell(columns.task),
        omitted=left_out or contradicted or any(map(says_missing, beside)),
        names_pool=columns.pool is not None or columns.well is None,
    )


def _flag(row: Row, column: int | None) -> bool | None:
    word = keyword(row.cell(column))
    if word and word not in _YES | _NO:
        raise ValueError(
            f'line {row.line}: {quote(row.cell(column))} must be "true" or "false", to say whether the well counts'
        )
    return word in _YES if word else None
