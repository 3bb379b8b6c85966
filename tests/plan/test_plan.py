"""Plans, against closed forms and against batches that are drawn here."""

import json
import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import sqgt
from sqgt import Assay, Noise, Quantizer, Sequencing
from sqgt._plan.batches import Batches
from sqgt._plan.search import Search


@pytest.fixture(scope="module")
def yes_or_no():
    return sqgt.plan(40, 0.03, effort=0.1)


def named(made, word):
    return next(option for option in made.options if word in option.name)


def test_classical_options_have_their_closed_forms(yes_or_no):
    singles, dorfman = named(yes_or_no, "single"), named(yes_or_no, "Dorfman")
    assert (singles.tests, singles.missed, singles.second_round, singles.transfers) == (40, 0, 0, 40)
    sizes = dorfman.code.matrix.sum(axis=1)
    assert dorfman.tests == pytest.approx(len(sizes) + sizes @ (1 - 0.97**sizes), rel=0.02)
    assert dorfman.tests == pytest.approx(min(40 / size + 40 * (1 - 0.97**size) for size in range(2, 41)), rel=0.03)
    assert dorfman.second_round == pytest.approx(1 - 0.97**40)
    assert (dorfman.missed, dorfman.false_positives, dorfman.transfers) == (0, 0, 40)


def test_the_best_has_the_fewest_tests_within_the_limit(yes_or_no):
    made = yes_or_no
    assert len(made.options) == 5 and list(made.options) == sorted(made.options, key=lambda option: option.tests)
    assert made.best is next(option for option in made.options if option.within_limit)
    assert made.best.missed <= 0.02 and made.stricter.missed <= 0.01 and made.doubled.tests > made.best.tests
    assert made.best.tests < named(made, "Dorfman").tests and made.doubled.code == made.best.code
    assert named(made, "proven").code.guarantee is not None
    assert pickle.loads(pickle.dumps(made)) == made


def test_a_design_that_led_by_luck_gives_way_to_one_that_is_a_little_better():
    class Design:
        def __init__(self, tests_at_first, tests):
            self.tests, self.positives = (tests_at_first, tests), 0

        def score(self, limit):
            return self.tests[self.positives > 1000]

        def option(self, limit):
            return SimpleNamespace(tests=self.score(limit), within_limit=True)

    lucky, better, worse = Design(40.0, 42.1), Design(41.7, 41.2), Design(44.7, 44.7)
    search = Search.__new__(Search)
    search._family_of, search._scale = dict.fromkeys([lucky, better, worse]), 1
    search._simulate = lambda design, positives: setattr(design, "positives", positives)
    assert search._confirm(0.02, 6000, 3) is better
    assert worse.positives == 0


def test_the_forecast_holds_for_the_saved_design_without_options(yes_or_no, tmp_path):
    yes_or_no.best.code.save(tmp_path / "plan.json")
    code, rng, totals = sqgt.load(tmp_path / "plan.json"), np.random.default_rng(5), np.zeros(3)
    for count in range(1, 7):
        truths = [rng.choice(40, count, replace=False) for _ in range(600 // count**2)]
        found = sqgt.decode(code, code.syndromes(truths))
        rows = [
            (len(one.retest), bool(one.retest), len(set(truth) - {*one.positives, *one.retest}))
            for truth, one in zip(truths, found, strict=True)
        ]
        totals += math.comb(40, count) * 0.03**count * 0.97 ** (40 - count) * np.mean(rows, axis=0)
    assert code.shape[0] + totals[0] == pytest.approx(yes_or_no.best.tests, rel=0.05)
    assert totals[1] == pytest.approx(yes_or_no.best.second_round, abs=0.04)
    assert totals[2] / (40 * 0.03) < 0.03


def test_any_first_part_of_a_sparse_design_has_even_pools(yes_or_no):
    filled = named(yes_or_no, "sparse").code.matrix.cumsum(axis=1)
    assert np.ptp(filled, axis=0).max() <= 2


def test_threads_change_nothing_and_progress_ends():
    steps = []
    made = sqgt.plan(12, 0.05, effort=0.02, threads=1, progress=lambda *step: steps.append(step))
    assert made == sqgt.plan(12, 0.05, effort=0.02, threads=3)
    assert steps == sorted(steps) and steps[0] < steps[-1] == (1000, 1000)


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ({"n": 10, "prevalence": 0.42, "max_missed": 0}, "Single tests win"),
        ({"n": 1, "prevalence": 0.01}, "Single tests win"),
        ({"n": 24, "prevalence": 0.05, "max_pool": 3}, "Dorfman pooling wins"),
        ({"n": 6, "prevalence": 0.1, "noise": Noise(0.01, 0.45), "max_missed": 0.02}, "No option is within"),
    ],
)
def test_it_says_when_pooling_gains_little(arguments, note):
    made = sqgt.plan(**arguments, effort=0.02)
    assert made.notes[0].startswith(note)
    assert all((option.code.matrix > 0).sum(axis=1).max() <= arguments.get("max_pool", 24) for option in made.options)


def test_the_largest_pool_allowed_is_tried():
    assert sqgt.plan(24, 1e-5, max_pool=12, effort=0.01).best.name == "Dorfman, pools of 12"


