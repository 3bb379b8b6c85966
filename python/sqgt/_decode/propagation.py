"""Belief propagation: the chance that each sample is positive."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sqgt._core import propagation as core
from sqgt._core.model import Evidence
from sqgt._decode.arguments import PoolValues, Prior, checked_prior, checked_results, evidence_of
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._model.values import ArrayRecord
from sqgt._runtime.checks import one_of, real, whole
from sqgt._runtime.progress import Progress, reporting, thread_count

Schedule: TypeAlias = Literal["sequential", "flooding"]

_ITERATIONS = 100
_MAX_ITERATIONS = 10**9
_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Posterior(ArrayRecord):
    """What belief propagation found. For a batch, each field has a row for each row of results.

    `probabilities` holds the chance that each sample is positive. `converged` is false if the messages had not
    settled after `iterations` passes, or if they contradict each other, as they do for impossible results.
    """

    probabilities: NDArray[np.float64]
    converged: bool | NDArray[np.bool_]
    iterations: int | NDArray[np.uint32]

    def positives(self, d: int | None = None) -> tuple[int, ...] | list[tuple[int, ...]]:
        """The samples more likely positive than not or, given `d`, the `d` most likely. A batch gives a list.

        Indices ascend, and a tie goes to the earlier sample.

        >>> posterior = Posterior(np.array([0.1, 0.9, 0.4]), converged=True, iterations=5)
        >>> posterior.positives(), posterior.positives(d=2)
        ((1,), (1, 2))
        """
        rows = np.atleast_2d(self.probabilities)
        if d is None:
            named = [tuple(np.flatnonzero(row).tolist()) for row in rows > 0.5]
        else:
            likeliest = np.argsort(-rows, axis=1, kind="stable")[:, : whole("d", d, 0, rows.shape[1])]
            named = list(map(tuple, np.sort(likeliest, axis=1).tolist()))
        return named[0] if self.probabilities.ndim == 1 else named


def belief_propagation(
    code: Code,
    results: PoolValues,
    *,
    prior: Prior,
    noise: Noise | None = None,
    iterations: int = _ITERATIONS,
    tolerance: float = _TOLERANCE,
    schedule: Schedule = "sequential",
    damping: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Posterior:
    """Estimate the chance that each sample is positive, from (m,) results or a (B, m) batch, NaN where missing.

    `prior` is that chance beforehand: one number, or one for each sample. A row stops once no pool would move a
    probability by more than `tolerance`; 0 runs all `iterations`. The "sequential" schedule goes pool by pool, and
    "flooding" updates all pools at once, as in the paper. A message keeps the weight `damping` of its last value:
    by default 0.3, or 0 when flooding.

    The answer is exact on codes without cycles, and can be overconfident on short ones. `decode` corrects for that.

    >>> from sqgt import Quantizer
    >>> code = Code([[1, 1, 0, 0], [0, 1, 1, 1]], Quantizer.boolean())
    >>> posterior = belief_propagation(code, [1, 0], prior=0.1, noise=Noise(up=0.01, down=0.05))
    >>> posterior.probabilities.round(3).tolist(), posterior.positives(), posterior.converged
    ([0.866, 0.059, 0.012, 0.012], (0,), True)
    """
    levels = checked_results(code, results)
    batch = propagate(
        code,
        evidence_of(code, levels, noise),
        prior=prior,
        iterations=iterations,
        tolerance=tolerance,
        schedule=schedule,
        damping=damping,
        threads=threads,
        progress=progress,
    )
    if levels.ndim == 2:
        return batch
    return Posterior(batch.probabilities[0], np.asarray(batch.converged).item(), np.asarray(batch.iterations).item())


def propagate(
    code: Code,
    evidence: Evidence,
    *,
    prior: Prior,
    iterations: int = _ITERATIONS,
    tolerance: float = _TOLERANCE,
    schedule: Schedule = "sequential",
    damping: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Posterior:
    """Belief propagation on likelihood tables, always as a batch. A seed other than 0 starts each row at random."""
    priors = checked_prior(code, prior)
    with reporting(progress, "Decoding") as report:
        probabilities, converged, passes = core.propagate(
            code._native,
            evidence,
            priors,
            whole("iterations", iterations, 1, _MAX_ITERATIONS),
            real("tolerance", tolerance),
            one_of("schedule", schedule, ("sequential", "flooding")) == "flooding",
            None if damping is None else real("damping", damping),
            seed,
            thread_count(threads),
            report,
        )
    return Posterior(probabilities.reshape(-1, code.shape[1]), converged.astype(np.bool_), passes)
