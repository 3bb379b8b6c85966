"""Surveys the sheets of an .xlsx file."""

import posixpath
from xml.etree import ElementTree
from xml.parsers import expat

from sqgt.io._tables.archive import Archive
from sqgt.io._tables.workbooks.survey import UNCOMPUTED, Place, Survey, Surveyor


def linked_parts(archive: Archive, workbook: str) -> dict[str | None, str]:
    """The archive member behind each of the workbook's links."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    return {link.get("Id"): posixpath.join("xl", link.get("Target", "")) for link in links}


def surveyor(archive: Archive) -> Surveyor:
    """Surveys each sheet on request."""
    targets = linked_parts(archive, "workbook.xml")
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = {
        sheet.get("name", ""): targets[link]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }
    stale = any(settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.iterfind("{*}calcPr"))
    return lambda name: _Pass().over(archive.read(parts[name]), stale)


def _place(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters[:8].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


class _Pass:
    """One pass over a sheet's XML."""

    def __init__(self) -> None:
        self._survey = Survey()
        self._formulas: dict[Place, str] = {}
        self._row = self._column = -1
        self._type = ""
        self._in_value = False

    def over(self, xml: bytes, stale: bool) -> Survey:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)
        # A library that cannot compute saves 0 for every formula, and asks the spreadsheet to compute them.
        if stale and set(self._formulas.values()) <= {"", "0"}:
            self._survey.faults |= dict.fromkeys(self._formulas, UNCOMPUTED)
        return self._survey

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._in_value = tag == "v"
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._type = attributes.get("t", "n")
            self._row, self._column = _place(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self._survey.merged.append((_place(corners[0]), _place(corners[-1])))
        elif tag in ("v", "is", "f"):
            self._survey.cover(self._row, self._column)
            if tag == "f":
                self._formulas[self._row, self._column] = ""
                if self._type != "str":
                    self._survey.faults[self._row, self._column] = UNCOMPUTED

    def _text(self, text: str) -> None:
        if self._in_value and text.strip():
            place = self._row, self._column
            self._survey.faults.pop(place, None)
            if self._type == "e":
                self._survey.faults[place] = text
            if place in self._formulas:
                self._formulas[place] = text
