"""Excel workbooks, read by calamine after the checks that it does not make."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.parsers import expat

from sqgt.io._tables.limits import MAX_LINES, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The BoolErr record of an error, and the Formula record whose value is one.
_OLD_ERROR = re.compile(rb"\x05\x02\x08\0(...\0)...\x01|\x06\0..(...\0)..\x02\0.\0\0\0\xff\xff", re.DOTALL)
_UNCOMPUTED = "#FORMULA WITHOUT A SAVED VALUE"


def is_workbook(data: bytes) -> bool:
    """Tell a workbook by its content: instruments also give text files Excel's endings."""
    return data.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    """The visible sheets of an .xlsx or .xls file, each read on request."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
            self._parts = _sheet_parts(self._archive) if self._archive else {}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._old_faults = {} if self._archive else _old_errors(data)
        self.names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]

    def rows(self, name: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells, as text, of each row of a sheet."""
        survey = _Survey()
        with _reading():
            if self._archive:
                survey.read(self._archive.read(self._parts[name]))
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            _check_extent(last_row + 1, last_column + 1)
            rows = [[_as_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), text in (survey.faults | self._old_faults).items():
            if row <= len(rows):
                cells = rows[row - 1]
                cells.extend([""] * (column - len(cells)))
                cells[column - 1] = cells[column - 1] or text
        return enumerate(rows, 1)


class _TooBigError(ValueError):
    """A refusal of ours, which passes through `_reading` as it is."""


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (_TooBigError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise ValueError(
            f"not a readable Excel workbook ({str(error)[:80]!r}); save it again as .xlsx or .csv"
        ) from None


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _check_extent(height: int, width: int) -> None:
    if height * width > MAX_SHEET_CELLS or height > MAX_LINES:
        raise _TooBigError(
            f"a sheet spans {height:,} rows by {width:,} columns, past the limit of {MAX_SHEET_CELLS:,} cells; "
            "delete stray cells, or save the table as .csv"
        )


def _old_errors(data: bytes) -> dict[tuple[int, int], str]:
    """The row and column of each error value on any sheet of an .xls file."""
    places = (struct.unpack("<HH", value or formula) for value, formula in _OLD_ERROR.findall(data))
    return {(row + 1, column + 1): "#ERROR" for row, column in places}


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The archive member of each sheet."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise _TooBigError(
            f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; "
            "save the one sheet that is needed as .csv"
        )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    return {
        sheet.get("name", ""): posixpath.join("xl", targets[link]).lstrip("/")
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


class _Survey:
    """One pass over a sheet's XML before calamine sees it.

    Calamine allocates the whole rectangle up to the farthest cell, and reports an error value or
    an uncomputed formula as a blank, which in a Ct column would mean "negative".
    """

    def __init__(self) -> None:
        self.faults: dict[tuple[int, int], str] = {}
        self._row = self._column = self._height = self._width = 0
        self._type = ""
        self._in_value = False

    def read(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._in_value = tag == "v"
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c":
            self._type = attributes.get("t", "n")
            self._move_to(attributes.get("r"))
        elif tag in ("v", "is", "f"):
            self._cover_cell()
            if tag == "f" and self._type != "str":
                self.faults[self._row, self._column] = _UNCOMPUTED

    def _text(self, text: str) -> None:
        if self._in_value and text.strip():
            self.faults.pop((self._row, self._column), None)
            if self._type == "e":
                self.faults[self._row, self._column] = text

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self._column += 1
            return
        letters = reference.rstrip("0123456789")
        self._row, self._column = int(reference[len(letters) :]), 0
        for letter in letters[:8].upper():
            self._column = self._column * 26 + ord(letter) - ord("A") + 1

    def _cover_cell(self) -> None:
        if min(self._row, self._column) < 1:
            raise ValueError("a cell lies outside the sheet")
        self._height = max(self._height, self._row)
        self._width = max(self._width, self._column)
        _check_extent(self._height, self._width)
