"""Construction 7: random binary separable codes, for a first threshold above 1.

As in the paper, pools come in layers, each half as dense as the one before, so that sets of every size often sum to
about a threshold. The paper fixes the densities and bounds a pool's chances loosely. Here the chance that a pool
tells two sets apart is exact, and the densities and number of layers are those that need the fewest pools.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt.constructions._shared.binary_condition import fewest_positives
from sqgt.constructions._shared.random_codes import DEFAULT_FAILURE_BOUND, Ensemble, checked_failure_bound
from sqgt.constructions._shared.request import Refusal, Request
from sqgt.constructions._shared.union_bound import Floats, UnionBound, log_binomials

_MOST_POSITIVES = 64
_STEPS_PER_HALVING = 3
_HOPELESS = 1e-12

PairClasses = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]


def _pair_classes(n: int, min_d: int, d: int) -> tuple[PairClasses, Floats]:
    """Pairs of sets by their samples (in both, only in the larger, only in the smaller), and ln of the counts."""
    a, b, c = np.ogrid[: d + 1, : d + 1, : d + 1]
    both, larger, smaller = np.nonzero((b >= 1) & (c <= b) & (a + c >= min_d) & (a + b <= d) & (a + b + c <= n))
    union = both + larger + smaller
    log_factorial = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, 2 * d + 1)))])
    log_splits = log_factorial[union] - log_factorial[both] - log_factorial[larger] - log_factorial[smaller]
    return (both, larger, smaller), log_binomials(n, 2 * d)[union] + log_splits - math.log(2) * (larger == smaller)


def _separation(classes: PairClasses, d: int, quantizer: Quantizer, density: float) -> Floats:
    """For each class, the chance that one pool of this density reads differently for the two sets."""
    present = np.zeros((d + 1, d + 1))  # [samples, how many of them are in the pool]
    present[0, 0] = 1
    for size in range(d):
        present[size + 1, : size + 2] = np.convolve(present[size, : size + 1], [1 - density, density])
    counts = np.arange(d + 1)
    levels = quantizer(counts[:, None] + counts)  # [from the shared samples, from a set's own]
    differs = (levels[:, :, None] != levels[:, None, :]).astype(np.float64)
    chances: Floats = np.tensordot(present, present @ differs @ present.T, 1)[classes]
    return chances


@functools.lru_cache(maxsize=16)
def _best_layers(
    n: int, min_d: int, d: int, quantizer: Quantizer, e: int, failure_bound: float
) -> tuple[Floats, UnionBound]:
    """The densities of the layers, and their union bound."""
    from scipy.special import gammainccinv

    classes, log_pairs = _pair_classes(n, min_d, d)
    # It is the odds that halve, so that thresholds near d get densities near 1.
    steps = np.arange(-_STEPS_PER_HALVING * d.bit_length(), _STEPS_PER_HALVING * (d.bit_length() + 2))
    densities = 1 / (1 + np.exp2(steps / _STEPS_PER_HALVING))
    chances = np.array([_separation(classes, d, quantizer, density) for density in densities])
    # A Poisson estimate of the good pools that each class needs on average is enough to rank the layouts.
    surprise = log_pairs - math.log(failure_bound)
    needed = np.maximum(surprise, gammainccinv(2 * e + 1, np.exp(-np.minimum(surprise, 700))))
    layouts = [
        list(range(first, len(steps), _STEPS_PER_HALVING)[:layers])
        for layers in range(1, (d // max(min_d, 1)).bit_length() + 1)
        for first in range(len(steps))
    ]
    best = max(layouts, key=lambda layout: (chances[layout].mean(axis=0) / needed).min())
    return densities[best], UnionBound(log_pairs, chances[best].mean(axis=0), e)


def _ensemble(request: Request, alpha: int, failure_bound: float) -> Ensemble:
    n, d, quantizer = request.n, request.most_positives, request.quantizer
    min_d = fewest_positives(quantizer, alpha, request.d)
    if min_d == 1:
        min_d = 0  # a lone positive shows, so a batch without any can be told apart too
    request.require_samples(min_d + 1)
    if d > _MOST_POSITIVES:
        raise Refusal(f"d is {d:,} but the limit for a random binary code is {_MOST_POSITIVES}. Give a smaller d.")
    densities, bound = _best_layers(n, min_d, d, quantizer, request.e, checked_failure_bound(failure_bound))
    if bound.successes.min() < _HOPELESS:
        raise Refusal(f"random pools almost never tell sets of {min_d} samples apart. Use a lower threshold.")
    return Ensemble(n, quantizer, densities.tolist(), range(1, 2), bound, "separable", d, min_d)


def random_binary_pools(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    alpha: int = 1,
    m: int | None = None,
    failure_bound: float = DEFAULT_FAILURE_BOUND,
) -> int:
    """The number of pools of `random_binary`."""
    return _ensemble(Request.checked(n, d, quantizer, q, e), alpha, failure_bound).pools(m, failure_bound)


def random_binary(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    alpha: int = 1,
    m: int | None = None,
    failure_bound: float = DEFAULT_FAILURE_BOUND,
    seed: int = 0,
) -> Code:
    """Construction 7: a random code of amounts 0 and 1, which is (min_d:d)-separable with high probability.

    `min_d` is threshold number `alpha`, or 0 if that is 1: fewer positives than the first threshold never show. The
    code has the fewest pools for which the union bound over pairs of sets is at most `failure_bound`, unless `m` is
    given. If `m` is smaller than that, the code has no guarantee.

    >>> import sqgt
    >>> code = random_binary(100, 4, sqgt.Quantizer([2, 3, 4]))
    >>> code.shape, code.guarantee.min_d
    ((51, 100), 2)
    """
    return _ensemble(Request.checked(n, d, quantizer, q, e), alpha, failure_bound).draw(m, failure_bound, seed)
