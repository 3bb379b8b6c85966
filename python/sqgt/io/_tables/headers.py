"""The words that head columns and label rows, as `keyword` spells them."""

import re
from collections.abc import Sequence
from typing import Literal

from sqgt.io._tables.cells import fold, keyword

Axis = Literal["pool", "sample"]


def _with_endings(*stems: str) -> tuple[str, ...]:
    endings = ("name", "id", "", "s", "label", "number", "no", "nr", "num", "index", "names", "ids")
    return tuple(stem + ending for stem in stems for ending in endings)


POOL = _with_endings("pool")
SAMPLE = _with_endings("sample", "specimen", "patient", "subject", "individual")
NAME = ("name", "id", "label", "barcode", "index", "unnamed0")
WELL = ("wellposition", "well", "pos", "position", "wellid", "wellname", "destinationwell")
PLATE = (*_with_endings("plate"), "destinationplate")
BATCH = _with_endings("batch", "run", "experiment")
NOTE = ("note", "notes", "remark", "remarks", "comment", "comments", "description", "date")


def find_column(header: Sequence[str], words: Sequence[str]) -> int | None:
    """The column headed by the earliest of `words` that is there."""
    keys = [keyword(cell) for cell in header]
    return next((keys.index(word) for word in words if word in keys), None)


def axis_of_heading(heading: str) -> Axis | None:
    r"""What a column with this heading lists. In "pool\sample" the first word counts."""
    key = keyword(re.split(r"[\\/]", heading)[0])
    return "pool" if key in POOL else "sample" if key in SAMPLE else None


def axis_of_labels(labels: Sequence[str], others: Sequence[str] = ()) -> Axis | None:
    """What `labels` name, going by their first words and those of the other axis."""
    ours, theirs = _common_word(labels), _common_word(others)
    # Alone, "P1" may be a patient; beside "S1" it is a pool.
    initials: dict[tuple[str, str], Axis] = {("p", "s"): "pool", ("s", "p"): "sample"}
    if (ours, theirs) in initials:
        return initials[ours, theirs]
    said, opposed = axis_of_heading(ours), axis_of_heading(theirs)
    if said == opposed:
        return None
    return said or ("pool" if opposed == "sample" else "sample")


def _common_word(labels: Sequence[str]) -> str:
    """The word that most of the labels start with, or ""."""
    words = [re.split(r"[\W\d_]", fold(label), maxsplit=1)[0] for label in labels[:100]]
    return next((word for word in words if words.count(word) * 2 > len(words)), "")
