"""The counting bound, and the rate of a code."""

import math

import numpy as np

from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance, real, whole
from sqgt._runtime.limits import MAX_AMOUNT, MAX_POOLS, MAX_SAMPLES
from sqgt.constructions._shared.union_bound import least, log_binomials, log_sum

MOST_SAMPLES = 10**18  # nothing is built, so this is far past the limit for a code
# Round-off in the logarithms may only lower the bound.
_SLACK = 1 - 1e-11


def counting_bound(n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, min_d: int = 0) -> int:
    """No code with fewer pools tells apart all sets of `min_d` to `d` samples, with up to `e` wrong pools.

    Each set needs results of its own, from the levels that `d` positives can reach. With errors this is the larger
    of the Hamming and Singleton bounds.

    >>> import sqgt
    >>> counting_bound(384, 3, sqgt.Quantizer.uniform(1, levels=4), q=4)
    12
    """
    n, e = whole("n", n, 1, MOST_SAMPLES), whole("e", e, 0, MAX_POOLS)
    d = whole("d", min(whole("d", d, 1), n), 1, MAX_SAMPLES)
    largest_sum = d * (whole("q", q, 2, MAX_AMOUNT + 1) - 1)
    levels = int(instance("quantizer", quantizer, Quantizer)(largest_sum)) + 1
    log_sets = log_sum(log_binomials(n, d)[whole("min_d", min_d, 0, d) :])
    if min_d == n:
        return 0
    if levels == 1:
        raise ValueError(
            f"{d} positives sum to at most {largest_sum}, below the first threshold {quantizer.least_sum(1)}, so "
            "every pool reads 0. Raise q, or lower the threshold."
        )

    def has_room(pools: int) -> bool:
        log_misreadings = log_sum(log_binomials(pools, e) + np.arange(e + 1) * math.log(levels - 1))
        return pools * math.log(levels) >= (log_sets + log_misreadings) * _SLACK

    return least(has_room, math.ceil(log_sets * _SLACK / math.log(levels)) + 2 * e)


def rate(n: int, m: float) -> float:
    """The rate of a code of `m` pools for `n` samples: log2(n) / m, in the units of `capacity`.

    >>> rate(1024, 40)
    0.25
    """
    if not real("m", m) > 0:
        raise ValueError(f"m is {m}. Give a positive number of pools.")
    return math.log2(whole("n", n, 1)) / m
