"""The search behind `capacity`: amounts by gradient ascent, thresholds by dynamic programming, in turn.

It maximises the information that one result carries about the sum of d amounts.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sqgt._runtime.progress import Report
from sqgt.analysis._channel import Floats, entropies

Integers = NDArray[np.int64]
T = TypeVar("T")

_STARTS = 32
_LEADERS = 4  # how many of the best starts are followed up
_MOST_NUDGES = 40
_MOST_ROUNDS = 4
_ROUGH_STEPS = 20  # of ascent, to rank the candidates
_FINE_STEPS = 300
_MOST_CUTS = 160  # candidate thresholds in one dynamic programme
_NEGLIGIBLE_BITS = 1e-10
_TINY = 1e-300


@dataclass(frozen=True)
class Point:
    """A distribution of amounts and thresholds, with the bits that one result then carries."""

    bits: float
    distribution: Floats
    thresholds: Integers


def _leaders(points: Iterable[Point]) -> list[Point]:
    return sorted(points, key=lambda point: -point.bits)[:_LEADERS]


class Search:
    """A deterministic multi-start search, for d positives and a confusion matrix indexed [level, result]."""

    def __init__(self, d: int, q: int, confusion: Floats, report: Report | None) -> None:
        self._d, self._q, self._confusion, self._report = d, q, confusion, report
        self._stages_done = 0
        self._sums = np.arange(d * (q - 1) + 1)
        self._transform_size = 1 << (d * (q - 1)).bit_length()
        self._equivocation = entropies(confusion)
        self._ideal_shares = self._blahut_arimoto()
        # The largest divergence bounds the information under every distribution of levels.
        self._ceiling = float(self._divergences(self._ideal_shares).max())

    def with_thresholds(self, thresholds: Integers) -> Point:
        """The best distribution found for fixed thresholds."""
        # Far from every threshold the gradient vanishes, so each start aims the mean sum at one.
        aims = np.quantile(thresholds, np.resize([0.5, 0.0, 0.25, 0.75, 1.0], _STARTS)) - 0.5
        starts = (self._aimed(shape, aim) for shape, aim in zip(self._tracked(self._shapes()), aims, strict=True))
        leaders = _leaders(self._ascend(start, thresholds) for start in starts)
        return self._best(self._finish(point) for point in self._tracked(leaders))

    def with_free_thresholds(self) -> Point:
        """The best distribution and thresholds found."""
        found: dict[bytes, Point] = {}
        for shape in self._tracked(self._shapes()):
            point = self._alternate(shape)
            if self._is_unbeatable(point):
                return point
            key = point.thresholds.tobytes()
            found[key] = self._best([found.get(key, point), point])
        return self._best(self._finish(self._polish(point)) for point in self._tracked(_leaders(found.values())))

    def _tracked(self, stages: Iterable[T]) -> Iterator[T]:
        for stage in stages:
            self._stages_done += 1
            if self._report:
                self._report(self._stages_done, _STARTS + _LEADERS)
            yield stage

    def _finish(self, point: Point) -> Point:
        return self._best([point, self._ascend(point.distribution, point.thresholds, _FINE_STEPS)])

    def _is_unbeatable(self, point: Point) -> bool:
        return point.bits >= self._ceiling - _NEGLIGIBLE_BITS

    def _best(self, points: Iterable[Point]) -> Point:
        remaining = iter(points)
        best = next(remaining)
        while not self._is_unbeatable(best) and (point := next(remaining, None)):
            if point.bits > best.bits + _NEGLIGIBLE_BITS:
                best = point
        return best

    def _shapes(self) -> Iterator[Floats]:
        """Yield starting distributions: flat first, then random ones, some with most weight on one amount."""
        rng = np.random.default_rng(0)
        yield np.full(self._q, 1 / self._q)
        for start in range(1, _STARTS):
            shape = rng.dirichlet(np.full(self._q, (0.2, 1.0)[start % 2]))
            if start % 3 == 0:
                shape *= float(self._d) ** -rng.random()
                shape[rng.integers(self._q)] += 1 - shape.sum()
            yield np.maximum(shape, 0)

    def _aimed(self, shape: Floats, mean_sum: float) -> Floats:
        """Move weight to the smallest or the largest amount until the sum has the given mean."""
        mean, wanted = shape @ np.arange(self._q), mean_sum / self._d
        end = 0 if wanted < mean else self._q - 1
        aimed: Floats = shape * (wanted - end) / (mean - end)
        aimed[end] += 1 - aimed.sum()
        return aimed

    def _divergences(self, shares: Floats) -> Floats:
        """Each level's divergence from the average result. Their mean is the mutual information."""
        divergences: Floats = -self._equivocation - self._confusion @ np.log2(shares @ self._confusion + _TINY)
        return divergences

    def _blahut_arimoto(self) -> Floats:
        """The shares of the levels that would carry most, if any shares could be had."""
        shares = np.full(len(self._confusion), 1 / len(self._confusion))
        for _ in range(500):
            divergences = self._divergences(shares)
            if divergences.max() - shares @ divergences < _NEGLIGIBLE_BITS / 10:
                break
            shares *= np.exp2(divergences)
            shares /= shares.sum()
        return shares

    def _sum_laws(self, distribution: Floats) -> tuple[Floats, Floats]:
        """The distributions of the sum of d - 1 amounts, and of d."""
        one = np.fft.rfft(distribution, self._transform_size)
        others = one ** (self._d - 1)
        laws = np.maximum(np.fft.irfft([others, others * one], self._transform_size), 0)
        return laws[0, : len(self._sums) - self._q + 1], laws[1, : len(self._sums)]

    def _shares(self, law: Floats, levels: NDArray[np.intp]) -> Floats:
        return np.bincount(levels, law, len(self._confusion)).astype(np.float64, copy=False)

    def _ascend(self, start: Floats, thresholds: Integers, steps: int = _ROUGH_STEPS) -> Point:
        """Climb to a local maximum over distributions, written as normalised squares so that 0 is reachable."""
        from scipy.optimize import minimize

        levels = np.searchsorted(thresholds, self._sums, side="right")

        def loss(roots: Floats) -> tuple[float, Floats]:
            norm = roots @ roots
            distribution = roots**2 / norm
            others, law = self._sum_laws(distribution)
            shares = self._shares(law, levels)
            divergences = self._divergences(shares + 1e-17)  # a bare 0 would amplify the transform's round-off
            slope = self._d * np.correlate(divergences[levels], others, "valid")
            return -float(shares @ divergences), -2 * roots * (slope - slope @ distribution) / norm

        roots = np.sqrt(start + 1e-4 / (self._d * self._q))  # an amount at exactly 0 could never come back
        best = minimize(
            loss, roots, jac=True, method="L-BFGS-B", options={"ftol": 1e-13, "gtol": 1e-8, "maxiter": steps}
        )
        return Point(-float(best.fun), best.x**2 / (best.x @ best.x), thresholds)

    def _cuts(self, cumulative: Floats) -> Integers:
        """The sums worth trying as thresholds: all of them, or for long ranges those where the weight is."""
        largest = len(self._sums) - 1
        if largest <= _MOST_CUTS:
            return self._sums[1:]
        by_weight = np.searchsorted(cumulative, np.arange(1, _MOST_CUTS) / _MOST_CUTS)
        evenly = np.linspace(1, largest, len(self._confusion)).astype(np.int64)
        return np.unique(np.clip(np.concatenate([by_weight, by_weight - 1, evenly]), 1, largest))

    def _partition(self, law: Floats, shares: Floats) -> Integers:
        """The thresholds that maximise a lower bound on the information which is tight at `shares`.

        The bound is the one of Blahut-Arimoto. It adds up over levels, and without noise it is the entropy itself.
        """
        cumulative = np.concatenate([[0.0], np.cumsum(law)])
        edges = np.concatenate([[0], self._cuts(cumulative), [len(law)]])
        weight = np.maximum(cumulative[edges][:, None] - cumulative[edges], 0)  # [end, start]
        entropy = np.where(edges[:, None] > edges, -weight * np.log2(weight + _TINY), -np.inf)
        best = np.where(edges == 0, 0.0, -np.inf)
        choices = []
        for bonus in np.log2(shares + 1e-12) + self._divergences(shares + 1e-12):
            totals = best + entropy + bonus * weight
            choices.append(totals.argmax(axis=1))
            best = totals.max(axis=1)
        path = [len(edges) - 1]
        for choice in choices[:0:-1]:
            path.append(choice[path[-1]])
        thresholds: Integers = edges[path[:0:-1]]
        return thresholds

    def _alternate(self, start: Floats) -> Point:
        """Fit thresholds to the amounts and amounts to the thresholds, until neither gains."""
        point = self._ascend(start, self._partition(self._sum_laws(start)[1], self._ideal_shares))
        for _ in range(_MOST_ROUNDS):
            law = self._sum_laws(point.distribution)[1]
            shares = self._shares(law, np.searchsorted(point.thresholds, self._sums, side="right"))
            thresholds = self._partition(law, shares)
            if np.array_equal(thresholds, point.thresholds):
                break
            refitted = self._ascend(point.distribution, thresholds)
            if refitted.bits <= point.bits + _NEGLIGIBLE_BITS:
                break
            point = refitted
        return point

    def _polish(self, point: Point) -> Point:
        """Move one threshold, or all those above it, by one and refit the amounts: alternation misses such steps."""
        count = len(point.thresholds)
        runs = np.concatenate([np.triu(np.ones((count, count), np.int64)), np.eye(count, dtype=np.int64)[:-1]])
        moves = np.concatenate([runs, -runs])
        since_gain = 0
        for attempt in range(_MOST_NUDGES):
            if since_gain == len(moves) or self._is_unbeatable(point):
                break
            since_gain += 1
            thresholds = point.thresholds + moves[attempt % len(moves)]
            if np.all(np.diff(thresholds, prepend=0, append=len(self._sums)) > 0):
                nudged = self._ascend(point.distribution, thresholds)
                if nudged.bits > point.bits + _NEGLIGIBLE_BITS:
                    point, since_gain = nudged, 0
        return point
