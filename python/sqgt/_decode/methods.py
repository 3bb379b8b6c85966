"""`decode`: checks the arguments and chooses the decoder."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from sqgt._decode.arguments import checked_results
from sqgt._decode.decoding import Decoding
from sqgt._decode.enumeration import Scope
from sqgt._decode.exact import decode_exact
from sqgt._decode.posterior import decode_posterior
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._runtime.checks import one_of, whole
from sqgt._runtime.limits import MAX_POOLS, MAX_SAMPLES
from sqgt._runtime.progress import Progress, thread_count

Method = Literal["auto", "exact", "posterior"]


def decode(
    code: Code,
    results: ArrayLike,
    *,
    prior: ArrayLike | None = None,
    noise: Noise | None = None,
    method: Method = "auto",
    d: int | None = None,
    e: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Decoding | Any:
    """Name the positive samples, and say how sure that is.

    `results` holds a level for each pool, NaN where it is missing. It gives a `Decoding`; a (B, m) batch gives a list.

    The "exact" method finds the sets of at most `d` samples that explain all but `e` pools. Both default to the
    code's guarantee. The "posterior" method weighs every set by `prior`, the chance that each sample is positive,
    and by `noise`. A missing prior is estimated from the results, and then missing noise is taken as 1% each way.
    "auto" takes the posterior if `prior` or `noise` is given, or if there is neither a guarantee nor `d`.

    >>> from sqgt import Quantizer
    >>> code = Code([[1, 2, 0, 0], [0, 1, 2, 1], [1, 0, 0, 2]], Quantizer.adder())
    >>> decode(code, [2, 3, 0], d=2)
    Decoding(status='certain', positives=(1, 2), retest=(), suspect_pools=(), method='exact')
    >>> decode(code, [2, None, 0], prior=0.1)
    Decoding(status='ambiguous', positives=(1,), retest=(2,), suspect_pools=(), method='posterior')
    """
    levels = checked_results(code, results)
    rows = levels.reshape(-1, code.shape[0])
    if _is_exact(code, method, prior is not None or noise is not None, d is not None or e is not None):
        decodings = decode_exact(code, rows, scope_of(code, d, e), thread_count(threads), progress)
    else:
        decodings = decode_posterior(code, rows, prior, noise, threads, progress)
    return decodings if levels.ndim == 2 else decodings[0]


def _is_exact(code: Code, method: Method, has_model: bool, has_bounds: bool) -> bool:
    one_of("method", method, ("auto", "exact", "posterior"))
    exact = has_bounds or method == "exact"
    posterior = has_model or method == "posterior"
    if exact and posterior:
        raise ValueError(
            "d and e belong to the exact method, and prior and noise to the posterior. Give the arguments of one only."
        )
    return exact or (not posterior and code.guarantee is not None)


def scope_of(code: Code, d: int | None, e: int | None) -> Scope:
    guarantee = code.guarantee
    if d is not None:
        d, min_d = whole("d", d, 0, MAX_SAMPLES), 0
    elif guarantee is not None:
        d, min_d = guarantee.d, guarantee.min_d
    else:
        raise ValueError("the code has no guarantee, so the exact method needs d. Give the most positives to allow.")
    if guarantee is None or d > guarantee.d:
        return Scope(d, 0 if e is None else whole("e", e, 0, MAX_POOLS), min_d, None)
    e = guarantee.e if e is None else whole("e", e, 0, MAX_POOLS)
    # A guarantee that is only probable sets the scope, but the search must show that an answer is unique.
    proven = guarantee.basis != "probable" and e <= guarantee.e and min_d == guarantee.min_d
    return Scope(d, e, min_d, guarantee.kind if proven else None)
