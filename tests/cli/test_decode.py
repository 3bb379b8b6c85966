import csv
import itertools
import json

import numpy as np
import pytest
from lab_files import as_text, saved

from sqgt import Code, Decoding, Quantizer, certify
from sqgt.io import write_calls

# The lines of a 3 by 3 grid with wrap-around: 12 samples in 9 pools, 2-disjunct.
LINES = [[3 * x + (slope * x + shift) % 3 for x in range(3)] for slope in range(3) for shift in range(3)]
LINES += [[3 * x, 3 * x + 1, 3 * x + 2] for x in range(3)]
MATRIX = np.array([[int(pool in line) for line in LINES] for pool in range(9)])
NAMES = ["007", "=1+1", "[red]c", "Lee, Ann", "\x1b[2Je", *"fghijkl"]
CODE = Code(MATRIX, Quantizer.boolean(), NAMES, [f"P{pool}" for pool in range(1, 10)])


def levels_of(*positives):
    return MATRIX[:, list(positives)].any(axis=1).astype(int).tolist()


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    path = tmp_path_factory.mktemp("design") / "design.json"
    certify(CODE, 2).save(path)
    return path


@pytest.fixture
def decode(cli, design, tmp_path):
    def run(levels, *flags):
        return cli("decode", design, saved(tmp_path, as_text([level] for level in levels)), *flags)

    return run


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_certain_answer_names_samples_and_its_assumptions(decode):
    ran = decode(levels_of(0, 2))
    assert (ran.status, ran.err) == (0, "")
    assert ran.out.splitlines() == [
        "Status:        certain: exactly one set of samples explains the results",
        "Assuming:      at most 2 positives and no wrong pool",
        "Positive:      007, [red]c",
        "Negative:      10 of 12 samples",
    ]


@pytest.mark.parametrize(
    ("flags", "assumed", "status"),
    [
        ([], "at most 1 positive and at most 1 wrong pool", "certain"),
        (["-d", 1], "at most 1 positive and at most 1 wrong pool", "certain"),
        (["-e", 0], "at most 1 positive and no wrong pool", "inconsistent"),
        (["-d", 2], "at most 2 positives and no wrong pool", "inconsistent"),
        (["-d", 2, "-e", 1], "at most 2 positives and at most 1 wrong pool", "certain"),
    ],
)
def test_the_assumptions_shown_are_those_that_decoded_a_wrong_pool(cli, tmp_path, flags, assumed, status):
    certify(Code(np.repeat(np.eye(3), 3, axis=0), Quantizer.boolean()), 1, 1).save(tmp_path / "triple.json")
    ran = cli("decode", tmp_path / "triple.json", saved(tmp_path, "1\n1\n0\n" + "0\n" * 6), *flags)
    assert ran.out.startswith(f"Status:        {status}:")
    assert f"Assuming:      {assumed}\n" in ran.out


def test_labels_cannot_drive_the_terminal_or_pass_for_two(decode):
    assert "Positive:      'Lee, Ann', \\x1b[2Je\n" in decode(levels_of(3, 4)).out


def test_prior_and_noise_are_used_and_shown(decode):
    levels = levels_of(0)
    levels[levels.index(0)] = 1
    out = decode(levels, "--prior", 0.02, "--noise", "0.05,0.001").out
    assert "Status:        likely" in out
    assert "a prior of 0.02; noise of 0.05 up and 0.001 down" in out
    assert "Positive:      007\n" in out
    assert "Suspect pools: P2\n" in out


def test_uncertain_samples_are_neither_called_nor_cleared(decode, tmp_path):
    for kept in range(0, 9, 2):
        levels = levels_of(0, 5)[:kept] + ["missing"] * (9 - kept)
        sets = [chosen for size in range(3) for chosen in itertools.combinations(range(12), size)]
        fits = [set(chosen) for chosen in sets if levels_of(*chosen)[:kept] == levels[:kept]]
        ran = decode(levels, "-o", tmp_path / "calls.csv")
        assert "Missing" in ran.err
        for sample, row in enumerate(table(tmp_path / "calls.csv")):
            shares = {sample in fit for fit in fits}
            in_doubt = len(shares) > 1 or not MATRIX[:kept, sample].any()
            assert row["call"] == ("retest" if in_doubt else "positive" if True in shares else "negative")


