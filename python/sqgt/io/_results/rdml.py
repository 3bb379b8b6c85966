"""RDML, the open format of qPCR runs, as the table that RDES makes of it."""

import io
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sqgt.io._tables.archive import Archive, RefusalError, check_unpacked, failing_as, is_archive
from sqgt.io._tables.formats import RDML_OPENING
from sqgt.io._tables.limits import MAX_RDML_ELEMENTS, MAX_TABLE_BYTES
from sqgt.io._tables.table import Row, Table

_HEADER = ["Plate", "Well", "Sample", "Description", "Sample Type", "Target", "Target Type", "Dye", "Cq", "Excluded"]
_REMEDY = "export it again"


def rdml_table(data: bytes) -> Table | None:
    """A row for each reaction and target, with each run as a plate. None if the file is no RDML."""
    if (xml := _xml(data)) is None:
        return None
    check_unpacked(len(xml), MAX_TABLE_BYTES)
    if xml.count(b"</") + xml.count(b"/>") > MAX_RDML_ELEMENTS:
        raise ValueError(f"the file passes the limit of {MAX_RDML_ELEMENTS:,} elements; export one run at a time")
    with failing_as("RDML file", _REMEDY):
        rows = list(_rows(_parsed(xml)))
    if not any(row[_HEADER.index("Cq")] for row in rows):
        raise ValueError("the RDML file holds no Cq values; analyse the run, then export it again")
    return Table([Row(line, cells) for line, cells in enumerate([_HEADER, *rows])])


def _xml(data: bytes) -> bytes | None:
    if not is_archive(data):
        return data if re.match(RDML_OPENING, data[:1000]) else None
    archive = Archive(data)
    # The standard names the member, but instruments also call it after the run.
    names = [name for name in archive.members if name.endswith((".xml", ".rdml")) and not name.startswith(("xl/", "["))]
    with failing_as("zip archive", _REMEDY):
        names = [name for name in names[:100] if re.match(RDML_OPENING, archive.read(name, 1000))]
        if len(names) > 1:
            raise RefusalError("the archive holds several RDML files; unpack it, and give one")
        if not names:
            return None
        check_unpacked(archive.members[names[0]].file_size, MAX_TABLE_BYTES)
        return archive.read(names[0])


def _parsed(xml: bytes) -> Element:
    """The tree without its curves, which are nearly all of it. One point of each kind stays, empty."""
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in ("adp", "mdp"):
            element.clear()
        elif element.tag == "data":
            element[:] = {child.tag: child for child in element}.values()
    return element


def _rows(root: Element) -> Iterator[list[str]]:
    samples = {sample.get("id"): sample for sample in root.findall("sample")}
    targets = {target.get("id"): target for target in root.findall("target")}
    experiments = root.findall("experiment")
    for experiment in experiments:
        for run in experiment.findall("run"):
            plate = " ".join(each.get("id", "") for each in ([experiment, run] if experiments[1:] else [run]))
            columns = int(run.findtext("pcrFormat/columns") or 1)
            for reaction in run.findall("react"):
                well, name = _well(reaction.get("id", ""), columns), _reference(reaction, "sample")
                sample = samples.get(name, Element("sample"))
                for data in reaction.findall("data"):
                    # A melting curve alone says nothing of amplification.
                    if data.find("cq") is None and data.find("adp") is None and data.find("mdp") is not None:
                        continue
                    gene = _reference(data, "tar")
                    target = targets.get(gene, Element("target"))
                    kinds = {kind.get("targetId"): kind.text or "" for kind in sample.findall("type")}
                    excluded = data.find("excl") is not None and _text(data, "excl").lower() != "false"
                    yield [
                        *(plate, well, name, _text(sample, "description"), kinds.get(gene, kinds.get(None, "unkn"))),
                        *(gene, _text(target, "type"), _reference(target, "dyeId"), _text(data, "cq"), str(excluded)),
                    ]


def _text(parent: Element, tag: str) -> str:
    return (parent.findtext(tag) or "").strip()


def _reference(parent: Element, tag: str) -> str:
    """The id that a child refers to. Version 1.0 gives a dye's as text."""
    child = parent.find(tag)
    return "" if child is None else child.get("id", _text(parent, tag))


def _well(reaction: str, columns: int) -> str:
    """Reactions count row by row. Those of a rotor, which has one column, keep their numbers."""
    if columns <= 1 or not reaction.isdecimal():
        return reaction
    row, column = divmod(int(reaction) - 1, columns)
    return f"{chr(ord('A') + row)}{column + 1}" if 0 <= row < 26 else f"row {row + 1}"
