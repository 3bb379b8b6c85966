"""Surveys the sheets of an .xlsb file, from its binary records."""

import struct
from collections.abc import Iterator

from sqgt.io._tables.archive import Archive
from sqgt.io._tables.limits import MAX_SHEET_CELLS
from sqgt.io._tables.workbooks.survey import ERROR, Survey, Surveyor
from sqgt.io._tables.workbooks.xlsx import linked_parts

_ROW, _EXTENT, _SHEET, _MERGED = 0, 148, 156, 176
_CELLS, _ERRORS, _SHORT_CELLS = range(2, 12), (3, 11), range(13, 19)


def surveyor(archive: Archive) -> Surveyor:
    """Surveys each sheet on request."""
    targets, parts = linked_parts(archive, "workbook.bin"), {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, rest = _text(body[8:])
            parts[_text(rest)[0]] = targets.get(link, "")
    return lambda name: _survey(archive.read(parts[name]))


def _text(body: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * int.from_bytes(body[:4], "little")
    return body[4:end].decode("utf-16-le"), body[end:]


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, at = _number(part, at)
        size, at = _number(part, at)
        if (at := at + size) > len(part):
            raise ValueError("a record is cut short")
        yield kind, part[at - size : at]


def _number(part: bytes, at: int) -> tuple[int, int]:
    """A number in groups of seven bits, and where it ends."""
    number = 0
    for count in range(4):
        number |= (part[at + count] & 0x7F) << 7 * count
        if part[at + count] < 0x80:
            break
    return number, at + count + 1


def _survey(part: bytes) -> Survey:
    survey, row = Survey(), 0
    for kind, body in _records(part):
        if kind == _ROW:
            [row] = struct.unpack_from("<I", body)
        elif kind in _CELLS:
            [column] = struct.unpack_from("<I", body)
            survey.cover(row, column)
            if kind in _ERRORS:
                survey.faults[row, column] = ERROR
        elif kind in _SHORT_CELLS:
            raise ValueError("it has cells in a short form that would read as blanks")
        elif kind in (_MERGED, _EXTENT):
            top, bottom, left, right = struct.unpack_from("<4I", body)
            if kind == _MERGED:
                survey.merged.append(((top, left), (bottom, right)))
            elif (bottom - top + 1) * (right - left + 1) > MAX_SHEET_CELLS:
                survey.cover(bottom, right)
    return survey