def test_levels_and_amounts_save_tests(yes_or_no):
    graded = sqgt.plan(40, 0.03, quantizer=Quantizer.uniform(2), q=9, effort=0.02)
    assert graded.best.tests < 0.8 * yes_or_no.best.tests
    assert all(2 <= option.code.matrix.max() <= 8 for option in graded.options)


def test_dilution_is_counted():
    """Own Ct is 36 give or take 1.5, and a pool of s costs log2(s) cycles of the 40."""
    made = sqgt.plan(
        12, 0.03, assay=Assay.qpcr(40, noise=0.2, strength=(36, 1.5), stray=0), max_missed=0.1, effort=0.025
    )
    sizes = made.best.code.matrix.sum(axis=1)
    assert made.best.name.startswith("Dorfman") and sizes.max() <= 4
    lost = [math.erfc((4 - math.log2(size)) / math.hypot(1.5, 0.2) / math.sqrt(2)) / 2 for size in sizes]
    assert made.best.missed == pytest.approx(np.average(lost, weights=sizes), abs=0.025)


def test_genotyping_keeps_pools_small_enough_for_the_depth():
    made = sqgt.plan(120, 1 / 120, assay=Sequencing(200, sites=10), effort=0.015)
    code, rng = made.best.code, np.random.default_rng(0)
    carriers, sizes = rng.integers(120, size=60), code.matrix.sum(axis=1)
    alt = rng.binomial(200, 0.002 + code.matrix[:, carriers].T / (2 * sizes))
    calls = sqgt.genotype(code, 200 - alt, alt)
    assert code.shape[0] < 60 and sizes.max() < 25
    assert np.mean([call.carriers == (carrier,) for call, carrier in zip(calls, carriers, strict=True)]) > 0.8


@pytest.mark.parametrize(("samples", "prevalence"), [(96, 0.02), (50, 1e-5), (20, 0.4)])
def test_weighted_batches_follow_the_binomial_law(samples, prevalence):
    rounds = [Batches(samples, prevalence, 0, 100).round(number) for number in range(30)]
    counts = np.array([len(truth) for each in rounds for truth in each.truths])
    weights = np.concatenate([each.weights for each in rounds])
    for count in range(12):
        chance = math.comb(samples, count) * prevalence**count * (1 - prevalence) ** (samples - count)
        assert np.average(counts == count, weights=weights) == pytest.approx(chance, abs=0.006)
    assert np.average(counts, weights=weights) == pytest.approx(samples * prevalence, rel=0.01)
    assert np.mean(np.concatenate([each.scores for each in rounds]) > 2.326) == pytest.approx(0.01, abs=0.001)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-n 96 --prevalence 2", "0.02 for 2%"),
        ("-n 96 --prevalence 0.6", "Test each sample singly"),
        ("-n 96", "give one of --prevalence"),
        ("--prevalence 0.02", "samples are not given"),
        ("-n 5001 --prevalence 0.001", "limit is 5,000"),
        ("-n 4000 --prevalence 0.1", "batches of 1,000"),
        ("-n 96 --prevalence 0.02 --max-missed 2", "max_missed is 2"),
        ("-n 96 --prevalence 0.02 --ct 40", "--assay qpcr"),
        ("-n 96 --prevalence 0.02 --assay signal", "--strength and --background"),
        ("-n 96 --prevalence 0.02 --ct 40 --assay qpcr --noise 0.1,0.1", "noise of its own"),
        ("-n 96 --carriers 2", "Add --depth"),
        ("-n 96 --carriers 2 --depth 0", "depth is 0"),
        ("-n 96 --prevalence 0.02 --step 3 -q 3", "q is 3"),
        ("-n 96 --prevalence 0.02 -o plan.csv", "only JSON keeps the protocol"),
        ("-n 96 --prevalence 0.02 --plot plan.gif", ".png"),
        ("-n 96 --prevalence 0.02 --take cheapest", "Choose one of"),
    ],
)
def test_bad_requests_are_refused(cli, flags, message):
    ran = cli("plan", *flags.split())
    assert ran.status == 2 and message in ran.err


def test_the_command_saves_the_option_that_is_taken(cli, tmp_path, monkeypatch):
    (tmp_path / "names.txt").write_text("\n".join("abcdefghijkl"))
    command = "plan", "--samples", tmp_path / "names.txt", "--prevalence", 0.03, "--effort", 0.02
    shown = json.loads(cli(*command, "--take", "single", "-o", tmp_path / "plan.json", "--json").out)
    code = sqgt.load(tmp_path / "plan.json")
    assert code.shape == (12, 12) and code.samples[-1] == "l" and code.protocol.prevalence == 0.03
    assert shown["best"] in shown["options"] and shown["best"]["pools"] < 12
    monkeypatch.setenv("COLUMNS", "60")
    table = cli(*command).out
    assert max(map(len, table.splitlines())) <= 60 and f" {shown['best']['tests']:.1f} " in table


def test_the_picture_has_a_bar_for_each_option(yes_or_no):
    tests, missed, _ = sqgt.plot.plan(yes_or_no).axes
    shown = [*yes_or_no.options, yes_or_no.stricter, yes_or_no.doubled]
    assert [bar.get_x() + bar.get_width() for bar in tests.patches[7:]] == pytest.approx([each.tests for each in shown])
    assert [bar.get_width() for bar in missed.patches] == pytest.approx([100 * each.missed for each in shown])
