"""How often one positive more than a guarantee covers would pass for fewer."""

import numpy as np

from sqgt._decode.enumeration import Scope, search
from sqgt._model.code import Code
from sqgt._runtime.progress import thread_count

_MOST_TRIALS = 2000
_LEAST_TRIALS = 50
_STEPS = 200_000_000  # for all the trials


def overload_share(code: Code, threads: int | None) -> dict[str, int] | None:
    """Of some "trials" with d + 1 "positives" at random, how many "passed": `decode` would call them certain.

    It is None if the code has no guarantee, or is too large to try enough of them quickly.
    """
    guarantee, samples = code.guarantee, code.shape[1]
    if guarantee is None or guarantee.d >= samples:
        return None
    scope = Scope(guarantee.d, guarantee.e, guarantee.min_d, None if guarantee.basis == "probable" else guarantee.kind)
    trials = min(_MOST_TRIALS, _STEPS // (4 * len(code._native.by_pool()[1]) + samples))
    if trials < _LEAST_TRIALS:
        return None
    rng = np.random.default_rng(0)
    levels = code.syndromes([rng.choice(samples, scope.d + 1, replace=False) for _ in range(trials)]).astype(np.uint64)
    for count in trials, _LEAST_TRIALS:
        rows = search(code, levels[:count], scope, _STEPS // count, thread_count(threads))
        if all(row.complete for row in rows):
            return {"positives": scope.d + 1, "passed": sum(row.status == "certain" for row in rows), "trials": count}
    return None
