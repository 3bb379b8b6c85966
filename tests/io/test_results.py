import pickle
from pathlib import Path

import numpy as np
import pytest
from lab_files import RESAVED, as_text, as_workbook, cfx, lightcycler, saved
from numpy import nan
from numpy.testing import assert_array_equal

from sqgt import Code, Quantizer
from sqgt.io import read_results

pytestmark = pytest.mark.filterwarnings("error")


def design(m=6, pools=None, quantizer=None):
    return Code(np.ones((m, 4)), quantizer or Quantizer.boolean(), pools=pools)


@pytest.fixture
def read(tmp_path):
    return lambda content, code=None, **options: read_results(saved(tmp_path, content), code or design(), **options)


LEVELS, OTHER = [0, 1, 0, 1, 1, 0], [1, 1, 0, 0, 0, 0]
CTS = [0, 29.88, 0, 32.5, 39.99, 40.0]
SHUFFLED = [3, 0, 5, 1, 4, 2]
TABLES = {
    "bare levels": ([[level] for level in LEVELS], None),
    "bare row": ([LEVELS], None),
    "bare words": ([["Detected" if level else "not detected"] for level in LEVELS], None),
    "bare Ct": ([[ct] for ct in CTS], 40),
    "headed Ct": ([["Cq"], *([ct or "Undetermined"] for ct in CTS)], 40),
    "pools and levels": ([["Pool", "Level"], *([pool + 1, LEVELS[pool]] for pool in SHUFFLED)], None),
    "no header": ([[pool + 1, CTS[pool]] for pool in SHUFFLED], 40),
    "foreign header": ([["Mezcla", "Valor"], *([pool + 1, CTS[pool]] for pool in SHUFFLED)], 40),
    "blank Ct": ([["pool number", "C(t) E"], *([pool + 1, CTS[pool] or ""] for pool in SHUFFLED)], 40),
    "reversed": ([["CT", "Note", "POOL_ID"], *([CTS[p] or "N/A", "ok", f"pool {p + 1:02}"] for p in SHUFFLED)], 40),
    "words": ([["pool", "result"], *([f"P{p + 1}", "POS" if LEVELS[p] else "Negative."] for p in SHUFFLED)], None),
    "signs": ([["pool", "call"], *([pool + 1, "-+"[LEVELS[pool]]] for pool in SHUFFLED), ["NTC", "-"]], None),
    "Ct beside a call": ([["pool", "Ct", "result"], *([p + 1, CTS[p], LEVELS[p]] for p in SHUFFLED)], None),
    "across": ([["pool", *(pool + 1 for pool in range(6))], ["Ct", *CTS]], 40),
    "wells": ([["well", "Ct"], *([f"a0{pool + 1}", CTS[pool]] for pool in SHUFFLED)], 40),
    "wells as pools": ([["pool", "Ct"], *([f"A{pool + 1}", CTS[pool]] for pool in SHUFFLED)], 40),
    "grid": ([["", *range(1, 13)], ["A", *CTS, *[""] * 6], ["B", *[""] * 12]], 40),
}


@pytest.mark.parametrize("table", TABLES)
def test_each_layout_reads_the_same_however_it_is_saved(read, table):
    rows, ct = TABLES[table]
    notes = ["Read"] if table in ("foreign header", "wells", "wells as pools", "grid") else []
    for way, write in RESAVED.items():
        results = read(write(rows), ct=ct)
        assert (results.levels.tolist(), [note[:4] for note in results.notes]) == ([LEVELS], notes), way


@pytest.mark.parametrize(
    "text",
    [
        "0\n29,88\n0\n32,5\n39,99\n40\n",
        "Ct\n0,00\n29,88\n0,00\n32,50\n39,99\n40,00\n",
        "Ct\n\n29.88\n\n32.5\n39.99\n\n",
        '""\n29.88\n""\n32.5\n39.99\n""\n\n\n',
        "pool number C(t) E\n1\n2 29.88\n3\n4 32.5\n5 39.99\n6 >40\n",
        "Pool 1 0\nPool 2 29.88\nPool 3 0\nPool 4 32.5\nPool 5 39.99\nPool 6 0\n",
        "1 0\n2 29,88\n3 0\n4 32,5\n5 39,99\n6 0\n",
    ],
)
def test_commas_spaces_and_blank_lines_in_ct_columns(read, text):
    results = read(text, ct=40)
    assert results.levels.tolist() == [LEVELS]
    assert results.ct[0, [1, 3, 4]].tolist() == [29.88, 32.5, 39.99]


def test_no_amplification_is_negative_and_never_missing(read):
    results = read("pool,ct\n1,\n2,Undetermined\n3,NaN\n4,0\n5,N/A\n6,No Ct\n", ct=40)
    assert results.levels.tolist() == [[0] * 6]
    assert np.isnan(results.ct).all()


def test_an_absent_or_omitted_pool_is_missing_and_never_negative(read):
    results = read("pool,ct,omit,note\n1,,true,\n2,30,TRUE,\n3,missing,,\n4,,,failed\n6,,false,\n", ct=40)
    assert_array_equal(results.levels, [[nan, nan, nan, nan, nan, 0]])
    assert results.notes == (
        'Missing: pool "5"; absent from the file.',
        'Missing: pools "1", "2", "3", "4"; omitted or marked missing.',
    )


