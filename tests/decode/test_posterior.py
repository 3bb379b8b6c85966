"""The posterior decoder, against the sum over every set and against planted truth."""

import numpy as np
import pytest
from naive import random_amounts, syndrome
from scipy.sparse import coo_array

from sqgt import Code, Noise, Quantizer, decode


def confusion_of(levels, up, down):
    confusion = up * np.eye(levels, k=1) + down * np.eye(levels, k=-1)
    return confusion + np.diag(1 - confusion.sum(axis=1))


def every_set(samples):
    return np.arange(2**samples)[:, None] >> np.arange(samples) & 1


def enumerated(matrix, thresholds, results, prior, confusion):
    """Every set as a row of 0 and 1, and its posterior weight."""
    sets, read = every_set(matrix.shape[1]), ~np.isnan(results)
    levels = np.searchsorted(thresholds, sets @ matrix[read].T, side="right")
    likelihood = confusion[levels, results[read].astype(int)].prod(axis=1)
    return sets, likelihood * np.where(sets, prior, 1 - prior).prod(axis=1)


def regular(rng, pools, samples, uses, amounts=(1,)):
    matrix = np.zeros((pools, samples), int)
    for sample in range(samples):
        emptiest = np.argsort(np.count_nonzero(matrix, axis=1) + 1.5 * rng.random(pools))[:uses]
        matrix[emptiest, sample] = np.resize(rng.permutation(amounts), uses)
    return matrix


def misread(rng, levels, top, chance):
    draws = rng.random(levels.shape)
    return np.clip(levels.astype(int) + (draws < chance) - (draws > 1 - chance), 0, top)


@pytest.mark.parametrize(("samples", "cases", "tolerance"), [(7, 250, 1e-8), (14, 50, 0.01)])
def test_agrees_with_enumeration(samples, cases, tolerance):
    rng = np.random.default_rng(samples)
    statuses = set()
    for _ in range(cases):
        largest, unit = int(rng.choice([1, 4, 90])), int(rng.choice([1, 1, 6]))
        matrix = unit * random_amounts(rng, int(rng.integers(4, 14)), samples, rng.uniform(0.25, 0.7), largest)
        thresholds = np.unique(rng.integers(1, 3 * unit * largest + 1, rng.integers(1, 9)))
        levels = len(thresholds) + 1
        up, down = rng.choice([0, 0, 0.01, 0.1], 2)
        confusion, noise = confusion_of(levels, up, down), Noise(up, down)
        if rng.random() < 0.2:
            confusion = 0.9 * np.eye(levels) + 0.1 * rng.dirichlet(np.ones(levels), levels)
            noise = Noise.from_matrix(confusion)
        prior = rng.uniform(0.01, 0.4, samples)
        results = misread(
            rng, syndrome(matrix, thresholds, np.flatnonzero(rng.random(samples) < prior)), levels - 1, 0.05
        )
        results = np.where(rng.random(len(results)) < 0.05, np.nan, results)

        decoding = decode(Code(matrix, Quantizer(thresholds)), results, prior=prior, noise=noise)
        statuses.add(decoding.status)
        sets, weights = enumerated(matrix, thresholds, results, prior, confusion)
        if not weights.any():
            assert (decoding.status, decoding.positives) == ("inconsistent", ())
            continue
        weights /= weights.sum()
        assert decoding.probabilities == pytest.approx(weights @ sets, abs=tolerance)
        called = np.isin(np.arange(samples), decoding.positives)
        settled = np.delete(sets == called, decoding.retest, axis=1).all(axis=1)
        assert weights[settled].sum() >= 0.95 - tolerance / 10
        assert decoding.status == ("ambiguous" if decoding.retest else "likely")
        if weights.max() > 0.95 + tolerance:
            assert decoding.probabilities[list(decoding.retest)] == pytest.approx(prior[list(decoding.retest)])
    assert statuses == {"likely", "ambiguous", "inconsistent"}


@pytest.mark.parametrize(("expected", "least_likely"), [(2, 65), (8, 3)])
def test_calls_and_retests_are_calibrated(expected, least_likely):
    rng = np.random.default_rng(expected)
    code = Code(regular(rng, 32, 160, 4), Quantizer.uniform(1, levels=4))
    truths = [set(np.flatnonzero(rng.random(160) < expected / 160)) for _ in range(100)]
    results = misread(rng, code.syndromes([list(truth) for truth in truths]), 3, 0.02)
    decodings = decode(code, results, prior=expected / 160, noise=Noise(0.02, 0.02))
    for status in "likely", "ambiguous":
        wrong = [
            set(each.positives) != truth - set(each.retest)
            for each, truth in zip(decodings, truths, strict=True)
            if each.status == status
        ]
        assert sum(wrong) <= 0.05 * len(wrong) + 2
    assert sum(each.status == "likely" for each in decodings) >= least_likely


def test_a_dense_code_is_calibrated_too():
    rng = np.random.default_rng(9)
    code = Code(random_amounts(rng, 11, 120, 0.7, 3), Quantizer.uniform(1, levels=10))
    truths = [set(np.flatnonzero(rng.random(120) < 0.02)) for _ in range(80)]
    results = misread(rng, code.syndromes([list(truth) for truth in truths]), 9, 0.02)
    decodings = decode(code, results, prior=0.02, noise=Noise(0.02, 0.02))
    assert (
        sum(set(each.positives) != truth - set(each.retest) for each, truth in zip(decodings, truths, strict=True)) <= 3
    )
    assert sum(each.status == "likely" for each in decodings) >= 55


