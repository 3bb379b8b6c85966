"""Tell which layout a table of results has, and read those that have no usual header."""

import re
from itertools import pairwise

from sqgt.io._results.columns import is_ct_heading, names_keys, names_values, read_columns
from sqgt.io._results.reading import ONLY_BATCH, Reading
from sqgt.io._results.values import USE_CT, is_remarks, is_value
from sqgt.io._tables.cells import counts_up, fold, keyword, number, quote
from sqgt.io._tables.headers import BATCH, POOL, WELL, find_column
from sqgt.io._tables.limits import MAX_RESULT_CELLS
from sqgt.io._tables.plates import parse_well
from sqgt.io._tables.pool_names import PoolNames, pool_number
from sqgt.io._tables.table import MAX_TITLE_ROWS, NoTableError, Row, Table, warn, without_footer
from sqgt.io._tables.text import WHITESPACE


def find_readings(
    table: Table, pools: PoolNames, *, as_ct: bool, headings: tuple[str | None, str | None]
) -> list[Reading]:
    """Every result in the table."""
    if sum(len(row.cells) for row in table.rows) > MAX_RESULT_CELLS:
        raise ValueError(f"the table has more than the limit of {MAX_RESULT_CELLS:,} cells; split its batches")
    readings = _under(table.content(), *headings, as_ct) if any(headings) else _find(table, pools, as_ct)
    table.warn_if_garbled(reading.batch for reading in readings)
    return readings


def _under(rows: list[Row], pools: str | None, values: str | None, as_ct: bool) -> list[Reading]:
    """Read the columns that the user named."""
    wanted = [heading for heading in (pools, values) if heading]
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if set(map(fold, wanted)) <= set(map(fold, row.cells)):
            return read_columns(row, without_footer(rows[place + 1 :]), as_ct=as_ct, pools=pools, values=values)
    raise NoTableError(f"no row has the headings {' and '.join(map(quote, wanted))}; check their spelling")


def _find(table: Table, pools: PoolNames, as_ct: bool) -> list[Reading]:
    if _is_one_column(table, pools, as_ct):
        table = table.unsplit()
    rows = table.content()
    if (readings := _plate_grid(rows) or _pools_across(rows, pools, as_ct)) is not None:
        return readings
    if (headed := _with_header(rows) or _with_pools_down(rows, pools)) is None:
        return _bare(table, pools, as_ct)
    header, body = headed
    if table.separator == WHITESPACE:
        header = _fitted_header(header, body)
    if not (readings := read_columns(header, without_footer(body), as_ct=as_ct)):
        raise ValueError(f"there are no results below the header on line {header.line}")
    return readings


