"""Ordinary files that resemble another kind, and so are easily misread."""

import numpy as np
import pytest
from lab_files import RESAVED, as_text, as_workbook, cfx, quantstudio, saved
from numpy import nan
from numpy.testing import assert_array_equal

from sqgt import Code, Quantizer, load
from sqgt.io import read_results, worklist, write_worklist

pytestmark = pytest.mark.filterwarnings("error")

BOOLEAN = Quantizer.boolean()
LEVELS, OTHER = [0, 1, 0, 1, 1, 0], [1, 1, 0, 0, 0, 0]
CTS = [30.5 * level for level in LEVELS]


def design(m=6, pools=None, quantizer=BOOLEAN):
    return Code(np.ones((m, 9)), quantizer, pools=pools)


@pytest.fixture
def read(tmp_path):
    def read(content, code=None, **options):
        content = as_text(content) if isinstance(content, list) else content
        return read_results(saved(tmp_path, content), code or design(), **options)

    return read


@pytest.mark.parametrize("words", [("FALSCH", "WAHR"), ("FAUX", "VRAI"), ("FAŁSZ", "PRAWDA"), ("ЛОЖЬ", "ИСТИНА")])
def test_logical_cells_saved_in_another_language(read, tmp_path, words):
    rows = [["Well", "Omit", "CT"], *([f"A{pool + 1}", words[pool == 1], CTS[pool]] for pool in range(6))]
    assert_array_equal(read(rows, ct=40).levels, [[0, nan, 0, 1, 1, 0]])
    assert read([[words[level]] for level in LEVELS]).levels.tolist() == [LEVELS]
    matrix = as_text([[words[amount] for amount in row] for row in (LEVELS, OTHER)])
    assert load(saved(tmp_path, matrix)).matrix.tolist() == [LEVELS, OTHER]


def test_a_text_export_with_sections_saved_as_a_workbook(read):
    export = quantstudio([(f"A{pool + 1}", "", ct) for pool, ct in enumerate(CTS)])
    book = as_workbook(Sheet1=[line.split("\t") for line in export.decode().splitlines()])
    assert read(book, ct=40, target="N1").levels.tolist() == [LEVELS]


@pytest.mark.parametrize(("heading", "occasions"), [("Date", ("2024-03-01", "2024-03-02")), ("week", ("9", "10"))])
def test_the_same_pools_on_several_dates_are_batches(read, heading, occasions):
    runs = zip(occasions, (LEVELS, OTHER), strict=True)
    rows = [[heading, "pool", "value"], *([when, p + 1, levels[p]] for when, levels in runs for p in range(6))]
    results = read(rows)
    assert (results.batches, results.levels.tolist()) == (occasions, [LEVELS, OTHER])
    assert_array_equal(read(rows[:8]).levels, [[nan, *LEVELS[1:]]])  # One pool, run again, is a replicate.


def test_plates_of_one_batch_may_be_run_on_different_dates(read):
    wells = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
    rows = [[day, plate, well, plate - 1] for plate, day in ((1, "Mon"), (2, "Tue")) for well in wells]
    assert read([["day", "plate", "well", "level"], *rows], design(192)).levels.tolist() == [[0] * 96 + [1] * 96]


def test_tables_pasted_below_each_other_are_refused_by_name(read):
    table = [["pool", "level"], *enumerate(LEVELS, 1)]
    with pytest.raises(ValueError, match=r'line 8 starts a second table.*"batch" column'):
        read(table + table)


def test_the_mean_and_spread_of_replicates_are_not_batches(read):
    rows = [["pool", "Rep 1", "Rep 2", "Mean", "SD"], *([p, ct, ct, ct, 0.2] for p, ct in enumerate(CTS, 1))]
    assert read(rows, ct=40).levels.tolist() == [LEVELS]
    assert read([["pool", "NW", "SE"], *([p, ct, ct] for p, ct in enumerate(CTS, 1))], ct=40).batches == ("NW", "SE")


def test_a_batch_without_any_ct_is_mentioned(read):
    [note] = read([["pool", "Mon", "Tue"], *([p, ct, ""] for p, ct in enumerate(CTS, 1))], ct=40).notes
    assert 'Every Ct is blank in batch "Tue"' in note


