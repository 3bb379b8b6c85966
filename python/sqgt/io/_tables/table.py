"""The one place where a text file or a workbook becomes rows of cleaned cells."""

import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import takewhile
from typing import NamedTuple, TypeVar

from sqgt._runtime.files import FilePath, from_text
from sqgt.io._tables.cells import fold, keyword, pattern, quote, quote_some
from sqgt.io._tables.formats import refuse_other_format
from sqgt.io._tables.limits import MAX_CELLS, MAX_LINES, MAX_TABLE_BYTES
from sqgt.io._tables.text import NO_SEPARATOR, WHITESPACE, decode_text, find_separator, split_cells, split_lines
from sqgt.io._tables.workbooks.workbook import Workbook, is_workbook

T = TypeVar("T")

MAX_TITLE_ROWS = 200

_SECTION = re.compile(r"\[([A-Za-z][\w ]*)\]\W*")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_TOTALS = frozenset({"total", "totals", "sum", "grandtotal"})


class Row(NamedTuple):
    """A row with its line number in the file."""

    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """A cell, blank when the row or the table does not have the column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def span(self) -> int:
        """The number of cells up to the last one that is not blank."""
        return next((end for end in range(len(self.cells), 0, -1) if self.cells[end - 1]), 0)

    def filled(self) -> list[str]:
        """The cells that are not blank."""
        return list(filter(None, self.cells))


@dataclass(frozen=True)
class Table:
    """Every row of a file or sheet, blank ones too. `separator` is None for a sheet."""

    rows: list[Row]
    separator: str | None = None
    guessed_encoding: bool = False
    lines: Sequence[str] = ()
    sheet: str = ""

    def content(self) -> list[Row]:
        """The rows without blank ones, comments and a closing row of totals."""
        rows = [row for row in self.rows if any(row.cells) and not self._is_comment(row)]
        if len(rows) > 1 and is_total(rows[-1].filled()[0]):
            rows.pop()
        return rows

    def _is_comment(self, row: Row) -> bool:
        """Tell a comment or a code fence from a row that starts with "#12", "#N/A" or the heading "#"."""
        first = row.cells[0]
        if not first.startswith("#"):
            return first.startswith("```")
        if first == "#":
            return self.separator == WHITESPACE or row.span() == 1
        return first.startswith(("# ", "##")) or (row.span() == 1 and ":" in first)

    def unsplit(self) -> "Table":
        """The table as one column, for when its commas or spaces were not separators."""
        ours = {row.line for row in self.rows}
        records = split_cells(self.lines, NO_SEPARATOR)
        rows = [Row(line, [_clean(cell.rstrip(", ")) for cell in cells]) for line, cells in records if line in ours]
        return replace(self, rows=rows)

    def warn_if_garbled(self, labels: Iterable[str]) -> None:
        """Say so when a guess at the encoding shaped a label."""
        example = next((label for label in labels if not label.isascii()), None)
        if self.guessed_encoding and example is not None:
            warn(
                f"the file is not UTF-8 and was read as Windows-1252, giving {quote(example)}. "
                "If that is wrong, pass --encoding (cp1251, gbk, shift_jis, ...)"
            )


class NoTableError(ValueError):
    """A sheet holds nothing like the table that is wanted, as opposed to a faulty one."""


def warn(message: str) -> None:
    """Tell the user of a doubt that does not stop the reading."""
    warnings.warn(f"{message}.", UserWarning, stacklevel=3)


def without_footer(rows: list[Row]) -> list[Row]:
    """Drop one-cell remarks that a blank row sets apart from the end of a wider table."""
    end = len(rows)
    while (
        end > 1
        and len(rows[end - 1].filled()) == 1
        and pattern(rows[end - 1].cell(0)) != pattern(rows[end - 2].cell(0))
    ):
        end -= 1
    gaps = (place for place in range(end, len(rows)) if rows[place].line > rows[place - 1].line + 1)
    return rows[: next(gaps, len(rows))] if end > 1 else rows


def is_total(label: str) -> bool:
    """Tell whether a label heads a row or column of sums."""
    return keyword(label) in _TOTALS


@contextmanager
def reading(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of any refusal."""
    try:
        yield
    except ValueError as error:
        kind = type(error) if type(error).__module__.startswith("sqgt.") else ValueError
        raise kind(f"{os.fspath(path)}: {str(error).removesuffix('.')}.") from None


def read_table(
    data: bytes,
    parse: Callable[[Table], T],
    *,
    usual_name: str,
    sheet: str | None = None,
    encoding: str | None = None,
    remedy: str = "",
) -> T:
    """Parse the file's table: the sheet asked for, the one of the usual name, or the only one."""
    sheets = _sheets(data, encoding)
    if not sheets:
        raise ValueError("the workbook has no visible sheet")
    named = [name for name in sheets if fold(name) == fold(sheet or usual_name)]
    if sheet is not None and not named:
        found = f"it has {quote_some(sheets)}" if any(sheets) else "it has no sheets; drop --sheet"
        raise ValueError(f"the file has no sheet {quote(sheet)}; {found}")
    if named or len(sheets) == 1:
        return parse(sheets[(named or list(sheets))[0]]())
    return _parse_only_table(sheets, parse, remedy or f'rename the right one "{usual_name}"')


