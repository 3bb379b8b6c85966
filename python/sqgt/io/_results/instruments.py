"""The exports that are known by make. To add one, add an entry here and a file of its shape to tests/lab_files.py."""

import re
from dataclasses import dataclass

from sqgt.io._results.headings import spelled
from sqgt.io._tables.table import Row


@dataclass(frozen=True)
class Instrument:
    """One family of exports.

    Columns are patterns for a whole heading as `spelled` gives it. A column that is left out here is looked for under
    the usual headings. Words are cells in lower case.

    Attributes:
        marks: Headings that, with a column of Ct, tell this export from others.
        ct: The Ct values. Several such columns are several dyes or targets, never batches.
        target: The target; if there is one such column for each of Ct, they pair up in order.
        no_ct: What stands for no amplification. Once one of these is used, a blank that is not listed is missing.
        unused: What stands, as a Ct or a task, for a well or dye that tested nothing.
        status: The columns that may hold the next two kinds of word.
        negative: The instrument's call of no amplification. It makes a Ct beside it missing.
        unsure: The instrument's doubt. It makes the absence of a Ct missing, rather than negative.
        title: A line above the header that names the dye, as its first group.
    """

    name: str
    marks: tuple[str, ...]
    ct: str
    well: str = ""
    names: str = ""
    target: str = ""
    task: str = ""
    no_ct: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    status: str = ""
    negative: tuple[str, ...] = ()
    unsure: tuple[str, ...] = ()
    title: str = ""


# CFX writes NaN in the language of Windows, and leaves the cell blank in a workbook.
_NOT_A_NUMBER = (
    *("", "nan", "n/a", "n. def.", "neun", "non numérique", "non un numero reale", "nan (não é um número)"),
    *("nan (niet-een-getal)", "nie jest liczbą", "не число", "非数字", "非數值", "nan (非数値)"),
)

INSTRUMENTS = (
    Instrument("RDML or RDES", marks=("well", "sampletype", "targettype"), ct="cq", no_ct=("-1", "nan")),
    Instrument(
        "Applied Biosystems SDS",
        marks=("well|pos", "detector(name)?|baselinestddev"),
        ct="ct",
        task="task|type",
        no_ct=("undetermined", "undet."),
    ),
    Instrument(
        "Bio-Rad iQ5 or MyiQ",
        marks=("well", "fluor", "identifier"),
        ct="(thresholdcycle)?ct",
        names="identifier",
        task="type",
        no_ct=_NOT_A_NUMBER,
    ),
    Instrument("Bio-Rad CFX", marks=("well", "fluor"), ct="cq|(thresholdcycle)?ct", no_ct=_NOT_A_NUMBER),
    Instrument(
        "Bio-Rad Opticon",
        marks=("wellset",),
        ct="ct",
        well="wellset",
        names="description",
        no_ct=("", "n/a", "none"),
        unused=("empty",),
    ),
    Instrument(
        "Roche LightCycler 96",
        marks=("position", "genename"),
        ct="cq",
        no_ct=("-",),
        status="call",
        negative=("negative",),
    ),
    Instrument(
        "Roche LightCycler 480",
        marks=("pos|position", "included?|standard"),
        ct="cp|crossingpoint",
        status="status|statusdesc|call",
        negative=("pdcnegative",),
        unsure=("pdcuncertain", "pdcnotcalculated", "detector call uncertain"),
        title=r"Selected Filter: (.+)",
    ),
    Instrument(
        "Agilent Mx or AriaMx",
        marks=("well",),
        ct="c[tq][dδ]?rn?",
        names="wellname",
        no_ct=("no ct", "no cq"),
        unused=("reference", "not in use"),
    ),
    Instrument(
        "Qiagen Rotor-Gene",
        marks=("no", "name", "type|colou?r|repct|ctcomment"),
        ct="ct",
        well="no",
        task="type",
        status="ctcomment",
        negative=("neg (ntc)", "neg (r.eff)"),
        unsure=("neg (multi ct)",),
        title=r"analysis of (?:Cycling \w\.|channel )?(.+?)(?: \(Page \d+\))?$",
    ),
    Instrument(
        "Eppendorf realplex",
        marks=("pos", "name"),
        ct="ct(sybr|fam|tet|joe|hex|vic|tamra|rox)",
        target="target(sybr|fam|tet|joe|hex|vic|tamra|rox)",
    ),
    Instrument("Illumina Eco", marks=("well", "assayrole"), ct="cq", target="assayname", task="assayrole"),
    Instrument(
        "Analytik Jena qTOWER",
        marks=("well", "sampletype", "goi|meanct|concstd"),
        ct="ct(goi|refgene)?",
        target="gene|goi|referencegene",
        no_ct=("no ct",),
        unused=("empty",),
    ),
    Instrument(
        "Applied Biosystems StepOne or QuantStudio",
        marks=("well|wellposition", "wellposition|targetname|reporter"),
        # Saved in a Western code page, the Cyrillic letter in its Ct becomes a question mark.
        ct="c[tqδ]|crt",
        no_ct=("undetermined",),
    ),
)


def columns_like(pattern: str, header: Row) -> list[int]:
    """The columns whose heading fits one of an instrument's patterns."""
    return [c for c, cell in enumerate(header.cells[:200]) if pattern and re.fullmatch(pattern, spelled(cell))]


def recognise(header: Row) -> Instrument | None:
    """The make whose export has this header."""
    fitting = (make for make in INSTRUMENTS if all(columns_like(mark, header) for mark in (make.ct, *make.marks)))
    return next(fitting, None)
