"""Construction 2: random q-ary disjunct codes, and the alphabet reduction behind them (Lemma 1).

Amounts are multiples of the first threshold, so a pool is good for a sample against d others exactly when the
sample's amount is larger than their sum.
"""

import math

import numpy as np

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance
from sqgt.constructions._shared.random_codes import DEFAULT_FAILURE_BOUND, Ensemble
from sqgt.constructions._shared.request import Request
from sqgt.constructions._shared.union_bound import Floats, UnionBound, log_binomials

# An amount outweighs j others with probability below 1 / (j + 1)!, which past this is lost in rounding.
_MOST_OUTWEIGHED = 30


def row_success(multiples: int, d: int, densities: Floats) -> Floats:
    """For each density, the chance that an amount exceeds the sum of d others. Nonzero amounts are 1..multiples."""
    rivals = np.arange(min(d, multiples - 1, _MOST_OUTWEIGHED) + 1)
    log_outweighs = log_binomials(multiples, len(rivals))[1:] - (rivals + 1) * math.log(multiples)
    density = densities[:, None]
    log_present = log_binomials(d, len(rivals) - 1) + rivals * np.log(density) + (d - rivals) * np.log1p(-density)
    successes: Floats = densities * np.exp(log_present + log_outweighs).sum(axis=1)
    return successes


def chosen_density(multiples: int, d: int, optimise: bool) -> float:
    """The share of nonzero amounts, 1 - P0: the paper's, or the one that makes a pool most likely to be good."""
    if not optimise or multiples == 1:
        return 1 / (d + 1)
    # The maximum lies between the paper's density and about twice that. Each round narrows the range 16-fold.
    low, high = 1 / (d + 1), min(4 / (d + 1), 1 - 1e-9)
    for _ in range(7):
        grid = np.linspace(low, high, 33)
        peak = int(row_success(multiples, d, grid).argmax())
        low, high = grid[max(peak - 1, 0)], grid[min(peak + 1, 32)]
    return float(grid[peak])


def disjunct_bound(n: int, d: int, e: int, multiples: int, density: float) -> UnionBound:
    """The union bound over every sample and every d others."""
    others = min(d, n - 1)
    log_cases = math.log(n) + log_binomials(n - 1, others)[-1:]
    return UnionBound(log_cases, row_success(multiples, others, np.array([density])), e)


def _usable_multiples(request: Request) -> int:
    """How many of the first thresholds are evenly spaced from 0, and are amounts below q."""
    quantizer = request.quantizer
    most = min(request.most_units(), (quantizer.levels or request.q) - 1)
    return next((level for level in range(most) if quantizer.least_sum(level + 1) != (level + 1) * request.unit), most)


def _ensemble(request: Request, optimise: bool) -> Ensemble:
    n, d, quantizer = request.n, request.d, request.quantizer
    step, multiples = request.unit, _usable_multiples(request)
    density = chosen_density(multiples, request.most_positives, optimise)
    amounts = range(step, multiples * step + 1, step)
    return Ensemble(
        n, quantizer, [density], amounts, disjunct_bound(n, d, request.e, multiples, density), "disjunct", d
    )


def random_disjunct_pools(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    m: int | None = None,
    failure_bound: float = DEFAULT_FAILURE_BOUND,
    optimise: bool = False,
) -> int:
    """The number of pools of `random_disjunct`."""
    return _ensemble(Request.checked(n, d, quantizer, q, e), optimise).pools(m, failure_bound)


def random_disjunct(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    m: int | None = None,
    failure_bound: float = DEFAULT_FAILURE_BOUND,
    optimise: bool = False,
    seed: int = 0,
) -> Code:
    """Construction 2: independent random amounts, which make a d-disjunct code with high probability.

    An amount is 0 with probability d / (d + 1), or with the best probability if `optimise` is set. Otherwise it is
    any of the evenly spaced thresholds below `q`. The code has the fewest pools for which the union bound is at most
    `failure_bound`, unless `m` is given. If `m` is smaller than that, the code has no guarantee.

    >>> import sqgt
    >>> random_disjunct(100, 2, sqgt.Quantizer.uniform(2), q=11).shape
    (75, 100)
    """
    return _ensemble(Request.checked(n, d, quantizer, q, e), optimise).draw(m, failure_bound, seed)


def reduce_alphabet(code: Code) -> Code:
    """Lemma 1: round every amount down to a threshold, or to 0. A disjunct code stays disjunct, and draws less.

    A sample alone reads as before, and the others can only read lower. Separability can be lost, so only a guarantee
    of disjunctness is kept.

    >>> import sqgt
    >>> reduce_alphabet(sqgt.Code([[1, 2, 3, 7]], sqgt.Quantizer.uniform(2))).matrix.tolist()
    [[0, 2, 2, 6]]
    """
    amounts, quantizer = instance("code", code, Code).to_sparse(), code.quantizer
    levels = quantizer(amounts.data)
    least_sums = np.array([quantizer.least_sum(level) for level in range(levels.max(initial=0) + 1)])
    amounts.data[:] = least_sums[levels]
    is_disjunct = code.guarantee is not None and code.guarantee.kind == "disjunct"
    return Code(amounts, quantizer, code.samples, code.pools)._proven(code.guarantee if is_disjunct else None)
