"""`read_samples`: a lab's own sample names."""

from collections.abc import Callable
from functools import partial

from sqgt._runtime.files import FilePath
from sqgt.io._tables.archive import read_unpacked
from sqgt.io._tables.cells import number, pattern, quote, quote_some
from sqgt.io._tables.headers import SAMPLE, WELL, find_column
from sqgt.io._tables.plates import parse_well, runs_row_by_row
from sqgt.io._tables.table import MAX_TITLE_ROWS, NoTableError, Row, Table, read_table, reading, warn
from sqgt.io._tables.text import WHITESPACE

_HEADINGS = ("name", "names", "id", "ids", "barcode", "label")


def read_samples(path: FilePath, *, encoding: str | None = None) -> tuple[str, ...]:
    r"""Read sample names: one to a line, or the "sample" column of a table. They stay text.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "samples.csv")
    ...     _ = path.write_text("Sample ID,Ward\n007,North\n1E5,East\n")
    ...     read_samples(path)
    ('007', '1E5')
    """
    data = read_unpacked(path)
    read = partial(read_table, data, usual_name="Samples", encoding=encoding)
    with reading(path):
        try:
            return read(partial(_names, locate=_headed_column))
        except NoTableError:
            return read(partial(_names, locate=_bare_list))


def _names(table: Table, locate: Callable[[list[Row]], tuple[int, list[Row]]]) -> tuple[str, ...]:
    column, body = locate((table.unsplit() if _is_one_column(table) else table).content())
    lines: dict[str, int] = {}
    for row in body:
        name = row.cell(column)
        if not name:
            raise ValueError(f"line {row.line} has no sample name; fill it in or remove the line")
        if name in lines:
            raise ValueError(f"lines {lines[name]} and {row.line} both name {quote(name)}; give each its own name")
        lines[name] = row.line
    if not lines:
        raise ValueError("there are no sample names below the header")
    table.warn_if_garbled(lines)
    return tuple(lines)


def _is_one_column(table: Table) -> bool:
    """Spaces belong to the names, and so do commas below a lone heading."""
    lone_headings = (row.cells for row in table.rows[:1] if len(row.cells) == 1)
    headed = any(find_column(cells, (*SAMPLE, *_HEADINGS)) is not None for cells in lone_headings)
    table_below = any(find_column(row.cells, SAMPLE) is not None for row in table.rows[1:MAX_TITLE_ROWS])
    return table.separator == WHITESPACE or (table.separator == "," and headed and not table_below)


def _headed_column(rows: list[Row]) -> tuple[int, list[Row]]:
    """The column of names, and the rows below its header."""
    for words in (SAMPLE, _HEADINGS):
        for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
            column = find_column(row.cells, words)
            if column is not None and all(number(cell) is None for cell in row.cells):
                _check_wells(row, rows[place + 1 :])
                return column, rows[place + 1 :]
    raise NoTableError("no column is headed as sample names")


def _check_wells(header: Row, body: list[Row]) -> None:
    """A worklist takes samples in the order of the list, and would pool the wrong ones if their wells say otherwise."""
    column = find_column(header.cells, (*WELL, "sourcewell"))
    wells = [parse_well(row.cell(column)) for row in body]
    if any(wells) and not runs_row_by_row(wells):
        warn(
            "the wells in the list are not used, and they do not run A1, A2, ... as a worklist assumes; "
            "sort the list row by row and leave no gaps, or move the samples"
        )


def _bare_list(rows: list[Row]) -> tuple[int, list[Row]]:
    if not rows:
        raise NoTableError("there are no sample names")
    if len(rows) == 1:
        return 0, [Row(rows[0].line, [cell]) for cell in rows[0].filled()]
    for row in rows:
        if row.filled() != row.cells[:1]:
            raise ValueError(
                f"line {row.line} has several columns ({quote_some(row.filled())}); "
                'head the one that holds the names "sample", or put names with commas in quotes'
            )
    return 0, _without_title(rows)


def _without_title(rows: list[Row]) -> list[Row]:
    """Drop a first line that is both set apart and unlike the names. One that is either is only mentioned."""
    first, *rest = rows
    patterns = {pattern(row.cell(0)) for row in rest}
    unlike = pattern(first.cell(0)) not in patterns
    odd = unlike and 4 * len(patterns) <= len(rest)
    set_apart = unlike and rest[0].line > first.line + 1 and (len(rest) < 2 or rest[1].line == rest[0].line + 1)
    if odd and set_apart:
        warn(f'{quote(first.cell(0))} is taken as a title; if it is a sample, put a line "sample" above it')
        return rest
    if odd or set_apart:
        warn(f'{quote(first.cell(0))} is taken as a sample; if it is a heading, change it to "sample"')
    return rows