def test_a_blank_level_is_missing(read):
    results = read("pool,level\n1,\n2,NaN\n3,0\n4,1\n5,1.0\n6,?\n")
    assert_array_equal(results.levels, [[nan, nan, 0, 1, 1, nan]])
    assert "write 0 for a negative pool" in results.notes[1]


def test_an_unused_or_excluded_well_is_missing(read):
    export = "Well,Target,Reporter,CT\nA1,N1,FAM,Undetermined\nA2,,,\nA3,N1,FAM,30.1\n"
    assert_array_equal(read(export, design(3), ct=40).levels, [[0, nan, 1]])
    export = lightcycler([("A1", "", None), ("A2", "", None), ("A3", "", 30.1)]).replace(b"True", b"False", 1)
    assert_array_equal(read(export, design(3), ct=40).levels, [[nan, 0, 1]])


def test_a_ct_that_the_instrument_disowns_is_missing(read):
    export = "Well,Amp Status,Cq\nA1,Amp,30\nA2,No Amp,Undetermined\nA3,Inconclusive,38\nA4,No Amp,12.5\n"
    assert_array_equal(read(export, design(4), ct=40).levels, [[1, 0, nan, nan]])


def test_a_task_given_only_for_controls_and_a_footer_change_nothing(read):
    text = "Well,Task,Cq\nA1,,30\nA2,,\nH12,NTC,\n\nChecked by KL\n"
    assert read(text, design(2), ct=40).levels.tolist() == [[1, 0]]
    assert read("pool,ct\n1,30\n\n2,\n\nChecked by KL\n", design(2), ct=40).levels.tolist() == [[1, 0]]


def test_replicates_must_agree(read):
    long = "pool,ct\n1,30\n1,31\n2,\n2,41\n3,30\n3,\n4,omitted\n4,33\n"
    wide = "pool,Ct rep 1,Ct rep 2\n1,30,31\n2,,41\n3,30,\n4,omitted,33\n"
    for text in long, wide:
        results = read(text, design(4), ct=40)
        assert_array_equal(results.levels, [[1, 0, nan, 1]])
        assert results.ct[0, 0] == 30.5
        assert 'pool "3"; the replicates disagree' in results.notes[0]


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ([["pool", "Mon", "Tue"], *zip(range(1, 7), LEVELS, OTHER, strict=True)], ("Mon", "Tue")),
        ([["pool", 1, 2], *zip(range(1, 7), LEVELS, OTHER, strict=True)], ("1", "2")),
        ([["Mon", "Tue"], *zip(LEVELS, OTHER, strict=True)], ("Mon", "Tue")),
        ([*zip(LEVELS, OTHER, strict=True)], ("1", "2")),
        ([LEVELS, OTHER], ("1", "2")),
        ([["batch", *range(1, 7)], ["Mon", *LEVELS], ["Tue", *OTHER]], ("Mon", "Tue")),
        (
            [["run", "pool", "value"], *(["Mon", p + 1, LEVELS[p]] for p in SHUFFLED)]
            + [["TUE" if p else "tue", p + 1, OTHER[p]] for p in SHUFFLED],
            ("Mon", "TUE"),
        ),
        (
            [["plate", "well", "level"], *(["x", f"A{p + 1}", LEVELS[p]] for p in SHUFFLED)]
            + [["y", f"A{p + 1}", OTHER[p]] for p in SHUFFLED],
            ("x", "y"),
        ),
    ],
)
def test_several_batches(read, rows, names):
    results = read(as_text(rows))
    assert (results.levels.tolist(), results.batches) == ([LEVELS, OTHER], names)


def test_bare_levels_are_never_taken_for_labels(read):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(200):
        m, batches = random.integers(5, 10), random.integers(1, 4)
        levels = random.integers(0, 5, (batches, m))
        try:
            results = read(
                as_text((levels if random.random() < 0.5 else levels.T).tolist()), design(m, None, Quantizer.adder())
            )
        except ValueError as error:
            assert "header" in str(error)
            refused += 1
        else:
            assert_array_equal(results.levels, levels)
    assert refused < 20


