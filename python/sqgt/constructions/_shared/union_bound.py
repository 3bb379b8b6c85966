"""The union bound that sizes the random constructions, in logarithms so that nothing overflows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def log_binomials(n: int, largest: int) -> Floats:
    """ln C(n, k) for k = 0..largest, with -inf past n."""
    k = np.arange(largest, dtype=np.float64)
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(float(n) - k, 0) / (k + 1))
    return np.concatenate([[0.0], np.cumsum(steps)])


def log_sum(logs: Floats) -> float:
    """The logarithm of the sum of exp(logs)."""
    peak = float(logs.max())
    return peak + math.log(np.exp(logs - peak).sum()) if math.isfinite(peak) else peak


def least(is_enough: Callable[[int], bool], start: int) -> int:
    """The least integer from `start` that passes a test which every larger one passes too."""
    low, high = start - 1, start
    while not is_enough(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


@dataclass(frozen=True)
class UnionBound:
    """Classes of cases that each need 2e + 1 good pools, where pools are drawn independently.

    Class i has exp(log_cases[i]) cases, and a pool is good for one of them with probability `successes[i]`.
    """

    log_cases: Floats
    successes: Floats
    e: int

    def log_failure(self, pools: int) -> float:
        """The logarithm of the expected number of cases that are short of good pools."""
        good = np.arange(min(2 * self.e, pools) + 1)
        chance = np.minimum(self.successes[:, None], 1 - 2.0**-53)
        tails = log_binomials(pools, len(good) - 1) + good * np.log(chance) + (float(pools) - good) * np.log1p(-chance)
        return log_sum(self.log_cases[:, None] + tails)

    def pools_for(self, failure: float) -> int:
        """The fewest pools that bring the bound down to `failure`."""
        return least(lambda pools: self.log_failure(pools) <= math.log(failure), 2 * self.e + 1)