def _parse_only_table(sheets: dict[str, Callable[[], Table]], parse: Callable[[Table], T], remedy: str) -> T:
    outcomes: dict[str, T | ValueError] = {}
    for name, table in sheets.items():
        try:
            outcomes[name] = parse(table())
        except NoTableError:
            continue
        except ValueError as error:
            # A faulty table still competes: passing over it could pick another run's sheet.
            outcomes[name] = error
    if not outcomes:
        raise NoTableError(f"sheets {quote_some(sheets)} hold no table that can be read; {remedy}")
    if len(outcomes) > 1:
        raise ValueError(f"sheets {quote_some(outcomes)} each hold a table; {remedy}")
    [(name, outcome)] = outcomes.items()
    if isinstance(outcome, ValueError):
        raise ValueError(f"sheet {quote(name)}: {outcome}")
    return outcome


def _sheets(data: bytes, encoding: str | None) -> dict[str, Callable[[], Table]]:
    """A workbook's sheets, or the [sections] of a text file, unread."""
    if is_workbook(data):
        book = Workbook(data)
        return {name: partial(_sheet_table, book, name) for name in book.names}
    refuse_other_format(data)
    if len(data) > MAX_TABLE_BYTES:
        raise ValueError(f"the table is larger than the limit of {MAX_TABLE_BYTES >> 20} MiB")
    table = _text_table(*decode_text(data, encoding))
    return _sections(table) or {"": lambda: table}


def _sections(table: Table) -> dict[str, Callable[[], Table]]:
    """The [sections] of an export that has one of results."""
    bracketed = ((place, row) for place, row in enumerate(table.rows) if row.cells and row.cells[0].startswith("["))
    starts = [(place, name) for place, row in bracketed if (name := _section_name(row))]
    results = [place for place, name in starts if fold(name) == "results"]
    if len(results) != 1:
        return {}
    ends = [place for place, _ in starts[1:]] + [len(table.rows)]
    return {
        name: partial(replace, table, rows=table.rows[start + 1 : end])
        for (start, name), end in zip(starts, ends, strict=True)
    }


def _section_name(row: Row) -> str | None:
    filled = row.filled()
    heading = _SECTION.fullmatch(filled[0]) if 1 <= len(filled) <= 2 else None
    return heading[1] if heading else None


def _sheet_table(book: Workbook, name: str) -> Table:
    table = Table(_cleaned(book.rows(name)), sheet=name if len(book.names) > 1 else "")
    # A text export that was saved as a workbook has all its sections on one sheet.
    results = (section for heading, section in _sections(table).items() if fold(heading) == "results")
    return next(results, lambda: table)()


def _text_table(text: str, guessed_encoding: bool) -> Table:
    if not text.strip():
        raise ValueError("the file is empty")
    if text.count("\0") * 20 > len(text):
        raise ValueError("the file is neither text nor an Excel workbook; export it as .csv")
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise ValueError(_too_many(MAX_LINES, "lines"))
    lines = split_lines(text.replace("\0", "").rstrip("\x1a"))
    separator = find_separator(lines)
    gaps = text.count(separator) + (text.count("\t") if separator == WHITESPACE else 0)
    if gaps + len(lines) > MAX_CELLS:
        raise ValueError(_too_many(MAX_CELLS, "cells"))
    return Table(_cleaned(split_cells(lines, separator)), separator, guessed_encoding, lines)


def _too_many(limit: int, things: str) -> str:
    return (
        f"the table has more than the limit of {limit:,} {things}; "
        "a design this large belongs in a .json or Matrix Market file"
    )


def _cleaned(records: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """Tidy rows, without the empty columns left of the table. Titles above it may stand in those."""
    rows = [Row(line, list(map(_clean, cells))) for line, cells in records]
    content = [row for row in rows if any(row.cells)]
    if not content or any(row.cells[0] for row in content[len(content) // 2 :]):
        return rows
    margin = min(map(_indent, content[len(content) // 2 :]))
    titles = list(takewhile(lambda row: _is_title(row, margin), content))
    margin = min(map(_indent, content[len(titles) :]))
    start = content[len(titles)].line
    return [Row(line, cells[margin:] if line >= start else cells) for line, cells in rows]


def _indent(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _is_title(row: Row, margin: int) -> bool:
    return _indent(row) < margin and (not any(row.cells[margin:]) or row.filled()[0].endswith(":"))


@lru_cache(maxsize=4096)
def _clean(cell: str) -> str:
    if cell.isascii() and cell.isalnum():
        return cell
    cell = _COLOUR_CODE.sub("", cell).replace("\N{NO-BREAK SPACE}", " ")
    return unicodedata.normalize("NFC", from_text(cell.replace("\ufeff", "").strip()).strip())
