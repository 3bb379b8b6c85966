"""Surveys the sheets of an .xls file, from its BIFF records."""

import io
import struct
from collections.abc import Iterator

from sqgt.io._tables.archive import RefusalError
from sqgt.io._tables.workbooks.survey import ERROR, UNCOMPUTED, Survey

MAGIC = b"\xd0\xcf\x11\xe0"

_FORMULA, _END, _SHEET, _NUMBERS, _MERGED, _BOOL_OR_ERROR, _BEGIN = 0x06, 0x0A, 0x85, 0xBD, 0xE5, 0x205, 0x809
_PASSWORD = 0x2F
_OTHER_CELLS = (0xD6, 0xFD, 0x203, 0x204, 0x27E)
# A formula's value is a number, or else ends in two bytes of 0xFF and starts with its kind.
_NO_NUMBER, _ERROR_VALUE, _EMPTY_VALUE = b"\xff\xff", 2, 3
_PROTECTED = "the workbook is protected by a password; save a copy without one"


def surveys(data: bytes) -> list[Survey]:
    """A survey of each sheet, in the workbook's order."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as file:
        name = next(filter(file.exists, ("Workbook", "Book")), None)
        if file.exists("EncryptedPackage"):
            raise RefusalError(_PROTECTED)
        if name is None:
            raise RefusalError(
                "this is no Excel workbook, but another program's document, such as an Agilent .mxp run; "
                "export the table from that program as .csv or .xlsx"
            )
        stream = file.openstream(name).read()
    starts = []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise RefusalError(_PROTECTED)
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
    if len(set(starts)) < len(starts):
        raise ValueError("two sheets start at the same place")
    return [_survey(stream, start) for start in starts]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts here, without those of charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        at += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at - size : at]


def _survey(stream: bytes, start: int) -> Survey:
    survey, empty, computed = Survey(), [], False
    for kind, body in _records(stream, start):
        if kind == _MERGED:
            ranges = struct.iter_unpack("<4H", body[2:])
            survey.merged += [((top, left), (bottom, right)) for top, bottom, left, right in ranges]
        elif kind in (_FORMULA, _NUMBERS, _BOOL_OR_ERROR, *_OTHER_CELLS):
            row, column = struct.unpack_from("<HH", body)
            survey.cover(row, int.from_bytes(body[-2:], "little") if kind == _NUMBERS else column)
            value = body[6] if kind == _FORMULA and body[12:14] == _NO_NUMBER else None
            if value == _ERROR_VALUE or (kind == _BOOL_OR_ERROR and body[7]):
                survey.faults[row, column] = ERROR
            if value == _EMPTY_VALUE:
                empty.append((row, column))
            elif kind == _FORMULA:
                computed = True
    # A library that cannot compute saves every formula as empty. Beside computed ones, empty is a result.
    if not computed:
        survey.faults |= dict.fromkeys(empty, UNCOMPUTED)
    return survey
