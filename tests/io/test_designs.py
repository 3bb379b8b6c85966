import itertools

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from lab_files import RESAVED, as_text, as_workbook, saved

from sqgt import Code, Quantizer, constructions, load

pytestmark = pytest.mark.filterwarnings("error")

BOOLEAN, ADDER = Quantizer.boolean(), Quantizer.adder()
MEMBERS = list(itertools.combinations(range(6), 3))
MATRIX = np.array([[int(pool in pools) for pools in MEMBERS] for pool in range(6)])
AMOUNTS = MATRIX * (1 + np.arange(20) % 3)
POOLS, SAMPLES = [str(pool) for pool in range(1, 7)], [str(sample) for sample in range(1, 21)]
NAMES = [f"{sample:03}" for sample in range(7, 27)]
WORDS = [f"Pool {pool}" for pool in range(6)]
PAIRS = [(int(pool) + 1, int(sample)) for pool, sample in np.argwhere(MATRIX)]


def beside(labels, matrix):
    return [[label, *row] for label, row in zip(labels, matrix.tolist(), strict=True)]


def lines(spell):
    return [[name, *spell([pool + 1 for pool in pools])] for name, pools in zip(NAMES, MEMBERS, strict=True)]


TABLES = {
    "bare": (MATRIX.tolist(), POOLS, SAMPLES),
    "floats": (MATRIX.astype(float).tolist(), POOLS, SAMPLES),
    "header only": ([NAMES, *MATRIX.tolist()], POOLS, NAMES),
    "numbered header only": ([SAMPLES, *MATRIX.tolist()], POOLS, SAMPLES),
    "row labels only": (beside(WORDS, MATRIX), WORDS, SAMPLES),
    "numbered rows only": (beside(POOLS, MATRIX), POOLS, SAMPLES),
    "labelled": ([["", *NAMES], *beside(WORDS, MATRIX)], WORDS, NAMES),
    "no corner cell": ([NAMES, *beside(WORDS, MATRIX)], WORDS, NAMES),
    "numbers as labels": ([["pool", *SAMPLES], *beside(POOLS, MATRIX)], POOLS, SAMPLES),
    "our corner": ([["pool\\sample", *SAMPLES], *beside(POOLS, MATRIX)], POOLS, SAMPLES),
    "turned, by labels": ([["", *WORDS], *beside(NAMES, MATRIX.T)], WORDS, NAMES),
    "turned, by corner": ([["Sample ID", *POOLS], *beside(SAMPLES, MATRIX.T)], POOLS, SAMPLES),
    "crosses": ([["", *NAMES], *beside(WORDS, np.where(MATRIX, "x", ""))], WORDS, NAMES),
    "totals": (
        [["", *NAMES, "Total"], *beside([*WORDS, "Total"], np.c_[np.r_[MATRIX, [MATRIX.sum(0)]], [10] * 6 + [60]])],
        WORDS,
        NAMES,
    ),
    "pairs": ([["pool", "sample"], *([pool, NAMES[sample]] for pool, sample in PAIRS)], POOLS, NAMES),
    "pairs reversed": ([["SAMPLE_ID", "Note", "Pool #"], *([NAMES[s], "ok", p] for p, s in PAIRS[::-1])], POOLS, NAMES),
    "pairs, no header": ([[pool, sample + 1] for pool, sample in PAIRS], POOLS, SAMPLES),
    "lines": (lines(list), POOLS, NAMES),
    "lines with header": ([["sample", "pool 1", "pool 2", "pool 3"], *lines(list)], POOLS, NAMES),
    "lines with short header": ([["sample", "pools"], *lines(list)], POOLS, NAMES),
    "lines in one cell": ([["sample", "pools"], *lines(lambda p: [" ".join(map(str, p))])], POOLS, NAMES),
    "lines of names": (lines(lambda pools: [WORDS[pool - 1] for pool in pools]), WORDS, NAMES),
    "numbers by pool": (
        [[WORDS[pool], *(np.flatnonzero(MATRIX[pool]) + 1).tolist()] for pool in range(6)],
        WORDS,
        SAMPLES,
    ),
    "lines by pool": ([[WORDS[pool], *np.array(NAMES)[MATRIX[pool] > 0].tolist()] for pool in range(6)], WORDS, NAMES),
}


