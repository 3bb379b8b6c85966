"""Each make's export, and those of makes that nobody has described."""

import numpy as np
import pytest
from lab_files import (
    MAKES,
    as_archive,
    as_text,
    cfx,
    cfx_plate_view,
    eco,
    lightcycler_96,
    lightcycler_batch,
    mxpro,
    rdml_text,
    rotor_gene,
    saved,
    sds_7500,
    stepone,
)
from numpy import nan
from numpy.testing import assert_array_equal

from sqgt import Code, Quantizer
from sqgt.io import read_results
from sqgt.io._results.instruments import INSTRUMENTS

pytestmark = pytest.mark.filterwarnings("error")

WELLS = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
CTS = [None, 26.25, None, None, 31.5, None, None, None, 37.75, None, None, None, None, 28.5, None]
LEVELS = [int(bool(ct)) for ct in CTS]
BY_WELL = [(well, "", ct) for well, ct in zip(WELLS, CTS, strict=False)]


def design(m=15, pools=None):
    return Code(np.ones((m, 2)), Quantizer.boolean(), pools=pools)


def by_name(name="Pool {}"):
    """The pools in reverse, after a control in A1."""
    return [("A1", "NTC", None), *((WELLS[16 - pool], name.format(pool), ct) for pool, ct in enumerate(CTS, 1))]


@pytest.fixture
def read(tmp_path):
    def read(content, code=None, ct=40, **options):
        content = as_text(content) if isinstance(content, list) else content
        return read_results(saved(tmp_path, content), code or design(), ct=ct, **options)

    return read


@pytest.mark.parametrize("write", MAKES)
@pytest.mark.parametrize(("wells", "rule"), [(BY_WELL, "position"), (by_name(), "names"), (by_name("{}"), "names")])
def test_each_make_gives_one_batch_of_the_values_that_it_prints(read, write, wells, rule):
    make, target = MAKES[write]
    results = read(write(wells), target=target)
    assert results.levels.tolist() == [LEVELS]
    assert_array_equal(results.ct, [[ct or nan for ct in CTS]])
    assert make in results.notes[0]
    assert rule in results.notes[0]
    assert all("names are not used" in note for note in results.notes[1:])


def test_every_instrument_has_a_file():
    assert [each.name for each in INSTRUMENTS if not any(make in each.name for make, _ in MAKES.values())] == []


@pytest.mark.parametrize("write", [write for write, (_, target) in MAKES.items() if target in ("N1", "green")])
def test_two_targets_are_never_two_batches(read, write):
    with pytest.raises(ValueError, match="choose one with --target"):
        read(write(BY_WELL))


@pytest.mark.parametrize(
    ("write", "old", "new", "pool"),
    [
        (lightcycler_96, b"Unchecked", b"Checked", 0),
        (lightcycler_96, b"Positive", b"Negative", 1),
        (lightcycler_batch, b"pdcNegative", b"pdcUncertain", 0),
        (rotor_gene, b"NEG (NTC)", b"NEG (Multi Ct)", 0),
        (eco, b"A1,,", b"A1,Excluded,", 0),
        (mxpro, b"No Ct", b"", 0),
        (sds_7500, b"Unknown,Undet.", b",", 0),
    ],
)
def test_a_well_that_is_excluded_doubted_or_not_analysed_is_missing(read, write, old, new, pool):
    expected = [nan if place == pool else level for place, level in enumerate(LEVELS)]
    assert_array_equal(read(write(BY_WELL).replace(old, new, 1), target=MAKES[write][1]).levels, [expected])


def test_a_run_that_was_not_analysed_is_not_negative(read):
    with pytest.raises(ValueError, match="no result at all"):
        read(sds_7500([(well, "", None) for well in WELLS[:15]]).replace(b"Undet.", b""))


def test_a_code_page_may_lose_the_letters_of_a_heading(read):
    assert read(stepone(BY_WELL).decode().encode("cp1252", "replace")).levels.tolist() == [LEVELS]


def test_the_command_says_how_it_read_the_file(cli, tmp_path):
    design().save(tmp_path / "design.json")
    ran = cli("decode", tmp_path / "design.json", saved(tmp_path, mxpro(by_name())), "--ct", 40)
    assert ran.err == (
        'note: Read the Agilent Mx or AriaMx export: values from "Ct (dRn)", and pools by their names in column '
        '"Well Name".\n'
    )


def strange(wells, header=("Nr", "Lage", "Bezeichnung", "Art", "Ct")):
    """The table of a make that is not known."""
    rows = [
        [k, well, name, "NTC" if name == "NTC" else "Unknown", ct or ""] for k, (well, name, ct) in enumerate(wells, 1)
    ]
    return [list(header), *rows]


