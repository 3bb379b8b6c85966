"""Tell which layout a table of a design has."""

import re
from collections import Counter
from collections.abc import Sequence

from sqgt.io._designs.header import split_header
from sqgt.io._designs.lists import is_list_header, label_first, read_lines, read_pairs
from sqgt.io._designs.matrix import MARKS, is_name, read_matrix
from sqgt.io._designs.parsed import ParsedDesign
from sqgt.io._tables.cells import fold, keyword, number
from sqgt.io._tables.headers import axis_of_heading, axis_of_labels
from sqgt.io._tables.table import MAX_TITLE_ROWS, Row, Table, warn, without_footer
from sqgt.io._tables.text import WHITESPACE

LAYOUTS = {
    "matrix": "a matrix of amounts",
    "pairs": "a list of pool, sample[, amount]",
    "lines": "one line of pools for each sample",
}


def parse_table(table: Table, *, layout: str | None, any_amounts: bool) -> ParsedDesign:
    """Read a design from a table. `any_amounts` says that amounts above 1 are expected."""
    rows = _split_bits(without_footer([row for row in table.content() if any(map(keyword, row.cells))]))
    design = _headed_list(rows, layout)
    if design is None:
        header, body = split_header(rows, spaced=table.separator == WHITESPACE)
        chosen = layout or _choose_layout(header, body, any_amounts)
        if chosen == "matrix":
            design = read_matrix(header, body, numbers_may_label=layout is None, any_amounts=any_amounts)
        elif chosen == "pairs":
            design = read_pairs(header, body)
        else:
            design = read_lines(header, body)
            _mention_lost_lines([row for row in rows[: len(rows) - len(body)] if row is not header], design)
    table.warn_if_garbled([*(design.rows or ()), *(design.columns or ())])
    return design


def _split_bits(rows: list[Row]) -> list[Row]:
    """Give a matrix written as strings like "0110" a cell for each digit."""
    if all(len(row.cells) == 1 and re.fullmatch("[01]+", row.cells[0]) for row in rows):
        return [Row(line, list(cells[0])) for line, cells in rows]
    return rows


def _headed_list(rows: list[Row], layout: str | None) -> ParsedDesign | None:
    """Read a list under a header that has both "pool" and "sample", if there is one."""
    place = next((place for place, row in enumerate(rows[:MAX_TITLE_ROWS]) if is_list_header(row)), None)
    if place is None or layout == "matrix":
        return None
    header, *body = rows[place:]
    if not body:
        raise ValueError(f"there is nothing below the header on line {header.line}")
    width = header.span()
    as_lines = layout == "lines" or any(any(row.cells[width:]) for row in body)
    return read_lines(header, body) if as_lines else read_pairs(header, body)


def _mention_lost_lines(titles: list[Row], design: ParsedDesign) -> None:
    for row in titles:
        if row.cell(1) in (design.columns or ()) and not row.cell(0).endswith(":"):
            warn(f'line {row.line} is taken as a title; if it is data, put a header "sample,pools" above it')


def _choose_layout(header: Row | None, body: list[Row], any_amounts: bool) -> str:
    rows = [row.filled() for row in label_first(header, body)[1]]
    labelled = any(number(row[0]) is None for row in rows)
    values = {cell for row in rows for cell in row[labelled:]}
    if all(number(cell) in (0, 1) or fold(cell) in MARKS for cell in values):
        return "matrix"
    candidates = []
    if _could_be_pairs(rows):
        candidates.append("pairs")
    if _could_head_lines(header) and _could_be_lines(rows):
        candidates.append("lines")
    if not candidates:
        return "matrix"
    numbers = {None if is_name(cell) else number(cell) for cell in values}
    if None not in numbers and len(set(map(len, rows))) == 1:
        amounts = [[number(cell) or 0 for cell in row[labelled:]] for row in rows[:1000]]
        if len(rows) <= len(amounts[0]) and not _are_sorted_lists(amounts):
            return "matrix"
        if _could_be_amounts(amounts, {value or 0 for value in numbers}, any_amounts):
            candidates.append("matrix")
    if len(candidates) > 1:
        choices = " or ".join(f"{LAYOUTS[name]} (--layout {name})" for name in candidates)
        raise ValueError(f"the table could be {choices}; say which")
    return candidates[0]


def _are_sorted_lists(rows: list[list[float]]) -> bool:
    return len(rows) > 2 and len(rows[0]) > 4 and all(row == sorted(row) for row in rows)


def _could_be_amounts(rows: list[list[float]], numbers: set[float], any_amounts: bool) -> bool:
    """A list is long and uses most numbers up to its largest; a matrix of that shape has zeros."""
    if any_amounts:
        return 0 in numbers or 2 * len(numbers) < max(numbers) or len(rows) <= len(rows[0])
    return 0 in numbers and len(rows) <= 2 * len(rows[0]) + 2


def _could_be_pairs(rows: Sequence[list[str]]) -> bool:
    """A few faulty rows must not turn a list into something else; its reader refuses them."""
    [(width, _)] = Counter(map(len, rows)).most_common(1)
    pairs = {(row[0], row[1]) for row in rows if len(row) == width > 1 and all(map(_is_number, row[2:]))}
    return width <= 3 and len(pairs) >= 0.9 * len(rows) and len({first for first, _ in pairs}) < len(pairs)


def _is_number(cell: str) -> bool:
    return number(cell) is not None


def _could_head_lines(header: Row | None) -> bool:
    if header is None or axis_of_heading(header.cell(0)):
        return True
    return bool(header.cell(0)) and axis_of_labels(header.filled()) is not None


def _could_be_lines(rows: Sequence[list[str]]) -> bool:
    firsts = {row[0] for row in rows}
    labelled = len(firsts) == len(rows)
    if any(len(set(row[labelled:])) < len(row) - labelled for row in rows):
        return False
    return labelled or any(cell in firsts for row in rows for cell in row[1:])
