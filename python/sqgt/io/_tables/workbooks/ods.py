"""Surveys the sheets of an OpenDocument spreadsheet."""

from itertools import product
from xml.parsers import expat

from sqgt.io._tables.archive import Archive, RefusalError
from sqgt.io._tables.limits import MAX_CELLS
from sqgt.io._tables.workbooks.survey import ERROR, UNCOMPUTED, Survey

_VALUES = ("value", "string-value", "boolean-value", "date-value", "time-value", "value-type")


def surveys(archive: Archive) -> dict[str, Survey]:
    """A survey of each sheet. Calamine unpacks them all at once, repeated rows and cells too."""
    walk, parser = _Pass(), expat.ParserCreate()
    parser.StartElementHandler = walk.start
    parser.Parse(archive.read("content.xml"), True)
    if sum(survey.height * survey.width for _, survey in walk.sheets) > MAX_CELLS:
        raise RefusalError(f"the sheets pass the limit of {MAX_CELLS:,} cells; save the one that is needed as .csv")
    return dict(walk.sheets)


class _Pass:
    """One pass over the XML of all sheets."""

    def __init__(self) -> None:
        self.sheets: list[tuple[str, Survey]] = []
        self._rows = range(0)
        self._column = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheets.append((attributes.get("table:name", ""), Survey()))
            self._rows = range(0)
        elif tag == "table:table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _count(attributes, "rows-repeated"))
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = range(self._column, self._column + _count(attributes, "columns-repeated"))
            self._column = columns.stop
            self._cell(self.sheets[-1][1], columns, attributes)

    def _cell(self, survey: Survey, columns: range, attributes: dict[str, str]) -> None:
        valued, formula = any(f"office:{key}" in attributes for key in _VALUES), "table:formula" in attributes
        if not (valued or formula):
            return
        survey.cover(self._rows[-1], columns[-1])
        if attributes.get("calcext:value-type") == "error" or not valued:
            survey.faults |= dict.fromkeys(product(self._rows, columns), ERROR if valued else UNCOMPUTED)
        height, width = _count(attributes, "rows-spanned"), _count(attributes, "columns-spanned")
        if height * width > 1:
            corners = product(self._rows, columns)
            survey.merged += [((top, left), (top + height - 1, left + width - 1)) for top, left in corners]


def _count(attributes: dict[str, str], what: str) -> int:
    if (count := int(attributes.get(f"table:number-{what}", 1))) < 1:
        raise ValueError(f"{what} is {count}")
    return count
