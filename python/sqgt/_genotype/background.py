"""What pools without a carrier read: the sequencing error and its dispersion, site by site."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_USUAL_ERROR = 0.002  # stands in where there are too few reads to tell
_HIGHEST_USUAL_ERROR = 0.01
_BORROWED_POOLS = 10  # what the other sites count for in a site's dispersion
_CONTRADICTION = 3  # times
_FEW_CARRIERS = 4
_ENOUGH_SITES = 10


class Background(NamedTuple):
    """A value of each for each site."""

    error: Floats
    dispersion: Floats


def background_of(
    alt: Floats, depth: Floats, one_copy: Floats, error: float | None, dispersion: float | None
) -> Background:
    """Estimates what is not given, and warns if what is given does not fit. The sites inform each other.

    `depth` is 0 where a pool is missing, and `one_copy` is the least share of each pool's reads that one copy makes.
    """
    found, reads = _estimate(alt, depth, one_copy)
    telling = reads >= 10
    if error is not None and telling.any():
        _check("error", error, seen := float(np.median(found.error[telling])), seen / error)
    if dispersion is not None and telling.any():
        usual_depth = np.median(depth[telling].mean(axis=1))
        seen = float(np.median(found.dispersion[telling]))
        _check("dispersion", dispersion, seen, (1 + usual_depth * seen) / (1 + usual_depth * dispersion))
    return Background(
        error=found.error if error is None else np.full(len(alt), error),
        dispersion=found.dispersion if dispersion is None else np.full(len(alt), dispersion),
    )


def error_by_pool(error: Floats, depth: Floats) -> Floats:
    """A pool that all but failed gets about as many stray reads as a usual one, and they are a larger share of it."""
    shortfall = np.median(depth, axis=1, keepdims=True) / np.maximum(depth, 1)
    return np.minimum(error[:, None] * np.maximum(shortfall - 1, 1), 0.25)


def may_hide_carriers(error: Floats, one_copy: Floats, cover: float) -> NDArray[np.bool_]:
    """The sites whose estimated error could as well be a carrier in every pool. `cover` carriers would reach them all.

    Where that is only a few, every site may be like that, so the sites cannot vouch for each other.
    """
    half_a_copy = one_copy.min() / 2
    if cover <= _FEW_CARRIERS:
        return np.asarray(error > _USUAL_ERROR + half_a_copy)
    usual = np.median(error) if len(error) >= _ENOUGH_SITES else _USUAL_ERROR
    return np.asarray(error > max(usual + half_a_copy, _HIGHEST_USUAL_ERROR))


def _check(name: str, given: float, seen: float, ratio: float) -> None:
    if not 1 / _CONTRADICTION <= ratio <= _CONTRADICTION:
        effect = "false carriers may be named" if ratio > 1 else "carriers may be missed"
        warnings.warn(
            f"{name} is given as {given:g}, but the pools without carriers show about {seen:.2g}, so {effect}. "
            "Unless every pool may hold a carrier, leave it out to have it estimated.",
            stacklevel=5,
        )


def _estimate(alt: Floats, depth: Floats, one_copy: Floats) -> tuple[Background, Floats]:
    """Also returns the reads of the allele that each site's estimate rests on."""
    read = depth > 0
    rates = np.sort(np.where(read, alt / np.maximum(depth, 1), np.inf), axis=1)
    quartile = np.take_along_axis(rates, read.sum(axis=1, keepdims=True) // 4, axis=1)[:, 0]
    trace = float(one_copy.min()) / 4
    usual = float(np.clip(np.median(quartile), _USUAL_ERROR / 10, _HIGHEST_USUAL_ERROR))
    error, usual_dispersion = quartile, 0.0
    for _ in range(5):
        # A higher background could not be told from a carrier in every pool.
        mean = np.minimum(error, highest := max(trace, 3 * usual))[:, None] * depth
        reach = np.maximum(one_copy * depth / 8, 1 + 3.5 * np.sqrt(mean * (1 + depth * usual_dispersion)))
        empty = alt <= mean + reach
        counts, depths = alt * empty, depth * empty
        reads, total = counts.sum(axis=1), depths.sum(axis=1)
        usual = min(
            _median((reads + 0.5) / (total + 0.5 / _USUAL_ERROR), total > 0, _USUAL_ERROR), _HIGHEST_USUAL_ERROR
        )
        error = np.clip((reads + 1) / (total + 1 / usual), 1e-9, highest)
        surplus = ((counts - error[:, None] * depths) ** 2 - counts).sum(axis=1)
        own = surplus / np.maximum((depths * (depths - 1)).sum(axis=1) * error, 1)
        usual_dispersion = max(_median(own, reads >= 10, 0), 0)
    pools = np.minimum((depths > 0).sum(axis=1), reads)
    dispersion = (pools * own + _BORROWED_POOLS * usual_dispersion) / (pools + _BORROWED_POOLS)
    return Background(error, np.clip(dispersion, usual_dispersion, 0.5)), reads


def _median(values: Floats, chosen: NDArray[np.bool_], otherwise: float) -> float:
    return float(np.median(values[chosen])) if chosen.any() else otherwise
