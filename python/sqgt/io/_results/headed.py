"""Results with a header and a row for each pool or well: a lab's own table, or an instrument's export."""

import re
from bisect import bisect
from dataclasses import replace

from sqgt.io._results.columns import Columns, by_content, by_heading, with_wells
from sqgt.io._results.headings import is_ct_heading
from sqgt.io._results.instruments import Instrument, columns_like, recognise
from sqgt.io._results.reading import ONLY_BATCH, Reading
from sqgt.io._results.request import Found, Request
from sqgt.io._results.rows import result_rows, this_table
from sqgt.io._results.value_columns import ValueColumn, choose_values, headed_values
from sqgt.io._results.values import MISSING, NO_AMPLIFICATION, says_missing
from sqgt.io._tables.cells import FALSE_WORDS, TRUE_WORDS, fold, keyword, number, quote
from sqgt.io._tables.headers import find_column
from sqgt.io._tables.table import NoTableError, Row

_YES, _NO = TRUE_WORDS | {"y", "x", "1", "checked"}, FALSE_WORDS | {"n", "0", "unchecked"}


def read_headed(
    above: list[Row], header: Row, below: list[Row], request: Request, key: int | None = None
) -> Found | None:
    """A reading for each row and each column of values; None if nothing names the rows.

    `key` is a column that is known to hold pools or wells, though its heading does not say so.
    """
    make = recognise(header)
    body = this_table(header, below, make, request.pools)
    columns = by_heading(header, make, request)
    if key is not None and columns.pool is None:
        columns = replace(Columns(**{k: None if c == key else c for k, c in vars(columns).items()}), name=key)
    headed = headed_values(header, make, request)
    columns = by_content(with_wells(columns, header, body, request), header, body, headed, request)
    if (columns.pool, columns.name, columns.well) == (None, None, None):
        return None
    if not headed:
        _check_not_curves(header, body, columns)
    free = [column for column, cell in enumerate(header.cells) if cell and column not in columns.described()]
    body = result_rows(header, body, columns, sorted(headed) or free, request.pools)
    if not body:
        raise ValueError(f"there are no results below the header on line {header.line}")
    values = choose_values(header, body, free, columns, make, request)
    wells = _describe(header, body, columns, {value.place for value in values}, request)
    if make is not None and columns.dye is None:
        wells = _with_titles(wells, [*above, *below], make)
    readings = _readings(wells, header, body, columns, values, make if request.as_ct else None)
    names = header.cell(columns.named_by)
    other_cts = request.as_ct and any(is_ct_heading(header.cell(c)) for c in headed - {v.place for v in values})
    is_plain = (
        make is None
        and not other_cts
        and (columns.pool is not None or (key is not None and not header.cell(key) and key == columns.name))
    )
    return Found(
        readings,
        source="" if is_plain else f"the {make.name} export" if make else "the table",
        names="" if columns.named_by is None else f"column {quote(names) if names else columns.named_by + 1}",
    )


def _readings(
    wells: list[Reading],
    header: Row,
    body: list[Row],
    columns: Columns,
    values: list[ValueColumn],
    make: Instrument | None,
) -> list[Reading]:
    readings: list[Reading] = []
    for value in values:
        these = _with_values(wells, header, body, columns, value)
        if make is not None:
            these = _in_our_words(these, header, body, make, value.place)
        readings += _used(these, columns, make)
    never_blank = make is not None and make.no_ct and "" not in make.no_ct
    if not readings or (never_blank and not any(reading.value for reading in readings)):
        raise ValueError(
            "the export has no result at all, not even an undetermined one; analyse the run, then export it"
        )
    return readings


def _check_not_curves(header: Row, body: list[Row], columns: Columns) -> None:
    """Refuse the export of fluorescence that lies beside that of the results. Its cycles would pass for pools."""
    steps = find_column(header.cells, ("cycle", "cyclenumber", "cycleno", "temperature"))
    if steps is None or columns.pool is not None:
        return
    if steps == columns.name or 4 * len(set(map(columns.well_of, body))) < len(body):
        raise NoTableError(f"line {header.line} heads curves, not their Ct values; export the table of results instead")


