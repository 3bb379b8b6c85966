"""Writes the smallest workbooks of each format, with what libraries will not write: errors and formulas' saved values.

`sheets` gives the rows of each sheet by name. `merged` holds (top, left, bottom, right), from 0, for every sheet.
"""

import struct
from typing import NamedTuple

from lab_files import as_archive

ERROR = object()


class Formula(NamedTuple):
    """A formula with its saved value: a number, "" or ERROR. None if it was never computed."""

    value: object = None


def _cells(rows):
    return [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != ""]


def _biff(kind, body=b""):
    return struct.pack("<HH", kind, len(body)) + body


def _xls_cell(row, column, cell):
    place = struct.pack("<3H", row, column, 0)
    if isinstance(cell, Formula):
        kind = {ERROR: 2, "": 3, None: 3}.get(cell.value)
        value = struct.pack("<d", cell.value) if kind is None else bytes([kind, 0, 7, 0, 0, 0, 255, 255])
        return _biff(0x06, place + value + bytes(6) + b"\x03\x00\x1e\x01\x00")
    if cell is ERROR:
        return _biff(0x205, place + b"\x07\x01")
    if isinstance(cell, str):
        return _biff(0x204, place + struct.pack("<HB", len(cell), 1) + cell.encode("utf-16-le"))
    return _biff(0x203, place + struct.pack("<d", cell))


def as_xls(sheets, merged=()):
    def part(kind, records):
        return _biff(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + _biff(0x0A)

    def directory(starts):
        entries = zip(starts, sheets, strict=False)
        return part(5, [_biff(0x85, struct.pack("<IHBB", at, 0, len(name), 0) + name.encode()) for at, name in entries])

    ranges = [_biff(0xE5, struct.pack("<5H", 1, top, bottom, left, right)) for top, left, bottom, right in merged]
    parts = [part(0x10, [*(_xls_cell(*cell) for cell in _cells(rows)), *ranges]) for rows in sheets.values()]
    starts = [len(directory([0] * len(parts))) + sum(map(len, parts[:count])) for count in range(len(parts))]
    return as_compound_file("Workbook", directory(starts) + b"".join(parts))


def as_compound_file(name, stream):
    """One stream of up to 60 KiB. The sectors are the table of sectors, the directory, and then the stream."""
    free, last, sectors = 0xFFFFFFFF, 0xFFFFFFFE, max(8, -(-len(stream) // 512))

    def entry(title, kind, child, start, size):
        fields = struct.pack("<HBB3I36xIQ", 2 * len(title) + 2, kind, 1, free, free, child, start, size)
        return title.encode("utf-16-le").ljust(64, b"\0") + fields

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<9I", 1, 1, 0, 4096, last, 0, last, 0, 0)
    table = struct.pack(f"<{sectors + 2}I", 0xFFFFFFFD, last, *range(3, sectors + 2), last)
    directory = entry("Root Entry", 5, 1, last, 0) + entry(name, 2, free, 2, 512 * sectors)
    return (
        header.ljust(512, b"\xff")
        + table.ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream.ljust(512 * sectors, b"\0")
    )


def _record(kind, body=b""):
    def sevens(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128, number // 128])

    return sevens(kind) + sevens(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_cell(row, column, cell):
    value, is_formula = (cell.value, True) if isinstance(cell, Formula) else (cell, False)
    if value is ERROR:
        kinds, body = (3, 11), b"\x07"
    else:
        kinds, body = ((6, 8), _wide(value)) if isinstance(value, str) else ((5, 9), struct.pack("<d", value))
    body = struct.pack("<II", column, 0) + body + bytes(10 * is_formula)
    return _record(0, struct.pack("<I13x", row)) + _record(kinds[is_formula], body)


def as_xlsb(sheets, merged=()):
    links = "".join(f'<Relationship Id="r{k}" Target="worksheets/{k}.bin"/>' for k in range(len(sheets)))
    entries = b"".join(
        _record(156, struct.pack("<II", 0, k + 1) + _wide(f"r{k}") + _wide(n)) for k, n in enumerate(sheets)
    )
    members = {
        "_rels/.rels": _PACKAGE.format("bin"),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        "xl/workbook.bin": _record(131)
        + _record(143)
        + entries
        + _record(144)
        + _record(157, bytes(26))
        + _record(132),
    }
    ranges = b"".join(_record(176, struct.pack("<4I", top, bottom, left, right)) for top, left, bottom, right in merged)
    for k, rows in enumerate(sheets.values()):
        extent = _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1))
        cells = b"".join(_xlsb_cell(*cell) for cell in _cells(rows))
        members[f"xl/worksheets/{k}.bin"] = (
            _record(129) + extent + _record(145) + cells + _record(146) + ranges + _record(130)
        )
    return as_archive(members)


_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = (
    f'<Relationships><Relationship Id="r" Type="{_LINK}/officeDocument" Target="xl/workbook.{{}}"/></Relationships>'
)


def _xlsx_cell(row, column, cell):
    value, formula = (cell.value, "<f>1</f>") if isinstance(cell, Formula) else (cell, "")
    kind, text = ("e", "#DIV/0!") if value is ERROR else ("str" if isinstance(value, str) else "n", value)
    return f'<c r="{chr(65 + column)}{row + 1}" t="{kind}">{formula}{"" if value is None else f"<v>{text}</v>"}</c>'


def as_xlsx(sheets, merged=(), settings=""):
    links = "".join(
        f'<Relationship Id="r{k}" Type="{_LINK}/worksheet" Target="worksheets/{k}.xml"/>' for k in range(len(sheets))
    )
    entries = "".join(f'<sheet name="{name}" sheetId="{k + 1}" r:id="r{k}"/>' for k, name in enumerate(sheets))
    members = {
        "_rels/.rels": _PACKAGE.format("xml"),
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/workbook.xml": f'<workbook xmlns:r="{_LINK}"><sheets>{entries}</sheets>{settings}</workbook>',
    }
    ranges = "".join(f'<mergeCell ref="{chr(65 + c)}{r + 1}:{chr(65 + d)}{s + 1}"/>' for r, c, s, d in merged)
    for k, rows in enumerate(sheets.values()):
        cells = "".join(f'<row r="{cell[0] + 1}">{_xlsx_cell(*cell)}</row>' for cell in _cells(rows))
        members[f"xl/worksheets/{k}.xml"] = (
            f"<worksheet><sheetData>{cells}</sheetData><mergeCells>{ranges}</mergeCells></worksheet>"
        )
    return as_archive(members)


def _ods_cell(cell, span):
    value, formula = (cell.value, ' table:formula="of:=1"') if isinstance(cell, Formula) else (cell, "")
    if value is None or cell == "":
        content = ""
    elif value is ERROR:
        content = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    elif isinstance(value, str):
        content = f'office:value-type="string" office:string-value="{value}"'
    else:
        content = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell{formula}{span} {content}></table:table-cell>"


def as_ods(sheets, merged=()):
    span = ' table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format
    spans = {(top, left): span(bottom - top + 1, right - left + 1) for top, left, bottom, right in merged}

    def table(name, rows):
        lines = (
            "".join(_ods_cell(cell, spans.get((r, c), "")) for c, cell in enumerate(row)) for r, row in enumerate(rows)
        )
        body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
        return f'<table:table table:name="{name}">{body}</table:table>'

    content = f"<office:document-content>{''.join(table(*sheet) for sheet in sheets.items())}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return as_archive({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})
