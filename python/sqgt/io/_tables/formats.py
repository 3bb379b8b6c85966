"""Names the formats that hold no table for sqgt, so that a refusal gives the true cause."""

import re
from collections.abc import Iterable

RDML_OPENING = rb"(?s)(\xef\xbb\xbf)?\s*(<[?!].*)?<(\w+:)?rdml\b"

_EXPORT = "export the results from the instrument's software as .csv, .xlsx or RDML"
_SAVE = "save the table as .csv or .xlsx"
_UNPACK = "unpack it first"

# Each by how its bytes start.
_FILES = {
    rb"%PDF-": ("a PDF document", _SAVE),
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file", "save a design with save(..., '-v7'), and results as .csv"),
    rb"MATLAB 5\.0": ("a MATLAB file, which is read only as a design", _SAVE),
    rb"\x93NUMPY": ("a NumPy array, which is read only as a design", _SAVE),
    rb"\x89HDF": ("an HDF5 file", _SAVE),
    rb"PAR1\x15|ARROW1\0": ("a Parquet or Arrow file", _SAVE),
    rb"SQLite format 3\0": ("an SQLite database", _SAVE),
    rb"RD[XA][23]\n|X\n\0\0\0": ("a file of R data", _SAVE),
    rb"\x80[\x02-\x05][\x80-\x95}\](c]": ("a Python pickle", _SAVE),
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x8b": ("a compressed archive", _UNPACK),
    rb"\{\\rtf": ("a formatted text document", _SAVE),
    rb"##fileformat=VCF|BCF\x02": ("a VCF or BCF file", "give it to sqgt genotype, after the design"),
    RDML_OPENING: ("an RDML file, which is read only as results", _SAVE),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html\b|table\b)": ("a web page", f"open it in a spreadsheet, and {_SAVE}"),
    rb"(\xef\xbb\xbf)?\s*<\?xml": ("an XML file other than RDML", f"{_EXPORT}, or {_SAVE}"),
}
# Each by one of its members.
_ARCHIVES = {
    r"rdml_data\.xml": ("an RDML file, which is read only as results", _SAVE),
    r".*\.npy": ("a NumPy .npz archive, which is read only as a design", _SAVE),
    r"apldbio/.*": ("an Applied Biosystems .eds run", _EXPORT),
    r".*\.(pcrd|plateread)": ("a Bio-Rad run", _EXPORT),
    r"word/document\.xml": ("a Word document", _SAVE),
    r"index/.*\.iwa": ("an Apple Numbers document", _SAVE),
}


def refuse_other_format(data: bytes) -> None:
    """Refuse a file that is known by its first bytes to be no text table."""
    for opening, (what, remedy) in _FILES.items():
        if re.match(opening, data[:1000]):
            raise ValueError(f"this is {what}; {remedy}")


def other_archive(members: Iterable[str]) -> str:
    """Why a zip archive that is no workbook is refused."""
    known = (found for name in members for member, found in _ARCHIVES.items() if re.fullmatch(member, name))
    what, remedy = next(known, ("a zip archive, but no workbook", f"{_UNPACK}; if it is a run, {_EXPORT}"))
    return f"this is {what}; {remedy}"
