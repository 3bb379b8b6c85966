"""From the bytes of a text file to rows of cells: encodings and separators."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence

from sqgt.io._tables.cells import number, quote

WHITESPACE = " "
NO_SEPARATOR = "\x1f"
_SEPARATORS = "\t;,|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or "\N{REPLACEMENT CHARACTER}" for byte in range(128, 256)
}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DECLARED = re.compile(r"sep=([\t;,|])[\r\n]", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBERED_WORD = re.compile(r'"([^"]*)"|((?:pool|sample) \d+(?!\S)|\S+)', re.IGNORECASE)
_NUMBERED = re.compile(r"(?<!\S)(pool|sample) \d+(?!\S)", re.IGNORECASE)
_SNIFFED_LINES = 2000


def decode_text(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text in `data`, and whether its encoding had to be guessed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or _unmarked_utf16(data)
    if known is None or known == "utf-8-sig":
        text = data.decode(known or "utf-8", "surrogateescape")
        repaired = text if text.isascii() else text.translate(_WINDOWS_1252)
        # One --encoding serves every file of a command, so it must leave those in UTF-8 alone.
        if encoding is None or known or repaired == text:
            return repaired, repaired != text
        known = encoding
    try:
        return data.decode(known), False
    except LookupError:
        raise ValueError(
            f"{quote(known)} is not a text encoding; give --encoding one like cp1251 or shift_jis"
        ) from None
    except UnicodeError:
        raise ValueError(f"the file is not valid {known} text; save it as UTF-8, or correct --encoding") from None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:1024]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def split_lines(text: str) -> list[str]:
    """Split at CR, LF and CRLF only, keeping the line ends."""
    return _LINE.findall(text)


def find_separator(lines: list[str]) -> str:
    """The separator that the file declares, or else the one that most lines hold."""
    if lines and (declared := _DECLARED.match(lines[0])):
        return declared[1]
    sample = lines if len(lines) <= _SNIFFED_LINES else lines[:: len(lines) // _SNIFFED_LINES]
    bare = [_QUOTED.sub("q", line) for line in sample if not line.startswith(("#", "* "))]
    counts = {mark: sum(mark in line for line in bare) for mark in _SEPARATORS}
    # A tie goes to the earlier mark: commas also occur in names and as decimal commas.
    best = max(_SEPARATORS, key=counts.__getitem__)
    spaced = sum(_ends_in_number(line) for line in bare)
    return best if counts[best] and counts[best] >= spaced else WHITESPACE


def _ends_in_number(line: str) -> bool:
    words = line.rsplit(None, 1)
    return len(words) == 2 and number(words[1]) is not None


def split_cells(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record's line number and cells."""
    if separator == WHITESPACE:
        numbered = len(_NUMBERED.findall("".join(lines[:100]))) > 1
        word = _NUMBERED_WORD if numbered else _WORD
        for line_number, line in enumerate(lines, 1):
            if numbered or '"' in line:
                yield line_number, [quoted or bare for quoted, bare in word.findall(line)]
            else:
                yield line_number, line.split()
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line_number = 1
    try:
        for cells in reader:
            if reader.line_num > line_number:
                _check_quotes(lines[line_number - 1 : reader.line_num], line_number, separator)
            if line_number > 1 or not _DECLARED.match(lines[0]):
                yield line_number, cells
            line_number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line_number} is not part of a table ({error})") from None


def _check_quotes(record: Sequence[str], line_number: int, separator: str) -> None:
    """Refuse a stray quote, which would swallow the lines after it."""
    try:
        list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise ValueError(f"line {line_number} opens a quote that is never closed; close or remove it") from None
