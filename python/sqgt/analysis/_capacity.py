"""The capacity of a pool: the best rate over distributions of amounts and, if they are free, thresholds."""

import math
from dataclasses import dataclass

import numpy as np

from sqgt._model.noise import Noise
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance, whole
from sqgt._runtime.limits import MAX_LEVELS
from sqgt._runtime.progress import Progress, reporting
from sqgt.analysis._capacity_search import Search
from sqgt.analysis._channel import Channel, checked_largest_sum

_MOST_FREE_LEVELS = 256


@dataclass(frozen=True)
class Capacity:
    """The best `rate` found, log2(n) / m, with the `distribution` of amounts and the `quantizer` that reach it.

    No rate passes `ceiling`, log2(levels) / d, so the capacity lies between `rate` and `rate + gap`.
    """

    rate: float
    distribution: tuple[float, ...]
    quantizer: Quantizer
    ceiling: float

    @property
    def gap(self) -> float:
        """How far the rate is below the ceiling."""
        return self.ceiling - self.rate


def capacity(
    d: int,
    *,
    q: int,
    levels: int | None = None,
    quantizer: Quantizer | None = None,
    noise: Noise | None = None,
    progress: Progress = None,
) -> Capacity:
    """The highest rate log2(n) / m at which random codes find `d` positives, with amounts 0..q-1.

    Give `levels` to have the thresholds chosen too, or `quantizer` to fix them. The rate is the least I_i / i of
    `analysis.mutual_information`. The search is local, from many fixed starts: its rate is achievable, and is the
    capacity for certain where the gap is 0.

    >>> best = capacity(2, q=3, levels=3)
    >>> round(best.rate, 6), best.quantizer, best.gap < 1e-9
    (0.792481, Quantizer([2, 3]), True)
    """
    d, q = whole("d", d, 1), whole("q", q, 2)
    largest_sum = checked_largest_sum(d, q)
    instrument = _instrument(levels, quantizer)
    channel = Channel.of(d, q, instrument, noise)
    if channel.levels[-1] == 0:
        raise ValueError(
            f"{d} positives sum to at most {largest_sum}, below the first threshold {instrument.least_sum(1)}, so "
            "every pool reads 0. Raise q, or lower the threshold."
        )
    # With a level for every sum there is nothing to choose.
    free = quantizer is None and len(channel.confusion) <= largest_sum
    if free and len(channel.confusion) > _MOST_FREE_LEVELS:
        raise ValueError(f"levels is {levels:,} but the limit is {_MOST_FREE_LEVELS}. Lower it, or give a quantizer.")
    with reporting(progress, "Optimising") as report:
        search = Search(d, q, channel.confusion, report)
        if free:
            best = search.with_free_thresholds()
            instrument = Quantizer(best.thresholds)
            channel = Channel.of(d, q, instrument, noise)
        else:
            best = search.with_thresholds(np.flatnonzero(np.diff(channel.levels)) + 1)
    ceiling = math.log2(instrument.levels or len(channel.confusion)) / d
    rate = float((channel.information(best.distribution) / np.arange(1, d + 1)).min())
    return Capacity(min(rate, ceiling), tuple(best.distribution.tolist()), instrument, ceiling)


def _instrument(levels: int | None, quantizer: Quantizer | None) -> Quantizer:
    """The given quantizer, or one with this many levels that reaches as many of them as any can."""
    if quantizer is None:
        if levels is None:
            raise ValueError("capacity needs the instrument. Give levels to have thresholds chosen, or a quantizer.")
        return Quantizer.uniform(1, whole("levels", levels, 2, MAX_LEVELS))
    if instance("quantizer", quantizer, Quantizer).levels != levels and levels is not None:
        raise ValueError(f"levels is {levels} but the quantizer is {quantizer!r}. Give only one of the two.")
    return quantizer
