"""A pool as a channel from the sum of d amounts to a result."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sqgt._model.noise import Noise
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance

Floats = NDArray[np.float64]

_MOST_SUM = 5000
_MOST_WORK = 4 * 10**9  # largest sum, squared, times levels


def entropies(rows: Floats) -> Floats:
    """The entropy of each row, in bits."""
    bits: Floats = -(rows * np.log2(np.where(rows > 0, rows, 1))).sum(axis=-1)
    return bits


def checked_largest_sum(d: int, q: int) -> int:
    """The largest sum of d amounts, if the analysis can tabulate that many."""
    if d * (q - 1) > _MOST_SUM:
        raise ValueError(f"d * (q - 1) is {d * (q - 1):,} but the limit is {_MOST_SUM:,}. Lower d or q.")
    return d * (q - 1)


def _confusion(noise: Noise, reached: int, levels: int | None) -> Floats:
    """P(result | level) for the lowest `reached` levels."""
    if (given := noise.confusion) is not None:
        if len(given) != levels:
            raise ValueError(
                f"the confusion matrix has {len(given)} levels but the quantizer has {levels or 'no top level'}. "
                "Give both the same number of levels."
            )
        normalised: Floats = given[:reached] / given[:reached].sum(axis=1, keepdims=True)
        return normalised
    results = reached + (noise.up > 0 and reached != levels)
    confusion: Floats = noise.up * np.eye(reached, results, 1) + noise.down * np.eye(reached, results, -1)
    np.fill_diagonal(confusion, np.maximum(1 - confusion.sum(axis=1), 0))
    return confusion


@dataclass(frozen=True)
class Channel:
    """The level of each sum from 0 to d(q - 1), and P(result | level) for the levels among them."""

    d: int
    levels: NDArray[np.int64]
    confusion: Floats

    @classmethod
    def of(cls, d: int, q: int, quantizer: Quantizer, noise: Noise | None) -> Self:
        """The channel of an instrument, for d positives with amounts below q."""
        largest_sum = checked_largest_sum(d, q)
        levels = instance("quantizer", quantizer, Quantizer)(np.arange(largest_sum + 1))
        reached = int(levels[-1]) + 1
        if largest_sum**2 * reached > _MOST_WORK:
            raise ValueError(
                f"sums up to {largest_sum:,} reach {reached:,} levels, and the limit for such sums is "
                f"{_MOST_WORK // largest_sum**2:,} levels. Lower d, q or the number of levels."
            )
        noise = Noise() if noise is None else instance("noise", noise, Noise)
        return cls(d, levels, _confusion(noise, reached, quantizer.levels))

    def information(self, distribution: Floats) -> Floats:
        """For i = 1..d, the bits that a result carries about i of the amounts, given the other d - i."""
        sum_laws = [np.ones(1)]
        for _ in range(self.d):
            sum_laws.append(np.convolve(sum_laws[-1], distribution))
        # Row s is the law of the result when the known amounts sum to s. Each step forgets one more amount.
        results = self.confusion[self.levels]
        doubt = [sum_laws.pop() @ entropies(results)]
        for known in reversed(sum_laws):
            windows = np.lib.stride_tricks.sliding_window_view(results, len(distribution), axis=0)
            results = np.einsum("sra,a->sr", windows, distribution)
            doubt.append(known @ entropies(results))
        return np.maximum(np.array(doubt[1:]) - doubt[0], 0)
