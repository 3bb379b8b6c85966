"""Mutual information and capacity, against joint distributions written out in full."""

import json
import math
import pickle
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from sqgt import Noise, Quantizer, analysis
from sqgt.analysis import capacity

# d, the paper's distribution and thresholds, and the rate there.
PAPER_TABLE = [
    (2, [0.33, 0.34, 0.33], [2, 3], 0.792481),
    (3, [0.43, 0.46, 0.11], [2, 3], 0.528316),
    (4, [0.18, 0.64, 0.18], [4, 5], 0.396241),
    (5, [0.15, 0.70, 0.15], [5, 6], 0.316992),
    (6, [0.46, 0.15, 0.39], [5, 7], 0.264158),
    (7, [0.34, 0.25, 0.41], [7, 9], 0.226422),
    (8, [0.10, 0.80, 0.10], [8, 9], 0.198120),
    (9, [0.09, 0.82, 0.09], [9, 10], 0.176106),
    (10, [0.58, 0.28, 0.14], [5, 7], 0.158495),
]


def up_down_matrix(levels, up, down):
    wrong = up * np.eye(levels, k=1) + down * np.eye(levels, k=-1)
    return wrong + np.diag(1 - wrong.sum(axis=1))


def information_by_definition(d, i, thresholds, distribution, confusion):
    joint, hidden, seen = Counter(), Counter(), Counter()
    for amounts in product(range(len(distribution)), repeat=d):
        for result, chance in enumerate(confusion[sum(sum(amounts) >= t for t in thresholds)]):
            weight = chance * math.prod(distribution[amount] for amount in amounts)
            joint[amounts[:i], (amounts[i:], result)] += weight
            hidden[amounts[:i]] += weight
            seen[amounts[i:], result] += weight
    return sum(p * math.log2(p / hidden[x] / seen[y]) for (x, y), p in joint.items() if p)


@pytest.mark.parametrize("seed", range(12))
def test_mutual_information_equals_its_definition(seed):
    rng = np.random.default_rng(seed)
    d, q = int(rng.integers(1, 5)), int(rng.integers(2, 5))
    thresholds = sorted(rng.choice(range(1, d * (q - 1) + 3), 3, replace=False))
    distribution = rng.dirichlet(np.ones(q))
    confusion = [np.eye(4), up_down_matrix(4, 0.1, 0.2), rng.dirichlet(np.ones(4), 4)][seed % 3]
    noise = [None, Noise(0.1, 0.2), Noise.from_matrix(confusion)][seed % 3]
    bits = analysis.mutual_information(d, Quantizer(thresholds), distribution, noise=noise)
    expected = [information_by_definition(d, i, thresholds, distribution, confusion) for i in range(1, d + 1)]
    assert bits == pytest.approx(expected, abs=1e-12)
    # The search relies on this order, to optimise i = d alone.
    assert (np.diff(bits / np.arange(1, d + 1)) <= 1e-12).all()


def test_without_a_top_level_the_largest_sum_can_read_too_high():
    bits = analysis.mutual_information(2, Quantizer.adder(), [0.5, 0.5], noise=Noise(0.2, 0.1))
    assert bits[1] == pytest.approx(information_by_definition(2, 2, [1, 2, 3], [0.5, 0.5], up_down_matrix(4, 0.2, 0.1)))


@pytest.mark.parametrize(("n", "d"), [(1000, 3), (40, 4), (5, 4)])
def test_necessary_and_sufficient_pools(n, d):
    arguments, noise = (n, d, Quantizer([1, 3]), [0.6, 0.3, 0.1]), Noise(0.05, 0.02)
    bits = {
        i: information_by_definition(d, i, [1, 3], arguments[3], up_down_matrix(3, 0.05, 0.02)) for i in range(1, d + 1)
    }
    necessary = max(math.log2(math.comb(n - d + i, i)) / bits[i] for i in bits)
    sufficient = max(math.log2(math.comb(n - d, i) * math.comb(d, i)) / bits[i] for i in bits if i <= n - d)
    assert analysis.necessary_pools(*arguments, noise=noise) == math.ceil(necessary)
    assert analysis.sufficient_pools(*arguments, noise=noise) == math.floor(sufficient) + 1


@pytest.mark.parametrize(("d", "distribution", "thresholds", "rate"), PAPER_TABLE)
def test_the_papers_table_and_the_ceiling(d, distribution, thresholds, rate):
    assert analysis.mutual_information(d, Quantizer(thresholds), distribution)[-1] / d == pytest.approx(rate, abs=6e-7)
    best = capacity(d, q=3, levels=3)
    assert best.rate == pytest.approx(math.log2(3) / d, abs=1e-9)
    assert 0 <= best.gap < 1e-9
    assert analysis.mutual_information(d, best.quantizer, best.distribution)[-1] / d == pytest.approx(best.rate)