def test_graded_levels_need_a_cutoff_for_each(read):
    graded = design(4, quantizer=Quantizer([2, 4]))
    text = "pool,ct\n1,\n2,35\n3,31\n4,38\n"
    assert read(text, graded, ct=[32, 38]).levels.tolist() == [[0, 1, 2, 0]]
    with pytest.raises(ValueError, match=r"levels 0 to 2.*--thresholds 2.*2 cutoffs"):
        read(text, graded, ct=38)
    with pytest.raises(ValueError, match=r'"positive" does not say which.*--thresholds 2'):
        read("negative\npositive\n1\n2\n", graded)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("pool,ct\n1,1\n2,0\n", {}, 'column "ct" holds Ct values; pass --ct'),
        ("0\n29.9\n0\n0\n0\n0\n", {}, "line 2: .*pass --ct"),
        ("0\n30\n0\n0\n0\n0\n", {}, "pass --ct"),
        ("0\nUndetermined\n0\n0\n0\n0\n", {}, "pass --ct"),
        ("0\n2\n0\n0\n0\n0\n", {}, "levels, 0 to 1.*--thresholds"),
        ("0\n1\n0\n1\n0\n0\n", {"ct": 40}, "look like levels.*drop --ct"),
        ("0\n1\n0\n1\n0\n", {}, "5 results but the design has 6 pools"),
        ("\n30\n\n31\n\n\n\n", {"ct": 40}, "2 results and 5 blank rows"),
        ("0,0\n1,1\n2,0\n3,0\n4,1\n5,0\n", {}, 'no pool "0".*count from 0'),
        ("pool,ct\n1,30\n7,31\n", {"ct": 40}, 'line 3: the design has no pool "7"'),
        ("1,30\n2,0\n2,0\n4,0\n5,0\n6,0\n", {"ct": 40}, "could be pools or results"),
        ("pool,ct\n1,#DIV/0!\n", {"ct": 40}, 'line 2: "#DIV/0!" is not a Ct'),
        ("pool,ct\n1,#N/A\n", {"ct": 40}, "is not a Ct"),
        ("pool,ct\n1,2988\n", {"ct": 40}, "is not a Ct"),
        ("pool,ct\n1,-1\n", {"ct": 40}, "is not a Ct"),
        ("pool,ct\n1,>35\n", {"ct": 40}, "compared with the cutoff"),
        ("pool,ct\n1,39,88\n", {"ct": 39.5}, "more values than the header"),
        ("pool\n1\n2\n3\n4\n5\n6\n", {"ct": 40}, "lists pools but no results"),
        ("pool,ct\n", {"ct": 40}, "no results below the header"),
        ("Well,Task,Threshold,Baseline\nA1,UNKNOWN,0.2,3\n", {"ct": 40}, "no column of results"),
        ("Well,Fluor,Sample,Cq\nA1,FAM,a,30\nA2,FA\n", {"ct": 40}, "cut short"),
        ("Well,Cq\nA1,30\nA01,\n", {"ct": 40}, "lines 2 and 3 both give well A1"),
        ("Well Sample Cq\nA1 a 30\nA2 31\n", {"ct": 40}, "2 words under 3 headings"),
        ("pool,ct\n1,30\n", {"ct": 40, "target": "N1"}, "drop --target"),
        ("pool,ct\n1,30\n", {"ct": 40, "match": "well"}, "names no wells"),
        ("30,,0,0,31,0,32\n", {"ct": 40}, "but the design has 6 pools"),
        ("0,1,0,0,0,0\n" * 6, {}, "rows or columns"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, options, message):
    with pytest.raises(ValueError, match=f"file.csv: .*{message}"):
        read(text, **options)


@pytest.mark.parametrize("ct", [0, -1, nan, 400, "40", True, [], [30, 30]])
def test_bad_cutoffs(read, ct):
    with pytest.raises(ValueError, match="ct must be"):
        read("0\n" * 6, ct=ct)


def test_labels_from_zero_are_matched_by_label_not_by_place(read):
    from_zero = design(4, [f"Pool {pool}" for pool in range(4)])
    assert read("pool,level\n3,1\n0,0\n1,0\n2,0\n", from_zero).levels.tolist() == [[0, 0, 0, 1]]
    with pytest.raises(ValueError, match=r'no pool "4".*count from 0'):
        read("pool,level\n1,0\n2,0\n3,1\n4,0\n", from_zero)
    with pytest.raises(ValueError, match=r'no pool "Pool 0".*count from 0'):
        read(cfx([(f"A{pool + 1}", f"Pool {pool}", 30.0) for pool in range(6)]), ct=40)


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B2+1"])
def test_a_workbook_cell_without_a_value_is_not_a_negative(read, cell):
    with pytest.raises(ValueError, match=r'line 3: "#(DIV|FORMULA).* is not a Ct'):
        read(as_workbook(Sheet1=[["pool", "ct"], [1, 30], [2, cell]]), ct=40)


def test_an_old_workbook_and_its_error_cell():
    path = Path(__file__).parents[1] / "stored" / "simulated_results.xls"
    assert read_results(path, design(3), ct=40, target="Ct E").levels.tolist() == [[0, 1, 0]]
    with pytest.raises(ValueError, match='line 3: "#ERROR" is not a Ct'):
        read_results(path, design(3), ct=40, target="Ct N")


def test_sheet_chooses_among_runs(read):
    book = as_workbook(Mon=[[level] for level in LEVELS], Tue=[[level] for level in OTHER])
    with pytest.raises(ValueError, match=r'"Mon", "Tue" each hold a table.*--sheet'):
        read(book)
    assert read(book, sheet="tue").levels.tolist() == [OTHER]


def test_results_are_immutable_and_picklable(read):
    results = pickle.loads(pickle.dumps(read(as_text([LEVELS]))))
    assert results.levels.tolist() == [LEVELS]
    with pytest.raises(ValueError, match="read-only"):
        results.levels[0, 0] = 1
