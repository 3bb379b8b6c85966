"""`decode`: checks the arguments and chooses the decoder."""

from typing import Any, Literal

from sqgt._decode.arguments import PoolValues, Prior, checked_readings, checked_results
from sqgt._decode.decoding import Decoding
from sqgt._decode.enumeration import Scope
from sqgt._decode.exact import decode_exact
from sqgt._decode.graded import decode_graded
from sqgt._decode.posterior import Weighing, decode_posterior
from sqgt._model.assay import Assay
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._runtime.checks import instance, one_of, whole
from sqgt._runtime.limits import MAX_POOLS, MAX_SAMPLES
from sqgt._runtime.progress import Progress, thread_count

Method = Literal["auto", "exact", "posterior"]


def decode(
    code: Code,
    results: PoolValues,
    *,
    prior: Prior | None = None,
    noise: Noise | None = None,
    method: Method = "auto",
    d: int | None = None,
    e: int | None = None,
    assay: Assay | None = None,
    confidence: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Decoding | Any:
    """Name the positive samples, and say how sure that is.

    `results` holds a level for each pool, NaN where it is missing. It gives a `Decoding`; a (B, m) batch gives a list.
    A mapping, Series or DataFrame is matched by label, here and in `prior`.

    The "exact" method finds the sets of at most `d` samples that explain all but `e` pools. Both default to the
    code's guarantee. The "posterior" method weighs every set by `prior`, the chance that each sample is positive,
    and by `noise`. A missing prior is estimated from the results, and then missing noise is taken as 1% each way.
    "auto" takes the posterior if `prior` or `noise` is given, or if there is neither a guarantee nor `d`.
    `confidence` is the probability that "likely" stands for, by default 0.95.

    With an `assay`, `results` holds its readings, and the posterior also weighs the strength of each positive.
    Replicate wells go on a third axis: (B, m, replicates).

    >>> from sqgt import Quantizer
    >>> code = Code([[1, 2, 0, 0], [0, 1, 2, 1], [1, 0, 0, 2]], Quantizer.adder())
    >>> decode(code, [2, 3, 0], d=2)
    Decoding(status='certain', positives=(1, 2), retest=(), suspect_pools=(), method='exact')
    >>> decode(code, [2, None, 0], prior=0.1)
    Decoding(status='ambiguous', positives=(1,), retest=(2,), suspect_pools=(), method='posterior')
    >>> decode(code, {"2": 26.1, "1": 24.9, "3": float("inf")}, assay=Assay.qpcr(40)).positives
    (1,)
    """
    instance("code", code, Code)
    has_model = any(given is not None for given in (prior, noise, assay, confidence))
    exact = _is_exact(code, method, has_model, d is not None or e is not None)
    workers = thread_count(threads)
    if assay is not None:
        if noise is not None:
            raise ValueError("noise is for levels, and an assay has a noise of its own. Give it to the Assay instead.")
        readings = checked_readings(code, results, assay)
        wells = readings.reshape(-1, code.shape[0], readings.shape[2] if readings.ndim == 3 else 1)
        decodings = decode_graded(code, wells, assay, Weighing.checked(code, prior, confidence), workers, progress)
        return decodings if readings.ndim > 1 else decodings[0]
    levels = checked_results(code, results)
    rows = levels.reshape(-1, code.shape[0])
    if exact:
        decodings = decode_exact(code, rows, _scope(code, d, e), workers, progress)
    else:
        decodings = decode_posterior(code, rows, Weighing.checked(code, prior, confidence), noise, workers, progress)
    return decodings if levels.ndim == 2 else decodings[0]


def _is_exact(code: Code, method: Method, has_model: bool, has_bounds: bool) -> bool:
    one_of("method", method, ("auto", "exact", "posterior"))
    exact = has_bounds or method == "exact"
    posterior = has_model or method == "posterior"
    if exact and posterior:
        raise ValueError(
            "d and e belong to the exact method, and prior, noise, assay and confidence to the posterior. "
            "Give the arguments of one only."
        )
    return exact or (not posterior and code.guarantee is not None)


def _scope(code: Code, d: int | None, e: int | None) -> Scope:
    guarantee = code.guarantee
    if d is not None:
        d, min_d = whole("d", d, 0, MAX_SAMPLES), 0
    elif guarantee is not None:
        # A guarantee may be for more positives than there are samples.
        d, min_d = min(guarantee.d, MAX_SAMPLES), min(guarantee.min_d, MAX_SAMPLES)
    else:
        raise ValueError("the code has no guarantee, so the exact method needs d. Give the most positives to allow.")
    if guarantee is None or d > guarantee.d:
        return Scope(d, 0 if e is None else whole("e", e, 0, MAX_POOLS), min_d, None)
    e = guarantee.e if e is None else whole("e", e, 0, MAX_POOLS)
    # A guarantee that is only probable sets the scope, but the search must show that an answer is unique.
    proven = guarantee.basis != "probable" and e <= guarantee.e and min_d == min(guarantee.min_d, MAX_SAMPLES)
    return Scope(d, e, min_d, guarantee.kind if proven else None)