@pytest.mark.parametrize("m", [12, 24])
def test_lettered_batches_are_not_the_rows_of_a_plate(read, m):
    first, second = LEVELS * (m // 6), OTHER * (m // 6)
    results = read([["batch", *range(1, m + 1)], ["A", *first], ["B", *second]], design(m))
    assert (results.batches, results.levels.tolist()) == (("A", "B"), [first, second])
    [_, note] = read([["", *range(1, m + 1)], ["A", *first], ["B", *second]], design(m)).notes
    assert 'ignored: wells "B1", "B2"' in note


@pytest.mark.parametrize("first", [[3, 1, 4, 1, 5, 2], [3, 0, 4, 1, 1, 2]])
def test_a_batch_of_many_levels_is_not_a_column_of_pools(read, first):
    results = read([["Mon", "Tue"], *zip(first, OTHER, strict=True)], design(quantizer=Quantizer.adder()))
    assert (results.batches, results.levels.tolist()) == (("Mon", "Tue"), [first, OTHER])


def test_a_blank_row_below_a_title_is_mentioned_when_it_counts_as_a_pool(read):
    with pytest.warns(UserWarning, match="blank line 2 is read as the first pool"):
        read("Monday's run\n\n30.5\n0\n0\n31\n0\n", ct=40)
    assert read("Ct\n\n30.5\n0\n0\n31\n0\n", ct=40).levels.tolist() == [[0, 1, 0, 0, 1, 0]]


def duplicates(name):
    """An export with each pool in two neighbouring wells."""
    return cfx([(f"A{k + 1}", name.format(k // 2 + 1, k % 2 + 1), CTS[k // 2]) for k in range(12)])


@pytest.mark.parametrize("name", ["Pool {} rep {}", "P{:02}_Rep{}", "{} (replicate {})"])
def test_replicates_named_after_their_pool(read, name):
    assert read(duplicates(name), ct=40).levels.tolist() == [LEVELS]


@pytest.mark.parametrize("name", ["Pool {}-{}", "run3_pool{:02}_{}", "P{}.{}"])
def test_wells_do_not_overrule_names_that_mention_other_pools(read, name):
    with pytest.raises(ValueError, match=r'seems to be pool "1", which does not go in well A2.*--match well'):
        read(duplicates(name), ct=40)
    assert read(duplicates(name), ct=40, match="well").levels.tolist() == [[0, 0, 1, 1, 0, 0]]
    in_place = cfx([(f"A{pool}", name.format(pool, 1), ct) for pool, ct in enumerate(CTS, 1)])
    assert read(in_place, ct=40).levels.tolist() == [LEVELS]


def test_pools_named_after_wells_match_with_or_without_a_zero(read):
    rows = [["pool", "level"], *([f"A{column:02}", level] for column, level in enumerate(LEVELS, 7))]
    assert read(rows, design(pools=[f"A{column}" for column in range(7, 13)])).levels.tolist() == [LEVELS]


@pytest.mark.parametrize("way", ["plain", "workbook", "decimal commas"])
def test_a_worklist_reads_back_with_everything_in_its_well(tmp_path, way):
    matrix = np.random.default_rng(0).random((100, 110)) < 0.1
    code = Code(matrix, BOOLEAN, [str(9000 - k) for k in range(110)], [f"mix {100 - k}" for k in range(100)])
    write_worklist(tmp_path / "list.csv", worklist(code))
    header, *rows = (line.split(",") for line in (tmp_path / "list.csv").read_text().splitlines())
    assert load(saved(tmp_path, RESAVED[way]([header, *sorted(rows)]))) == code


def test_a_list_that_puts_its_pools_in_other_wells_is_mentioned(tmp_path):
    text = "sample,pool,destination well\na,{0},A1\nb,{0},A1\nb,{1},{2}\n"
    with pytest.warns(UserWarning, match="do not run A1, A2"):
        load(saved(tmp_path, text.format(1, 2, "B1")))
    assert load(saved(tmp_path, text.format(1, 2, "A02"))).pools == ("1", "2")
    assert load(saved(tmp_path, text.format("A1", "B1", "B1"))).pools == ("A1", "B1")


def test_volumes_cannot_show_a_common_factor_of_the_amounts(tmp_path):
    code = Code([[2, 2, 0], [0, 2, 2]], Quantizer([2]))
    write_worklist(tmp_path / "list.csv", worklist(code, volume=2.5))
    with pytest.warns(UserWarning, match="a volume of 5 is taken as an amount of 1"):
        load(tmp_path / "list.csv", code.quantizer)
