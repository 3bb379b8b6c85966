"""Designs written as a matrix, with or without labels."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sqgt.io._designs.parsed import ParsedDesign, labelled_matrix, read_amount
from sqgt.io._tables.cells import FALSE_WORDS, TRUE_WORDS, counts_up, fold, index, keyword, number, pattern, quote
from sqgt.io._tables.headers import NAME, NOTE, WELL, axis_of_heading
from sqgt.io._tables.table import Row, is_total

MARKS = dict.fromkeys(("x", *TRUE_WORDS), 1) | dict.fromkeys(FALSE_WORDS, 0)


def read_matrix(header: Row | None, body: list[Row], numbers_may_label: bool, any_amounts: bool) -> ParsedDesign:
    """Read a matrix. Numbers label its first row or column only where they cannot be amounts."""
    if header is None and len(body) > 1 and _is_header(body, numbers_may_label, any_amounts):
        header, body = body[0], body[1:]
    width = max(len(row.cells) for row in body)
    used = [column for column in range(width) if any(row.cell(column) for row in body)]
    if header is not None and _lacks_corner(header, body, used):
        header = Row(header.line, ["", *header.cells])
    label_column = _label_column(header, body, used)
    if label_column is None and numbers_may_label:
        first, rest = [row.cell(0) for row in body], [row.cells[1:] for row in body]
        label_column = 0 if _numbers_label("column", first, rest, any_amounts) else None
    columns = _amount_columns(header, body, used, label_column)
    rows = None if label_column is None else _row_labels(body, label_column)
    labels = None if header is None else _column_labels(header, columns)
    corner = "" if header is None else header.cell(label_column)
    return labelled_matrix(_amounts(body, columns), rows, labels, corner)


def _is_corner(cell: str) -> bool:
    return axis_of_heading(cell) is not None or keyword(cell) in ("", *NAME, *WELL)


def is_name(cell: str) -> bool:
    """Tell text that is no amount, such as "S1" or "007"."""
    if number(cell) is None:
        return bool(cell) and fold(cell) not in MARKS
    return cell.isdigit() and cell.startswith("0") and len(cell) > 1


def _is_header(body: list[Row], numbers_may_label: bool, any_amounts: bool) -> bool:
    """Tell whether a first row made mostly of numbers is a header all the same."""
    first, rest = body[0], body[1:]
    if _is_corner(first.cell(0)) and all(row.cell(0) for row in rest):
        return len(set(first.filled())) == len(first.filled()) > 1 or bool(first.cell(0))
    if any(map(is_name, first.cells[1:])) and len(set(first.filled())) == len(first.filled()):
        return not any(is_name(cell) for cell in rest[0].cells[1:])
    labels = first.filled()[is_name(first.cell(0)) :]
    if len(labels) > 2 and counts_up(labels) and _stands_out(first.cell(0), [row.cell(0) for row in rest]):
        return True
    amounts = [row.cells[1:] for row in rest]
    return numbers_may_label and _numbers_label("row", labels, amounts, any_amounts)


def _stands_out(corner: str, labels: Sequence[str]) -> bool:
    """Tell a word, in any language, that is not of the series of labels beside it."""
    series = {"a" if len(label) == 1 and label.isalpha() else pattern(label) for label in labels}
    return (
        is_name(corner) and (len(corner) > 1 or series != {"a"}) and len(series) == 1 and pattern(corner) not in series
    )


def _numbers_label(side: str, edge: Sequence[str], rest: Sequence[list[str]], any_amounts: bool) -> bool:
    """Tell whether the numbers along an edge are labels: all different, and unlike the rest."""
    numbers = [number(cell) for cell in edge]
    values = [value for value in numbers if value is not None]
    if len(edge) < 5 or len(set(values)) < len(edge):
        return False
    others = {number(cell) or 0 for cell in {cell for cells in rest for cell in cells}}
    if not others or not (counts_up(edge) or max(values) > max(others)):
        return False
    if any_amounts:
        raise ValueError(
            f"the first {side} ({quote(edge[0])}, {quote(edge[1])}, ...) could be labels or "
            "amounts; pass --layout matrix if it is amounts, or else label both rows and "
            'columns and write "pool" or "sample" in the corner'
        )
    return others == {0, 1}


def _lacks_corner(header: Row, body: list[Row], used: list[int]) -> bool:
    """Tell a header that starts above the row labels with no cell for them, as R writes it."""
    one_short = bool(header.cell(0)) and not header.cell(used[-1]) and len(used) > 1
    if not one_short or _is_corner(header.cell(0)):
        return False
    return len({row.cell(0) for row in body}) == len(body) and all(header.cell(column - 1) for column in used[1:])


def _label_column(header: Row | None, body: list[Row], used: list[int]) -> int | None:
    names = [column for column in used if all(is_name(row.cell(column)) for row in body)]
    if header is not None:
        headed = [column for column in used if axis_of_heading(header.cell(column))]
        cornered = [c for c in (used[0], *names, used[-1]) if _is_corner(header.cell(c))]
        if headed or cornered:
            return (headed or cornered)[0]
    firsts = [row.cell(0) for row in body]
    if header and len(body) > 1 and counts_up(firsts) and _stands_out(header.cell(0), header.filled()[1:]):
        return 0
    if sum(map(is_name, firsts)) > (len(firsts) / 2 if {"0", "1"} & set(firsts) else 0):
        return 0
    return next((c for c in names if len({row.cell(c) for row in body}) == len(body)), None)


def _amount_columns(header: Row | None, body: list[Row], used: list[int], label_column: int | None) -> list[int]:
    """The columns of amounts: not labels, remarks or totals."""
    headings = header or Row(0, [])
    last = max([used[-1], *(column for column, cell in enumerate(headings.cells) if cell)])
    columns = [
        column
        for column in range(last + 1)
        if column != label_column
        and keyword(headings.cell(column)) not in NOTE
        and not (headings.cell(column) and _is_row_number(headings.cell(column), body, column))
        and not _is_remarks(body, column)
    ]
    if columns and is_total(headings.cell(columns[-1])):
        columns.pop()
    if not columns:
        raise ValueError("the table has labels but no amounts")
    return columns


def _is_row_number(heading: str, body: list[Row], column: int) -> bool:
    return keyword(heading) in NAME and index(body[0].cell(column)) is not None


def _is_remarks(body: list[Row], column: int) -> bool:
    cells = (row.cell(column) for row in body)
    named = next(filter(None, cells), "")
    return number(named) is None and is_name(named) and all(not c or is_name(c) for c in cells)


def _row_labels(body: list[Row], column: int) -> list[str]:
    seen: dict[str, int] = {}
    for row in body:
        label = row.cell(column)
        if not label:
            raise ValueError(f"line {row.line} has no label, though other rows do; give it one")
        if seen.setdefault(label, row.line) != row.line:
            raise ValueError(
                f"lines {seen[label]} and {row.line} are both labelled {quote(label)}; rename one, "
                "or pass --layout if the table is not a matrix"
            )
    return list(seen)


def _column_labels(header: Row, columns: list[int]) -> list[str]:
    labels = [header.cell(column) for column in columns]
    if not all(labels):
        raise ValueError(
            f"line {header.line} has no label for column {columns[labels.index('')] + 1}; label every column, or none"
        )
    [(commonest, count)] = Counter(labels).most_common(1)
    if count > 1:
        raise ValueError(
            f"line {header.line} was read as a header, and it repeats the label "
            f"{quote(commonest)}; give each column its own label, or write only amounts there"
        )
    return labels


def _amounts(body: list[Row], columns: list[int]) -> NDArray[np.uint16]:
    """The amounts. Blanks are zeros only in a table that writes no zeros."""
    known = {"": 0}
    matrix = np.zeros((len(body), len(columns)), dtype=np.uint16)
    gap: tuple[int, int] | None = None
    for place, row in enumerate(body):
        padded = row.cells + [""] * (columns[-1] + 1 - len(row.cells))
        cells = [padded[column] for column in columns]
        for cell in dict.fromkeys(cells).keys() - known.keys():
            known[cell] = MARKS[fold(cell)] if fold(cell) in MARKS else read_amount(cell, row.line)
        if gap is None and "" in cells:
            gap = row.line, columns[cells.index("")] + 1
        matrix[place] = [known[cell] for cell in cells]
    if gap is not None and list(known.values()).count(0) > 1:
        raise ValueError(
            f"line {gap[0]} has no amount in column {gap[1]}, though other cells hold 0; "
            "write the amount, so that every row has the same length"
        )
    return matrix
