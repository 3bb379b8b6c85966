"""`simulate`: checks the arguments, cuts the trials into batches and gathers their counts."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import astuple, dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, Literal, TypeVar

import numpy as np

from sqgt._decode.arguments import evidence_of
from sqgt._decode.methods import Method
from sqgt._model.assay import Assay
from sqgt._model.code import Code
from sqgt._model.noise import Noise
from sqgt._runtime.checks import instance, one_of, probability, whole
from sqgt._runtime.executors import Dispatcher
from sqgt._runtime.progress import Progress, reporting, thread_count
from sqgt._simulate.outcome import Estimate, Simulation
from sqgt._simulate.readings import completed
from sqgt._simulate.tally import Tally
from sqgt._simulate.trials import Batches, Scenario, decoder_in_words, run_batch

T = TypeVar("T")
_Counted = tuple[int, dict[str, Tally]]  # the number of a batch, and its tallies

_MAX_SWEEP = 1000
_MAX_TRIALS = 10**9
# The size of a batch decides which random numbers a trial gets, so it may depend on nothing but the code.
_BATCH_TRIALS = 64
_BATCH_VALUES = 2**22


def simulate(
    code: Code,
    d: int | Iterable[int] | None = None,
    *,
    prevalence: float | Iterable[float] | None = None,
    noise: Noise | Iterable[Noise | None] | None = None,
    assay: Assay | None = None,
    method: Method = "auto",
    trials: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Simulation | Any:
    """Decode simulated experiments with exactly `d` positives, or with each sample positive at `prevalence`.

    It gives a `Simulation`. A sequence for `d`, `prevalence` or `noise` gives a list, with the noise changing slowest.

    `method` is that of `decode`. "auto" takes "exact" where there is no noise or protocol and the guarantee covers
    `d`, and otherwise "posterior", with the true prevalence and noise. An `executor` runs the trials elsewhere, with
    `threads` for each task (by default one). A seed gives the same figures however the work is spread.

    With an `assay`, its readings are drawn and decoded. What it leaves open is drawn at usual values, which
    `Simulation.assay` shows and the decoder is not told. A positive that is too weak to be seen counts as missed.

    A code's `protocol` fills in the prevalence and the assay or noise. The decoder then keeps to the protocol's prior
    and confidence whatever is simulated, as a lab would.

    >>> from sqgt import Quantizer
    >>> code = Code([[1, 2, 4, 0, 0, 0], [0, 0, 0, 1, 2, 4]], Quantizer.adder())
    >>> print(f"{simulate(code, 2, trials=100).exact_recovery:.1%}")
    100.0% (96.4% to 100.0%)
    >>> [(run.d, run.retests.value) for run in simulate(code, [1, 2], trials=10)]
    [(1, 0.0), (2, 0.0)]
    """
    if (protocol := instance("code", code, Code).protocol) is not None:
        prevalence = protocol.prevalence if d is None and prevalence is None else prevalence
        if noise is None and assay is None:
            noise, assay = protocol.noise, None if method == "exact" else protocol.assay
    scenarios = _scenarios(code, d, prevalence, noise, one_of("method", method, ("auto", "exact", "posterior")))
    if assay is not None:
        if noise is not None or method == "exact":
            raise ValueError("an assay has a noise of its own, and needs the posterior. Leave out noise and method.")
        scenarios = [replace(each, method="posterior", assay=instance("assay", assay, Assay)) for each in scenarios]
    trials, seed = whole("trials", trials, 1, _MAX_TRIALS), whole("seed", seed)
    thread_count(threads)

    tallies: dict[Scenario, dict[str, Tally]] = {scenario: defaultdict(Tally) for scenario in scenarios}
    batches = Batches(tuple(tallies), trials, seed, max(1, min(_BATCH_TRIALS, _BATCH_VALUES // max(code.shape))))
    done = 0
    with reporting(progress, "Simulating") as report, closing(_run(code, batches, executor, threads)) as finished:
        for number, counts in finished:
            batch = batches[number]
            for name, tally in counts.items():
                tallies[batch.scenario][name] += tally
            done += batch.trials
            if report:
                report(done, trials * len(tallies))
    simulations = [_summary(code, scenario, trials, tallies[scenario]) for scenario in scenarios]
    return simulations if any(map(_is_sweep, (d, prevalence, noise))) else simulations[0]


def _run(
    code: Code, batches: Batches, executor: Executor | None, threads: int | None
) -> Generator[_Counted, None, None]:
    numbers = range(len(batches))
    if executor is None:
        yield from ((number, run_batch(code, threads, batches[number])) for number in numbers)
    else:
        with Dispatcher[_Counted](executor, partial(_Worker, code, batches, threads or 1)) as dispatcher:
            yield from dispatcher.run([numbers])


@dataclass(frozen=True)
class _Worker:
    """What an executor's worker keeps. A unit of work is a batch."""

    code: Code
    batches: Batches
    threads: int

    def __call__(self, numbers: range, _deadline: float | None) -> Iterator[tuple[int, _Counted]]:
        for number in numbers:
            yield number + 1, (number, run_batch(self.code, self.threads, self.batches[number]))


