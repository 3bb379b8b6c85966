"""Writes tables as spreadsheets and instruments do. All values are simulated."""

import csv
import io
import zipfile

import openpyxl


def as_text(rows, separator=",", newline="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline, **options).writerows(rows)
    return text.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def as_archive(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _each(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def _decimal_comma(cell):
    return str(cell).replace(".", ",") if isinstance(cell, float) else cell


NOTES = [["Exported for the weekly meeting"], ["Ask the lab before editing"]]
TITLE = [["Screening in März"], ["Operator:", "KL"], []]

# Ways of saving one table again. Each must read as the plain file does.
RESAVED = {
    "plain": lambda rows: as_text(rows).encode(),
    "bom": lambda rows: as_text(rows, newline="\r\n").encode("utf-8-sig"),
    "old mac": lambda rows: as_text(rows, newline="\r").encode(),
    "utf-16 tabs": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: as_text(rows).encode("utf-16-le"),
    "code page and title": lambda rows: as_text(TITLE + rows).encode("cp1252"),
    "decimal commas": lambda rows: as_text(_each(rows, _decimal_comma), ";").encode(),
    "quoted decimal commas": lambda rows: as_text(_each(rows, _decimal_comma), quoting=csv.QUOTE_ALL).encode(),
    "declared separator": lambda rows: f"sep=|\n{as_text(rows, '|')}".encode(),
    "comments": lambda rows: f"# made on 2024-01-31, by hand\n{as_text(rows)}".encode(),
    "blank rows": lambda rows: as_text([*rows[:2], [], *rows[2:], ["", ""], []]).encode(),
    "stray spaces": lambda rows: as_text(_each(rows, lambda cell: f" {cell}\N{NO-BREAK SPACE}")).encode(),
    "trailing separator": lambda rows: as_text([[*row, ""] for row in rows]).encode(),
    "workbook": lambda rows: as_workbook(Sheet1=rows),
    "workbook offset": lambda rows: as_workbook(Sheet1=[["Title"], [], *(["", *row] for row in rows)]),
    "workbook with notes": lambda rows: as_workbook(About=NOTES, Data=rows),
}


def quantstudio(wells):
    """A text export with sections. `wells` holds (well, sample name, Ct or None)."""
    setup = [[count, well, name, "N1"] for count, (well, name, _) in enumerate(wells, 1)]
    results = [
        [count, well, "false", name, target, "UNKNOWN", dye, value, 30.5, 0.2]
        for count, (well, name, ct) in enumerate(wells, 1)
        for target, dye, value in [("N1", "FAM", ct or "Undetermined"), ("RP", "VIC", 24.1)]
    ]
    header = ["Well", "Well Position", "Omit", "Sample Name", "Target Name", "Task", "Reporter", "CT", "Ct Mean"]
    rows = [["* Experiment Name = simulated, for tests"], [], ["[Sample Setup]"]]
    rows += [["Well", "Well Position", "Sample Name", "Target Name"], *setup, [], ["[Results]"]]
    rows += [[*header, "Ct Threshold"], *results, [], ["Analysis Type", "Singleplex"]]
    rows += [["Endogenous Control", "18"], ["Reference Sample", "P1"]]
    return as_text(rows, "\t").encode()


def design_and_analysis(wells):
    """A workbook with settings above the table and other sheets beside it."""
    results = [[well, name, "N1", ct or "Undetermined", 0.9] for well, name, ct in wells]
    rows = [["File Name", "simulated.eds"], ["Sample Volume", 20], []]
    rows += [["Well Position", "Sample", "Target", "Cq", "Cq Confidence"], *results]
    return as_workbook(Curves=[["Well", "Cycle", "Rn"], [1, 1, 0.5]], Results=rows)


def cfx(wells):
    rows = [["", f"{well[0]}{int(well[1:]):02}", "FAM", "N1", "Unkn", name, ct or "NaN", 0] for well, name, ct in wells]
    return as_text([["", "Well", "Fluor", "Target", "Content", "Sample", "Cq", "Cq Std. Dev"], *rows]).encode()


def lightcycler(wells):
    rows = [
        ["True", 255, well, name or f"Sample {count}", ct or "", "", 0, ""]
        for count, (well, name, ct) in enumerate(wells, 1)
    ]
    header = ["Include", "Color", "Pos", "Name", "Cp", "Concentration", "Standard", "Status"]
    return as_text([["Experiment: simulated  Selected Filter: FAM (465-510)"], header, *rows], "\t", "\r\n").encode()


def _table(header, wells, row, above=(), below=(), separator=","):
    """An export with a `row(count, well, name, ct)` for each well. Bars part the headings."""
    rows = [*above, header.split("|"), *(row(count, *well) for count, well in enumerate(wells, 1)), *below]
    return as_text(_each(rows, _decimal_comma) if separator == ";" else rows, separator, "\r\n").encode()


def _number(well):
    return "ABCDEFGH".index(well[0]) * 12 + int(well[1:])


def sds_7500(wells):
    return _table(
        "Well|Sample Name|Detector|Task|Ct|StdDev Ct|Qty|Auto Ct",
        wells,
        lambda _, well, name, ct: [well, name, "N1", "Unknown", ct or "Undet.", 0.21, "", "Auto"],
        above=[["Document Name: simulated"], ["Run Date: Monday", "May 1", "2006"], []],
    )


def sds_7900(wells):
    """A table for each detector, with the standard curve below it. Wells are numbers, and name their samples."""
    return b"".join(
        _table(
            "Well|Sample Name|Detector Name|Reporter|Task|Ct|Ct Median|Ct StdDev|Baseline Stop",
            wells,
            lambda count, well, name, ct, gene=gene: [
                *(_number(well), name or well, gene, "FAM", "Unknown"),
                *((ct or "Undetermined") if gene == "N1" else 22.2, 30.5, 0.3, count),
            ],
            above=[["SDS 2.4", "AQ Results", "1.0"], []] if gene == "RP" else [],
            below=[["Slope", -3.3, "cycles/log decade"], ["Y-Intercept", 40.2, ""], ["R^2", 0.99], [], ["NAP", "LPL"]],
            separator="\t",
        )
        for gene in ("RP", "N1")
    )


def stepone(wells):
    header = "Well|Sample Name|Target Name|Task|C~|C~ Mean|C~ SD|ΔC~|ΔΔC~|Automatic Ct Threshold|EQ.Ct"
    return _table(
        header.replace("~", "\N{CYRILLIC SMALL LETTER TE}"),
        wells,
        lambda _, well, name, ct: [
            well,
            name,
            "N1",
            "UNKNOWN",
            ct or "Undetermined",
            30.5,
            0.2,
            7.5,
            1.5,
            "true",
            20.5,
        ],
        above=[["* Block Type = 96well"], [], ["[Results]"]],
        below=[[], ["Reference Sample = 1"]],
        separator="\t",
    )


def cfx_in_german(wells):
    return _table(
        "|Well|Fluor|Target|Content|Sample|Cq|Cq Mean|Set Point",
        wells,
        lambda count, well, name, ct: ["", well, "FAM", "N1", f"Unkn-{count:02}", name, ct or "n. def.", 0, 60],
        separator=";",
    )


def cfx_workbook(wells):
    """Its parts are named with backslashes, and partly in lower case."""
    rows = [["", well, "FAM", "N1", "Unkn", name, ct or "", 0] for well, name, ct in wells]
    run = [["File Name", "simulated.pcrd"], ["ID", ""], ["Sample Vol", 20], ["Lid Temp", 105]]
    book = as_workbook(
        **{"0": [["", "Well", "Fluor", "Target", "Content", "Sample", "Cq", "Cq Mean"], *rows], "Run Information": run}
    )
    return as_archive({name.lower().replace("/", "\\"): part for name, part in members_of(book).items()})


def cfx_plate_view(wells):
    lines = {
        "Content": {well: "Unkn" for well, _, _ in wells},
        "Sample": {well: name for well, name, _ in wells},
        "Cq": {well: ct or "" for well, _, ct in wells},
        "Starting Quantity": {well: "N/A" for well, _, _ in wells},
    }
    columns = range(1, 13)
    rows = [
        [row, label, *(line.get(f"{row}{c}", "") for c in columns)]
        for row in "ABCDEFGH"
        for label, line in lines.items()
    ]
    return as_text([["", "", *columns], *rows]).encode()


def iq5(wells):
    return _table(
        "|Well|Fluor|Type|Identifier|Replicate #|Threshold Cycle (Ct)|Ct Mean|Ct Std. Dev|Log Starting Quantity",
        wells,
        lambda count, well, name, ct: ["", well, "FAM", "Unkn", name, count, ct or "N/A", "00.00", "N/A", "####"],
    )


def opticon(wells):
    return _table(
        "Well / Set|Dye|Content|Description|Efficiency|C(t)|Avg C(t)|Max C(t)|Min C(t)|C(t) SD",
        wells,
        lambda _, well, name, ct: [well, "FAM", "Sample", name, 1.9, ct or "None", "", "", "", ""],
        below=[["Set 1", "FAM", "", "", "", "", 30.5, 31.0, 30.0, 0.5]],
        separator="\t",
    )


def lightcycler_96(wells):
    return _table(
        "Color|Position|Sample Name|Gene Name|Cq|Call|Excluded|Sample Type|Cq Mean|Cq Error|Dye|Number",
        wells,
        lambda count, well, name, ct: [
            *("#FF0000", well, name or f"Sample {count}", "N1", ct or "-", "Positive" if ct else "Negative"),
            *("Unchecked", "Unknown", "-", "-", "FAM", count),
        ],
        separator="\t",
    )


def lightcycler_batch(wells):
    return _table(
        "Experiment Name|Included|Position|SampleName|CrossingPoint|StatusCodes|Call|CpUncertain|CpState",
        wells,
        lambda _, well, name, ct: [
            "x",
            1,
            well,
            name,
            ct or " ",
            " ",
            "pdcPositive" if ct else "pdcNegative",
            0,
            "cpsNormal",
        ],
        separator="\t",
    )


def mxpro(wells):
    """With a row for the reference dye of each well."""
    header = [
        "Well",
        "Well Name",
        "Dye",
        "Well Type",
        "Replicate",
        "Threshold (dRn)",
        "Ct (dRn)",
        "Ct Avg. Treated Ind.",
    ]
    rows = [
        [well, name or "---", dye, "Unknown", count, 0.05, value, 30.5]
        for count, (well, name, ct) in enumerate(wells, 1)
        for dye, value in [("ROX", "Reference"), ("FAM", ct or "No Ct")]
    ]
    return as_text([header, *rows], "\t").encode()


def ariamx(wells):
    rows = [[well, "Unknown", name or "---", "FAM", "N1", ct or "No Cq", 81.5] for well, name, ct in wells]
    header = ["Well", "Well Type", "Well Name", "Dye", "Target", "Cq (\N{INCREMENT}R)", "Tm Product 1 (-R'(T))"]
    setup = [header[:5], *(row[:5] for row in rows)]
    return as_workbook(**{"Plate Setup": setup, "Tabular Results": [header, *rows]})


def rotor_gene(wells):
    """A table for each channel. Tubes have numbers."""
    return b"".join(
        _table(
            "No.|Color|Name|Type|Ct|Ct Comment|Rep. Ct|Rep. Ct Std. Dev.|Rep. Ct (95% CI)",
            wells,
            lambda _, well, name, ct, other=channel != "Green": [
                *(_number(well), 255, name, "Unknown", 22.2 if other else ct or "", "" if ct or other else "NEG (NTC)"),
                *(30.5, 0.2, "[30,1 , 30,9]"),
            ],
            above=[[], [f"Quantitative analysis of Cycling A.{channel} (Page 1)"], []],
            separator=";",
        )
        for channel in ("Green", "Yellow")
    )


def realplex(wells):
    return _table(
        "Pos|Name|Ct VIC|Ct Mean VIC|Target VIC|Ct FAM|Ct Dev. FAM|Amount FAM|Target FAM",
        wells,
        lambda _, well, name, ct: [well, name, 22.2, 22.2, "RP", ct or "", 0.1, "-", "N1"],
        below=[[], ["Analysis Parameters"], ["Threshold level", 912], ["Drift Correction", "OFF"]],
        separator=";",
    )


def eco(wells):
    return _table(
        "Well|Exclude|Sample Name|Assay Name|Assay Role|Call|Cq|Cq Mean|Std. Dev. Cq|Cq Threshold",
        wells,
        lambda _, well, name, ct: [well, "", name, "N1", "Unknown", "", ct or "", 30.5, 0.2, 0.02],
        above=[["Experiment Name", "simulated"], [], ["Assay Name", "Reference", ""], ["N1", "", ""], []],
    )


def qtower(wells):
    return _table(
        "Well||Sample name|Sample type|GOI|Reference gene|Ct GOI|Ct Ref. gene|Mean Ct GOI|dCt (Ref.Gen - GOI)",
        wells,
        lambda _, well, name, ct: [well, "", name, "Unknown", "N1", "RP", ct or "No Ct", 22.2, 30.5, -8.3],
        above=[["Title:", "simulated"], ["Colors+Dyes:", "Pos", "Dye", "Gain"], ["", 1, "FAM", 5], []],
    )


def rdes(wells):
    """The curve follows each Cq, under the numbers of its cycles."""
    return _table(
        "|".join(["Well|Sample|Sample Type|Target|Target Type|Dye|Cq", *map(str, range(1, 41))]),
        wells,
        lambda _, well, name, ct: [well, name, "unkn", "N1", "toi", "FAM", ct or -1.0, *[12.5] * 40],
        separator="\t",
    )


def rdml_text(runs, form="<rows>8</rows><columns>12</columns>"):
    """`runs` gives each run's reactions as (id, sample, the content of its data)."""
    names = {name for reactions in runs.values() for _, name, _ in reactions}
    samples = "".join(f'<sample id="{n}"><type>{"ntc" if n == "w" else "unkn"}</type></sample>' for n in sorted(names))
    reaction = '<react id="{}"><sample id="{}"/><data><tar id="N1"/>{}</data></react>'.format
    body = "".join(
        f'<run id="{run}"><pcrFormat>{form}</pcrFormat>{"".join(reaction(*each) for each in reactions)}</run>'
        for run, reactions in runs.items()
    )
    return (
        f'<?xml version="1.0"?>\n<rdml xmlns="http://www.rdml.org" version="1.2">{samples}'
        f'<target id="N1"><type>toi</type><dyeId id="FAM"/></target><experiment id="e">{body}</experiment></rdml>'
    )


def rdml(wells):
    point = "<adp><cyc>1</cyc><fluor>12.5</fluor></adp>"
    reactions = [(_number(well), name or "x", f"<cq>{ct or -1.0}</cq>{point}") for well, name, ct in wells]
    return as_archive({"rdml_data.xml": rdml_text({"run": reactions})})


EXPORTS = {write.__name__: write for write in (quantstudio, design_and_analysis, cfx, lightcycler)}

# Each export of a 96-well plate, with words of the make that it must be taken for and the target to ask for.
MAKES = {
    sds_7500: ("SDS", None),
    sds_7900: ("SDS", "N1"),
    stepone: ("StepOne", None),
    quantstudio: ("QuantStudio", "N1"),
    design_and_analysis: ("QuantStudio", None),
    cfx: ("CFX", None),
    cfx_in_german: ("CFX", None),
    cfx_workbook: ("CFX", None),
    cfx_plate_view: ("plate grid", None),
    iq5: ("iQ5", None),
    opticon: ("Opticon", None),
    lightcycler_96: ("LightCycler 96", None),
    lightcycler: ("LightCycler 480", None),
    lightcycler_batch: ("LightCycler 480", None),
    mxpro: ("Agilent", None),
    ariamx: ("Agilent", None),
    rotor_gene: ("Rotor-Gene", "green"),
    realplex: ("Eppendorf", "N1"),
    eco: ("Eco", None),
    qtower: ("qTOWER", "N1"),
    rdes: ("RDES", None),
    rdml: ("RDML", "FAM"),
}


def saved(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