@pytest.mark.parametrize("well", ["Well", "Lage"])
@pytest.mark.parametrize(("heading", "name"), [("Bezeichnung", "Pool {}"), ("Content", "p{:02}"), ("Tube label", "{}")])
def test_pools_are_found_under_any_heading(read, well, heading, name):
    results = read(strange(by_name(name), ("Nr", well, heading, "Art", "Ct")))
    assert results.levels.tolist() == [LEVELS]
    assert results.notes == (f'Read the table: values from "Ct", and pools by their names in column "{heading}".',)


@pytest.mark.parametrize("header", [[], [["Wert", "Probe"]]])
@pytest.mark.parametrize("name", [lambda k: f"P{k + 1}", lambda k: k + 1, WELLS.__getitem__])
def test_values_are_not_read_in_order_when_a_later_column_names_them(read, header, name):
    assert read([*header, *([CTS[k] or 0, name(k)] for k in reversed(range(15)))]).levels.tolist() == [LEVELS]


def test_a_setting_without_a_heading_is_no_batch(read):
    with pytest.raises(ValueError, match="from 10 to 10, so they are no Ct values"):
        read([[f"P{pool}", ct or 0, 10] for pool, ct in enumerate(CTS, 1)])


def test_columns_of_wells_that_amplify_apart_are_batches(read):
    rows = [[well, ct or "", other or ""] for (well, _, ct), other in zip(BY_WELL, CTS[::-1], strict=True)]
    assert read([["Well", "North", "South"], *rows]).levels.tolist() == [LEVELS, LEVELS[::-1]]


def test_labels_win_over_a_column_of_other_names(read):
    rows = [[well, f"tube {well}", name, ct or ""] for well, name, ct in by_name("mix-{}")]
    code = design(pools=[f"mix-{pool}" for pool in range(1, 16)])
    assert read([["Well", "Sample", "Comment", "Ct"], *rows], code).levels.tolist() == [LEVELS]


def test_columns_that_name_different_pools_need_the_flag(read):
    rows = [[well, k, name, ct or ""] for k, (well, name, ct) in enumerate(by_name()[1:], 1)]
    table = [["Well", "Sample", "Comment", "Ct"], *sorted(rows, key=lambda row: row[0])]
    table[1][1], table[2][1] = table[2][1], table[1][1]
    with pytest.raises(ValueError, match=r'"Sample" and "Comment" both name pools.*--pool-column'):
        read(table)
    assert read(table, pool_column="comment").levels.tolist() == [LEVELS]


def test_bare_numbers_under_a_strange_heading_must_agree_with_the_wells(read):
    assert read(strange([(well, k, ct) for k, (well, _, ct) in enumerate(BY_WELL, 1)])).levels.tolist() == [LEVELS]
    with pytest.raises(ValueError, match='pass --pool-column "Bezeichnung" to go by it, or --match well'):
        read(strange(by_name("{}")))
    assert read(strange([("H1", "---", None), *by_name("{}")]), pool_column="Bezeichnung").levels.tolist() == [LEVELS]


def test_controls_are_found_under_any_heading(read):
    table = [*strange(BY_WELL), [16, "H12", "", "Negative Control", 33.5]]
    assert read(table).notes[1:] == ('A negative control amplified: "H12".',)


def test_pools_that_a_control_has_pushed_along_are_not_read_by_position(read):
    shifted = [("A1", "NTC", None), *((well, "", ct) for well, ct in zip(WELLS[1:], CTS, strict=False))]
    for wells in shifted, shifted[1:]:
        with pytest.raises(ValueError, match='15 wells in use, controls aside, include "B4"'):
            read(cfx(wells))


def test_a_plate_of_48_wells_is_not_read_as_one_of_96(read):
    with pytest.raises(ValueError, match="4 of those wells are absent"):
        read(eco([(f"{row}{column}", "", None) for row in "ABCDEF" for column in range(1, 9)]), design(20))


def test_the_default_names_of_the_last_row_are_no_pools(read):
    wells = [f"{row}{column}" for row in "ABCDEFGHIJKLMNOP" for column in range(1, 25)]
    export = sds_7500([(well, well, 30.5 if well in ("A2", "P3") else None) for well in wells])
    assert np.flatnonzero(read(export, design(20)).levels[0]).tolist() == [1]


