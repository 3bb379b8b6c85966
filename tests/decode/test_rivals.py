"""Designs in which sets that share no sample light the same pools: graded decoding must not pick one and be sure."""

from itertools import combinations

import numpy as np
import pytest

from sqgt import Assay, Code, Quantizer, decode, genotype

ASSAY = Assay.qpcr(40, noise=0.2, strength=(24, 2), stray=0.001)


def grid(rng, *sides):
    places = np.indices(sides).reshape(len(sides), -1)
    matrix = np.array([place == at for place, side in zip(places, sides, strict=True) for at in range(side)], int)
    return rng.permutation(matrix, axis=1)


def points_and_lines(rng, order=5):
    """Each sample joins a point of a plane to a line through it. There are no rectangles, but there are hexagons."""
    slope, height, x = np.indices((order,) * 3).reshape(3, -1)
    ends = slope * order + height, order**2 + x * order + (slope * x + height) % order
    return rng.permutation(sum(np.eye(2 * order**2, dtype=int)[:, end] for end in ends), axis=1)


def twins_of(matrix, truth):
    """The sets of the same size with the same sums."""
    sums = matrix[:, truth].sum(axis=1)
    inside = np.flatnonzero((matrix <= sums[:, None]).all(axis=0)).tolist()
    return [each for each in combinations(inside, len(truth)) if (matrix[:, each].sum(axis=1) == sums).all()]


def confusable_sets(rng, matrix, size, count):
    found = []
    while len(found) < count:
        truth = sorted(rng.choice(matrix.shape[1], size, replace=False).tolist())
        if len(twins := twins_of(matrix, truth)) > 1:
            found.append((truth, set().union(*twins) - set.intersection(*map(set, twins))))
    return found


def cts(matrix, truth):
    with np.errstate(divide="ignore"):
        return 24 - np.log2(matrix[:, truth].sum(axis=1) / matrix.sum(axis=1))


DESIGNS = {
    "square, two": (lambda rng: grid(rng, 22, 22), 2),
    "square, three": (lambda rng: grid(rng, 14, 14), 3),
    "cube": (lambda rng: grid(rng, 7, 7, 7), 2),
    "hexagons": (points_and_lines, 3),
}


@pytest.mark.parametrize("instrument", ["reads", "ct"])
@pytest.mark.parametrize("name", DESIGNS)
def test_every_sample_that_the_pools_leave_open_is_retested(name, instrument):
    rng = np.random.default_rng(list(name.encode()))
    build, size = DESIGNS[name]
    matrix = build(rng)
    code, cases = Code(matrix, Quantizer.adder()), confusable_sets(rng, matrix, size, 12)
    if instrument == "reads":
        shares = np.array([matrix[:, truth].sum(axis=1) for truth, _ in cases]) / (2 * matrix.sum(axis=1))
        alt = rng.binomial(20_000, 0.002 + shares)
        answers = genotype(code, 20_000 - alt, alt)
    else:
        readings = np.array([cts(matrix, truth) for truth, _ in cases])
        answers = decode(code, readings, assay=ASSAY, prior=size / matrix.shape[1])
    for (truth, open_samples), answer in zip(cases, answers, strict=True):
        assert open_samples <= set(answer.retest), (truth, answer)


@pytest.mark.parametrize("odds", [1, 2, 4])
def test_the_diagonals_of_a_rectangle_share_the_chance_as_their_priors_do(odds):
    rng = np.random.default_rng(odds)
    matrix = grid(rng, 12, 12)
    chances = []
    for truth, _ in confusable_sets(rng, matrix, 2, 30):
        prior = np.full(144, 1 / 1001)
        prior[truth[0]] = odds / (1000 + odds)
        answer = decode(Code(matrix, Quantizer.adder()), cts(matrix, truth), assay=ASSAY, prior=prior)
        chances.append(answer.probabilities[truth[1]])
    assert np.mean(chances) == pytest.approx(odds / (1 + odds), abs=0.04)
