"""Decodes a block of sites, and tells when a few carriers do not explain one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sqgt._core import decode as core
from sqgt._genotype.background import Background, Floats, background_of, error_by_pool, may_hide_carriers
from sqgt._genotype.copies import chances_of_copies
from sqgt._genotype.site_call import Flag, SiteCall
from sqgt._genotype.visibility import Visibility
from sqgt._model.code import Code
from sqgt._model.values import FrozenDict

_MOST_CELLS = 2**18  # entries of the design, times the sites that are decoded at once
_PIPETTING = 0.15  # how much a carrier's share differs from pool to pool
_LEAST_PIPETTING = 0.04  # for reads that are said to be binomial
_SUSPECT_RATE = 0.003  # of pools, when the model is right
_MISFIT_CHANCE = 1e-3
_LEAST_DNA, _MOST_DNA = 0.35, 1.75  # times its share; beyond these, a sample is no plain carrier
_FAILED = 0.125  # of the usual depth; artefacts gather in such pools, so they alone name nobody
_SURE_OF_COPIES = 0.8  # below this, a carrier is retested to count them
_BEST_QUALITY = 40
_EVERY_POOL = "Every pool reads like a carrier's. If that is only sequencing error, give the error."


@dataclass(frozen=True)
class Settings:
    """The checked arguments of `genotype`. The concentrations have a median of 1."""

    error: float | None
    dispersion: float | None
    ploidy: int
    max_carriers: int
    concentrations: Floats


class _Carrier(NamedTuple):
    sample: int
    chance: float
    log_copies: float
    sd: float


@dataclass
class _Site:
    """What is known of a site before the copies of its carriers are settled."""

    missing: tuple[int, ...]
    copies: float | None
    error: float
    dispersion: float
    qualities: bytes
    flag: Flag | None = None
    retest: set[int] = field(default_factory=set)
    suspects: tuple[int, ...] = ()
    carriers: list[_Carrier] = field(default_factory=list)
    notes: tuple[str, ...] = ()


class Caller:
    """Genotypes with one code and one model."""

    def __init__(self, code: Code, settings: Settings, threads: int) -> None:
        from scipy.special import bdtrc

        self._code, self._settings, self._threads = code, settings, threads
        pools, samples = code.shape
        starts, members, amounts = code._native.by_sample()
        dna = amounts * np.repeat(settings.concentrations, np.diff(starts).astype(np.intp))
        self._capacities = settings.ploidy * np.bincount(members, dna, pools).astype(np.float64)
        self._one_copy = np.ones(pools)
        np.minimum.at(self._one_copy, members, amounts / (settings.ploidy * np.bincount(members, amounts)[members]))
        self._visibility = Visibility(code, dna / self._capacities[members])
        self._cover = np.count_nonzero(self._capacities) / max(np.diff(starts).max(), 1)
        self._batch_size = max(1, _MOST_CELLS // max(len(members), samples))
        self._most_suspects = int(np.argmax(bdtrc(np.arange(pools + 1), pools, _SUSPECT_RATE) < _MISFIT_CHANCE))

    def call(self, alt: Floats, depth: Floats, advance: Callable[[int], object]) -> list[SiteCall]:
        """A call for each row. The depth is 0 where a pool is missing. `advance` hears of the rows that are decoded."""
        settings = self._settings
        usable = (depth > 0) & (self._capacities > 0)
        alt, depth = alt * usable, depth * usable
        background = background_of(alt, depth, self._one_copy, settings.error, settings.dispersion)
        sites: list[_Site] = []
        for first in range(0, len(alt), self._batch_size):
            rows = slice(first, first + self._batch_size)
            sites += self._decode(alt[rows], depth[rows], Background._make(values[rows] for values in background))
            advance(len(sites))
        # A background far above the usual, and a good part of one copy, marks a site that is misread or misaligned.
        noisy = background.error > max(10 * np.median(background.error), self._one_copy.min() / 8)
        for row in np.flatnonzero(noisy).tolist():
            if sites[row].carriers:
                sites[row].flag = "misfit"
        if settings.error is None:
            for row in np.flatnonzero(may_hide_carriers(background.error, self._one_copy, self._cover)).tolist():
                sites[row].flag = sites[row].flag or "misfit"
                sites[row].notes += (_EVERY_POOL,)
        found = [(each, site) for site in sites for each in site.carriers]
        # A sample has the same DNA at every site, so it teaches only once.
        teachers = {each.sample: at for at, (each, site) in enumerate(found) if not (site.flag or site.retest)}
        log_copies, sd = np.reshape([(each.log_copies, each.sd) for each, _ in found], (-1, 2)).T
        chances = chances_of_copies(log_copies, sd, np.fromiter(teachers.values(), np.intp), settings.ploidy)
        best = iter(zip((chances.argmax(axis=1) + 1).tolist(), chances.max(axis=1).tolist(), strict=True))
        return [_conclude(site, [next(best) for _ in site.carriers]) for site in sites]

    def _decode(self, alt: Floats, depth: Floats, background: Background) -> list[_Site]:
        settings, samples = self._settings, self._code.shape[1]
        error, dispersion = background
        seen, reads = alt.sum(axis=1), depth.sum(axis=1)
        copies = self._copies(seen, reads, error)
        common = self._copies(seen - 2 * np.sqrt(seen), reads, error) > settings.max_carriers + 0.5
        errors = error_by_pool(error, depth)
        hidden = self._visibility.hidden(depth, errors, dispersion)
        at = np.flatnonzero(~common & ~hidden.all(axis=1))
        # The prior of a site expects about as many carriers as its reads show, and at least one.
        prior = np.minimum(np.clip(copies[at], 1, settings.max_carriers) / samples, 0.25)
        pipetting = _LEAST_PIPETTING if settings.dispersion == 0 else _PIPETTING
        model = errors[at], dispersion[at], prior, self._capacities, settings.concentrations, pipetting
        rows = core.carriers(self._code._native, alt[at], depth[at], *model, self._threads)
        decoded = dict(zip(at.tolist(), rows, strict=True))
        chances = np.ones(hidden.shape)
        chances[at] = np.reshape([row.probabilities for row in rows], (-1, samples))
        qualities = (-10 * np.log10(np.maximum(chances, 1e-9))).clip(0, _BEST_QUALITY).astype(np.uint8)
        failed = (depth > 0) & (depth < _FAILED * np.median(depth, axis=1, keepdims=True))
        any_missing, any_hidden, any_failed = (np.any(marks, axis=1) for marks in (depth == 0, hidden, failed))

        sites = []
        for row in range(len(alt)):
            missing = tuple(np.flatnonzero(depth[row] == 0).tolist()) if any_missing[row] else ()
            count = copies.item(row) if reads[row] else None
            site = _Site(missing, count, error.item(row), dispersion.item(row), qualities[row].tobytes())
            sites.append(site)
            if common[row]:
                site.flag = "common"
            elif row in decoded:
                self._adopt(decoded[row], failed[row] if any_failed[row] else None, site)
            if any_hidden[row] and not site.flag:
                site.retest.update(np.flatnonzero(hidden[row]).tolist())
            if site.retest and not site.flag:
                site.notes = self._visibility.advice(depth[row], site.error, site.dispersion, any_hidden[row])
        return sites

    def _adopt(self, decoding: core.Carriers, failed: NDArray[np.bool_] | None, site: _Site) -> None:
        site.suspects, site.retest = tuple(decoding.suspect_pools), set(decoding.retest)
        chances, too_much = decoding.probabilities, False
        for sample, log_copies, sd in zip(decoding.carriers, decoding.log_copies, decoding.log_copies_sd, strict=True):
            too_much |= log_copies > math.log(_MOST_DNA * self._settings.ploidy)
            if log_copies < math.log(_LEAST_DNA) or (failed is not None and self._mostly_in(failed, sample)):
                site.retest.add(sample)
            elif sample not in site.retest:
                site.carriers.append(_Carrier(sample, chances.item(sample), log_copies, sd))
        if too_much or len(site.suspects) > self._most_suspects:
            site.flag = "misfit"

    def _mostly_in(self, marked: NDArray[np.bool_], sample: int) -> bool:
        starts, pools, _ = self._code._native.by_sample()
        return bool(marked[pools[starts[sample] : starts[sample + 1]]].mean() > 0.5)

    def _copies(self, seen: Floats, reads: Floats, error: Floats) -> Floats:
        share = np.clip((seen / np.maximum(reads, 1) - error) / (1 - 2 * error), 0, 1)
        return self._settings.ploidy * self._code.shape[1] * share


def _conclude(site: _Site, copies: list[tuple[int, float]]) -> SiteCall:
    """`copies` has the likeliest number for each of the site's carriers, and its chance."""
    flag, retest, genotypes, qualities = site.flag, site.retest, {}, bytearray(site.qualities)
    for carrier, (count, sureness) in zip(site.carriers, copies, strict=True):
        if carrier.sample in retest:
            continue
        genotypes[carrier.sample] = count
        qualities[carrier.sample] = min(_BEST_QUALITY, int(-10 * math.log10(1 - carrier.chance * sureness + 1e-9)))
        if sureness < _SURE_OF_COPIES:
            retest.add(carrier.sample)
    if flag is None and max(genotypes.values(), default=1) > 1:
        flag = "homozygote"
    if flag:
        retest.update(carrier.sample for carrier in site.carriers)
    if flag in ("misfit", "common"):
        genotypes, qualities = {}, bytearray(len(qualities))
    for sample in retest.difference(genotypes):
        qualities[sample] = 0
    return SiteCall(
        "inconsistent" if flag else "ambiguous" if retest else "likely",
        tuple(sample for sample in genotypes if sample not in retest),
        tuple(sorted(retest)),
        flag,
        site.suspects,
        site.missing,
        site.copies,
        FrozenDict(genotypes),
        bytes(qualities),
        site.error,
        site.dispersion,
        site.notes,
    )
