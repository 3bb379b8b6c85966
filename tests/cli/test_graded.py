"""`--assay`, and what every form of an answer carries."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import sqgt

SCREENING = Path(__file__).parents[2] / "examples" / "screening"
RUN = SCREENING / "design.json", SCREENING / "results.csv"


def rows_of(path):
    return {row["sample"]: row for row in csv.DictReader(path.read_text().splitlines())}


def test_ct_values_give_strengths_in_every_form(cli, tmp_path):
    ran = cli("decode", *RUN, "--ct", 40, "--assay", "qpcr", "-o", tmp_path / "calls.csv")
    answer = json.loads(cli("decode", *RUN, "--ct", 40, "--assay", "qpcr", "--json").out)
    assert (answer["positives"], answer["suspect_pools"], answer["assay"]["cutoff"]) == (
        ["SIM-017", "SIM-058"],
        ["1"],
        40,
    )
    strength = answer["strengths"]["SIM-017"]
    assert f"SIM-017 (Ct {strength:.1f})" in ran.out
    row = rows_of(tmp_path / "calls.csv")["SIM-017"]
    assert (float(row["strength"]), row["assumptions"]) == (pytest.approx(strength, abs=0.01), answer["assumptions"])


def test_a_signal_in_replicate_needs_no_cutoff_and_no_quantizer(cli, tmp_path):
    matrix = 2 * sqgt.load(RUN[0]).matrix
    sqgt.Code(matrix, sqgt.Quantizer.adder()).save(tmp_path / "design.csv")
    rng, load = np.random.default_rng(0), 30 * matrix[:, 4] / matrix.sum(axis=1)
    wells = [
        f"{pool},{value * rng.normal(1, 0.05) + rng.normal(0.05, 0.004):.3f}"
        for pool, value in enumerate(load, 1)
        for _ in range(2)
    ]
    (tmp_path / "od.csv").write_text("\n".join(["pool,OD", *wells]))
    answer = json.loads(cli("decode", tmp_path / "design.csv", tmp_path / "od.csv", "--assay", "signal", "--json").out)
    assert (answer["status"], answer["strengths"], answer["missing_pools"]) == (
        "likely",
        {"5": pytest.approx(30, rel=0.1)},
        [],
    )
    assert answer["assay"]["background"] == pytest.approx(0.05, abs=0.003)
    for kind in "readings", "plate":
        picture = tmp_path / f"{kind}.png"
        assert (
            cli("plot", kind, tmp_path / "design.csv", tmp_path / "od.csv", "--assay", "signal", "-o", picture).status
            == 0
        )
        assert picture.stat().st_size > 5000


def test_the_picture_of_readings_places_each_pool_and_names_the_suspect():
    code = sqgt.load(RUN[0])
    readings = sqgt.io.read_results(RUN[1], code, ct=40, assay="qpcr").readings
    (decoding,) = sqgt.decode(code, readings, assay=sqgt.Assay.qpcr(40))
    (axes,) = sqgt.plot.readings(code, readings[0], decoding).axes
    usual, suspect = (points.get_offsets() for points in axes.collections)
    assert (len(usual), suspect[0][1], [text.get_text() for text in axes.texts]) == (30, 37.9, ["1"])
    assert np.abs(usual[:, 0] - usual[:, 1]).max() < 0.3 < suspect[0][0] - 40
    with pytest.raises(ValueError, match="with an assay"):
        sqgt.plot.readings(code, readings[0], sqgt.decode(code, code.syndrome([])))


def test_a_certain_answer_carries_its_list_to_confirm(cli, tmp_path):
    design, results = tmp_path / "design.csv", tmp_path / "results.csv"
    sqgt.Code([[1, 0, 1], [0, 1, 1]], sqgt.Quantizer.boolean(), ["a", "b", "=c"]).save(design)
    results.write_text("pool,result\n1,1\n2,1\n")
    ran = cli("decode", design, results, "-d", 1, "-o", tmp_path / "calls.csv")
    assert "Confirm:       a, b\n" in ran.out
    answer = json.loads(cli("decode", design, results, "-d", 1, "--json").out)
    assert (answer["status"], answer["confirm"], answer["confirm_complete"]) == ("certain", ["a", "b"], True)
    row = rows_of(tmp_path / "calls.csv")["a"]
    assert (row["call"], row["confirm"], row["assumptions"]) == (
        "negative",
        "yes",
        "at most 1 positive and no wrong pool",
    )


def test_design_says_how_often_one_more_positive_passes(cli, tmp_path):
    arguments = "design", "-n", 30, "-d", 1, "--effort", 1, "-o", tmp_path / "design.json"
    overload = json.loads(cli(*arguments, "--json").out)["overload"]
    code = sqgt.load(tmp_path / "design.json")
    singles = {tuple(column) for column in code.matrix.T}
    passing = [tuple(code.matrix[:, a] | code.matrix[:, b]) in singles for a in range(30) for b in range(a)]
    assert overload["passed"] / overload["trials"] == pytest.approx(np.mean(passing), abs=0.04)
    assert f"2 positives pass for fewer: {overload['passed'] / overload['trials']:.1%}" in cli(*arguments).out


def test_simulate_takes_an_assay(cli):
    ran = cli(
        "simulate", RUN[0], "-d", 1, "--assay", "qpcr", "--ct", 38, "--strength", "22,2", "--trials", 20, "--json"
    )
    run = json.loads(ran.out)
    assert (run["assay"]["strength"], run["sensitivity"]["value"]) == ([22, 2], 1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--assay qpcr", "Add --ct"),
        ("--assay qpcr --ct 40,30", "one cutoff"),
        ("--assay signal --ct 40", "no cutoff"),
        ("--assay elisa", "Choose one of"),
        ("--ct 40 --stray 0.01", "--stray belongs to"),
        ("--assay qpcr --ct 40 --background 1", "--background belongs to --assay signal"),
        ("--assay qpcr --ct 40 --strength 26", "such as 26,4"),
        ("--assay qpcr --ct 40 -d 2", "one only"),
    ],
)
def test_flags_that_do_not_fit_are_refused(cli, flags, words):
    ran = cli("decode", *RUN, *flags.split())
    assert (ran.status, words in ran.err) == (2, True)
