"""Construction 2 and the alphabet reduction."""

import math
import pickle

import naive
import numpy as np
import pytest
from planting import recovers_planted_sets

import sqgt
from sqgt import Code, Quantizer, analysis
from sqgt.constructions import pools_needed, random_disjunct, reduce_alphabet

STEP_2 = Quantizer.uniform(2)
QUANTIZERS = [Quantizer.boolean(), Quantizer.adder(), STEP_2, Quantizer.uniform(2, 3), Quantizer([2, 4, 5, 9])]


def thresholds_of(quantizer):
    return quantizer.thresholds or range(quantizer.step, 100, quantizer.step)


@pytest.mark.parametrize(("n", "d", "pools"), [(100, 2, 75), (1000, 3, 187), (100, 15, 1414)])
def test_sizes_at_one_percent(n, d, pools):
    assert pools_needed("random_disjunct", n, d, STEP_2, q=11) == pools
    assert pools_needed("random_disjunct", n, d, STEP_2, q=11, optimise=True) < pools
    code = random_disjunct(n, d, STEP_2, q=11)
    assert code.shape == (pools, n)
    assert code.guarantee.basis == "probable"
    assert code.guarantee.failure_bound == pytest.approx(analysis.union_bound(n, d, 5, m=pools))
    assert code.guarantee.failure_bound <= 0.01 < analysis.union_bound(n, d, 5, m=pools - 1)


@pytest.mark.parametrize("seed", range(25))
def test_guarantee_is_true_and_decodes(seed):
    rng = np.random.default_rng(seed)
    n, d, e, q = (int(rng.integers(*bounds)) for bounds in [(1, 16), (1, 4), (0, 3), (3, 12)])
    quantizer = QUANTIZERS[seed % len(QUANTIZERS)]
    options = {"q": q, "e": e, "optimise": seed % 2 == 0}
    code = random_disjunct(n, d, quantizer, seed=seed, **options)
    assert code.shape == (pools_needed("random_disjunct", n, d, quantizer, **options), n)
    assert code.matrix.max() < q
    assert (code.guarantee.kind, code.guarantee.d, code.guarantee.e) == ("disjunct", d, e)
    assert naive.disjunct(code.matrix, thresholds_of(quantizer), d, e)
    assert recovers_planted_sets(code, rng)


def test_a_code_too_large_to_screen_passes_the_verifier():
    assert sqgt.verify_disjunct(random_disjunct(300, 3, STEP_2, q=7, e=1, failure_bound=1e-4), 3, 1).holds


def test_refuted_draws_are_replaced():
    codes = [random_disjunct(4, 1, Quantizer.boolean(), failure_bound=0.99, seed=seed) for seed in range(30)]
    assert all(naive.disjunct(code.matrix, [1], 1) for code in codes)


@pytest.mark.parametrize("optimise", [False, True])
def test_amounts_follow_the_distribution(optimise):
    matrix = random_disjunct(500, 3, STEP_2, q=8, m=200, optimise=optimise).matrix
    amounts, counts = np.unique(matrix, return_counts=True)
    zero = analysis.zero_probability(3, 3, optimise=optimise)
    assert amounts.tolist() == [0, 2, 4, 6]
    assert counts / matrix.size == pytest.approx([zero, *[(1 - zero) / 3] * 3], abs=0.006)
    assert (matrix[-10:] > 0).mean() == pytest.approx(1 - zero, abs=0.03)


@pytest.mark.parametrize(
    ("quantizer", "amounts"), [(Quantizer.uniform(2, 3), [0, 2, 4]), (Quantizer([3, 6, 7, 12]), [0, 3, 6])]
)
def test_only_evenly_spaced_thresholds_are_amounts(quantizer, amounts):
    assert np.unique(random_disjunct(30, 2, quantizer, q=20).matrix).tolist() == amounts


def test_too_few_pools_give_no_guarantee_and_a_warning():
    with pytest.warns(UserWarning, match="samples are in no pool") as caught:
        code = random_disjunct(100, 15, STEP_2, q=11, m=50)
    assert code.guarantee is None
    assert str(caught[0].message).startswith(f"{(code.matrix.sum(axis=0) == 0).sum()} of the 100 ")
    assert caught[0].filename == __file__
    assert random_disjunct(100, 2, STEP_2, q=11, m=74).guarantee is None


def test_a_negligible_bound_is_not_verified_nor_reported_as_zero(monkeypatch):
    monkeypatch.delattr("sqgt.constructions._shared.random_codes.verify_disjunct")
    assert 0 < random_disjunct(5, 1, STEP_2, q=3, m=5000).guarantee.failure_bound < 1e-300


def test_the_seed_decides_the_code():
    first, again, other = (random_disjunct(20, 2, STEP_2, q=5, seed=seed) for seed in (1, 1, 2))
    assert first == again == pickle.loads(pickle.dumps(first))
    assert first != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 2}, "Give q=3 or more.*random_binary"),
        ({"failure_bound": 1}, "failure_bound is 1"),
        ({"failure_bound": math.nan}, "failure_bound is nan"),
        ({"m": 0}, "m is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"n": 10**12}, "limit"),
        ({"e": 400_000}, "the limit at this d is 10,000"),
        ({"n": 10**7, "d": 1000}, "limit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        random_disjunct(**{"n": 20, "d": 2, "quantizer": STEP_2, "q": 5, **options})


@pytest.mark.parametrize("quantizer", QUANTIZERS)
def test_reducing_the_alphabet_keeps_disjunctness(quantizer):
    rng, thresholds = np.random.default_rng(1), thresholds_of(quantizer)
    codes = [Code(naive.random_amounts(rng, 30, 6, largest=9), quantizer, samples=list("abcdef")) for _ in range(12)]
    disjunct = [sqgt.certify(code, 2, kind="disjunct") for code in codes if naive.disjunct(code.matrix, thresholds, 2)]
    assert disjunct
    for code in disjunct:
        reduced = reduce_alphabet(code)
        expected = [[max((t for t in thresholds if t <= amount), default=0) for amount in row] for row in code.matrix]
        assert reduced.matrix.tolist() == expected
        assert (reduced.guarantee, reduced.samples) == (code.guarantee, code.samples)
        assert naive.disjunct(reduced.matrix, thresholds, 2)


def test_reducing_the_alphabet_drops_separability():
    reduced = reduce_alphabet(sqgt.certify(Code([[1, 1, 0], [1, 0, 1], [0, 1, 1]], STEP_2), 2, min_d=2))
    assert reduced.guarantee is None
    assert not reduced.matrix.any()
