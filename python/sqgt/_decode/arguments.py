"""Checks a user's results and priors, and turns results into the evidence that decoders read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqgt._core.model import MISSING, Evidence
from sqgt._model.alignment import aligned
from sqgt._model.assay import Assay
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._runtime.checks import first_unfit, instance
from sqgt._runtime.limits import MAX_THRESHOLD

Prior = ArrayLike | Mapping[Any, float]
PoolValues = ArrayLike | Mapping[Any, Any]


def checked_results(code: Code, results: PoolValues) -> NDArray[np.uint64]:
    """The results in their own shape, (m,) or (B, m), with `MISSING` in place of NaN or None."""
    pools = instance("code", code, Code).shape[0]
    array = aligned("results", results, lambda: code.pools, "pool")
    if array.ndim not in (1, 2):
        raise ValueError(f"results has shape {array.shape}. Give ({pools},), or (B, {pools}) for a batch.")
    if array.shape[-1] != pools:
        raise ValueError(
            f"results has {array.shape[-1]} pools but the design has {pools}. "
            "Give one result for each pool, with NaN where it is missing."
        )
    missing = np.isnan(array) if array.dtype.kind == "f" else None
    known: NDArray[Any] = array if missing is None else np.where(missing, 0, array)
    top = MAX_THRESHOLD if code.quantizer.levels is None else code.quantizer.levels - 1
    if unfit := first_unfit(known, top):
        place, fault = unfit
        row = f" in row {place[0]}" if array.ndim == 2 else ""
        raise ValueError(
            f'the result of pool "{code.pools[place[-1]]}"{row} is {fault}. '
            f"Give a level of {code.quantizer!r}, or NaN where the result is missing."
        )
    levels = known.astype(np.uint64, order="C")
    if missing is not None:
        levels[missing] = MISSING
    return levels


def checked_readings(code: Code, readings: PoolValues, assay: Assay, hint: str = "") -> NDArray[np.float64]:
    """The readings of an assay in their own shape: (m,), (B, m), or (B, m, replicates)."""
    pools = instance("code", code, Code).shape[0]
    array = aligned("results", readings, lambda: code.pools, "pool")
    if array.dtype.kind == "b":
        raise TypeError(
            f"results holds True and False, but an assay needs the readings.{hint or ' Give those, or drop assay.'}"
        )
    array = np.ascontiguousarray(array, np.float64)
    if array.ndim not in (1, 2, 3) or array.shape[min(array.ndim, 2) - 1] != pools or 0 in array.shape[1:]:
        raise ValueError(
            f"results has shape {array.shape} but the design has {pools} pools. Give ({pools},), (B, {pools}) for a "
            f"batch, or (B, {pools}, R) with replicates, and NaN where a reading is missing."
        )
    native = instance("assay", assay, Assay)._native()
    if assay.kind == "signal" and _are_yes_or_no(array) and not _shows_a_one(assay):
        raise ValueError(
            f"results holds only 0 and 1, but an assay needs the readings.{hint or ' Give those, or drop assay.'} "
            "If these are counts, give the assay a background of 0 and a small background_sd."
        )
    if (at := native.first_absurd(array)) is not None:
        place = np.unravel_index(at, array.shape)
        where = f'"{code.pools[place[0]]}"' if array.ndim == 1 else f'"{code.pools[place[1]]}" in row {place[0]}'
        raise ValueError(f"pool {where} reads {array[place]:g}. {native.reading_rule}{hint}")
    return array


def _are_yes_or_no(readings: NDArray[np.float64]) -> bool:
    ones = readings == 1
    return bool(ones.any() and (ones | (readings == 0) | np.isnan(readings)).all())


def _shows_a_one(assay: Assay) -> bool:
    return assay.background is not None and bool(assay.background_sd) and bool(assay._is_lit(1.0))


def checked_prior(code: Code, prior: Prior) -> NDArray[np.float64]:
    """The probability that a sample is positive: one number, or one for each sample."""
    array = aligned("prior", prior, lambda: code.samples, "sample").astype(np.float64)
    samples = code.shape[1]
    if array.shape not in ((), (samples,)):
        raise ValueError(f"prior has shape {array.shape}. Give one number, or one for each of the {samples} samples.")
    if not (valid := (array >= 0) & (array <= 1)).all():
        raise ValueError(f"prior holds {array[~valid].flat[0]}. Give probabilities from 0 to 1.")
    return np.atleast_1d(array)


def evidence_of(code: Code, levels: NDArray[np.uint64], noise: Noise | None) -> Evidence:
    """The likelihood tables for checked results."""
    return Evidence.from_results(code._native, levels, *noise_arguments(noise))


def noise_arguments(noise: Noise | None) -> tuple[float, float, NDArray[np.float64]]:
    """The noise as C++ takes it."""
    noise = Noise() if noise is None else instance("noise", noise, Noise)
    confusion = noise.confusion
    return noise.up, noise.down, np.empty(0) if confusion is None else confusion
