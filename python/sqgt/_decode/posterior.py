"""Decoding by the posterior over sets of samples."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sqgt._core import decode as core
from sqgt._decode.arguments import Prior, checked_prior, noise_arguments
from sqgt._decode.decoding import Decoding, unseen_note
from sqgt._decode.known import Known, contradiction_note, retest_fields
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._runtime.checks import real
from sqgt._runtime.progress import Progress, reporting

ASSUMED_NOISE = Noise(up=0.01, down=0.01)

_SURPRISING = 1e-4
_NOT_FOUND = "A limited search found no set that explains the results. If pools can be misread, give the noise."
_IMPOSSIBLE = "No set of samples explains the results. If pools can be misread, give the noise, or more of it."
_APPROXIMATE = "The sets that may explain the results are too many to search, so the probabilities are approximate."


@dataclass(frozen=True)
class Weighing:
    """The prior, the confidence and the retests of one call. `chances` is empty if the prior is to be estimated."""

    code: Code
    chances: NDArray[np.float64]
    confidence: float
    known: Known = field(default_factory=dict)

    @classmethod
    def checked(cls, code: Code, prior: Prior | None, confidence: float | None) -> Self:
        """From the arguments of `decode`."""
        chances = np.empty(0) if prior is None else checked_prior(code, prior)
        return cls(code, chances, core.CONFIDENCE if confidence is None else real("confidence", confidence))

    @cached_property
    def _given(self) -> float | NDArray[np.float64]:
        return float(self.chances[0]) if len(self.chances) == 1 else self.chances

    def decoding(self, row: core.Posterior, model: str, notes: list[str], **fields: Any) -> Decoding:
        """The answer for one row. `model` and `notes` say what else was assumed."""
        probabilities = row.probabilities
        prior = self._given if row.prevalence is None else row.prevalence
        if row.prevalence is not None:
            notes = [f"No prior was given, so the results were used to estimate a prevalence of {prior:.2g}.", *notes]
        elif _far_above(found := probabilities.sum(), expected := self.chances.mean() * len(probabilities)):
            notes = [
                *notes,
                f"The results point to about {found:.0f} positives where the prior expects {expected:.2g}. "
                "Check the prior: one that is too low makes the answer look surer than it is.",
            ]
        retest, unseen = tuple(row.retest), len(row.unseen)
        if row.approximate and row.explained and len(retest) > unseen:
            notes = [*notes, _APPROXIMATE]
        assumed = f"a prior of {prior:.2g}" if isinstance(prior, float) else "a prior for each sample"
        calls = row.status, tuple(row.positives), retest, tuple(row.suspect_pools), probabilities
        fields["confidence"] = self.confidence
        if self.known:
            fields |= retest_fields(self.known, row.contradicted)
            notes = [*contradiction_note(self.code, self.known, row.contradicted), *notes]
        all_notes = (*notes, *unseen_note(unseen))
        return Decoding(*calls, "posterior", prior, notes=all_notes, assumptions=f"{assumed}; {model}", **fields)


def decode_posterior(
    code: Code, levels: NDArray[np.uint64], weighing: Weighing, noise: Noise | None, threads: int, progress: Progress
) -> list[Decoding]:
    """One decoding for each row of checked results."""
    notes = []
    if noise is None and not weighing.chances.size:
        noise = ASSUMED_NOISE
        notes = [f"No noise was given, so a pool is taken to read a level high or low {noise.up:.0%} of the time each."]
    with reporting(progress, "Decoding") as report:
        settings = *noise_arguments(noise), weighing.chances, weighing.confidence, weighing.known
        rows = core.posterior(code._native, levels, *settings, threads, report)
    noise = noise or Noise()
    return [weighing.decoding(row, noise_in_words(noise), notes + _failure(row), noise=noise) for row in rows]


def noise_in_words(noise: Noise) -> str:
    """As an assumption."""
    return "a confusion matrix" if noise._rows else f"noise of {noise.up:g} up and {noise.down:g} down"


def _failure(row: core.Posterior) -> list[str]:
    return [] if row.explained else [_IMPOSSIBLE if row.status == "inconsistent" else _NOT_FOUND]


def _far_above(count: float, mean: float) -> bool:
    """By the Chernoff bound on the upper tail of a sum of independent samples."""
    return count > mean > 0 and count - mean - count * math.log(count / mean) < math.log(_SURPRISING)