def _describe(header: Row, body: list[Row], columns: Columns, values: set[int], request: Request) -> list[Reading]:
    """All that each row says, other than its values."""
    named_by = columns.named_by
    # A plate may hold other samples beside the pools, but a column that is headed "pool" may not.
    chosen = request.pool_column is not None and request.pools.mostly_among(row.cell(named_by) for row in body)
    names_pool = columns.well is None or (columns.pool is not None and not chosen)
    span, wells = max(header.span(), max(columns.described()) + 1), []
    for row in body:
        _check_extent(row, span, min(values))
        if columns.batch is not None and not row.cell(columns.batch):
            raise ValueError(f"line {row.line} names no batch; fill that column in on every row")
        beside = [cell for column, cell in enumerate(row.cells) if column != named_by and column not in values]
        # QuantStudio prints a Cq even for a curve that it judges flat. Neither side can be trusted then.
        contradicted = "noamp" in map(keyword, beside) and any(number(row.cell(column)) for column in values)
        left_out = any(map(says_missing, beside)) or _flag(row, columns.omit) or _flag(row, columns.include) is False
        wells.append(
            Reading(
                line=row.line,
                value="",
                name=row.cell(named_by),
                well=columns.well_of(row) or "",
                batch=row.cell(columns.batch) or ONLY_BATCH,
                plate=row.cell(columns.plate),
                target=row.cell(columns.target),
                dye=row.cell(columns.dye),
                task=row.cell(columns.task),
                omitted=bool(left_out or contradicted),
                names_pool=names_pool,
            )
        )
    return wells


def _check_extent(row: Row, span: int, first_value: int) -> None:
    """Refuse a row whose cells have slipped, where the value would be blank or another one."""
    if any(number(cell) is not None for cell in row.cells[span:]):
        raise ValueError(
            f"line {row.line} has more values than the header has columns; add a heading, or "
            "separate with semicolons if numbers have decimal commas"
        )
    if len(row.cells) < first_value:
        raise ValueError(f"line {row.line} ends before its result; the file may be cut short")


def _flag(row: Row, column: int | None) -> bool | None:
    word = keyword(row.cell(column))
    if word and word not in _YES | _NO:
        raise ValueError(
            f'line {row.line}: {quote(row.cell(column))} must be "true" or "false", to say whether the well counts'
        )
    return word in _YES if word else None


def _with_titles(wells: list[Reading], rows: list[Row], make: Instrument) -> list[Reading]:
    """Give each well the dye that the last title above it names."""
    titles = (row for row in rows if make.title and len(row.filled()) == 1)
    dyes = {row.line: found[1] for row in titles if (found := re.search(make.title, row.filled()[0][:500]))}
    lines, names = list(dyes), ["", *dyes.values()]
    return [well._replace(dye=names[bisect(lines, well.line)]) for well in wells]


def _with_values(
    wells: list[Reading], header: Row, body: list[Row], columns: Columns, value: ValueColumn
) -> list[Reading]:
    readings = []
    for well, row in zip(wells, body, strict=True):
        batch = well.batch
        if value.batch:
            batch = value.batch if columns.batch is None else f"{batch} {value.batch}"
        dye = f"{well.dye} {value.channel}".strip()
        readings.append(
            well._replace(value=row.cell(value.place), batch=batch, dye=dye, column=header.cell(value.place))
        )
    return readings


def _in_our_words(readings: list[Reading], header: Row, body: list[Row], make: Instrument, place: int) -> list[Reading]:
    """Translate the instrument's words for no amplification, for doubt and for an unused well."""
    cts, targets, status = (columns_like(pattern, header) for pattern in (make.ct, make.target, make.status))
    own_target = targets[cts.index(place)] if place in cts and len(targets) == len(cts) else None
    words = [fold(r.value) if (ct := number(r.value)) is None else f"{ct:g}" for r in readings]
    blank_is_missing = "" not in make.no_ct and not set(make.no_ct).isdisjoint(words)
    translated = []
    for reading, word, row in zip(readings, words, body, strict=True):
        if word in make.unused or fold(reading.task) in make.unused:
            continue
        said, value = " ".join(fold(row.cell(column)) for column in status), reading.value
        has_ct = (number(value) or 0) > 0
        if any(call in said for call in (make.negative if has_ct else make.unsure)):
            value = MISSING
        elif word and word in make.no_ct:
            value = NO_AMPLIFICATION
        target = reading.target if own_target is None else row.cell(own_target)
        omitted = reading.omitted or (blank_is_missing and not value)
        translated.append(reading._replace(value=value, target=target, omitted=omitted))
    return translated


def _used(readings: list[Reading], columns: Columns, make: Instrument | None) -> list[Reading]:
    """Drop the wells with no assay in them: no value, and none of what the other wells say was tested."""
    if columns.well is None:
        return readings
    with_targets = {reading.dye for reading in readings if reading.target}
    with_dyes = any(reading.dye for reading in readings)
    # A person may give a task to the controls alone, but an instrument gives one to every well in use.
    with_tasks = make is not None and any(r.task and not r.is_control() for r in readings)

    def is_unused(r: Reading) -> bool:
        if with_targets or with_dyes:
            if not r.target and not r.dye:
                return number(r.value) in (None, 0)
            if not r.target and r.dye in with_targets and not r.value:
                return True
        return with_tasks and not r.task and not r.value

    return [reading for reading in readings if not is_unused(reading)]