def _is_one_column(table: Table, pools: PoolNames, as_ct: bool) -> bool:
    """Tell a column of values like "29,88" or "not detected" from two columns."""
    if table.separator != WHITESPACE and not (table.separator == "," and as_ct):
        return False
    rows = table.content()
    split = [row for row in rows[len(rows) // 8 :] if len(row.cells) > 1]
    joint = table.separator or ""
    return (
        len(rows) <= len(pools.labels) + MAX_TITLE_ROWS
        and all(row.cell(1) and is_value(joint.join(row.cells)) for row in split)
        and not any(names_keys(row) and len(row.filled()) > 1 for row in rows[:3])
        and not any(len(row.filled()) > 1 and _is_words(row) for row in rows[:1] if joint == ",")
        and len({row.cell(0) for row in rows if pools.find(row.cell(0)) is not None}) * 2 <= len(pools.labels)
    )


def _is_words(row: Row) -> bool:
    return not any(map(is_value, row.filled()))


def _with_header(rows: list[Row]) -> tuple[Row, list[Row]] | None:
    """Find a header that names the pools' column; best one that names the values' too."""
    head = [(place, row) for place, row in enumerate(rows[:MAX_TITLE_ROWS]) if row.filled()[1:]]
    full = (place for place, row in head if names_keys(row) and names_values(row))
    keyed = (
        place
        for place, row in head
        if find_column(row.cells, (*POOL, *WELL)) is not None and not row.cell(0).endswith(":")
    )
    place = next(full, next(keyed, None))
    return None if place is None else (rows[place], rows[place + 1 :])


def _with_pools_down(rows: list[Row], pools: PoolNames) -> tuple[Row, list[Row]] | None:
    """Find pools or wells in the first column, and write the header that the table lacks."""
    firsts = [row.cell(0) for row in rows]
    wells = {parse_well(first) for first in firsts} - {None}
    if not (pools.mostly_among(firsts) or 2 * len(wells) > len(pools.labels)):
        return None
    start = next(place for place, row in enumerate(rows) if _starts_with_key(row, pools))
    body = rows[start:]
    width = max(len(row.cells) for row in body)
    used = [column for column in range(1, width) if any(row.cell(column) for row in body)]
    if not used and (width == 1 or not all(pools.find(row.cell(0)) is not None for row in body)):
        return None
    above = rows[start - 1] if start else Row(0, [])
    keys = [row.cell(0) for row in body]
    m, complete = len(pools.labels), len(set(keys)) == len(keys) == len(pools.labels)
    if all(above.cell(column) for column in used or [1]):
        # With many levels, a batch of them resembles pool numbers; but it repeats some in its m rows.
        is_batch = len(set(keys)) < len(keys) == m and above.cell(0) and all(map(is_value, keys))
        return None if is_batch else (Row(above.line, ["pool", *above.cells[1:]]), body)
    if m in (len(keys), width) and not complete and all(map(is_value, keys)):
        raise ValueError(
            'the first column could be pools or results; add a header: "pool" above pools, and a name above each batch'
        )
    numbered = [str(column) if column in (used or [1]) else "" for column in range(1, width)]
    return Row(0, ["pool", *numbered]), body


def _starts_with_key(row: Row, pools: PoolNames) -> bool:
    first = row.cell(0)
    return pools.find(first) is not None or bool(pool_number(first) or parse_well(first))


def _fitted_header(header: Row, body: list[Row]) -> Row:
    """With spaces as separators, neither a two-word heading nor a blank cell keeps its column."""
    width = max((len(row.cells) for row in body), default=0)
    if width <= 2 and find_column(header.cells[:1], (*POOL, *WELL)) is not None:
        return Row(header.line, [header.cells[0], " ".join(header.cells[1:])])
    for row in body:
        if len(row.cells) != len(header.cells):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} words under {len(header.cells)} headings; "
                "separate the columns with tabs or commas"
            )
    return header


def _plate_grid(rows: list[Row]) -> list[Reading] | None:
    """Read values laid out like the plate, under column numbers and beside row letters."""
    starts = [
        place for place, (row, below) in enumerate(pairwise(rows)) if fold(below.cell(0)) == "a" and _plate_columns(row)
    ]
    if not starts:
        return None
    if len(starts) > 1:
        raise ValueError("there are several plate grids; keep one in each file")
    columns = _plate_columns(rows[starts[0]])
    return [
        Reading(row.line, row.cell(column), well=well, names_pool=False)
        for row in rows[starts[0] + 1 :]
        for column in range(1, columns + 1)
        if re.fullmatch("[a-p]", fold(row.cell(0))) and (well := parse_well(f"{row.cell(0)}{column}"))
    ]


def _plate_columns(row: Row) -> int:
    # Batches or pools may be called A, B, ... too, and there may be 12 or 24 of the other.
    if keyword(row.cell(0)) in (*BATCH, *POOL):
        return 0
    numbers = [number(cell) for cell in row.cells[1:26] if cell]
    return len(numbers) if numbers in (list(range(1, 13)), list(range(1, 25))) else 0


def _pools_across(rows: list[Row], pools: PoolNames, as_ct: bool) -> list[Reading] | None:
    """Read a row for each batch under a header of pools."""
    place = next((p for p, row in enumerate(rows[:-1][:20]) if _lists_pools(row, pools)), None)
    if place is None:
        return None
    header, body = rows[place], rows[place + 1 :]
    labelled = not _starts_with_key(header, pools)
    if keyword(header.cell(0)) in ("", *POOL) and pools.mostly_among(row.cell(0) for row in body):
        return None
    names = [row.cell(0) if labelled else str(count) for count, row in enumerate(body, 1)]
    if len(set(names)) < len(names):
        raise ValueError("two rows have the same batch name; give each row its own")
    for row, name in zip(body, names, strict=True):
        _check_scale(name, as_ct)
        if len(row.cells) < len(header.filled()) or len(row.filled()) > len(header.cells):
            raise ValueError(f"line {row.line} does not have one cell for each pool of the header")
    return [
        Reading(row.line, row.cell(column), name=pool, batch=name or ONLY_BATCH, column=name)
        for row, name in zip(body, names, strict=True)
        for column, pool in enumerate(header.cells)
        if pool and column >= labelled
    ]


