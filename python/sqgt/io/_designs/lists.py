"""Designs written as lists: `pool, sample[, amount]`, or one line for each sample."""

import math
import re
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from sqgt.io._designs.list_labels import gather_labels
from sqgt.io._designs.list_wells import check_pool_wells, check_sample_wells, plate_order, without_top_ups
from sqgt.io._designs.parsed import ParsedDesign, read_amount
from sqgt.io._tables.cells import keyword, number, plain_label, quote
from sqgt.io._tables.headers import NOTE, POOL, SAMPLE, Axis, axis_of_heading, axis_of_labels, find_column
from sqgt.io._tables.table import Row, warn

_AMOUNT = ("amount", "amounts", "units", "parts", "aliquots", "weight", "quantity", "count", "value")
_VOLUME = ("volume", "volumeul", "volume\N{GREEK SMALL LETTER MU}l", "vol")
_SEVERAL_NUMBERS = re.compile(r"(0|[1-9]\d*)([\s,;|]+(0|[1-9]\d*))+[,;]?")


@dataclass
class _Entries:
    """The entries of a list, a column for each field: an object for each would take most of the reading time."""

    lines: list[int] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    amounts: list[int] = field(default_factory=list)

    def add(self, line: int, row: str, column: str, amount: int = 1) -> None:
        self.lines.append(line)
        self.rows.append(row)
        self.columns.append(column)
        self.amounts.append(amount)


def is_list_header(row: Row) -> bool:
    """Tell a header with a column of pools and a column of samples."""
    keys = [keyword(cell) for cell in row.cells[:50]]
    columns = find_column(keys, POOL), find_column(keys, SAMPLE)
    return all(column is not None and keys.count(keys[column]) == 1 for column in columns)


def read_pairs(header: Row | None, body: list[Row]) -> ParsedDesign:
    """Read `pool, sample[, amount]` rows. A header may put the columns in any order."""
    axis: Axis | None = "pool"
    headings = header or Row(0, [])
    first, second = find_column(headings.cells, POOL), find_column(headings.cells, SAMPLE)
    if first is None or second is None:
        axis = "pool" if first == 0 or second == 1 else "sample" if first or second == 0 else None
        first, second = 0, 1
        amounts, unit_volume = _unheaded_amounts(body), None
    else:
        body = without_top_ups(headings, body, second)
        amounts, unit_volume = _headed_amounts(headings, body, (first, second))
    entries = _pairs(headings, body, first, second, amounts)
    orders = plate_order(headings, body, first, "destination"), plate_order(headings, body, second, "source")
    rows, at_row = gather_labels(entries.rows, entries.lines, axis == "sample", orders[0])
    columns, at_column = gather_labels(entries.columns, entries.lines, axis != "sample", orders[1])
    check_pool_wells(headings, body, first, rows)
    check_sample_wells(headings, body, second, columns)
    matrix = _matrix(entries, at_row, at_column, (len(rows), len(columns)))
    return ParsedDesign(matrix, rows, columns, axis or axis_of_labels(rows, columns), unit_volume=unit_volume)


def _pairs(header: Row, body: list[Row], first: int, second: int, amounts: list[int]) -> _Entries:
    several = [keyword(header.cell(column)).endswith("s") for column in (first, second)]
    entries = _Entries()
    for row, one, other, amount in zip(body, _labels(body, first), _labels(body, second), amounts, strict=True):
        if not one or not other:
            raise ValueError(f"line {row.line} needs both a pool and a sample")
        for a, b in product(_items(one, several[0]), _items(other, several[1])):
            entries.add(row.line, a, b, amount)
    return entries


def read_lines(header: Row | None, body: list[Row]) -> ParsedDesign:
    """Read rows that give a sample's name, if it has one, and then its pools."""
    header, body = label_first(header, _split_labels(body))
    firsts = [row.cell(0) for row in body]
    heading = axis_of_heading(header.cell(0)) if header else None
    labelled = heading is not None or not _are_members(firsts, body)
    rows = _line_labels(body) if labelled else [str(place + 1) for place in range(len(body))]
    entries = _Entries()
    for label, row in zip(rows, body, strict=True):
        for cell in row.filled()[labelled:]:
            for item in _items(plain_label(cell), several=True):
                entries.add(row.line, label, item)
    row_of = {label: place for place, label in enumerate(rows)}
    columns, at_column = gather_labels(entries.columns, entries.lines, names_allowed=heading == "pool")
    matrix = _matrix(entries, [row_of[label] for label in entries.rows], at_column, (len(rows), len(columns)))
    return ParsedDesign(matrix, rows, columns, heading or axis_of_labels(rows, columns), "sample")