@pytest.mark.parametrize("table", TABLES)
def test_each_layout_reads_the_same_however_it_is_saved(tmp_path, table):
    rows, pools, samples = TABLES[table]
    for way, write in RESAVED.items():
        assert load(saved(tmp_path, write(rows))) == Code(MATRIX, BOOLEAN, samples, pools), way


@pytest.mark.parametrize("table", ["bare", "floats", "labelled", "turned, by labels", "pairs", "lines"])
def test_spaces_separate_cells(tmp_path, table):
    rows, pools, samples = TABLES[table]
    text = "".join("  ".join(map(str, row)) + "\n" for row in rows)
    assert load(saved(tmp_path, text, "design.txt")) == Code(MATRIX, BOOLEAN, samples, pools)


@pytest.mark.parametrize(
    "text",
    [
        "110\n011\n",
        "My design for run 7\n1 1 0\n0 1 1\n",
        "Year,2024\n,a,b,c\np,1,1,0\nq,0,1,1\n\nChecked by KL\n",
        "#,a,b,c\n1,1,1,0\n2,0,1,1\n",
        "Mezcla,S1,S2,S3\n0,1,1,0\n1,0,1,1\n",
        "Mezcla,1,2,3\nA,1,1,0\nB,0,1,1\n",
        "| | a | b | c |\n|---|---|---|---|\n| p | 1 | 1 | 0 |\n| q | 0 | 1 | 1 |\n",
        "Ann: 1\nBo: 1 2\nCy: 2\n",
        "Ann: 1\nBo: 1, 2\nCy: 2\n",
        "Ann,1\nBo,1;2\nCy,2\n",
        "sample,age,pool 1,pool 2\nAnn,31,1,\nBo,45,1,2\nCy,2,2,\n",
    ],
)
def test_handwritten_forms(tmp_path, text):
    for quantizer in None, ADDER:
        assert load(saved(tmp_path, text), quantizer).matrix.tolist() == [[1, 1, 0], [0, 1, 1]]


def test_a_sample_is_never_dropped_or_split_silently(tmp_path):
    assert load(saved(tmp_path, ",Pool 1,Pool 2\nAnn,,\nBo,x,\nCy,x,x\n")).samples == ("Ann", "Bo", "Cy")
    assert load(saved(tmp_path, "pool,sample\n1,1.0\n1,1.1\n")).samples == ("1.0", "1.1")
    with pytest.warns(UserWarning, match="line 1 is taken as a title"):
        load(saved(tmp_path, "Ann,1\n\nBo,1,2\nCy,2\n"))
    with pytest.warns(UserWarning, match='"ANN" is taken to be "Ann"'):
        assert load(saved(tmp_path, "pool,sample\n1,Ann\n2,ANN\n2,Bo\n")).matrix.tolist() == [[1, 0], [1, 1]]


def test_amounts_need_a_quantizer(tmp_path):
    triples = [[pool, sample + 1, AMOUNTS[pool - 1, sample]] for pool, sample in PAIRS]
    volumes = [[pool, sample, amount * 2.5] for pool, sample, amount in triples]
    for rows in (
        AMOUNTS.tolist(),
        triples,
        [["pool", "sample", "amount"], *triples],
        [["pool", "sample", "Volume (µL)"], *volumes],
    ):
        path = saved(tmp_path, as_text(rows))
        assert load(path, ADDER) == Code(AMOUNTS, ADDER)
        with pytest.raises(ValueError, match=r"up to 3.*--thresholds or --step"):
            load(path)


def test_small_matrices_of_amounts_are_never_taken_for_lists(tmp_path):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(300):
        pools = random.integers(1, 6)
        matrix = random.integers(0, random.integers(2, 12), (pools, random.integers(pools, 9)))
        path = saved(tmp_path, as_text(matrix.tolist()))
        assert load(path, ADDER, layout="matrix") == Code(matrix, ADDER)
        try:
            assert load(path, ADDER) == Code(matrix, ADDER)
        except ValueError as error:
            assert "--layout matrix" in str(error)
            refused += 1
    assert refused < 5


def test_transpose_turns_only_what_the_labels_leave_open(tmp_path):
    path = saved(tmp_path, as_text(MATRIX.T.tolist()))
    assert load(path, transpose=True) == Code(MATRIX, BOOLEAN)
    with pytest.warns(UserWarning, match=r"20 pools of 6 samples.*--transpose"):
        assert load(path).shape == (20, 6)
    swapped = saved(tmp_path, as_text([sample + 1, pool] for pool, sample in PAIRS))
    assert load(swapped, transpose=True) == Code(MATRIX, BOOLEAN)
    assert load(saved(tmp_path, as_text(TABLES["turned, by labels"][0])), transpose=True).shape == (6, 20)
    with pytest.warns(UserWarning, match="--transpose is ignored"):
        assert load(saved(tmp_path, as_text(TABLES["labelled"][0])), transpose=True).shape == (6, 20)