def test_wells_may_be_a_row_and_a_column(read):
    rows = [[well[0], well[1:], ct or ""] for well, _, ct in reversed(BY_WELL)]
    assert read([["Row", "Column", "Ct"], *rows]).levels.tolist() == [LEVELS]


@pytest.mark.parametrize(
    "other",
    ["StdDev Ct", "Ct Dev.", "EQ.Ct", "Auto Ct", "Rep. Ct", "\N{INCREMENT}Ct", "dCt", "Ct Comment", "Ct Xyz", "cp/uL"],
)
@pytest.mark.parametrize("key", ["pool", "Well", None])
def test_what_stands_beside_the_ct_is_no_batch(read, key, other):
    rows = [
        [key, other, "Ct"],
        *([k if key == "pool" else well, 12.5, ct or ""] for k, (well, _, ct) in enumerate(BY_WELL, 1)),
    ]
    assert read(rows if key else [row[1:] for row in rows]).levels.tolist() == [LEVELS]
    if key == "pool":
        assert read(list(zip(*rows, strict=True))).levels.tolist() == [LEVELS]


def test_columns_of_ct_are_batches_only_if_they_name_runs(read):
    rows = [[pool, ct or "", 22.5] for pool, ct in enumerate(CTS, 1)]
    assert read([["pool", "Ct run 1", "Ct run 2"], *rows]).batches == ("Ct run 1", "Ct run 2")
    targets = [["pool", "FAM Ct", "Cy5 Ct"], *rows]
    for table in targets, list(zip(*targets, strict=True)):
        with pytest.raises(ValueError, match='"FAM Ct", "Cy5 Ct"; choose one with --target'):
            read(table)
        assert read(table, target="fam").levels.tolist() == [LEVELS]


def test_the_unknown_columns_of_an_export_need_the_flag(read):
    table = [["Well", "Zyklus", "Schmelzpunkt"], *([well, ct or "", 55.5] for well, _, ct in BY_WELL)]
    for options in {}, {"ct": None, "assay": "signal"}:
        with pytest.raises(ValueError, match=r'any of "Zyklus", "Schmelzpunkt" could be one.*--value-column'):
            read(table, **options)
    assert read(table, value_column="Zyklus").levels.tolist() == [LEVELS]
    with pytest.raises(ValueError, match='no row has the heading "Ct"'):
        read(table, value_column="Ct")


@pytest.mark.parametrize(
    ("heading", "factor", "message"),
    [
        ("Conc. cp/µL", 1, "drop --ct"),
        ("cp per ml", 1, "drop --ct"),
        ("x", 0.01, "no Ct values"),
        ("Ct", 0.1, "no Ct values"),
    ],
)
def test_other_quantities_are_no_ct(read, heading, factor, message):
    with pytest.raises(ValueError, match=message):
        read([["pool", heading], *([pool, (ct or 0) * factor] for pool, ct in enumerate(CTS, 1))])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["Cycle", "A1", "A2"], *([cycle, 12.5, 30.5] for cycle in range(1, 16))], "heads curves"),
        ([["Well", "Cycle", "Rn"], *(["A1", cycle, 12.5] for cycle in range(1, 16))], "heads curves"),
        ([["Well", "Fluor", "End RFU", "Call"], *([well, "FAM", 35.5, ""] for well in WELLS)], 'only "End RFU"'),
        ([["Well", "Fluor", "End RFU", "Is Control"], *([w, "FAM", 35.5, "False"] for w in WELLS)], "--value-column"),
    ],
)
def test_an_instruments_other_tables_are_no_results(read, table, message):
    with pytest.raises(ValueError, match=message):
        read(table)


def test_one_high_number_may_stand_for_no_amplification(read):
    assert read([[ct or 99] for ct in CTS]).levels.tolist() == [LEVELS]
    with pytest.raises(ValueError, match="no Ct values"):
        read([[80 + pool / 4] for pool in range(15)])


def test_copies_are_a_signal(read):
    table = [["Well", "Name", "Target", "Conc. cp/µL"], *([well, name, "x", ct or 0] for well, name, ct in by_name())]
    assert read(table, ct=None, assay="signal").readings[0, :, 0].tolist() == [ct or 0 for ct in CTS]


def test_a_ct_in_the_baseline_is_mentioned(read):
    assert 'Check the curve of pool "2"' in read(cfx(BY_WELL).replace(b"26.25", b"1.35")).notes[1]


