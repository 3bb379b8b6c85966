"""The cells of an .xlsx, .xls, .xlsb or .ods file, as text."""

import io
from collections.abc import Iterator
from functools import partial

from sqgt.io._tables.archive import Archive, RefusalError, failing_as, is_archive
from sqgt.io._tables.cells import MISSING_WORDS, keyword, number
from sqgt.io._tables.formats import other_archive
from sqgt.io._tables.headers import POOL, SAMPLE, WELL
from sqgt.io._tables.limits import MAX_SHEET_CELLS
from sqgt.io._tables.workbooks import ods, xls, xlsb, xlsx
from sqgt.io._tables.workbooks.survey import Survey, Surveyor

_reading = partial(failing_as, "Excel workbook or OpenDocument spreadsheet", "save it again as .xlsx or .csv")


def is_workbook(data: bytes) -> bool:
    """Tell a workbook by its content: instruments also give text files Excel's endings."""
    return is_archive(data) or data.startswith(xls.MAGIC)


class Workbook:
    """The visible sheets of a workbook, each read on request."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _reading():
            if is_archive(data):
                self._survey = _surveyor(Archive(data))
            else:
                in_order = xls.surveys(data)
                self._survey = lambda name: in_order[self._book.sheet_names.index(name)]
            self._book: CalamineWorkbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]

    def rows(self, name: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells of each row of a sheet."""
        with _reading():
            survey = self._survey(name)
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end:
                survey.cover(*sheet.end)
            rows = [[_as_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        if survey.faults or survey.merged:
            rows += [[] for _ in range(survey.height - len(rows))]
            rows = [row + [""] * (survey.width - len(row)) for row in rows]
            for (row, column), text in survey.faults.items():
                rows[row][column] = text
            _fill_merged(rows, survey)
        return enumerate(rows, 1)


def _surveyor(archive: Archive) -> Surveyor:
    if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & archive.members.keys():
        raise RefusalError(other_archive(archive.members))
    archive.check_size()
    if "xl/workbook.xml" in archive.members:
        return xlsx.surveyor(archive)
    return xlsb.surveyor(archive) if "xl/workbook.bin" in archive.members else ods.surveys(archive).__getitem__


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _fill_merged(rows: list[list[str]], survey: Survey) -> None:
    """Give a merged cell's text to each cell that it covers, unless it is a title or a heading."""
    starts = [next((column for column, cell in enumerate(row) if cell), 0) for row in rows]
    budget = 2 * MAX_SHEET_CELLS
    for (top, left), (bottom, right) in survey.merged:
        text = rows[top][left] if 0 <= top < survey.height and 0 <= left < survey.width else ""
        if not text or keyword(text) in (*POOL, *SAMPLE, *WELL):
            continue
        is_result = number(text) is not None or keyword(text) in MISSING_WORDS
        # Words that lead their row are a title or a label, which belongs to one column.
        columns = range(left, min(right + 1, survey.width) if is_result or starts[top] < left else left + 1)
        for row in rows[top : bottom + 1]:
            if (budget := budget - len(columns) - 1) < 0:
                raise ValueError("the merged cells overlap; save the workbook again")
            for column in columns:
                row[column] = row[column] or text