def test_our_own_file_turned_round_in_a_spreadsheet(tmp_path):
    path = saved(tmp_path, as_text(zip(*TABLES["our corner"][0], strict=True)))
    assert load(path, transpose=True) == Code(MATRIX, BOOLEAN)
    with pytest.warns(UserWarning, match="--transpose"):
        load(path)


def test_numbering_from_zero_is_kept_and_gaps_do_not_shift_the_rest(tmp_path):
    with pytest.warns(UserWarning, match='skips number "2"'):
        code = load(saved(tmp_path, "pool,sample\n0,0\n0,1\n1,3\n1,10000\n3,1\n"))
    assert (code.pools, code.samples) == (("0", "1", "2", "3"), ("0", "1", "3", "10000"))
    assert code.matrix.tolist() == [[1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 0], [0, 1, 0, 0]]


def test_long_barcodes_are_names(tmp_path):
    code = load(saved(tmp_path, "pool,sample\n1,900000000017\n2,900000000004\n"))
    assert code.samples == ("900000000004", "900000000017")


def test_layout_settles_a_table_that_could_mean_two_things(tmp_path):
    path = saved(tmp_path, "1,2\n1,3\n1,4\n2,3\n2,4\n")
    with pytest.raises(ValueError, match=r"--layout pairs.*--layout lines"):
        load(path)
    assert load(path, layout="pairs").matrix.tolist() == [[1, 1, 1], [0, 1, 1]]
    assert load(path, layout="lines").matrix.tolist() == [
        [1, 1, 1, 0, 0],
        [1, 0, 0, 1, 1],
        [0, 1, 0, 1, 0],
        [0, 0, 1, 0, 1],
    ]
    with pytest.raises(ValueError, match=r"first row.*labels or amounts.*--layout matrix"):
        load(saved(tmp_path, as_text([SAMPLES, *AMOUNTS.tolist()])), ADDER)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("just a note\n", "found no design"),
        ("1,0,1,0\n0,1,1\n1,1,0,0\n", "line 2 has no amount in column 4"),
        ("1,0,1,0\n0,,1,1\n", "line 2 has no amount in column 2"),
        ("1,0,1,0\n0,1,-1,0\n", 'line 2: "-1" is not an amount'),
        ("1,0,1,0\n0,1,0.5,0\n", '"0.5" is not an amount'),
        ("1,0,1,0\n0,1,NaN,0\n", '"NaN" is not an amount'),
        ("1,0,1,0\n0,1,65536,0\n", '"65536" is not an amount'),
        ("1;0;1;0\n0;1;1,000;0\n", '"1,000" is not an amount'),
        ("about 1,0,1,0\n0,1,1,0\n1,1,0,0\n", '"about 1" is not an amount'),
        ("about 1,0,1,0\n0,1,1,0\n", '"about 1" is not an amount'),
        (",a,b,a\np,1,0,1\nq,0,1,1\n", 'repeats the label "a"'),
        (",a,b,c\np,1,0,1\np,0,1,1\n", 'lines 2 and 3 are both labelled "p"'),
        (',a,b,c\n"p,1,0,1\nq,0,1,1\n', "line 2 opens a quote"),
        ("pool,sample\n1,a\n2,b\n1,a\n", "line 4 lists .* a second time"),
        ("pool,sample\n1,a\n,b\n", "line 3 needs both"),
        ("pool,sample\n1,a\n2,b\nn/a,c\n", '"n/a" is not a whole number'),
        ("pool,sample\n1,1\n2,2\n2,#REF!\n", '"#REF!" is not a whole number'),
        ("pool,sample\n", "nothing below the header"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"file.csv: .*{message}"):
        load(saved(tmp_path, text), ADDER)


def test_a_guessed_code_page_is_mentioned_and_can_be_named(tmp_path):
    path = saved(tmp_path, "pool,sample\n1,Жук\n2,Ёж\n".encode("cp1251"))
    assert set(load(path, encoding="cp1251").samples) == {"Жук", "Ёж"}
    with pytest.warns(UserWarning, match="Windows-1252.*--encoding"):
        load(path)
    with pytest.raises(ValueError, match="not a text encoding"):
        load(path, encoding="klingon")
    assert load(saved(tmp_path, "pool,sample\n1,Жук\n"), encoding="cp1251").samples == ("Жук",)


