"""A number for each sample, such as its concentration."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._runtime.files import FilePath
from sqgt.io._tables.archive import read_unpacked
from sqgt.io._tables.cells import check_decimal_marks, fold, name_some, number, plain_label, quote, quote_some
from sqgt.io._tables.headers import NAME, SAMPLE, find_column
from sqgt.io._tables.table import NoTableError, Row, Table, read_table, reading, warn, without_footer

_WANTED = "give two columns: the sample, and its number"


def read_sample_values(path: FilePath, code: Code, *, encoding: str | None = None) -> NDArray[np.float64]:
    """A positive number for every sample of `code`, from a table of labels and numbers in any order."""
    data = read_unpacked(path)
    with reading(path):
        return read_table(data, partial(_values, samples=code.samples), usual_name="Concentrations", encoding=encoding)


def _values(table: Table, samples: Sequence[str]) -> NDArray[np.float64]:
    rows = without_footer(table.content())
    index = _index_of(samples)
    start = next((place for place, row in enumerate(rows) if _is_entry(row, index)), None)
    if start is None:
        raise NoTableError(f"no row has one of the design's {name_some('sample', samples)} beside a number; {_WANTED}")
    header = rows[start - 1] if start else Row(0, [])
    body = rows[start:]
    names, numbers = _columns(header, body, index)
    check_decimal_marks([row.cell(numbers) for row in body])
    values = np.full(len(samples), np.nan)
    lines: dict[int, int] = {}
    strangers = []
    for row in body:
        name, value = row.cell(names), number(row.cell(numbers))
        if (sample := _find(name, index)) is None:
            strangers.append(name)
            continue
        if lines.setdefault(sample, row.line) != row.line:
            raise ValueError(f"lines {lines[sample]} and {row.line} both give sample {quote(name)}; keep one")
        if value is None or not 0 < value < math.inf:
            raise ValueError(
                f"line {row.line}: sample {quote(name)} has {quote(row.cell(numbers))}; give a number above 0"
            )
        values[sample] = value
    if absent := [label for sample, label in enumerate(samples) if sample not in lines]:
        raise ValueError(f"there is no number for {name_some('sample', absent)}; give every sample of the design a row")
    if strangers:
        warn(f"not in the design, and ignored: {name_some('sample', strangers)}")
    return values


def _index_of(samples: Sequence[str]) -> dict[str, int]:
    """Each label as it is, and in any letter case where that leaves no doubt."""
    folded = Counter(map(fold, samples))
    loose = {fold(label): sample for sample, label in enumerate(samples) if folded[fold(label)] == 1}
    return loose | {label: sample for sample, label in enumerate(samples)}


def _find(name: str, index: dict[str, int]) -> int | None:
    return index.get(name, index.get(fold(plain_label(name))))


def _is_entry(row: Row, index: dict[str, int]) -> bool:
    cells = row.filled()
    return len(cells) > 1 and any(_find(cell, index) is not None for cell in cells)


def _columns(header: Row, body: list[Row], index: dict[str, int]) -> tuple[int, int]:
    """The columns of labels and of numbers."""
    width = max(row.span() for row in body)
    if width > 200:
        raise ValueError(f"the table has {width:,} columns; {_WANTED}")
    named = [len({_find(row.cell(column), index) for row in body} - {None}) for column in range(width)]
    names = find_column(header.cells[:width], (*SAMPLE, *NAME))
    if names is None or not named[names]:
        names = named.index(max(named))
    numeric = [c for c in range(width) if c != names and any(number(row.cell(c)) is not None for row in body)]
    headed = [column for column in numeric if "conc" in fold(header.cell(column))]
    numeric = headed if header.span() == width and headed else numeric
    if len(numeric) != 1:
        found = quote_some(header.cell(column) or str(column + 1) for column in numeric)
        raise ValueError(f"{f'columns {found} all hold' if numeric else 'no column holds'} numbers; {_WANTED}")
    return names, numeric[0]
