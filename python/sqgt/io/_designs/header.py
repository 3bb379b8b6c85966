"""Where the titles above a design end, and whether a header follows them."""

from collections import Counter

from sqgt.io._designs.matrix import MARKS
from sqgt.io._tables.cells import fold, number, pattern
from sqgt.io._tables.headers import axis_of_heading
from sqgt.io._tables.table import MAX_TITLE_ROWS, NoTableError, Row


def split_header(rows: list[Row], spaced: bool) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the data rows. `spaced` says that a title's words are cells too."""
    width = max((row.span() for row in rows[len(rows) // 2 :][-1000:]), default=0)
    start = _first_data_row(rows, width)
    if start is None:
        raise NoTableError("found no design; expected a matrix, a list of pool and sample, or lines of pools")
    # A label with nothing beside it does not look like data, but may stand between the header and the rest.
    place = next((place for place in reversed(range(start)) if len(rows[place].filled()) > 1), None)
    if place is not None and _is_header(rows[place], rows[place + 1], width, spaced):
        return rows[place], rows[place + 1 :]
    if start and axis_of_heading(rows[start - 1].cell(0)):
        return rows[start - 1], rows[start:]
    return None, rows[start:]


def _is_header(row: Row, below: Row, width: int, spaced: bool) -> bool:
    if row.cell(0).endswith((":", "=")) or (row.span() == 2 and number(row.cell(1)) is not None):
        return False
    if axis_of_heading(row.cell(0)) and below.line == row.line + 1:
        return True
    if spaced or below.line > row.line + 1:
        return row.span() in (width - 1, width)
    return len(row.filled()) >= width // 2


def _first_data_row(rows: list[Row], width: int) -> int | None:
    """The place of the first row that holds numbers or resembles the rows below it."""
    head = rows[: MAX_TITLE_ROWS + 1000]
    patterns = Counter(pattern(row.cell(0)) for row in head)
    uses = Counter(cell for row in head for cell in set(row.cells[1:20]))
    for place, row in enumerate(rows[:MAX_TITLE_ROWS]):
        first, *rest = row.filled()[:20]
        if number(first) is not None or ("0" in pattern(first) and patterns[pattern(row.cell(0))] > 1):
            return place
        values = sum(number(cell) is not None or fold(cell) in MARKS or uses[cell] > 1 for cell in rest)
        if values * 2 > len(rest) and not _is_setting(rows, place, width, uses):
            return place
    return None


def _is_setting(rows: list[Row], place: int, width: int, uses: Counter[str]) -> bool:
    """Tell a title like "Plate:, 3" or "Year, 2024" from a short row of data."""
    row = rows[place]
    if row.cell(0).endswith((":", "=")):
        return not rows[-1].cell(0).endswith(row.cell(0)[-1])
    if row.span() > 2 or width <= 2:
        return False
    if uses[row.cell(1)] == 1 and width > 3:
        return True
    for short, following in zip(rows[place:MAX_TITLE_ROWS], rows[place + 1 :], strict=False):
        if len(short.filled()) > 2:
            return False
        if following.line > short.line + 1:
            return True
    return False
