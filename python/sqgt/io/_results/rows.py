"""Which rows below a header are results, as opposed to units, footers and the tables that follow."""

import re

from sqgt.io._results.columns import Columns, names_keys, names_values, well_in
from sqgt.io._results.instruments import Instrument
from sqgt.io._results.reading import Reading
from sqgt.io._results.values import is_value
from sqgt.io._tables.cells import keyword, number, quote
from sqgt.io._tables.headers import find_column
from sqgt.io._tables.pool_names import PoolNames, pool_number
from sqgt.io._tables.table import Row, without_footer


def this_table(header: Row, below: list[Row], make: Instrument | None, pools: PoolNames) -> list[Row]:
    """The rows up to the header of another table. An export may repeat its own, for each dye."""
    rows: list[Row] = []
    last, in_table, set_apart = header, True, False
    for row in below:
        # A title may stand between the gap and the header.
        set_apart, last = row.line > last.line + 1 or (set_apart and len(last.filled()) == 1), row
        repeated = header.line > 0 and row.filled() == header.filled()
        if repeated and make is not None:
            in_table = True
        elif repeated or (rows and set_apart and _is_header(row, pools) and names_keys(row) and names_values(row)):
            raise ValueError(f'line {row.line} starts a second table; join the tables and add a "batch" column')
        elif rows and set_apart and _is_header(row, pools) and not _is_alike(row, rows[-1]):
            in_table = False
        elif in_table:
            rows.append(row)
    return rows


def _is_header(row: Row, pools: PoolNames) -> bool:
    filled = row.filled()
    return len(filled) > 2 and not any(is_value(cell) or _could_be_pool(cell, pools) for cell in filled)


def _is_alike(row: Row, other: Row) -> bool:
    """Tell rows that say the same in some column, as two rows of one table do."""
    return any(cell and cell == its for cell, its in zip(row.cells, other.cells, strict=False))


def result_rows(header: Row, rows: list[Row], columns: Columns, values: list[int], pools: PoolNames) -> list[Row]:
    """The rows that are about a well or a pool."""
    if columns.well is not None and columns.pool is None:
        return _rows_of_wells(header, rows, columns, values)
    key = columns.named_by
    rows = [
        row
        for row in without_footer(rows)
        if keyword(row.cell(key)) or columns.well_of(row) or any(number(cell) is not None for cell in row.cells)
    ]
    end = len(rows)
    while end and not _could_be_pool(rows[end - 1].cell(key), pools):
        end -= 1
    # A footer is set apart, or lacks the well that every result has. Else its first row may be a misspelt pool.
    for place in range(max(end, 1), len(rows)):
        wellless = columns.well is not None and not columns.well_of(rows[place]) and len(rows[place].filled()) < 3
        if end and (wellless or rows[place].line > rows[place - 1].line + 1):
            return rows[:place]
    return rows


def _could_be_pool(name: str, pools: PoolNames) -> bool:
    return pools.find(name) is not None or bool(pool_number(name) or well_in(name)) or Reading(0, "", name).is_control()


def _rows_of_wells(header: Row, rows: list[Row], columns: Columns, values: list[int]) -> list[Row]:
    """The rows with a well. The settings of a footer may look like one, so its number and its form must fit too."""
    counter = find_column(header.cells, ("well",))
    if counter is not None and 2 * sum(bool(well_in(row.cell(counter))) for row in rows) <= len(rows):
        counter = None
    wells = [columns.well_of(row) if counter is None or well_in(row.cell(counter)) else None for row in rows]
    if any(well and not well.isdigit() for well in wells):
        wells = [None if well and well.isdigit() else well for well in wells]
    last = max((row.line for row, well in zip(rows, wells, strict=True) if well), default=0)
    for row, well in zip(rows, wells, strict=True):
        cell = row.cell(columns.well)
        misspelt = len(row.filled()) > 2 and re.fullmatch(r"[A-Za-z]{1,2} ?\d+", cell)
        if not well and (row.line < last or misspelt or not last) and _holds_result(row, values):
            raise ValueError(f"line {row.line}: {quote(cell)} is not a well like A1; correct or remove the line")
    return [row for row, well in zip(rows, wells, strict=True) if well]


def _holds_result(row: Row, values: list[int]) -> bool:
    return any(keyword(cell) and is_value(cell) for cell in map(row.cell, values))