@pytest.mark.parametrize(("d", "levels", "up", "down"), [(2, 4, 0, 0), (3, 4, 0.25, 0.25), (3, 3, 0.02, 0.3)])
def test_capacity_matches_a_grid_over_every_threshold_set(d, levels, up, down):
    grid = np.array([(a, b, 60 - a - b) for a in range(61) for b in range(61 - a)]) / 60
    amounts = np.array(list(product(range(3), repeat=d)))
    chances, confusion = grid[:, amounts].prod(axis=2), up_down_matrix(levels, up, down)

    def entropy(rows):
        return -(rows * np.log2(rows + 1e-300)).sum(axis=1)

    def best_on_grid(thresholds):
        results = confusion[np.searchsorted(thresholds, amounts.sum(axis=1), side="right")]
        return (entropy(chances @ results) - chances @ entropy(results)).max() / d

    rates = {cuts: best_on_grid(cuts) for cuts in combinations(range(1, 2 * d + 1), levels - 1)}
    best = capacity(d, q=3, levels=levels, noise=Noise(up, down))
    assert -1e-9 < best.rate - max(rates.values()) < 1e-3
    assert best.gap == pytest.approx(math.log2(levels) / d - best.rate)
    worst = min(rates, key=rates.get)
    assert -1e-9 < capacity(d, q=3, quantizer=Quantizer(worst), noise=Noise(up, down)).rate - rates[worst] < 1e-3


def test_classical_capacities():
    boolean = capacity(200, q=2, quantizer=Quantizer.boolean())
    assert boolean.rate == pytest.approx(1 / 200)
    assert boolean.distribution[0] == pytest.approx(0.5 ** (1 / 200))
    flipped = capacity(4, q=2, levels=2, noise=Noise(0.11, 0.11))
    assert flipped.rate == pytest.approx((1 + 0.11 * math.log2(0.11) + 0.89 * math.log2(0.89)) / 4)
    adder = capacity(2, q=2, quantizer=Quantizer.adder())
    assert (adder.rate, adder.ceiling) == pytest.approx((0.75, math.log2(3) / 2))
    spare_levels = capacity(2, q=2, levels=1000)
    assert (spare_levels.rate, spare_levels.quantizer.levels) == (pytest.approx(0.75), 1000)


def test_many_amounts_and_levels():
    reports = []
    best = capacity(15, q=11, levels=8, progress=lambda done, total: reports.append(done / total))
    assert (best.quantizer.levels, len(best.distribution)) == (8, 11)
    assert best.gap < 1e-5
    assert reports == sorted(reports) != []
    assert pickle.loads(pickle.dumps(best)) == best


def test_sums_too_many_to_try_each_as_a_threshold():
    assert capacity(100, q=3, levels=3).gap < 1e-8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: capacity(2, q=3), "Give levels"),
        (lambda: capacity(2, q=3, levels=3, quantizer=Quantizer([1])), "only one of the two"),
        (lambda: capacity(2, q=2, quantizer=Quantizer([3])), "every pool reads 0"),
        (lambda: capacity(10**12, q=3, levels=3), "limit"),
        (lambda: capacity(4000, q=2, quantizer=Quantizer.adder()), "limit"),
        (lambda: capacity(1000, q=2, levels=500), "limit"),
        (lambda: capacity(2, q=3, levels=3, noise=Noise.from_matrix(np.eye(2))), "matrix has 2 levels"),
        (lambda: analysis.mutual_information(2, Quantizer([1]), [0.5, 0.6]), "sums to 1.1"),
        (lambda: analysis.mutual_information(2, Quantizer([1]), [1.5, -0.5]), "least value is -0.5"),
        (lambda: analysis.necessary_pools(9, 2, Quantizer([1]), [0, 1]), "no information"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_command(cli):
    chosen = json.loads(cli("capacity", "-d", 4, "-q", 3, "--levels", 3, "--json").out)
    assert chosen["rate"] == pytest.approx(math.log2(3) / 4)
    assert chosen["quantizer"]["thresholds"] == list(capacity(4, q=3, levels=3).quantizer.thresholds)
    fixed = json.loads(cli("capacity", "-d", 4, "-q", 3, "--step", 1, "--levels", 3, "--noise", "0.1,0", "--json").out)
    assert fixed["rate"] == capacity(4, q=3, quantizer=Quantizer([1, 2]), noise=Noise(0.1)).rate
    assert "every multiple of 1" in cli("capacity", "-d", 2, "--step", 1).out
    refused = cli("capacity", "-d", 2)
    assert refused.status == 2
    assert "--levels" in refused.err