def test_one_of_several_designs_in_a_workbook_is_not_picked_silently(tmp_path):
    old, new = MATRIX.tolist(), MATRIX[::-1].tolist()
    with pytest.raises(ValueError, match=r'"Old", "New" each hold a table.*"Design"'):
        load(saved(tmp_path, as_workbook(Old=old, New=new)))
    assert load(saved(tmp_path, as_workbook(Old=old, design=new))).matrix.tolist() == new


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_any_labels_survive_saving(tmp_path, suffix):
    awkward = ["=1+1", "'=1+1", "+a", "-2", "@x", "'", " lead", "trail ", "a,b", 'q"q', "two\nlines", "# c", "Total"]
    awkward += ["007", "7", "7.0", "1E5", "e\u0301", "\xe9", "pool", "sample", "amount", "[Results]", "x", "a;b", "\0"]
    random = np.random.default_rng(1)
    for _ in range(40):
        pools, samples = sorted(random.integers(1, 6, 2))
        labels = [awkward[place] for place in random.permutation(len(awkward))]
        code = Code(random.integers(0, 3, (pools, samples)), ADDER, labels[:samples], labels[-pools:])
        code.save(tmp_path / f"design{suffix}")
        assert load(tmp_path / f"design{suffix}", ADDER) == code


def test_json_is_known_by_its_content_in_any_unicode_encoding(tmp_path):
    code = Code(MATRIX, BOOLEAN, NAMES)
    code.save(tmp_path / "design.json")
    assert load(saved(tmp_path, (tmp_path / "design.json").read_text().encode("utf-16"), "design.txt")) == code


def test_a_construction_keeps_its_decoder(tmp_path):
    code = constructions.lindstrom(10, 10, ADDER)
    code.save(tmp_path / "design.json")
    loaded = load(tmp_path / "design.json")
    assert loaded == code
    assert sorted(loaded._decoder(loaded, loaded.syndrome([1, 4, 8]).astype(np.int64))) == [1, 4, 8]


@pytest.mark.parametrize("dtype", ["u1", ">i4", "f4", "f8"])
def test_npy(tmp_path, dtype):
    np.save(tmp_path / "rows.npy", AMOUNTS.astype(dtype))
    np.save(tmp_path / "columns.npy", AMOUNTS.astype(dtype).T)
    assert load(tmp_path / "rows.npy", ADDER) == Code(AMOUNTS, ADDER)
    assert load(tmp_path / "columns.npy", ADDER, transpose=True) == Code(AMOUNTS, ADDER)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("matrix", [AMOUNTS, AMOUNTS.astype(float), AMOUNTS @ AMOUNTS.T % 7], ids=str.split("i r s"))
def test_matrix_market_as_scipy_writes_it(tmp_path, matrix, sparse):
    scipy.io.mmwrite(tmp_path / "design.mtx", scipy.sparse.coo_array(matrix) if sparse else matrix, comment="note")
    assert load(tmp_path / "design.mtx", ADDER) == Code(matrix, ADDER)


def test_matrix_market_pattern(tmp_path):
    path = saved(tmp_path, "%%MatrixMarket matrix coordinate pattern general\r\n2 3 2\r\n1 3\r\n2 1")
    assert load(path).matrix.tolist() == [[0, 0, 1], [1, 0, 0]]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("1 1 1\n2 2 2.5", "fractional"),
        ("1 1 1\n2 2 2,5", "not all numbers"),
        ("1 1 1\n0 2 1", "counts from 1"),
        ("1 1 1\n1 1 1", "listed twice"),
        ("1 1 1", "cut short"),
    ],
)
def test_faulty_matrix_market(tmp_path, entries, message):
    with pytest.raises(ValueError, match=message):
        load(saved(tmp_path, f"%%MatrixMarket matrix coordinate integer general\n2 3 2\n{entries}\n"), ADDER)


def test_loading_never_unpickles(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.save(tmp_path / "design.npy", np.array([[Trap()]]), allow_pickle=True)
    with pytest.raises(ValueError, match="array of numbers"):
        load(tmp_path / "design.npy")
    assert not (tmp_path / "sprung").exists()