def _summary(code: Code, scenario: Scenario, trials: int, tallies: dict[str, Tally]) -> Simulation:
    figures = {name: tally.estimate(code.shape[1] if name == "retests" else 1) for name, tally in tallies.items()}
    figures["tests"] = Estimate(*(code.shape[0] + retests for retests in astuple(figures["retests"])))
    return Simulation(
        **{**figures, **vars(scenario), "assay": scenario.assay and completed(scenario.assay)},
        trials=trials,
        decoder=decoder_in_words(code, scenario),
    )


def _is_sweep(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def _values(name: str, given: Any, check: Callable[[Any], T]) -> list[T]:
    values = list(islice(given, _MAX_SWEEP + 1)) if _is_sweep(given) else [given]
    if not 1 <= len(values) <= _MAX_SWEEP:
        raise ValueError(f"{name} is {'too long' if values else 'empty'}. Give from 1 to {_MAX_SWEEP:,} values.")
    return list(map(check, values))


def _scenarios(code: Code, d: Any, prevalence: Any, noise: Any, method: Method) -> list[Scenario]:
    if (d is None) == (prevalence is None):
        raise ValueError(
            f"{'neither d nor prevalence is' if d is None else 'both d and prevalence are'} given. "
            "Give one: the number of positives, or the chance that each sample is positive."
        )
    loads: list[tuple[int | None, float | None]]
    if d is None:
        loads = [(None, chance) for chance in _values("prevalence", prevalence, partial(probability, "prevalence"))]
    else:
        loads = [(count, None) for count in _values("d", d, partial(_checked_count, code))]
    return [
        Scenario(count, chance, each, _chosen_method(code, method, count, each))
        for each in _values("noise", noise, partial(_checked_noise, code))
        for count, chance in loads
    ]


def _checked_count(code: Code, d: Any) -> int:
    if isinstance(d, float) and 0 < d < 1:
        raise TypeError(f"d is a number of positives, but it is {d}. Give a share as prevalence={d}.")
    if (count := whole("d", d)) > code.shape[1]:
        raise ValueError(f"d is {count:,} but the design has {code.shape[1]:,} samples. Give at most that many.")
    return count


def _checked_noise(code: Code, noise: Noise | None) -> Noise | None:
    evidence_of(code, np.empty(0, np.uint64), noise)  # refuses noise that does not fit the quantizer
    return noise


def _chosen_method(code: Code, method: Method, d: int | None, noise: Noise | None) -> Literal["exact", "posterior"]:
    guarantee = code.guarantee
    if method == "exact" and guarantee is None and d is None:
        raise ValueError("the design has no guarantee, so the exact method needs d. Give d, or use the posterior.")
    if method != "auto":
        return method
    covered = guarantee is not None and d is not None and guarantee.min_d <= d <= guarantee.d
    return "exact" if covered and noise in (None, Noise()) and code.protocol is None else "posterior"
