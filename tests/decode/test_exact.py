"""The exact decoder, against enumeration of every set."""

import itertools
from dataclasses import dataclass, replace

import naive
import numpy as np
import pytest

from sqgt import Code, Guarantee, Quantizer, constructions, decode


def explanations(matrix, thresholds, results, d, e):
    read = ~np.isnan(results)
    sets = naive.sets_of(matrix.shape[1], 0, d)
    return [set(s) for s in sets if (naive.syndrome(matrix, thresholds, s) != results)[read].sum() <= e]


def random_case(rng):
    pools, samples, d, e = (int(rng.integers(*span)) for span in [(3, 13), (3, 10), (1, 5), (0, 3)])
    largest = int(rng.choice([1, 3, 7, 100, 65_535], p=[0.25, 0.25, 0.24, 0.24, 0.02]))
    thresholds = np.unique(rng.integers(1, 3 * largest + 1, rng.integers(1, 12))).tolist()
    matrix = naive.random_amounts(rng, pools, samples, rng.uniform(0.3, 0.9), largest)
    planted = rng.permutation(samples)[: rng.integers(0, d + 2)]
    results = naive.syndrome(matrix, thresholds, planted).astype(float)
    wrong = rng.permutation(pools)[: rng.integers(0, e + 2)]
    results[wrong] = rng.integers(0, len(thresholds) + 1, len(wrong))
    results[rng.random(pools) < 0.08] = np.nan
    return matrix, thresholds, results, d, e


def test_agrees_with_enumeration():
    rng = np.random.default_rng(0)
    statuses = []
    for _ in range(400):
        matrix, thresholds, results, d, e = random_case(rng)
        decoding = decode(Code(matrix, Quantizer(thresholds)), results, d=d, e=e)
        statuses.append(decoding.status)
        sets = explanations(matrix, thresholds, results, d, e)
        if not sets:
            assert (decoding.status, decoding.positives) == ("inconsistent", ())
            continue
        usable = ~np.isnan(results) & (matrix.sum(axis=1) >= thresholds[0])
        unseen = set(np.flatnonzero(~matrix[usable].any(axis=0)))
        always = set.intersection(*sets)
        retest = set.union(*sets) - always | unseen
        assert decoding.status == ("ambiguous" if retest else "certain")
        assert decoding.positives == tuple(sorted(always))
        assert decoding.retest == tuple(sorted(retest))
        least, most = (naive.syndrome(matrix, thresholds, chosen) for chosen in (always, always | retest))
        assert decoding.suspect_pools == tuple(np.flatnonzero((results < least) | (results > most)))
        if not unseen:
            shares = [np.mean([sample in s for s in sets]) for sample in range(matrix.shape[1])]
            assert decoding.probabilities == pytest.approx(shares)
    assert min(statuses.count(status) for status in ("certain", "ambiguous", "inconsistent")) > 30


def test_agrees_with_enumeration_beyond_one_word_of_candidates():
    rng = np.random.default_rng(1)
    matrix = naive.random_amounts(rng, 9, 150, 0.7, 3)
    code = Code(matrix, Quantizer.uniform(1, levels=6))
    sets = naive.sets_of(150, 0, 2)
    table = np.array([naive.syndrome(matrix, range(1, 6), chosen) for chosen in sets])
    for e, row in itertools.product((0, 1, 2), rng.integers(len(sets), size=10)):
        fitting = [set(sets[at]) for at in np.flatnonzero((table != table[row]).sum(axis=1) <= e)]
        decoding = decode(code, table[row], d=2, e=e)
        assert set(decoding.positives) == set.intersection(*fitting)
        assert {*decoding.positives, *decoding.retest} == set.union(*fitting)


def lines(slopes):
    """25 samples on a 5 by 5 grid, pooled along lines. Two samples share at most one pool."""
    x, y = np.divmod(np.arange(25), 5)
    return np.array([(y + slope * x) % 5 == at for slope in range(slopes) for at in range(5)], dtype=int)


def proven(matrix, decoder=None, **guarantee):
    guarantee = {"kind": "separable", "basis": "verified", **guarantee}
    return Code(matrix, Quantizer.boolean())._proven(Guarantee(**guarantee), decoder)


@pytest.mark.parametrize("kind", ["disjunct", "separable"])
def test_a_proof_changes_no_answer(kind):
    rng = np.random.default_rng(2)
    matrix = lines(5)
    assert naive.disjunct(matrix, [1], 2, e=1)
    results = np.array([naive.syndrome(matrix, [1], rng.permutation(25)[: rng.integers(4)]) for _ in range(300)])
    results = np.where(rng.random(results.shape) < 0.04, 1 - results, results).astype(float)
    results[rng.random(results.shape) < rng.choice([0, 0.05, 0.3], (300, 1))] = np.nan
    decodings = decode(proven(matrix, kind=kind, d=2, e=1), results)
    assert decodings == decode(Code(matrix, Quantizer.boolean()), results, d=2, e=1)
    assert {decoding.status for decoding in decodings} == {"certain", "ambiguous", "inconsistent"}


def test_missing_pools_use_up_the_guarantee():
    code = proven(lines(3), kind="disjunct", d=1, e=1)
    results = code.syndrome([7]).astype(float)
    first, second, _ = np.flatnonzero(results)
    results[first] = np.nan
    assert decode(code, results).positives == (7,)
    results[second] = np.nan
    decoding = decode(code, results)
    assert (decoding.status, decoding.positives) == ("ambiguous", ())
    assert 7 in decoding.retest


