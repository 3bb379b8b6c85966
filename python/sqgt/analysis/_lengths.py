"""The paper's probabilities and length formulas for Constructions 2, 7 and 8."""

import math
import sys

import numpy as np

from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import whole
from sqgt._runtime.limits import MAX_AMOUNT, MAX_POOLS, MAX_SAMPLES
from sqgt.analysis._counting import MOST_SAMPLES
from sqgt.constructions._condenser_binary import checked_min_d, entropy_ladder
from sqgt.constructions._random_disjunct import chosen_density, disjunct_bound, row_success
from sqgt.constructions._shared.binary_condition import fewest_positives
from sqgt.constructions._shared.union_bound import log_sum


def _exp(log: float) -> float:
    return math.exp(log) if log < math.log(sys.float_info.max) else math.inf


def _density(d: int, multiples: int, optimise: bool) -> float:
    return chosen_density(whole("multiples", multiples, 1, MAX_AMOUNT), whole("d", d, 1, MAX_SAMPLES), optimise)


def zero_probability(d: int, multiples: int, *, optimise: bool = False) -> float:
    """Construction 2's chance P0 of a zero amount: d / (d + 1), or with `optimise` the best one.

    `multiples` is the paper's I, (q - 1) // step: how many different nonzero amounts there are.

    >>> round(zero_probability(2, 5), 4), round(zero_probability(2, 5, optimise=True), 4)
    (0.6667, 0.4936)
    """
    return 1 - _density(d, multiples, optimise)


def row_success_probability(d: int, multiples: int, *, optimise: bool = False) -> float:
    """The chance that one pool of Construction 2 reads higher for a sample than for `d` others together.

    >>> round(row_success_probability(3, 5), 10)
    0.1505
    """
    return float(row_success(multiples, d, np.array([_density(d, multiples, optimise)]))[0])


def reduction_ratio(d: int, multiples: int, *, optimise: bool = False) -> float:
    """How many times fewer pools Construction 2 needs than a random binary disjunct code, as n grows.

    >>> round(reduction_ratio(2, 3), 4)
    1.3426
    """
    return row_success_probability(d, multiples, optimise=optimise) / row_success_probability(d, 1)


def union_bound(n: int, d: int, multiples: int, *, m: int, e: int = 0, optimise: bool = False) -> float:
    """A bound on the chance that Construction 2 with `m` pools is not d-disjunct. From 1 up it says nothing.

    >>> round(union_bound(100, 2, 5, m=75), 4)
    0.0098
    """
    density = _density(d, multiples, optimise)
    bound = disjunct_bound(whole("n", n, d + 1, MOST_SAMPLES), d, whole("e", e, 0, MAX_POOLS), multiples, density)
    return _exp(bound.log_failure(whole("m", m, 1, MOST_SAMPLES)))


def _asymptotic_length(n: int, d: int, e: int, exponent: int) -> float:
    """Both random constructions ask for this many good pools, against about (n / d)**exponent cases."""
    log_cases = exponent * (math.log(whole("n", n, d + 1)) - math.log(d))
    return 2 * log_cases + 4 * e if whole("e", e, 0, MAX_POOLS) else log_cases


def random_disjunct_length(n: int, d: int, multiples: int, *, e: int = 0, optimise: bool = False) -> float:
    """The paper's length for Construction 2. It is asymptotic, and too short to guarantee anything at real sizes.

    >>> round(random_disjunct_length(100, 15, 5))
    889
    """
    success = row_success_probability(d, multiples, optimise=optimise)
    return _asymptotic_length(n, d, e, d + 1) / success


def _log_pools_per_good_pool(d: int, quantizer: Quantizer, alpha: int) -> float:
    """ln(r / rho) of Construction 7."""
    min_d = fewest_positives(quantizer, alpha, whole("d", d, 1, MAX_SAMPLES))
    if quantizer.least_sum(1) == 1:
        raise ValueError("the paper's formula divides by zero when the first threshold is 1. Give one of 2 or more.")
    thresholds = np.array([quantizer.least_sum(level + 1) for level in range(alpha)])
    mu = (1 - 1 / min_d) / 8
    log_rho = log_sum(thresholds * np.log(mu / (thresholds - 1)) + np.log((thresholds - 1) / (2 * (d - 1))))
    return math.log((int(d) // min_d).bit_length()) - log_rho


def random_binary_length(n: int, d: int, quantizer: Quantizer, *, e: int = 0, alpha: int = 1) -> float:
    """The paper's length for Construction 7, using the first `alpha` thresholds. `random_binary` needs far fewer.

    >>> import sqgt
    >>> round(random_binary_length(100, 4, sqgt.Quantizer([2])))
    79107
    """
    return _exp(_log_pools_per_good_pool(d, quantizer, alpha)) * _asymptotic_length(n, d, e, 2 * d)


def random_binary_gain(d: int, quantizer: Quantizer, *, alpha: int) -> float:
    """The paper's rate for Construction 7 with `alpha` thresholds, over that of a threshold code with the first alone.

    >>> import sqgt
    >>> round(random_binary_gain(8, sqgt.Quantizer([2, 8]), alpha=2), 2)
    9.19
    """
    return _exp(_log_pools_per_good_pool(d, quantizer, 1) - _log_pools_per_good_pool(d, quantizer, alpha))


def condenser_binary_length(
    d: int, quantizer: Quantizer, *, seed_bits: int, overhead_bits: int, disjunct_pools: int, alpha: int = 1
) -> int:
    """The paper's length for Construction 8, with its constants and the corrected indices.

    Each condenser has a seed of `seed_bits`, and outputs `overhead_bits` more than its entropy. The d-disjunct factor
    has `disjunct_pools`. The number of samples enters only through these three.

    >>> import sqgt
    >>> condenser_binary_length(3, sqgt.Quantizer([2]), seed_bits=5, overhead_bits=3, disjunct_pools=48)
    786432
    """
    entropies = entropy_ladder(checked_min_d(quantizer, alpha, whole("d", d, 1, MAX_SAMPLES)), int(d))
    u = quantizer.least_sum(1) - 1
    subsets = math.comb(8 * u << whole("overhead_bits", overhead_bits, 0, 1024), u)
    # The paper repeats each block until it is as long as the last.
    block_pools = subsets << (whole("seed_bits", seed_bits, 0, 1024) + entropies[-1])
    return whole("disjunct_pools", disjunct_pools, 1) * len(entropies) * block_pools