def test_finds_fifteen_positives_in_twenty_noiseless_pools():
    rng = np.random.default_rng(3)
    code = Code(regular(rng, 20, 100, 3, range(4, 11)), Quantizer.uniform(2))
    sets = np.sort([rng.permutation(100)[:15] for _ in range(60)])
    decodings = decode(code, code.syndromes(sets), prior=0.15)
    assert sum(each.positives == tuple(truth) for each, truth in zip(decodings, sets, strict=True)) >= 55


@pytest.mark.parametrize("tilt", [1, 1.5, 6])
def test_samples_with_the_same_pools_share_the_posterior_by_their_priors(tilt):
    matrix = regular(np.random.default_rng(4), 48, 300, 6)
    matrix[:, 200] = matrix[:, 10]
    code, prior = Code(matrix, Quantizer.boolean()), np.full(300, 0.002)
    prior[10] *= tilt
    decoding = decode(code, code.syndrome([200, 77]), prior=prior, noise=Noise(0.02, 0.02))
    assert (decoding.status, decoding.positives, decoding.retest) == ("ambiguous", (77,), (10, 200))
    assert decoding.probabilities[200] == pytest.approx(1 / (1 + tilt), abs=0.01)


def test_a_sample_in_no_usable_pool_is_never_cleared():
    decoding = decode(Code([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]], Quantizer.boolean()), [1, 0, None], prior=1e-6)
    assert (decoding.status, decoding.positives, decoding.retest) == ("ambiguous", (0,), (2, 3))
    assert "2 samples" in decoding.notes[-1]


def test_priors_of_zero_and_one_are_obeyed():
    code = Code([[1, 1, 0], [0, 1, 1]], Quantizer.adder())
    assert decode(code, [1, 1], prior=[1, 0.5, 0.01]).positives == (0, 2)
    assert decode(code, [1, 1], prior=[0.01, 0, 0.01]).positives == (0, 2)
    assert decode(code, [0, 1], prior=[1, 0.5, 0.5]).status == "inconsistent"
    assert decode(code, [1, 1], prior=0).status == "inconsistent"


@pytest.mark.parametrize("prior", [None, 0.005])
def test_far_too_many_positives_are_ambiguous(prior):
    rng = np.random.default_rng(5)
    code = Code(regular(rng, 48, 384, 6), Quantizer.boolean())
    results = [*code.syndromes([rng.permutation(384)[:count] for count in (12, 20, 40)]), np.ones(48)]
    assert {each.status for each in decode(code, results, prior=prior)} == {"ambiguous"}


def test_a_prior_that_the_results_belie_is_pointed_out():
    code = Code(np.eye(30, dtype=int), Quantizer.boolean())
    assert "about 10 positives" in decode(code, np.arange(30) < 10, prior=0.01).notes[0]
    assert decode(code, np.arange(30) < 10, prior=0.3).notes == ()


@pytest.mark.parametrize("positives", [0, 4, 40])
def test_the_prevalence_is_estimated_and_reported(positives):
    rng = np.random.default_rng(6)
    code = Code(regular(rng, 200, 1000, 5), Quantizer.uniform(1, levels=4))
    truth = tuple(sorted(rng.permutation(1000)[:positives]))
    decoding = decode(code, code.syndrome(truth))
    assert (decoding.status, decoding.positives) == ("likely", truth)
    assert decoding.prior * 1000 == pytest.approx(max(positives, 0.5), rel=0.25)
    assert decoding.noise == Noise(0.01, 0.01)
    assert f"{decoding.prior:.2g}" in decoding.notes[0]
    assert "1%" in decoding.notes[1]


def test_the_published_two_carrier_experiment(shared_data):
    matrix = np.loadtxt(shared_data / "pbest" / "matrix_48x384.csv", delimiter=",", dtype=int)
    ct = np.genfromtxt(shared_data / "pbest" / "results_two_carriers.csv", delimiter=",", skip_header=1)[:, 1]
    decoding = decode(Code(matrix, Quantizer.boolean()), ct < 40)
    assert (decoding.status, decoding.positives, decoding.suspect_pools) == ("likely", (71, 141), (30,))


def test_a_large_sparse_code_with_twins():
    rng = np.random.default_rng(7)
    samples, layer = 40_000, 500
    rows = rng.integers(layer, size=(samples, 5)) + layer * np.arange(5)
    rows[1] = rows[0]
    matrix = coo_array((np.ones(rows.size, int), (rows.ravel(), np.repeat(np.arange(samples), 5))))
    code, truth = Code(matrix, Quantizer.uniform(1, levels=4)), tuple(range(100, samples, 1000))
    prior = np.full(samples, 0.001)
    prior[0] = 0.003
    plain, twinned = decode(code, code.syndromes([truth, (1, *truth)]), prior=prior, noise=Noise(0.005, 0.005))
    assert (plain.status, plain.positives) == ("likely", truth)
    assert (twinned.status, twinned.positives, twinned.retest) == ("ambiguous", truth, (0, 1))
    assert twinned.probabilities[1] == pytest.approx(0.25, abs=0.02)


def test_a_large_overloaded_code_is_ambiguous_with_enough_retests():
    rng = np.random.default_rng(10)
    rows = rng.integers(300, size=(20_000, 3)) + 300 * np.arange(3)
    code = Code(coo_array((np.ones(rows.size, int), (rows.ravel(), np.arange(rows.size) // 3))), Quantizer.boolean())
    truth = rng.permutation(20_000)[:200]
    decoding = decode(code, code.syndrome(truth), prior=0.01)
    possible = np.flatnonzero(code.syndrome(truth)[rows].all(axis=1))
    assert decoding.status == "ambiguous"
    assert set(truth) <= {*decoding.positives, *decoding.retest} <= set(possible)
    assert "too many to search" in decoding.notes[0]