def label_first(header: Row | None, body: list[Row]) -> tuple[Row | None, list[Row]]:
    """The table without its columns of remarks, and with the column of sample names, if it has one, in front."""
    if header is None:
        return None, body
    label = 0 if axis_of_heading(header.cell(0)) else find_column(header.cells, SAMPLE) or 0
    keys = {place: keyword(cell) for place, cell in enumerate(header.cells) if cell and place != label}
    of_pools = any(key.startswith("pool") for key in keys.values()) and keyword(header.cell(label)) in SAMPLE
    remarks = {place for place, key in keys.items() if key in NOTE or (of_pools and not key.startswith("pool"))}
    if not remarks and not label:
        return header, body
    skipped = {label, *remarks}
    moved = [
        Row(row.line, [row.cell(label), *(c for place, c in enumerate(row.cells) if place not in skipped)])
        for row in (header, *body)
    ]
    return moved[0], moved[1:]


def _are_members(firsts: list[str], body: list[Row]) -> bool:
    """Tell first cells that are pools like the rest of their line, not its label."""
    repeats = len(firsts) - len(set(firsts))
    members = {cell for row in body for cell in row.cells[1:]}
    alike = all(number(first) is not None for first in firsts) or not members.isdisjoint(firsts)
    return alike and repeats * 4 > len(firsts)


def _split_labels(body: list[Row]) -> list[Row]:
    """Part label and first pool in lines like "S1: 1, 9" or "S1,1;9", which use two separators."""
    parts = [match for row in body if (match := re.fullmatch(r"([^,:]+)(?:, ?|: )(\d+)", row.cell(0)))]
    if len(parts) < len(body):
        return body
    return [Row(row.line, [*match.groups(), *row.cells[1:]]) for row, match in zip(body, parts, strict=True)]


def _labels(body: list[Row], column: int) -> list[str]:
    """A column of labels. "12.0" is "12" only among whole numbers; beside "12.1" it is a name."""
    cells = [row.cell(column) for row in body]
    return list(map(plain_label, cells)) if all(plain_label(cell).isdigit() for cell in set(cells)) else cells


def _line_labels(body: list[Row]) -> list[str]:
    labels = [label.removesuffix(":").strip() for label in _labels(body, 0)]
    seen: set[str] = set()
    for row, label in zip(body, labels, strict=True):
        if not label or label in seen:
            problem = f"repeats the label {quote(label)}" if label else "has no label"
            raise ValueError(f"line {row.line} {problem}; start each line with its own label")
        seen.add(label)
    return labels


def _items(label: str, several: bool) -> list[str]:
    """The labels in a cell, which may list some: "1 9 17" or "P1; P9"."""
    if label.isalnum() or not (several or _SEVERAL_NUMBERS.fullmatch(label)):
        return [label]
    parts = [part.strip(" '") for part in re.split(r"[,;|]", label.strip("[]()"))]
    if len(parts) == 1 and all(re.search(r"\d", word) for word in parts[0].split()):
        parts = parts[0].split()
    return list(filter(None, parts))


def _unheaded_amounts(body: list[Row]) -> list[int]:
    for row in body:
        if len(row.filled()) > 3:
            raise ValueError(f"line {row.line} has more than a pool, a sample and an amount")
    if not any(row.cell(2) for row in body):
        return [1] * len(body)
    return [read_amount(row.cell(2), row.line) for row in body]


def _headed_amounts(header: Row, body: list[Row], taken: tuple[int, int]) -> tuple[list[int], float | None]:
    """Each row's amount, and the volume of an amount of 1 if the list gives volumes."""
    if (column := find_column(header.cells, _AMOUNT)) is not None:
        return [read_amount(row.cell(column), row.line) for row in body], None
    if (column := find_column(header.cells, _VOLUME)) is not None:
        return _amounts_of_volumes(body, column)
    for column, heading in enumerate(header.cells):
        numbers = {number(row.cell(column)) for row in body} if column not in taken else {None}
        if None not in numbers and numbers != {1}:
            warn(f'column {quote(heading)} is ignored; if it holds amounts, head it "amount"')
    return [1] * len(body), None


def _amounts_of_volumes(body: list[Row], column: int) -> tuple[list[int], float]:
    """Volumes as multiples of their greatest common step, and that step."""
    nanolitres = []
    for row in body:
        volume = number(row.cell(column))
        if volume is None or not 0 <= volume < 1e9:
            raise ValueError(f"line {row.line}: {quote(row.cell(column))} is not a volume")
        nanolitres.append(round(volume * 1000))
    step = math.gcd(*nanolitres) or 1
    return [read_amount(str(v // step), row.line) for v, row in zip(nanolitres, body, strict=True)], step / 1000


def _matrix(entries: _Entries, rows: list[int], columns: list[int], shape: tuple[int, int]) -> object:
    from scipy.sparse import coo_array

    _, firsts = np.unique(np.ravel_multi_index((rows, columns), shape), return_index=True)
    if len(firsts) < len(rows):
        again = int(np.setdiff1d(np.arange(len(rows)), firsts)[0])
        raise ValueError(
            f"line {entries.lines[again]} lists {quote(entries.rows[again])} with {quote(entries.columns[again])} "
            'a second time; list each pair once, with an "amount" column for larger amounts'
        )
    amounts = np.array(entries.amounts, dtype=np.uint16)
    return coo_array((amounts, (rows, columns)), shape=shape)
