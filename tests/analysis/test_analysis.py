"""Bounds and formulas, against exact arithmetic and the paper's values."""

import math
from fractions import Fraction
from itertools import count, product

import numpy as np
import pytest

from sqgt import Quantizer, analysis


def closed_form(d, multiples, zero):
    """The paper's expression for the row success probability."""
    odds = zero * multiples / (1 - zero)
    terms = sum(math.comb(d, k) * odds**k * math.comb(multiples, d - k + 1) for k in range(d))
    return (1 - zero) * zero**d + ((1 - zero) / multiples) ** (d + 1) * terms


@pytest.mark.parametrize(
    ("multiples", "d", "expected"), [(1, 2, 4 / 27), (3, 2, 145 / 729), (5, 3, 301 / 2000), (2, 4, 64 / 625)]
)
def test_row_success_values(multiples, d, expected):
    assert analysis.row_success_probability(d, multiples) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("d", "multiples", "optimise"), list(product([1, 2, 4], [1, 2, 5], [False, True])))
def test_row_success_by_enumeration(d, multiples, optimise):
    zero = analysis.zero_probability(d, multiples, optimise=optimise)
    chances = [zero, *[(1 - zero) / multiples] * multiples]
    rows = product(range(multiples + 1), repeat=d + 1)
    expected = sum(math.prod(chances[amount] for amount in row) for row in rows if row[0] > sum(row[1:]))
    assert analysis.row_success_probability(d, multiples, optimise=optimise) == pytest.approx(expected)


@pytest.mark.parametrize(("d", "multiples"), [(1, 50), (2, 1000), (3, 4), (15, 5), (60, 60), (40, 65535)])
def test_no_zero_probability_beats_the_optimised_one(d, multiples):
    paper = closed_form(d, multiples, Fraction(d, d + 1))
    assert analysis.row_success_probability(d, multiples) == pytest.approx(float(paper))
    best = max(closed_form(d, multiples, Fraction(k, 200)) for k in range(1, 200))
    optimised = closed_form(d, multiples, Fraction(analysis.zero_probability(d, multiples, optimise=True)))
    assert optimised >= best * (1 - 1e-12)
    assert analysis.row_success_probability(d, multiples, optimise=True) == pytest.approx(float(optimised))


@pytest.mark.parametrize("multiples", [1, 2, 3, 10])
def test_reduction_ratio_and_its_limit(multiples):
    d = 4
    terms = sum(math.comb(d, k) * math.comb(multiples, d - k + 1) * (multiples * d) ** k for k in range(d))
    assert analysis.reduction_ratio(d, multiples) == pytest.approx(1 + terms / (multiples ** (d + 1) * d**d))
    limit = 1 + sum(
        math.comb(multiples, k) / multiples ** (multiples - k) / math.factorial(multiples - k - 1)
        for k in range(multiples - 1)
    )
    assert analysis.reduction_ratio(10**6, multiples) == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize(("m", "e"), [(1, 0), (40, 0), (3, 2), (90, 2)])
def test_union_bound_is_the_binomial_tail(m, e):
    success = Fraction(145, 729)
    tail = sum(math.comb(m, k) * success**k * (1 - success) ** (m - k) for k in range(2 * e + 1))
    assert analysis.union_bound(30, 2, 3, m=m, e=e) == pytest.approx(float(3 * math.comb(30, 3) * tail))


def test_the_papers_length_for_construction_2_guarantees_nothing():
    assert round(analysis.random_disjunct_length(100, 15, 5)) == 889
    assert analysis.union_bound(100, 15, 5, m=889) == pytest.approx(8e5, rel=0.07)
    assert analysis.union_bound(100, 15, 5, m=50) > 1
    assert analysis.union_bound(10**6, 1000, 5, m=50) == math.inf
    assert analysis.random_disjunct_length(100, 2, 1, e=3) == pytest.approx((6 * math.log(50) + 12) * 27 / 4)


def test_the_papers_length_for_construction_7():
    assert round(analysis.random_binary_length(100, 4, Quantizer([2]))) == 79_107
    mu, layers = (1 - 1 / 3) / 8, 2
    rho = (mu**2 + 2 * (mu / 2) ** 3) / 2 / 6
    length = analysis.random_binary_length(700, 7, Quantizer([2, 3, 9]), alpha=2, e=1)
    assert length == pytest.approx(layers * (28 * math.log(100) + 4) / rho)
    with pytest.raises(ValueError, match="divides by zero"):
        analysis.random_binary_length(100, 4, Quantizer.adder())


@pytest.mark.parametrize("first", [2, 3, 5])
def test_construction_7_gains_more_than_threefold_in_the_papers_example(first):
    quantizer, d = Quantizer([first, 4 * first]), 4 * first
    one, two = (analysis.rate(1000, analysis.random_binary_length(1000, d, quantizer, alpha=a)) for a in (1, 2))
    assert analysis.random_binary_gain(d, quantizer, alpha=2) == pytest.approx(two / one)
    assert two / one > 3


def test_the_papers_length_for_construction_8():
    sizes = {"seed_bits": 6, "overhead_bits": 2, "disjunct_pools": 50}
    blocks = sum(2 ** (1 - i) * 2 ** (6 + k) * math.comb(8 * 2 * 4, 2) for i, k in enumerate([3, 4]))
    assert analysis.condenser_binary_length(9, Quantizer([3, 5]), alpha=2, **sizes) == 50 * blocks
    # The paper claims a gain of (5 - 1) / (2 - 1) here. With the indices corrected, half of the blocks remain.
    one, two = (analysis.condenser_binary_length(9, Quantizer([2, 5]), alpha=alpha, **sizes) for alpha in (1, 2))
    assert one / two == 2


def test_counting_bound_equals_exact_arithmetic():
    for n, d, e, min_d, levels in product([2, 3, 7, 15, 16, 23, 100], [1, 2, 3, 200], range(4), [0, 1], [2, 3, 4]):
        sets = sum(math.comb(n, k) for k in range(min_d, d + 1))
        hamming = next(
            m for m in count(1) if levels**m >= sets * sum(math.comb(m, k) * (levels - 1) ** k for k in range(e + 1))
        )
        singleton = next(m for m in count(1) if levels**m >= sets) + 2 * e
        bound = analysis.counting_bound(n, d, Quantizer.uniform(1, levels), q=4, e=e, min_d=min_d)
        assert bound == max(hamming, singleton)


def test_counting_bound_uses_only_the_levels_within_reach():
    assert analysis.counting_bound(1023, 1, Quantizer.adder()) == 10
    assert analysis.counting_bound(1024, 1, Quantizer([1, 2, 3])) == 11
    assert analysis.counting_bound(1023, 1, Quantizer.uniform(2), q=8) == 5
    assert analysis.counting_bound(np.int64(10**5), 10**5, Quantizer.boolean()) == 10**5
    assert analysis.counting_bound(3, 3, Quantizer([9]), min_d=3) == 0
    with pytest.raises(ValueError, match="every pool reads 0"):
        analysis.counting_bound(10, 2, Quantizer([3]))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: analysis.row_success_probability(0, 3), ValueError, "d is 0"),
        (lambda: analysis.reduction_ratio(2, 1.5), TypeError, "multiples must be a whole number"),
        (lambda: analysis.union_bound(2, 2, 1, m=5), ValueError, "n is 2"),
        (lambda: analysis.counting_bound(10**12, 10**11, Quantizer.boolean()), ValueError, "limit"),
        (lambda: analysis.counting_bound(10, 2, [1]), TypeError, "Quantizer"),
        (lambda: analysis.rate(10, 0), ValueError, "m is 0"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
