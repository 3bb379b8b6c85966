"""Results that are laid out like the plate, under column numbers and beside row letters."""

import re
from collections import defaultdict
from itertools import pairwise

from sqgt.io._results.headed import read_headed
from sqgt.io._results.headings import is_ct_heading, spelled
from sqgt.io._results.reading import Reading
from sqgt.io._results.request import Found, Request
from sqgt.io._results.values import USE_CT, is_value
from sqgt.io._tables.cells import fold, keyword, number, quote
from sqgt.io._tables.headers import BATCH, POOL
from sqgt.io._tables.table import Row

_SOURCE = "the plate grid"


def read_grid(rows: list[Row], request: Request, *, keeps_blanks: bool) -> Found | None:
    """The wells of the one grid among these rows, if there is one. Spaces as separators do not keep blank cells."""
    starts = [place for place, (row, below) in enumerate(pairwise(rows)) if fold(below.cell(0)) == "a" and _places(row)]
    if not starts:
        return None
    if len(starts) > 1:
        raise ValueError("there are several plate grids; keep one in each file")
    header = rows[starts[0]]
    places = _places(header)
    lines = _lettered(rows[starts[0] + 1 :], places)
    for _, row in lines:
        if not keeps_blanks and 1 < len(row.cells) <= places[-1]:
            raise ValueError(f"line {row.line} has fewer values than columns; separate them with tabs or commas")
        if any(number(cell) is not None for c, cell in enumerate(row.cells[: places[-1]]) if c and c not in places):
            raise ValueError(f"line {row.line} has a value under no column number; line it up with the header")
    if any(_label(row, places) for _, row in lines):
        return _labelled(header, lines, places, request)
    if is_ct_heading(header.cell(0)) and not request.as_ct:
        raise ValueError(f"{quote(header.cell(0))} heads Ct values; {USE_CT}")
    readings = [
        Reading(row.line, row.cell(place), well=f"{letter}{column}", names_pool=False)
        for letter, row in lines
        for column, place in enumerate(places, 1)
    ]
    return Found(readings, _SOURCE)


def _places(row: Row) -> list[int]:
    """The cells of a row that number a plate's columns."""
    # Batches or pools may be called A, B, ... too, and there may be 12 or 24 of the other.
    if keyword(row.cell(0)) in (*BATCH, *POOL):
        return []
    numbers = {
        place: value for place, cell in enumerate(row.cells[:60]) if place and (value := number(cell)) is not None
    }
    return list(numbers) if list(numbers.values()) in (list(range(1, 13)), list(range(1, 25))) else []


def _lettered(rows: list[Row], places: list[int]) -> list[tuple[str, Row]]:
    """The lines of the grid, each with its plate row. A line without a letter goes on with the row above."""
    lines: list[tuple[str, Row]] = []
    for row in rows:
        if re.fullmatch("[a-p]", letter := fold(row.cell(0))):
            lines.append((letter.upper(), row))
        elif not letter and row.line == lines[-1][1].line + 1 and (_label(row, places) or _has_values(row, places)):
            lines.append((lines[-1][0], row))
    return lines


def _label(row: Row, places: list[int]) -> str:
    return row.cell(places[0] - 1) if places[0] > 1 else ""


def _has_values(row: Row, places: list[int]) -> bool:
    return any(cell and is_value(cell) for cell in map(row.cell, places))


def _labelled(header: Row, lines: list[tuple[str, Row]], places: list[int], request: Request) -> Found | None:
    """Read a plate view, whose lines are labelled "Sample", "Cq" and so on, as the table of wells that it is."""
    plate: dict[str, dict[str, Row]] = defaultdict(dict)
    spellings: dict[str, str] = {}
    for letter, row in lines:
        if not any(row.cells[1:]):
            continue
        label = spellings.setdefault(spelled(_label(row, places)), _label(row, places))
        if plate[letter].setdefault(label, row) is not row:
            raise ValueError(f"line {row.line} gives {quote(label)} of row {letter} again; keep one plate in each file")
    labels = list(spellings.values())
    body = []
    for letter, fields in plate.items():
        line = min(row.line for row in fields.values())
        if len(fields) < len(labels):
            raise ValueError(f"line {line}: row {letter} lacks a line that others have; the file may be cut short")
        for column, place in enumerate(places, 1):
            cells = [fields[label].cell(place) for label in labels]
            if any(cells) or all(map(is_ct_heading, labels)):
                body.append(Row(line, [f"{letter}{column}", *cells]))
    found = read_headed([], Row(header.line, ["Well", *labels]), body, request)
    return found and found._replace(source=_SOURCE, names=found.names.replace("column", "the lines", 1))
