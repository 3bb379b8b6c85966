"""What the two random constructions share: drawing pools, and stating what the union bound allows."""

import math
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._model.guarantee import Guarantee, Kind
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import real, whole
from sqgt._runtime.limits import MAX_POOLS
from sqgt._verify import verify_disjunct, verify_separable
from sqgt.constructions._shared.request import Refusal, check_size
from sqgt.constructions._shared.union_bound import UnionBound, log_binomials, log_sum

DEFAULT_FAILURE_BOUND = 0.01
_MOST_TAIL_TERMS = 10**6
_MOST_ERRORS = 10**4

# Verifying up to this much takes well under a second. Counting work, not time, keeps a seed's code the same everywhere.
_MOST_DISJUNCT_CASES = 10**8
_MOST_SEPARABLE_SETS = 10**5
_MOST_SEPARABLE_LEVELS = 10**8
_NEGLIGIBLE_FAILURE = 1e-12


def checked_failure_bound(failure_bound: float) -> float:
    """A probability strictly between 0 and 1."""
    if not 0 < real("failure_bound", failure_bound) < 1:
        raise ValueError(f"failure_bound is {failure_bound}. Give a probability above 0 and below 1, such as 0.01.")
    return float(failure_bound)


def _hits(rng: np.random.Generator, cells: int, density: float) -> NDArray[np.int64]:
    """The cells that independent coin tosses fill, in time proportional to their number."""
    runs = [np.array([-1])]
    while (last := int(runs[-1][-1])) < cells:
        runs.append(last + np.cumsum(rng.geometric(density, int((cells - last) * density) + 64)))
    hits = np.concatenate(runs[1:])
    return hits[: np.searchsorted(hits, cells)]


@dataclass(frozen=True)
class Ensemble:
    """Random codes whose pools are independent, and the property that `bound` speaks of.

    Each pool takes one of the `densities` at random, and holds each sample with that probability, in one of `amounts`.
    """

    n: int
    quantizer: Quantizer
    densities: Sequence[float]
    amounts: range
    bound: UnionBound
    kind: Kind
    d: int
    min_d: int = 0

    def __post_init__(self) -> None:
        most_errors = min(_MOST_TAIL_TERMS // (2 * len(self.bound.successes)), _MOST_ERRORS)
        if self.bound.e > most_errors:
            raise Refusal(f"e is {self.bound.e:,} but the limit at this d is {most_errors:,}. Give a smaller e.")

    def pools(self, m: int | None, failure_bound: float) -> int:
        """The given number of pools, or else the fewest that meet the failure bound."""
        failure_bound = checked_failure_bound(failure_bound)
        pools = self.bound.pools_for(failure_bound) if m is None else whole("m", m, 1, MAX_POOLS)
        check_size(pools, self.n, int(pools * self.n * np.mean(self.densities)))
        return pools

    def draw(self, m: int | None, failure_bound: float, seed: int) -> Code:
        """One code, with a guarantee if its pools meet the failure bound."""
        rng = np.random.default_rng(whole("seed", seed))
        pools = self.pools(m, failure_bound)
        code = self._draw_once(rng, pools)
        log_failure = self.bound.log_failure(pools)
        if log_failure <= math.log(failure_bound):
            # Throwing away refuted draws can only lower the chance of failure.
            while log_failure > math.log(_NEGLIGIBLE_FAILURE) and self._is_quickly_refuted(code):
                code = self._draw_once(rng, pools)
            failure = min(max(math.exp(log_failure), sys.float_info.min), failure_bound)
            code = code._proven(
                Guarantee(
                    kind=self.kind, d=self.d, e=self.bound.e, min_d=self.min_d, basis="probable", failure_bound=failure
                )
            )
        _warn_of_unpooled(code)
        return code

    def _draw_once(self, rng: np.random.Generator, pools: int) -> Code:
        from scipy.sparse import csr_array

        sizes = rng.multinomial(pools, np.full(len(self.densities), 1 / len(self.densities))) * self.n
        layers = zip(np.cumsum(sizes) - sizes, sizes.tolist(), self.densities, strict=True)
        cells = np.concatenate([first + _hits(rng, size, density) for first, size, density in layers])
        amounts = rng.choice(np.array(self.amounts, np.uint16), len(cells))
        starts = np.searchsorted(cells, np.arange(pools + 1) * self.n).astype(np.int32)
        samples = (cells % self.n).astype(np.int32)
        return Code(csr_array((amounts, samples, starts), shape=(pools, self.n)), self.quantizer)

    def _is_quickly_refuted(self, code: Code) -> bool:
        if self.kind == "disjunct":
            is_quick = log_sum(self.bound.log_cases) <= math.log(_MOST_DISJUNCT_CASES)
            return is_quick and not verify_disjunct(code, self.d, self.bound.e)
        most_sets = min(_MOST_SEPARABLE_SETS, _MOST_SEPARABLE_LEVELS / code.shape[0])
        is_quick = log_sum(log_binomials(self.n, self.d)[self.min_d :]) <= math.log(most_sets)
        return is_quick and not verify_separable(code, self.d, self.bound.e, min_d=self.min_d)


def _warn_of_unpooled(code: Code) -> None:
    samples = code.shape[1]
    pooled = np.zeros(samples, bool)
    pooled[code._native.by_pool()[1]] = True
    if unpooled := samples - int(pooled.sum()):
        warnings.warn(
            f"{unpooled:,} of the {samples:,} samples are in no pool, so no result can clear or find them. "
            "Use more pools, or design_sparse, which pools every sample.",
            stacklevel=5,
        )
