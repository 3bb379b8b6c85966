"""The paper's sufficient condition for separability with amounts below the first threshold."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance, real, whole
from sqgt._runtime.limits import MAX_POOLS, MAX_THRESHOLD
from sqgt._runtime.progress import Progress, Report, reporting
from sqgt._verify.verdict import Verdict, Witness
from sqgt.constructions._shared.request import Refusal

_MOST_POSITIVES = 200  # the search recurses once for each


def nth_threshold(quantizer: Quantizer, alpha: int) -> int:
    """Threshold number `alpha`, counted from 1 as in the paper."""
    thresholds = (instance("quantizer", quantizer, Quantizer).levels or MAX_THRESHOLD) - 1
    if whole("alpha", alpha, 1) > thresholds:
        raise ValueError(f"alpha is {alpha} but {quantizer!r} has {thresholds} thresholds. Give 1 to {thresholds}.")
    return quantizer.least_sum(alpha)


def fewest_positives(quantizer: Quantizer, alpha: int, d: int, largest_amount: int = 1) -> int:
    """The `min_d` of the condition: how many positives it takes to reach threshold `alpha`."""
    threshold = nth_threshold(quantizer, alpha)
    min_d = -(-threshold // largest_amount)
    if min_d > d:
        raise Refusal(
            f"it takes {min_d} positives to reach the threshold {threshold}, but there are at most {d}. "
            f"Give d={min_d} or more, or use a lower threshold."
        )
    return min_d


@dataclass(frozen=True)
class _ConditionVerdict(Verdict):
    def __str__(self) -> str:
        return f"sufficient condition for {super().__str__()}"


def verify_binary_condition(
    code: Code, d: int, e: int = 0, *, alpha: int = 1, time_limit: float | None = None, progress: Progress = None
) -> Verdict:
    """Does the code meet the condition behind Constructions 7 and 8, which makes it (min_d:d)-separable?

    Take any set of `min_d` to `d` samples, one member, and at most as many other samples. More than `2e` pools must
    hold the member and none of the others, with the set's sum exactly one of the first `alpha` thresholds.
    `verdict.min_d` is threshold `alpha` over the largest amount, rounded up.

    A witness is `(the set with its member first, the others)`. A code that fails may still be separable:
    `verify_separable` settles that, and is much faster.

    >>> import sqgt
    >>> pairs = sqgt.Code([[1, 1, 0], [1, 0, 1], [0, 1, 1]], sqgt.Quantizer([2]))
    >>> verify_binary_condition(pairs, 2).holds, verify_binary_condition(pairs, 2, e=1).witness
    (True, ((0, 1), ()))
    """
    matrix = instance("code", code, Code).matrix
    d, e = whole("d", d, 1, _MOST_POSITIVES), whole("e", e, 0, MAX_POOLS)
    min_d = fewest_positives(code.quantizer, alpha, d, int(matrix.max(initial=1)))
    if time_limit is not None and not real("time_limit", time_limit) >= 0:
        raise ValueError(f"time_limit is {time_limit}. Give 0 or more seconds.")
    thresholds = [code.quantizer.least_sum(level + 1) for level in range(alpha)]
    search = _Search(matrix, thresholds, e, math.inf if time_limit is None else time.monotonic() + time_limit)
    with reporting(progress, "Checking") as report:
        try:
            witness = next(search.witnesses(range(min_d, d + 1), report), None)
        except _OutOfTimeError:
            return _ConditionVerdict(None, None, "separable", d, e, min_d)
    return _ConditionVerdict(witness is None, witness, "separable", d, e, min_d)


class _OutOfTimeError(Exception):
    pass


def _as_bits(flags: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(flags).tobytes())


class _Search:
    """Enumerates the sets, and looks for others that spoil a member's pools by branch and bound on bit masks."""

    def __init__(self, matrix: NDArray[np.int32], thresholds: Sequence[int], e: int, deadline: float) -> None:
        self._columns = np.ascontiguousarray(matrix.T)
        self._pools_of = [_as_bits(column > 0) for column in self._columns]
        self._thresholds, self._e, self._deadline = thresholds, e, deadline

    def witnesses(self, sizes: range, report: Report | None) -> Iterator[Witness]:
        samples = range(len(self._columns))
        total = sum(math.comb(len(samples), size) for size in sizes)
        sets = itertools.chain.from_iterable(itertools.combinations(samples, size) for size in sizes)
        for done, chosen in enumerate(sets):
            if report and done % 64 == 0:
                report(min(done, 2**62), min(total, 2**62))
            on_threshold = _as_bits(np.isin(self._columns[list(chosen)].sum(axis=0), self._thresholds))
            outside = [sample for sample in samples if sample not in chosen]
            for member in chosen:
                others = self._spoilers(on_threshold & self._pools_of[member], outside, len(chosen))
                if others is not None:
                    yield (member, *(sample for sample in chosen if sample != member)), tuple(sorted(others))

    def _spoilers(self, pools: int, candidates: list[int], most: int) -> tuple[int, ...] | None:
        """At most `most` candidates that together are in all but 2e of these pools."""
        if time.monotonic() > self._deadline:
            raise _OutOfTimeError
        needed = pools.bit_count() - 2 * self._e
        if needed <= 0 or most == 0:
            return () if needed <= 0 else None
        gains = {sample: (pools & self._pools_of[sample]).bit_count() for sample in candidates}
        ranked = sorted(candidates, key=gains.__getitem__, reverse=True)
        for rank, sample in enumerate(ranked):
            if sum(gains[rival] for rival in ranked[rank : rank + most]) < needed:
                break
            rest = self._spoilers(pools & ~self._pools_of[sample], ranked[rank + 1 :], most - 1)
            if rest is not None:
                return (sample, *rest)
        return None
