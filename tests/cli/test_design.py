import json

import pytest

import sqgt
from sqgt._design.proven import DEFAULT_EFFORT


def test_it_saves_what_the_library_designs(cli, tmp_path):
    path = tmp_path / "design.json"
    ran = cli("design", "-n", 30, "-d", 2, "-q", 4, "--levels", 4, "--seed", 3, "-o", path)
    code = sqgt.design(30, 2, sqgt.Quantizer.uniform(1, 4), q=4, seed=3)
    assert ran.status == 0
    assert sqgt.load(path) == code
    # 466 sets need 5 pools of 4 levels.
    assert ran.out.splitlines()[:2] == [
        f"{code.shape[0]} pools for 30 samples: (0:2)-separable (verified)",
        "Counting bound: 5 pools",
    ]
    assert cli("verify", path).status == 0


def test_json_reports_a_design_within_its_limits(cli, tmp_path):
    path = tmp_path / "design.json"
    limits = ("--max-pool", 6, "--max-uses", 5)
    ran = cli("design", "-n", 30, "-d", 2, "-e", 1, "--disjunct", *limits, "--effort", 200, "--json", "-o", path)
    summary, matrix = json.loads(ran.out), sqgt.load(path).matrix
    assert (summary["pools"], summary["samples"], summary["output"]) == (*matrix.shape, str(path))
    assert (summary["guarantee"]["kind"], summary["guarantee"]["e"]) == ("disjunct", 1)
    assert summary["largest_pool"] == matrix.sum(axis=1).max() <= 6
    assert summary["most_uses"] == matrix.sum(axis=0).max() <= 5


def test_sample_names_stay_text(cli, tmp_path):
    names = ("007", "1E5", "=A1", "[red]x", "b 2")
    (tmp_path / "names.txt").write_text("\n".join(names))
    assert cli("design", "--samples", tmp_path / "names.txt", "-d", 1, "-o", tmp_path / "design.json").status == 0
    assert sqgt.load(tmp_path / "design.json").samples == names
    ran = cli("design", "--samples", tmp_path / "names.txt", "-n", 6, "-d", 1)
    assert (ran.status, "has 5 names" in ran.err) == (2, True)


@pytest.mark.parametrize("name", ["bose_chowla", "bose-chowla", "5"])
def test_a_construction_by_name_or_number(cli, tmp_path, name):
    cli("design", "-n", 50, "-d", 2, "-q", 4, "--step", 1, "--construction", name, "-o", tmp_path / "design.json")
    assert sqgt.load(tmp_path / "design.json") == sqgt.constructions.bose_chowla(50, 2, sqgt.Quantizer.adder(), q=4)


def test_a_random_construction_takes_pools_and_seed(cli, tmp_path):
    cli("design", "-n", 20, "-d", 2, "--construction", 2, "--pools", 150, "--seed", 4, "-o", tmp_path / "design.json")
    expected = sqgt.constructions.random_disjunct(20, 2, sqgt.Quantizer.boolean(), m=150, seed=4)
    assert sqgt.load(tmp_path / "design.json") == expected


def test_pools_asks_for_the_best_on_average(cli):
    ran = cli("design", "-n", 12, "-d", 1, "--pools", 8, "--noise", "0.01,0.01", "--max-pool", 4, "--json")
    summary = json.loads(ran.out)
    assert (summary["pools"], summary["guarantee"]) == (8, None)
    assert summary["largest_pool"] <= 4


def test_it_warns_of_what_is_not_kept(cli, tmp_path):
    assert "not saved" in cli("design", "-n", 7, "-d", 1).err
    assert "neither the quantizer nor" in cli("design", "-n", 7, "-d", 1, "-o", tmp_path / "design.csv").err


def test_the_help_states_the_default_effort(cli):
    assert str(DEFAULT_EFFORT) in cli("design", "--help").out


@pytest.mark.parametrize("name", ["absent/design.json", "design.txt", "names.csv"])
def test_a_bad_output_is_refused_before_the_search(cli, tmp_path, monkeypatch, name):
    monkeypatch.setattr(sqgt, "design", lambda *_, **__: pytest.fail("the search began"))
    (tmp_path / "names.csv").write_text("a\nb\nc\n")
    ran = cli("design", "--samples", tmp_path / "names.csv", "-d", 1, "-o", tmp_path / name)
    assert (ran.status, name in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-d 2", "-n, or their names"),
        ("-n 1000000000000 -d 2", "limit"),
        ("-n 20 -d 2 -q 4", "--levels"),
        ("-n 20 -d 2 --step 2", "q=3"),
        ("-n 20 -d 2 --noise 0.1,0.1", "--noise does not apply to a proven design"),
        ("-n 20 -d 2 --pools 9 -e 1", "-e does not apply to a design with --pools"),
        ("-n 20 -d 2 --construction 1 --max-pool 4", "--max-pool does not apply to --construction scaled_disjunct"),
        ("-n 20 -d 2 --construction best", "lindstrom"),
        ("-n 20 -d 2 --construction lindstrom", "could serve"),
    ],
)
def test_bad_usage_names_the_remedy(cli, flags, message):
    ran = cli("design", *flags.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