def test_inconsistent_results_clear_no_one(decode, tmp_path):
    ran = decode([1] + [0] * 8, "-o", tmp_path / "calls.csv")
    assert ran.status == 0
    assert "inconsistent" in ran.out
    assert "Positive:      none called\n" in ran.out
    assert "Negative:      0 of 12 samples" in ran.out
    rows = table(tmp_path / "calls.csv")
    assert {row["call"] for row in rows} <= {"retest", "unresolved"}
    assert {row["probability"] for row in rows} == {""}


def test_a_doubtful_sample_outside_the_retest_list_is_not_cleared(tmp_path):
    code = Code([[1, 1, 1, 1]], Quantizer.boolean())
    decoding = Decoding("ambiguous", (0,), (1,), (), np.array([1, 0.6, 0.4, 0.001]), "posterior", 0.1)
    write_calls(tmp_path / "calls.csv", code, [decoding], ["1"])
    assert [row["call"] for row in table(tmp_path / "calls.csv")] == ["positive", "retest", "unresolved", "negative"]


def test_batches_give_a_json_line_and_table_rows_each(cli, design, tmp_path):
    results = saved(
        tmp_path, as_text([["pool", "Mon", "@Tue"], *zip(CODE.pools, levels_of(1), levels_of(), strict=True)])
    )
    ran = cli("decode", design, results, "--json", "-o", tmp_path / "calls.csv")
    first, second = map(json.loads, ran.out.splitlines())
    assert (first["batch"], first["status"], first["positives"], first["retest"]) == ("Mon", "certain", ["=1+1"], [])
    assert first["probabilities"] == {name: name == "=1+1" for name in NAMES}
    assert (second["batch"], second["positives"]) == ("@Tue", [])
    rows = table(tmp_path / "calls.csv")
    assert [(row["sample"], row["batch"]) for row in rows if row["call"] == "positive"] == [("'=1+1", "Mon")]
    assert (len(rows), rows[-1]["batch"]) == (24, "'@Tue")
    assert cli("decode", design, results).out.count("Batch:") == 2


def test_a_bare_design_with_flags_for_its_shape_levels_and_scope(cli, tmp_path):
    amounts = MATRIX * 2
    design = saved(tmp_path, as_text(amounts.T.tolist()), "design.csv")
    results = saved(tmp_path, as_text([level] for level in MATRIX[:, [0, 3, 9]].sum(axis=1).tolist()))
    assert "--thresholds or --step" in cli("decode", design, results, "--transpose").err
    ran = cli("decode", design, results, "--transpose", "--step", 2, "-d", 3, "-e", 0, "--method", "exact")
    assert "at most 3 positives" in ran.out
    assert "Positive:      1, 4, 10\n" in ran.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--ct", "forty"], '--ct is "forty"'),
        (["--ct", "40"], "drop --ct"),
        (["--method", "guess"], "method"),
        (["--match", "colour"], "Choose one of: name, well"),
        (["--wells", "24"], "96 or 384"),
        (["--prior", "2"], "prior"),
        (["-o", "calls.xlsx"], "End the name in .csv"),
    ],
)
def test_bad_flags(decode, flags, message):
    ran = decode(levels_of(0), *flags)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_output_never_replaces_an_input_and_a_failure_leaves_it_whole(decode, tmp_path):
    ran = decode(levels_of(0), "-o", tmp_path / "file.csv")
    assert (ran.status, "also an input" in ran.err) == (2, True)
    earlier = saved(tmp_path, "earlier", "calls.csv")
    assert decode([0, 1], "-o", earlier).status == 2
    assert earlier.read_text() == "earlier"
