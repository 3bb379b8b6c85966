"""Decoding by the posterior over sets of samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqgt._core import decode as core
from sqgt._core.model import Evidence
from sqgt._decode.arguments import checked_prior, evidence_of
from sqgt._decode.decoding import Decoding, Status, unseen_note
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._runtime.progress import Progress, reporting, thread_count

ASSUMED_NOISE = Noise(up=0.01, down=0.01)

_SURPRISING = 1e-4
_FIT_NOTES = {
    "unsearched": "The samples in doubt are too many to search, so the probabilities are those of belief propagation.",
    "not_found": "A limited search found no set that explains the results. If pools can be misread, give the noise.",
    "impossible": "No set of samples explains the results. If pools can be misread, give the noise, or more of it.",
}


def decode_evidence(
    code: Code, evidence: Evidence, *, prior: ArrayLike | None, threads: int | None = None, progress: Progress = None
) -> list[Decoding]:
    """One decoding for each row of likelihood tables. A prior of None is estimated from each row."""
    return _weigh(code, evidence, None, prior, None, threads, progress)


def decode_posterior(
    code: Code,
    levels: NDArray[np.uint64],
    prior: ArrayLike | None,
    noise: Noise | None,
    threads: int | None,
    progress: Progress,
) -> list[Decoding]:
    """One decoding for each row of checked results."""
    notes: tuple[str, ...] = ()
    if noise is None and prior is None:
        noise = ASSUMED_NOISE
        notes = (
            f"No noise was given, so a pool is taken to read a level high or low {noise.up:.0%} of the time each.",
        )
    evidence = evidence_of(code, levels, noise)
    literal = evidence if noise is None else evidence_of(code, levels, None)
    return _weigh(code, evidence, literal, prior, noise or Noise(), threads, progress, notes)


def trace_refuted(code: Code, levels: NDArray[np.uint64], threads: int) -> list[Decoding]:
    """What results point to when a guarantee cannot explain them: any number of positives, and any wrong pool."""
    evidence = evidence_of(code, levels, None)
    rows = core.posterior(code._native, evidence, np.empty(0), None, True, threads, None)
    return [
        Decoding("inconsistent", (), retest, suspects, probabilities, "exact")
        for _, probabilities, _, retest, suspects, *_ in rows
    ]


def _weigh(
    code: Code,
    evidence: Evidence,
    literal: Evidence | None,
    prior: ArrayLike | None,
    noise: Noise | None,
    threads: int | None,
    progress: Progress,
    notes: tuple[str, ...] = (),
) -> list[Decoding]:
    chances = np.empty(0) if prior is None else checked_prior(code, prior)
    given = None if prior is None else chances if np.ndim(prior) else float(chances[0])
    expected = float(chances.sum())
    with reporting(progress, "Decoding") as report:
        rows = core.posterior(code._native, evidence, chances, literal, False, thread_count(threads), report)
    return [_decoding(row, given, expected, noise, notes) for row in rows]


def _decoding(
    row: tuple[Any, ...],
    prior: float | NDArray[np.float64] | None,
    expected: float,
    noise: Noise | None,
    common_notes: tuple[str, ...],
) -> Decoding:
    fit, probabilities, positives, retest, suspects, unseen, unexplored, prevalence = row
    notes = list(common_notes)
    if prior is None:
        prior = prevalence
        notes.insert(0, f"No prior was given, so the results were used to estimate a prevalence of {prevalence:.2g}.")
    elif _far_above(found := float(probabilities.sum()), expected):
        notes.append(
            f"The results point to about {found:.0f} positives where the prior expects {expected:.2g}. "
            "Check the prior: one that is too low makes the answer look surer than it is."
        )
    if fit in _FIT_NOTES:
        notes.append(_FIT_NOTES[fit])
    elif len(retest) > unseen and unexplored > 0.05:
        notes.append("More sets may explain the results than could be weighed, so the probabilities are approximate.")
    notes += unseen_note(unseen)
    status: Status = "inconsistent" if fit == "impossible" else "ambiguous" if retest or fit != "found" else "likely"
    return Decoding(status, positives, retest, suspects, probabilities, "posterior", prior, noise, tuple(notes))


def _far_above(count: float, mean: float) -> bool:
    """By the Chernoff bound on the upper tail of a sum of independent samples."""
    return count > mean > 0 and count - mean - count * math.log(count / mean) < math.log(_SURPRISING)
