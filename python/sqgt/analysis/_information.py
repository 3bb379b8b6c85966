"""Mutual information, and the numbers of pools that follow from it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sqgt._model.noise import Noise
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import numeric_array, whole
from sqgt.analysis._channel import Channel, Floats
from sqgt.analysis._counting import MOST_SAMPLES
from sqgt.constructions._shared.union_bound import log_binomials

_NO_BITS = 1e-12


def mutual_information(d: int, quantizer: Quantizer, distribution: ArrayLike, *, noise: Noise | None = None) -> Floats:
    """For i = 1..d, the bits that one result carries about the amounts of i positives, given those of the rest.

    Every amount is drawn independently: `distribution[a]` is the chance of the amount `a`.

    >>> import sqgt
    >>> mutual_information(2, sqgt.Quantizer.adder(), [0.5, 0.5]).tolist()
    [1.0, 1.5]
    """
    chances = numeric_array("distribution", distribution).astype(np.float64)
    if chances.ndim != 1 or len(chances) < 2:
        raise ValueError(f"distribution has shape {chances.shape}. Give the chance of each amount from 0 to q - 1.")
    if not ((chances >= 0).all() and abs(chances.sum() - 1) <= 1e-6):
        raise ValueError(
            f"distribution sums to {chances.sum():g} and its least value is {chances.min():g}. "
            "Give probabilities that sum to 1."
        )
    return Channel.of(whole("d", d, 1), len(chances), quantizer, noise).information(chances / chances.sum())


def necessary_pools(
    n: int, d: int, quantizer: Quantizer, distribution: ArrayLike, *, noise: Noise | None = None
) -> int:
    """With fewer pools, a random code with these amounts cannot find exactly `d` positives reliably as n grows.

    It is the largest log2 C(n - d + i, i) / I_i, rounded up, where I_i is the `mutual_information`.

    >>> import sqgt
    >>> necessary_pools(1000, 2, sqgt.Quantizer.adder(), [0.5, 0.5])
    13
    """
    bits = mutual_information(d, quantizer, distribution, noise=noise)
    negatives = whole("n", n, d + 1, MOST_SAMPLES) - d
    i = np.arange(1, d + 1)
    return math.ceil(_largest_ratio(np.cumsum(np.log((float(negatives) + i) / i)), bits) - 1e-9)


def sufficient_pools(
    n: int, d: int, quantizer: Quantizer, distribution: ArrayLike, *, noise: Noise | None = None
) -> int:
    """With this many pools, a random code with these amounts finds exactly `d` positives reliably as n grows.

    It is the least number above every log2(C(n - d, i) C(d, i)) / I_i, where I_i is the `mutual_information`.

    >>> import sqgt
    >>> sufficient_pools(1000, 10, sqgt.Quantizer.adder(), [0.5, 0.5])
    29
    """
    bits = mutual_information(d, quantizer, distribution, noise=noise)
    negatives = whole("n", n, d + 1, MOST_SAMPLES) - d
    return math.floor(_largest_ratio((log_binomials(negatives, d) + log_binomials(d, d))[1:], bits) + 1e-9) + 1


def _largest_ratio(log_rivals: Floats, bits: Floats) -> float:
    if bits.min() < _NO_BITS:
        raise ValueError(
            "results carry no information under this distribution, so no number of pools is enough. "
            "Give amounts whose sums fall on both sides of a threshold."
        )
    return float((log_rivals / math.log(2) / bits).max())