def test_too_many_positives_are_inconsistent_and_still_traced():
    code = proven(lines(5), kind="disjunct", d=2)
    decoding = decode(code, code.syndrome([1, 8, 20]))
    assert (decoding.status, decoding.positives, decoding.retest) == ("inconsistent", (), (1, 8, 20))
    assert "at most 2 samples explains the results with no wrong pool" in decoding.notes[0]
    assert decode(code, code.syndrome([1, 8, 20]), d=3).positives == (1, 8, 20)


def test_an_uncorrected_error_is_inconsistent_and_its_pool_suspect():
    code = proven(lines(5), kind="disjunct", d=2)
    results = code.syndrome([3]).copy()
    dropped = np.flatnonzero(results)[2]
    results[dropped] = 0
    decoding = decode(code, results)
    assert (decoding.status, decoding.retest, decoding.suspect_pools) == ("inconsistent", (3,), (dropped,))


TWINS = [[1, 1, 0], [0, 0, 1]]


def test_a_probable_guarantee_is_not_trusted():
    code = proven(TWINS, d=1, basis="probable", failure_bound=0.01)
    assert decode(code, [1, 0]).retest == (0, 1)
    assert decode(code, [0, 1]).status == "certain"


def test_a_guarantee_does_not_reach_past_its_d_or_e():
    code = proven([[1, 0, 1], [0, 1, 1]], d=1)
    assert decode(code, [1, 1]).status == "certain"
    assert decode(code, [1, 1], d=2).status == "ambiguous"
    assert decode(code, [1, 1], e=1).status == "ambiguous"


def test_no_positive_is_called_when_fewer_than_min_d_fit_too():
    guarantee = Guarantee(kind="separable", d=1, min_d=1, basis="verified")
    decoding = decode(Code([[1, 2, 0], [0, 0, 2]], Quantizer([2]))._proven(guarantee), [0, 0])
    assert (decoding.status, decoding.positives, decoding.retest) == ("ambiguous", (), (0,))

    code = proven(np.eye(3, dtype=int), d=1, min_d=1)
    decoding = decode(code, [0, 0, 0])
    assert decoding.status == "inconsistent"
    assert "Give d" in decoding.notes[0]
    assert decode(code, [0, 0, 0], d=1).status == "certain"
    decoding = decode(proven(np.eye(3, dtype=int), d=2, min_d=2), [0, 1, 0])
    assert (decoding.status, decoding.positives, decoding.retest) == ("inconsistent", (), (1,))


def test_a_sample_in_no_usable_pool_is_not_cleared_even_when_d_are_found():
    decoding = decode(proven(np.eye(3, dtype=int), d=1), [1, 0, np.nan])
    assert (decoding.status, decoding.positives, decoding.retest) == ("ambiguous", (0,), (2,))
    assert "1 sample," in decoding.notes[0]


def test_a_search_that_is_cut_short_lists_every_candidate():
    decoding = decode(Code([[1] * 60 + [0], [0] * 60 + [1]], Quantizer.boolean()), [1, 0], d=30)
    assert (decoding.status, decoding.positives, decoding.retest) == ("ambiguous", (), tuple(range(60)))
    assert "limit" in decoding.notes[0]


@dataclass(frozen=True)
class Fixed:
    name = "fixed"
    answer: object

    def __call__(self, code, levels):
        return self.answer


def test_a_constructions_answer_is_used_once_it_re_encodes():
    code = proven(lines(5), Fixed([9, 4]), d=2, e=1)
    results = code.syndrome([4, 9]).astype(float)
    flipped, absent = results.copy(), results.copy()
    flipped[0], absent[0] = 1 - flipped[0], np.nan
    decodings = decode(code, [results, flipped, absent])
    assert {(each.status, each.positives, each.method) for each in decodings} == {("certain", (4, 9), "fixed")}
    assert [each.suspect_pools for each in decodings] == [(), (0,), ()]


@pytest.mark.parametrize("answer", [None, [], [5], [4, 9, 11]])
def test_a_constructions_wrong_answer_is_never_passed_on(answer):
    code = proven(lines(5), Fixed(answer), d=2)
    fits, overloaded = decode(code, code.syndromes([[4, 9], [4, 9, 11]]))
    assert (fits.status, fits.positives, fits.method) == ("certain", (4, 9), "exact")
    assert (overloaded.status, overloaded.positives) == ("inconsistent", ())


def test_a_constructions_decoder_is_not_asked_when_too_much_is_missing():
    decoding = decode(proven([[1, 0, 1], [0, 1, 1]], Fixed([0]), d=1), [1, np.nan])
    assert (decoding.status, decoding.retest) == ("ambiguous", (0, 1, 2))


@pytest.mark.parametrize(
    "build",
    [
        lambda: constructions.bose_chowla(30, 3, Quantizer.adder(), q=3),
        lambda: constructions.lindstrom(14, 14, Quantizer.adder(), q=3),
        lambda: constructions.concatenated_disjunct(24, 2, Quantizer.adder(), q=4, e=1),
    ],
)
def test_filling_in_missing_pools_for_a_construction_agrees_with_the_search(build, monkeypatch):
    monkeypatch.setattr("sqgt._decode.own._SHORT_SEARCH", 0)
    rng, code = np.random.default_rng(3), build()
    (pools, samples), d, e = code.shape, code.guarantee.d, code.guarantee.e
    results = code.syndromes([rng.permutation(samples)[: rng.integers(d + 2)] for _ in range(25)]).astype(float)
    results += rng.random(results.shape) < 0.03
    results[np.arange(25), rng.integers(pools, size=25)] = np.nan
    own, searched = decode(code, results), decode(Code(code.matrix, code.quantizer), results, d=d, e=e)
    assert [replace(each, method="exact") for each in own] == searched
    assert sum(each.method != "exact" for each in own) >= 10
