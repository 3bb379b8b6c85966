"""Codes whose pools repeat each other's news: no `likely` answer may be refuted by the planted set."""

import numpy as np
import pytest
from naive import random_amounts

import sqgt
from sqgt import Code, Noise, Quantizer, constructions, decode

MISREAD = 0.01
ADDER, THREE_LEVELS = Quantizer.adder(), Quantizer.uniform(1, levels=3)


def short(rng):
    return np.array([rng.permutation(11) < 3 for _ in range(80)], int).T


def near_replicates(rng):
    base = short(rng)
    return np.vstack([base ^ (rng.random(base.shape) < 0.02) for _ in range(3)])


CODES = {
    "replicated": lambda rng: Code(np.vstack([short(rng)] * 3), THREE_LEVELS),
    "near-replicated": lambda rng: Code(near_replicates(rng), THREE_LEVELS),
    "dense": lambda rng: Code(random_amounts(rng, 11, 80, 0.7, 3), Quantizer.uniform(1, levels=8)),
    "layered": lambda rng: Code(np.hstack([weight * short(rng)[:, :27] for weight in (1, 2, 4)]), ADDER),
    "nested": lambda rng: Code(np.cumsum(np.vstack([short(rng), short(rng)]), axis=0), ADDER),
    "scaled_disjunct": lambda _: constructions.scaled_disjunct(60, 2, Quantizer([2, 4]), q=3),
    "random_disjunct": lambda _: constructions.random_disjunct(40, 2, ADDER, q=4),
    "concatenated_disjunct": lambda _: constructions.concatenated_disjunct(60, 2, ADDER, q=4),
    "scaled_separable": lambda _: constructions.scaled_separable(60, 2, THREE_LEVELS),
    "bose_chowla": lambda _: constructions.bose_chowla(60, 3, ADDER, q=3),
    "concatenated_separable": lambda _: constructions.concatenated_separable(60, 2, ADDER, q=4),
    "random_binary": lambda _: constructions.random_binary(20, 4, Quantizer([2, 3])),
    "condenser_binary": lambda _: constructions.condenser_binary(16, 4, Quantizer([2, 3])),
    "lindstrom": lambda _: constructions.lindstrom(96, 4, ADDER),
}


def log_weight(code, samples, results, prior):
    clean = code.quantizer(code.matrix[:, sorted(samples)].sum(axis=1))
    right = 1 - MISREAD * (clean > 0) - MISREAD * (clean + 1 != code.quantizer.levels)
    with np.errstate(divide="ignore"):
        likelihood = np.log(np.where(clean == results, right, MISREAD * (abs(clean - results) == 1))).sum()
    return likelihood + len(samples) * np.log(prior / (1 - prior))


@pytest.mark.parametrize("name", CODES)
def test_the_planted_set_never_refutes_a_likely_answer(name):
    rng = np.random.default_rng(list(name.encode()))
    code = CODES[name](rng)
    samples, trials = code.shape[1], 60 if code.shape[0] < 200 else 15
    prior = 2.2 / samples
    truths = [set(np.flatnonzero(rng.random(samples) < prior).tolist()) for _ in range(trials)]
    clean, draws = code.syndromes([sorted(truth) for truth in truths]).astype(int), rng.random((trials, code.shape[0]))
    top = code.quantizer.levels and code.quantizer.levels - 1
    rows = np.clip(clean + (draws < MISREAD) - (draws > 1 - MISREAD), 0, top)
    likely = unsettled = 0
    for truth, row, answer in zip(
        truths, rows, decode(code, rows, prior=prior, noise=Noise(MISREAD, MISREAD)), strict=True
    ):
        called = set(answer.positives)
        if answer.status == "likely":
            likely += 1
            assert called == truth or log_weight(code, called, row, prior) - log_weight(code, truth, row, prior) > 2.9
        else:
            unsettled += called != truth - set(answer.retest)
    assert likely >= trials / 5
    assert unsettled <= 3


def test_a_sample_that_looks_like_two_others_does_not_replace_them():
    code = constructions.lindstrom(96, 4, ADDER)
    decoding = decode(code, code.syndrome([1, 5, 23]), prior=0.02, noise=Noise(0.01, 0.01))
    assert (decoding.status, decoding.positives) == ("likely", (1, 5, 23))


def test_pools_in_triplicate_give_the_planted_pair():
    code = Code(np.vstack([sqgt.design(96, 2, THREE_LEVELS, effort=10).matrix] * 3), THREE_LEVELS)
    pairs = [(71, 77), *(tuple(sorted(np.random.default_rng(seed).permutation(96)[:2])) for seed in range(30))]
    for pair, answer in zip(
        pairs, decode(code, code.syndromes(pairs), prior=0.02, noise=Noise(0.01, 0.01)), strict=True
    ):
        assert set(answer.positives) == set(pair) - set(answer.retest)
        assert answer.probabilities[list(pair)].min() > 0.5


def test_confidence_decides_what_is_likely():
    code, prior = Code([[1, 1]], Quantizer.boolean()), [0.1, 0.01]
    assert decode(code, [1], prior=prior).status == "ambiguous"
    lenient = decode(code, [1], prior=prior, confidence=0.9)
    assert (lenient.status, lenient.positives, lenient.confidence) == ("likely", (0,), 0.9)
    with pytest.raises(ValueError, match="confidence is 1"):
        decode(code, [1], confidence=1)
