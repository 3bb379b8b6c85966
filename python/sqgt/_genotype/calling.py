"""`genotype`: checks its arguments and works through the sites in batches."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqgt._genotype.caller import Caller
from sqgt._genotype.reads import Floats
from sqgt._genotype.site_call import SiteCall
from sqgt._model.code import Code
from sqgt._runtime.checks import first_unfit, instance, numeric_array, real, whole
from sqgt._runtime.progress import Progress, reporting, thread_count

DEFAULT_ERROR = 0.002
DEFAULT_DISPERSION = 0.001

_MOST_READS = 2**31 - 1


def genotype(
    code: Code,
    ref: ArrayLike,
    alt: ArrayLike,
    *,
    error: float = DEFAULT_ERROR,
    dispersion: float = DEFAULT_DISPERSION,
    ploidy: int = 2,
    max_carriers: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> SiteCall | list[SiteCall]:
    """Name the carriers of an allele from each pool's reads that show it (`alt`) and that do not (`ref`).

    Both have shape (m,), or (sites, m) for a list of calls, with NaN where a pool is missing. The code's quantizer
    plays no part. `error` is the chance that a read shows the wrong allele, and `dispersion` the beta-binomial
    correlation between the reads of a pool. An allele with more than `max_carriers` copies, by default a third of
    the pools and at least 3, is flagged as common.

    >>> import sqgt
    >>> code = sqgt.Code([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], sqgt.Quantizer.adder())
    >>> call = genotype(code, ref=[400, 310, 295, 399], alt=[0, 90, 105, 1])
    >>> call.status, call.carriers
    ('likely', (2,))
    >>> genotype(code, ref=[400, 205, 190, 399], alt=[0, 195, 210, 1]).flag
    'homozygote'
    """
    caller = checked_caller(code, error, dispersion, ploidy, max_carriers)
    thread_count(threads)
    ref, alt = _shaped("ref", ref, code), _shaped("alt", alt, code)
    if ref.shape != alt.shape:
        raise ValueError(f"ref has shape {ref.shape} but alt has shape {alt.shape}. Give both for every site.")
    single = ref.ndim == 1
    ref, alt = np.atleast_2d(ref, alt)
    calls: list[SiteCall] = []
    with reporting(progress, "Genotyping") as report:
        for first in range(0, len(ref), caller.batch_size):
            rows = slice(first, first + caller.batch_size)
            seen = _counts("alt", alt, rows)
            depth = seen + _counts("ref", ref, rows)
            calls += caller.call(np.nan_to_num(seen), np.nan_to_num(depth), threads)
            if report:
                report(len(calls), len(ref))
    return calls[0] if single else calls


def checked_caller(code: Code, error: float, dispersion: float, ploidy: int, max_carriers: int | None) -> Caller:
    """The caller for these settings, which are those of `genotype`."""
    instance("code", code, Code)
    if not 1e-9 <= real("error", error) <= 0.25:
        raise ValueError(f"error is {error}. Give the chance of a wrong read, from 1e-9 to 0.25, such as 0.002.")
    if not 0 <= real("dispersion", dispersion) <= 0.5:
        raise ValueError(f"dispersion is {dispersion}. Give a value from 0, for binomial reads, to 0.5.")
    most = max(3, code.shape[0] // 3) if max_carriers is None else whole("max_carriers", max_carriers, 1, 10**9)
    return Caller(code, float(error), float(dispersion), whole("ploidy", ploidy, 1, 100), most)


def _shaped(name: str, counts: ArrayLike, code: Code) -> NDArray[Any]:
    array = numeric_array(name, counts)
    pools = code.shape[0]
    if array.ndim not in (1, 2) or array.shape[-1] != pools:
        raise ValueError(
            f"{name} has shape {array.shape} but the design has {pools} pools. Give ({pools},) for one site or "
            f"(sites, {pools}), with NaN for a missing pool."
        )
    return array


def _counts(name: str, array: NDArray[Any], rows: slice) -> Floats:
    counts = array[rows].astype(np.float64)
    if unfit := first_unfit(np.where(np.isnan(counts), 0, counts), _MOST_READS):
        (row, pool), fault = unfit
        raise ValueError(
            f"{name} is {fault} at site {rows.start + row}, pool {pool}. Give whole numbers of reads, or NaN."
        )
    return counts