def _lists_pools(row: Row, pools: PoolNames) -> bool:
    cells = row.filled()
    in_order = [number(cell) or 0 for cell in cells[1:]]
    return (
        len(cells) == len(set(cells)) > 2
        and pools.mostly_among(cells)
        and (len(cells) > 8 or in_order == sorted(in_order))
        and (len(cells) >= len(pools.labels) or not is_value(cells[0]) or len(cells) > 8)
    )


def _check_scale(heading: str, as_ct: bool) -> None:
    if is_ct_heading(heading) and not as_ct:
        raise ValueError(f"{quote(heading)} heads Ct values; {USE_CT}")


def _bare(table: Table, pools: PoolNames, as_ct: bool) -> list[Reading]:
    """Read values without labels, in the design's order: a column or a row for each batch."""
    content = table.content()
    start = next((p for p, row in enumerate(content) if not _is_heading(row)), None)
    if start is None or not any(map(is_value, content[start].filled())):
        raise NoTableError(
            "found no results; expected a column of levels or Ct values, a table of pools and "
            "values, or an instrument's export"
        )
    header, body = content[start - 1] if start else Row(0, []), content[start:]
    for heading in header.filled():
        _check_scale(heading, as_ct)
    width = max(len(row.cells) for row in body)
    used = [column for column in range(width) if any(row.cell(column) for row in body)]
    used = [column for column in used if not is_remarks([row.cell(column) for row in body])]
    m = len(pools.labels)
    if len(used) > 1 and m in (used[-1] + 1, width) and _rows_are_batches(header, body, m):
        return [
            Reading(row.line, row.cell(pool), name=label, batch=str(batch))
            for batch, row in enumerate(body, 1)
            for pool, label in enumerate(pools.labels)
        ]
    body = _one_row_per_pool(table, header, body, m)
    named = len(used) > 1 and len({header.cell(column) for column in used} - {""}) == len(used)
    if len(used) > 1 and not named and m > 2 and counts_up([row.cell(0) for row in body]):
        raise ValueError(
            f"the first column numbers the pools, but the design calls them {quote(pools.labels[0])}, ...; "
            "use those labels, or remove the column"
        )
    numbered = m > 4 and not names_values(header) and counts_up([row.cell(0) for row in body])
    if len(used) == 1 and (names_keys(header) or numbered):
        raise ValueError('the file lists pools but no results; add a column headed "Ct", "level" or "result"')
    names = [header.cell(c) if named else str(count) for count, c in enumerate(used, 1)]
    return [
        Reading(row.line, row.cell(column), name=label, batch=name, column=name if named else "")
        for column, name in zip(used, names, strict=True)
        for row, label in zip(body, pools.labels, strict=True)
    ]


def _is_heading(row: Row) -> bool:
    first = row.filled()[0]
    return not is_value(first) and not first.startswith("#") and len(row.filled()) < 1000


def _rows_are_batches(header: Row, body: list[Row], m: int) -> bool:
    if len(body) == m and len(header.filled()) != m:
        raise ValueError(
            f"the table is {m} by {m}, so its batches could be rows or columns; "
            'add a first column, headed "pool", that labels the pools'
        )
    for row in body:
        if len(row.cells) < m and len(body) != m:
            raise ValueError(f"line {row.line} has {len(row.cells)} results for {m} pools")
    return len(body) != m


def _one_row_per_pool(table: Table, header: Row, body: list[Row], m: int) -> list[Row]:
    """The rows of a bare column. Blank ones count only if that gives exactly m."""
    lines = {row.line for row in body}
    below = [row for row in table.rows if row.line > header.line and (row.line in lines or not any(row.cells))]
    for rows in (body, [row for row in below if row.cells], below):
        if len(rows) == m:
            if header.cells and not names_values(header) and not any(rows[0].cells):
                warn(f"blank line {rows[0].line} is read as the first pool; if it is a gap, every result is one off")
            return rows
    blanks = f" and {len(below) - len(body)} blank rows" if len(below) > len(body) else ""
    raise ValueError(
        f"there are {len(body)} results{blanks} but the design has {m} pools. Give each pool a "
        'row with a value (0 for negative, or "missing"), or add a column headed "pool"'
    )