@pytest.mark.parametrize(
    "footer",
    [
        [["Slope", -3.3, "cycles per decade"]],
        [[], ["Mean", 30.5]],
        [[], ["Settings"], ["Channel", "Dye", "Usage", "First cycle"], [1, "FAM", "Assay", 5]],
    ],
)
def test_footers_are_passed_over(read, footer):
    rows = [[well, ct or "", "", "FAM"] for well, _, ct in BY_WELL]
    assert read([["Well", "Ct", "Note", "Dye"], *rows, *footer]).levels.tolist() == [LEVELS]


def test_a_misspelt_well_is_no_footer(read):
    for old in b"A05", b"B02":
        with pytest.raises(ValueError, match='"Q7" is not a well'):
            read(cfx(BY_WELL[:14]).replace(old, b"Q7"))


def grid(gap=()):
    cells = [ct or "" for ct in CTS] + [""] * 9
    return [["", *gap, *range(1, 13)], ["A", *gap, *cells[:12]], ["B", *gap, *cells[12:]]]


def test_a_grid_is_read_under_its_numbers(read):
    assert read(grid(["", ""])).levels.tolist() == [LEVELS]
    assert read([[*row[:7], "", *row[7:]] for row in grid()]).levels.tolist() == [LEVELS]
    with pytest.raises(ValueError, match="line 2 has a value under no column number"):
        read([grid(["", ""])[0], *grid()[1:]])
    with pytest.raises(ValueError, match="both give well A1"):
        read([*grid()[:2], ["", *[22.5] * 12], grid()[2]])


def test_a_plate_view_may_be_retyped_but_not_cut_short(read):
    view = cfx_plate_view(by_name())
    assert read(view.replace(b"B,Cq", b",CQ.")).levels.tolist() == [LEVELS]
    with pytest.raises(ValueError, match="row B lacks a line"):
        read(view[: view.index(b"B,Cq")])


class TestRdml:
    def levels(self, read, runs, m=3, **options):
        return read(rdml_text(runs, **options), design(m)).levels

    def test_reactions_count_along_the_rows_of_their_plate(self, read):
        run = [(number, "x", f"<cq>{30.5 if number == 25 else -1}</cq>") for number in range(1, 27)]
        wide = rdml_text({"run": run}, "<rows>16</rows><columns>24</columns>")
        assert np.flatnonzero(read(wide, design(2, ["A2", "B1"])).levels[0]).tolist() == [1]
        rotor = self.levels(read, {"run": run}, 26, form="<rows>72</rows><columns>1</columns>")
        assert np.flatnonzero(rotor[0]).tolist() == [24]

    def test_the_first_version_names_its_wells(self, read):
        run = [("A2", "x", "<cq>30.5</cq>"), ("A1", "x", "<cq>NaN</cq>"), ("A3", "x", "<cq>-1</cq>")]
        assert self.levels(read, {"run": run}, form="free format").tolist() == [[0, 1, 0]]

    def test_an_excluded_reaction_is_missing_and_so_is_an_absent_cq_beside_minus_one(self, read):
        run = [(1, "x", "<cq>30.5</cq><excl/>"), (2, "x", ""), (3, "x", "<cq>30.5</cq>")]
        assert_array_equal(self.levels(read, {"run": run}), [[nan, 0, 1]])
        assert_array_equal(self.levels(read, {"run": [*run, (9, "w", "<cq>-1</cq>")]}), [[nan, nan, 1]])

    def test_runs_are_batches_but_a_melting_curve_is_not(self, read):
        runs = {day: [(k, f"P{k}", f"<cq>{30.5 if k == day else -1}</cq>") for k in (1, 2, 3)] for day in (1, 3)}
        runs["melt"] = [(k, f"P{k}", "<mdp><tmp>60</tmp><fluor>9</fluor></mdp>") for k in (1, 2, 3)]
        assert self.levels(read, runs).tolist() == [[1, 0, 0], [0, 0, 1]]

    def test_the_archive_may_be_spanned_and_its_member_named_after_the_run(self, read):
        archive = as_archive({"Monday.xml": rdml_text({"run": [(1, "x", "<cq>30.5</cq>")]}), "notes.xml": "<a/>"})
        assert read(b"PK\x07\x08" + archive, design(1)).levels.tolist() == [[1]]

    def test_faults_are_named(self, read):
        with pytest.raises(ValueError, match="RDML file holds no Cq"):
            self.levels(read, {"run": [(1, "x", "")]})
        with pytest.raises(ValueError, match="limit of 4,000,000 elements"):
            read(b"<rdml>" + b"<a/>" * 4_000_000 + b"</rdml>")
        with pytest.raises(ValueError, match="not a readable RDML file"):
            read(rdml_text({"run": [(1, "x", "<cq>30.5</cq>")]})[:-20])
