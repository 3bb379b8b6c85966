"""`genotype`: checks its arguments and works through the sites in batches."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqgt._decode.arguments import PoolValues
from sqgt._genotype.background import Floats
from sqgt._genotype.caller import Caller, Settings
from sqgt._genotype.site_call import SiteCall
from sqgt._model.alignment import aligned
from sqgt._model.code import Code
from sqgt._runtime.checks import first_unfit, instance, real, whole
from sqgt._runtime.progress import Progress, reporting, thread_count

_BLOCK_COUNTS = 2**18  # the sites of a block inform each other; this is also what `read_vcf` gives at once
_MOST_READS = 2**31 - 1


def genotype(
    code: Code,
    ref: PoolValues,
    alt: PoolValues,
    *,
    error: float | None = None,
    dispersion: float | None = None,
    ploidy: int = 2,
    max_carriers: int | None = None,
    concentrations: ArrayLike | Mapping[Any, float] | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> SiteCall | list[SiteCall]:
    """Name the carriers of an allele from each pool's reads that show it (`alt`) and that do not (`ref`).

    Both have shape (m,), or (sites, m) for a list of calls, with NaN where a pool is missing. The code's quantizer
    plays no part. `error` is the chance that a read shows the wrong allele, and `dispersion` the correlation between
    the reads of a pool. Unless they are given, both are estimated for each site, with the help of the other sites.
    `concentrations` has each sample's DNA in any one unit, if it was measured. An allele with more than `max_carriers`
    copies, by default a third of the pools and at least 3, is flagged as common.

    >>> import sqgt
    >>> code = sqgt.Code([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], sqgt.Quantizer.adder())
    >>> call = genotype(code, ref=[400, 310, 295, 399], alt=[0, 90, 105, 1])
    >>> call.status, call.carriers
    ('likely', (2,))
    >>> genotype(code, ref=[400, 205, 190, 399], alt=[0, 195, 210, 1]).genotypes
    {2: 2}
    """
    settings = checked_settings(code, error, dispersion, ploidy, max_carriers, concentrations)
    caller = Caller(code, settings, thread_count(threads))
    ref, alt = _shaped("ref", ref, code), _shaped("alt", alt, code)
    if ref.shape != alt.shape:
        raise ValueError(f"ref has shape {ref.shape} but alt has shape {alt.shape}. Give both for every site.")
    single = ref.ndim == 1
    ref, alt = np.atleast_2d(ref, alt)
    calls: list[SiteCall] = []
    size = max(1, _BLOCK_COUNTS // code.shape[0])
    with reporting(progress, "Genotyping") as report:

        def advance(done: int) -> None:
            if report:
                report(len(calls) + done, len(ref))

        for first in range(0, len(ref), size):
            seen = _counts("alt", alt, slice(first, first + size))
            depth = seen + _counts("ref", ref, slice(first, first + size))
            calls.extend(caller.call(np.nan_to_num(seen), np.nan_to_num(depth), advance))
    return calls[0] if single else calls


def checked_settings(
    code: Code,
    error: float | None,
    dispersion: float | None,
    ploidy: int,
    max_carriers: int | None,
    concentrations: Any,
) -> Settings:
    """The arguments of `genotype`."""
    instance("code", code, Code)
    if error is not None and not 1e-9 <= (error := real("error", error)) <= 0.25:
        raise ValueError(f"error is {error:g}. Give the chance of a wrong read, from 1e-9 to 0.25, such as 0.002.")
    if dispersion is not None and not 0 <= (dispersion := real("dispersion", dispersion)) <= 0.5:
        raise ValueError(f"dispersion is {dispersion:g}. Give a value from 0, for binomial reads, to 0.5.")
    most = max(3, code.shape[0] // 3) if max_carriers is None else whole("max_carriers", max_carriers, 1, 10**9)
    return Settings(error, dispersion, whole("ploidy", ploidy, 1, 100), most, _relative(code, concentrations))


def _relative(code: Code, concentrations: Any) -> Floats:
    samples = code.shape[1]
    if concentrations is None:
        return np.ones(samples)
    values = aligned("concentrations", concentrations, lambda: code.samples, "sample").astype(np.float64)
    if values.shape != (samples,):
        raise ValueError(f"concentrations has shape {values.shape}. Give one for each of the {samples} samples.")
    fit = np.isfinite(values) & (values > 0)
    usual = float(np.median(values[fit])) if fit.any() else 1.0
    fit &= (values >= usual * 1e-6) & (values <= usual * 1e6)
    if not fit.all():
        sample = int(np.argmin(fit))
        raise ValueError(
            f'the concentration of sample "{code.samples[sample]}" is {values[sample]:g}. '
            "Give numbers above 0 in one unit, within a million times their median."
        )
    return values / usual


def _shaped(name: str, counts: PoolValues, code: Code) -> NDArray[Any]:
    array = aligned(name, counts, lambda: code.pools, "pool")
    pools = code.shape[0]
    if array.ndim not in (1, 2) or array.shape[-1] != pools:
        raise ValueError(
            f"{name} has shape {array.shape} but the design has {pools} pools. Give ({pools},) for one site or "
            f"(sites, {pools}), with NaN for a missing pool."
        )
    return array


def _counts(name: str, array: NDArray[Any], rows: slice) -> Floats:
    counts = array[rows].astype(np.float64, order="C")
    if unfit := first_unfit(np.where(np.isnan(counts), 0, counts), _MOST_READS):
        (row, pool), fault = unfit
        raise ValueError(
            f"{name} is {fault} at site {rows.start + row}, pool {pool}. Give whole numbers of reads, or NaN."
        )
    return counts
