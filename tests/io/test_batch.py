"""Today's samples on a standing design, and their retests."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from lab_files import MAKES, RESAVED, as_text, saved

import sqgt
from sqgt import Assay, Code, Protocol, Quantizer
from sqgt.io import read_batch, read_results, read_retests, worklist

pytestmark = pytest.mark.filterwarnings("error")

BOOLEAN = Quantizer.boolean()
# Rows and columns of a 4 x 4 array. Five samples leave the third and fourth pools empty.
ARRAY = Code(
    [[sample // 4 == row for sample in range(16)] for row in range(4)] + np.tile(np.eye(4), 4).tolist(), BOOLEAN
)
LIST = [
    ["Plate", "Well", "Sample ID"],
    *(["North", well, f"T{at}"] for at, well in enumerate(["A1", "B01", "c1", "D1"])),
]
LIST.append(["South", "A1", "007"])
DORFMAN = Code(np.kron(np.eye(6), np.ones(4)), BOOLEAN, samples=[f"S{at:02}" for at in range(1, 25)])
ASKED = sqgt.decode(DORFMAN, [0, 1, 0, 0, 0, 0], prior=0.02)
RETESTS = {4: False, 5: True, 6: False, 7: False}


def sources(code):
    return list(dict.fromkeys((move.sample, move.source_plate, move.source_well) for move in worklist(code)))


@pytest.mark.parametrize("way", RESAVED)
def test_the_lists_own_wells_are_drawn_from(tmp_path, way):
    code = read_batch(saved(tmp_path, RESAVED[way](LIST)), ARRAY)
    assert sources(code) == [*((f"T{at}", "North", f"{row}1") for at, row in enumerate("ABCD")), ("007", "South", "A1")]
    assert code.pools == ("1", "2", "5", "6", "7", "8")
    assert {move.pool: move.destination_well for move in worklist(code)} == {pool: f"A{pool}" for pool in code.pools}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("b\na\n", [("b", 1, "A1"), ("a", 1, "A2")]),
        ("sample,row,column\nb,C,2\na,P,24\n", [("b", 1, "C2"), ("a", 1, "P24")]),
        ("sample,plate,well\nb,North,A1\na,north.,B1\n", [("b", "North", "A1"), ("a", "North", "B1")]),
        ("Position,sample\n1,b\n2,a\n", [("b", 1, "A1"), ("a", 1, "A2")]),
        ("sample,plate,well\nb,2,A1\na,0012345,A1\n", [("b", 2, "A1"), ("a", "0012345", "A1")]),
    ],
)
def test_other_forms_of_list(tmp_path, text, expected):
    assert sources(read_batch(saved(tmp_path, text), ARRAY)) == expected


def test_the_designs_own_samples_keep_their_pools(tmp_path):
    assert read_batch(saved(tmp_path, "S09\nS01\n"), DORFMAN) == DORFMAN.select([8, 0])
    with pytest.warns(UserWarning, match='own place for sample "S09"'):
        assert read_batch(saved(tmp_path, "S09\nS99\n"), DORFMAN).pools == ("1",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(f"T{at}" for at in range(17)), "17 samples but the design has room for 16"),
        ("sample,well\na,A1\nb,a01\n", 'lines 2 and 3 both give well A1.*"plate"'),
        ("sample,well\na,A1\nb,\n", 'line 3: "" is not a well'),
        ("sample,well\na,1\nb,2\n", 'line 2: "1" is not a well'),
        ("sample,plate,well\na,1,A1\nb,,A2\n", "line 3 names no plate"),
        ("sample,plate\na,1\nb,2\n", "several plates but no wells"),
    ],
)
def test_a_list_that_could_pool_the_wrong_sample_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read_batch(saved(tmp_path, text), ARRAY)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("run", [range(1, 9), [1, 2, 5, 6, 7, 8]], ids=["all", "used"])
def test_results_may_include_the_pools_left_empty(tmp_path, named, run):
    code = ARRAY.select(range(5))
    rows = [
        ["Pool" if named else "Well", "Ct"],
        *([pool if named else f"A{pool}", {2: 30, 5: 31}.get(pool)] for pool in run),
    ]
    assert read_results(saved(tmp_path, as_text(rows)), code, ct=40).levels.tolist() == [[0, 1, 1, 0, 0, 0]]


def test_a_protocol_says_how_results_are_read(tmp_path):
    path = saved(tmp_path, "pool,Ct\n1,39\n2,30\n")
    code = Code(np.eye(2), BOOLEAN).with_protocol(Protocol(0.1, Assay.qpcr(38)))
    assert read_results(path, code).readings.ravel().tolist() == [np.inf, 30]
    assert read_results(path, code, ct=40).readings.ravel().tolist() == [39, 30]


@pytest.mark.parametrize("make", MAKES)
def test_retests_from_every_instrument(tmp_path, make):
    wells = [("A1", "S08", None), ("A2", "S06", 24.5), ("A3", "S05", None), ("A4", "S07", 41.2), ("A5", "NTC", None)]
    assert read_retests(saved(tmp_path, make(wells)), DORFMAN, ASKED, ct=40, target=MAKES[make][1]) == RETESTS


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Ct", ["", 24.5, "Undetermined", 0]),
        ("result", ["neg", "positive", "not detected", "-"]),
        ("level", [0, 1, 0, 0]),
    ],
)
def test_retests_in_a_table_however_it_is_saved(tmp_path, way, heading, values):
    rows = [["Sample", heading], *zip(DORFMAN.samples[4:8], values, strict=True)]
    assert read_retests(saved(tmp_path, RESAVED[way](rows)), DORFMAN, ASKED, ct=40) == RETESTS


@pytest.mark.parametrize("text", ["s06,pos\nS05,neg\nS07,neg\nS08,neg\n", "S05,S06,S07,S08\n0,1,0,0\n"])
def test_retests_without_a_usual_header(tmp_path, text):
    assert read_retests(saved(tmp_path, text), DORFMAN, ASKED) == RETESTS


@pytest.mark.parametrize("text", ["0\n1\n0\n0\n", "Well,Cq\nA1,\nA2,25.1\nA3,\nA4,\n"])
def test_retests_without_names_are_in_the_order_asked_for(tmp_path, text):
    with pytest.warns(UserWarning, match='taken to be those of "S05", "S06", "S07", "S08"'):
        assert read_retests(saved(tmp_path, text), DORFMAN, ASKED, ct=40) == RETESTS


def test_a_retested_signal_is_held_against_the_background(tmp_path):
    asked = sqgt.decode(DORFMAN, [10, 900, 11, 9, 10, 10], assay=Assay.signal(background=10, background_sd=1))
    path = saved(tmp_path, "sample,signal\nS05,12.5\nS06,3500\nS07,9\nS08,10\n")
    assert read_retests(path, DORFMAN, asked) == RETESTS


@pytest.mark.parametrize(
    ("text", "expected", "message"),
    [
        ("sample,Ct\nS06,25\nS05,failed\n", {5: True}, 'Missing: sample "S05"'),
        ("sample,result\nS06,pos\nS05,\n", {5: True}, 'Missing: sample "S05"'),
        ("sample,Ct\nS06,25\nS05,30\nS05,Undetermined\n", {5: True}, "replicates disagree"),
        ("well,sample,Ct\nA1,S06,25\nA2,X9,30\n", {5: True}, 'ignored: sample "X9"'),
        ("well,sample,Ct\nA1,S06,25\nA2,NTC,30\n", {5: True}, "negative control amplified"),
    ],
)
def test_doubtful_retests_are_mentioned(tmp_path, text, expected, message):
    with pytest.warns(UserWarning, match=message):
        assert read_retests(saved(tmp_path, text), DORFMAN, ASKED, ct=40) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,Ct\nS06,25\nS99,30\n", 'the design has no sample "S99"'),
        ("sample,result\nS06,maybe\n", '"maybe"'),
        ("0\n1\n0\n", "3 results"),
        ("Well,Cq\nA5,\nA6,25.1\nA7,\nA8,\n", "retests.csv"),
        ("Well,Sample,Cq\nB5,w,\nB6,x,25.1\nB7,y,\nB8,z,\n", "without names must be in A1"),
        ("sample,batch,Ct\nS06,a,25\nS06,b,30\n", "one batch"),
    ],
)
def test_retests_that_could_be_misread_are_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read_retests(saved(tmp_path, text, "retests.csv"), DORFMAN, ASKED, ct=40)


@pytest.mark.parametrize(
    "text", ["pool,Ct\n1,\n2,25\n3,\n4,\n", "Well,Sample,Ct\nA1,Pool 1,\nA2,Pool 2,25\nA3,Pool 3,\nA4,Pool 4,\n"]
)
def test_pools_are_never_taken_for_numbered_samples(tmp_path, text):
    code = DORFMAN.relabel(samples=range(1, 25))
    with pytest.raises(ValueError, match=r"retests\.csv"):
        read_retests(saved(tmp_path, text, "retests.csv"), code, ASKED, ct=40)


def test_the_commands_take_rounds_of_retests(tmp_path, cli):
    DORFMAN.with_protocol(Protocol(0.02, Assay.qpcr(40))).save(tmp_path / "plan.json")
    files = {
        "today": "a\nb\nc\nd\ne\n",
        "run": "pool,Ct\n1,30\n2,\n",
        "one": "sample,Ct\na,\nb,28.1\n",
        "two": "c,neg\nd,neg\n",
    }
    today, run, one, two = (saved(tmp_path, text, f"{name}.csv") for name, text in files.items())
    command = "decode", tmp_path / "plan.json", run, "--samples", today, "--retests", one
    assert json.loads(cli(*command, "--json").out)["known"] == {"a": False, "b": True}
    ran = cli(*command, "--retests", two, "-o", tmp_path / "calls.csv")
    assert "Status:        likely" in ran.out and "4 samples, 1 of them positive" in ran.out
    with (tmp_path / "calls.csv").open() as file:
        calls = [(row["sample"], row["call"], row["retested"]) for row in csv.DictReader(file)]
    assert calls[::2] == [("a", "negative", "negative"), ("c", "negative", "negative"), ("e", "negative", "")]
    ran = cli(*command, "--retests", saved(tmp_path, "sample,result\ne,positive\n"))
    assert "Contradicted:  e\n" in ran.out
    assert "holds the pools' results" in cli(*command, "--retests", run).err
    assert "also an input" in cli(*command, "-o", one).err


def test_genotypes_and_pictures_take_todays_names(tmp_path, cli):
    pytest.importorskip("cyvcf2")
    example = Path(__file__).parents[2] / "examples" / "genotyping"
    today = saved(
        tmp_path,
        "sample,plate,well\n" + "".join(f"line{at},Rack,{'ABCDEFGH'[at % 8]}{at // 8 + 1}\n" for at in range(45)),
    )
    ran = cli("genotype", example / "design.csv", example / "simulated.vcf", "--samples", today, "--json")
    assert json.loads(ran.out.splitlines()[0])["carriers"] == ["line16"]
    code = read_batch(today, sqgt.load(example / "design.csv", Quantizer.adder()))
    (plate,) = sqgt.plot.sample_map(code, sqgt.decode(code, code.syndrome([]), d=1)).axes
    assert plate.get_title() == "Plate Rack"
    assert {text.get_text(): text.get_position() for text in plate.texts}["line17"] == (2, 1)


def test_a_design_keeps_its_lists_wells_and_is_not_stopped_by_faulty_ones(tmp_path, cli):
    command = "design", "-d", 1, "--effort", 0, "-o", tmp_path / "design.json", "--samples"
    assert cli(*command, saved(tmp_path, "sample,well\na,A1\nb,B1\n")).err == ""
    assert sources(sqgt.load(tmp_path / "design.json")) == [("a", 1, "A1"), ("b", 1, "B1")]
    assert "The wells are not used" in cli(*command, saved(tmp_path, "sample,well\na,1\nb,2\n")).err
    assert sources(sqgt.load(tmp_path / "design.json")) == [("a", 1, "A1"), ("b", 1, "A2")]


def test_large_pools_draw_a_warning(tmp_path, cli):
    command = "design", "-n", 300, "-d", 1, "--effort", 0, "-o", tmp_path / "design.json"
    assert "let sqgt plan choose the pools" in cli(*command).err
    assert cli(*command, "--max-pool", 100).err == ""
