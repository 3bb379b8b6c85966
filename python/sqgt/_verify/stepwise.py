"""Runs a verification range by range, for checkpoints and executors."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from time import monotonic

from sqgt._core import runtime
from sqgt._core import verify as core
from sqgt._model.code import Code
from sqgt._runtime.deadlines import deadline_after, time_left
from sqgt._runtime.executors import Dispatcher
from sqgt._runtime.files import FilePath
from sqgt._runtime.progress import Report
from sqgt._verify.checkpoint import Checkpoint
from sqgt._verify.ledger import Ledger
from sqgt._verify.numbering import ENUMERATION, Numbering
from sqgt._verify.verdict import UNDECIDED, Answer, Question

_STEP_SECONDS = 0.5
_OVERRUN_SECONDS = 5.0
_LEAST_PROOF_SECONDS = 0.01
_SHORT_WAIT_NANOSECONDS = 10**10

_Findings = list[tuple[range, Answer]]


def _numbering(plan: core.Plan) -> Numbering:
    return Numbering(plan.numbering, plan.units)


def verify_stepwise(
    code: Code,
    question: Question,
    time_limit: float | None,
    path: FilePath | None,
    executor: Executor | None,
    threads: int,
    report: Report | None,
) -> Answer:
    """The answer of a direct verification, with the units accounted for here."""
    deadline = deadline_after(time_limit)
    job = core.Job(code._native, question.native())
    checkpoint = None if path is None else Checkpoint(path, code, question)
    if checkpoint and checkpoint.refutation:
        return checkpoint.refutation
    # The search for a shortcut is never recorded. If it could fill every run, a job would stand still for ever.
    allowed = time_limit / 2 if time_limit is not None and checkpoint and checkpoint.resumed else time_left(deadline)
    quick = job.shortcut(allowed, threads)
    if quick and quick[0] is not None:
        return quick
    if quick is None:
        job = core.Job(code._native, question.native())
    plan, enumerating = job.plan(time_left(deadline), threads), False
    if plan is None:
        return UNDECIDED
    ledger = Ledger(_numbering(plan), checkpoint, report)
    if checkpoint and plan.numbering != ENUMERATION and any(name == ENUMERATION for name, _ in checkpoint.finished):
        # An earlier release began by enumerating. That goes on, unless starting afresh would save real time.
        begun = core.Job(code._native, question.native(enumerating=True))
        if old_plan := begun.plan(time_left(deadline), threads):
            old_ledger = Ledger(_numbering(old_plan), checkpoint, report)
            if _time_to_finish(old_plan, old_ledger) <= _time_to_finish(plan, ledger) + _SHORT_WAIT_NANOSECONDS:
                job, ledger, enumerating = begun, old_ledger, True
    ledger.show()
    if executor is None:
        stepper = _Stepper(job, threads)
        while (gap := next(ledger.gaps(), None)) and time_left(deadline) != 0:
            ledger.enter(*stepper.step(gap, deadline, lambda done, _: ledger.show(done)))
    else:
        _run_on(executor, code, question, enumerating, threads or 1, ledger, deadline)
    return ledger.close()


def _time_to_finish(plan: core.Plan, ledger: Ledger) -> float:
    return plan.nanoseconds * sum(map(len, ledger.gaps())) / plan.units


def _least_units(threads: int) -> int:
    """Threads wait for each other at the end of a step, so a step gives each of them a few units."""
    count = threads or runtime.default_threads()
    return 1 if count == 1 else 2 * count


class _Stepper:
    """Runs as many units at a time as should take `_STEP_SECONDS`."""

    def __init__(self, job: core.Job, threads: int) -> None:
        self._job, self._threads = job, threads
        self._size = self._least = _least_units(threads)

    def step(
        self, gap: range, deadline: float | None, report: Callable[[int, int], object] | None = None
    ) -> tuple[range, Answer]:
        """The first units of the gap, and what they found."""
        units, allowed, started = gap[: self._size], time_left(deadline), monotonic()
        if len(units) > self._least:
            # Cheap units can be followed by dear ones. A step that overruns is cut off, and redone in smaller pieces.
            allowed = _OVERRUN_SECONDS if allowed is None else min(allowed, _OVERRUN_SECONDS)
        answer = self._job.run(units.start, units.stop, allowed, self._threads, report)
        fitting = int(len(units) * _STEP_SECONDS / max(monotonic() - started, 1e-6)) if answer else 0
        self._size = max(self._least, min(fitting, max(self._size, 4 * len(units))))
        return units, answer or UNDECIDED


def _sweep(code: Code, question: Question) -> range:
    """The first units of a disjunct job, which try each sample quickly. The rest are the samples' proofs, in turn.

    Only speed rests on this layout, as the ledger takes any range for what it is.
    """
    return range(code.shape[1] if question.kind == "disjunct" else 0)


def _run_on(
    executor: Executor,
    code: Code,
    question: Question,
    enumerating: bool,
    threads: int,
    ledger: Ledger,
    deadline: float | None,
) -> None:
    work = partial(_Worker, code, question, enumerating, ledger.numbering, threads, tuple(ledger.gaps()))
    with Dispatcher[_Findings](executor, work, deadline) as dispatcher:
        # The sweep ends first, since its workers also clear proofs that would otherwise be sent out.
        for end in _sweep(code, question).stop, ledger.total:
            gaps = [range(gap.start, min(gap.stop, end)) for gap in ledger.gaps()]
            for findings in dispatcher.run(gaps, _least_units(threads), ledger.matters):
                for units, answer in findings:
                    ledger.enter(units, answer)
                if ledger.settled():
                    return


class _Worker:
    """The job as one thread of an executor keeps it, so that its preparation is paid once."""

    def __init__(
        self,
        code: Code,
        question: Question,
        enumerating: bool,
        numbering: Numbering,
        threads: int,
        gaps: tuple[range, ...],
    ) -> None:
        self._job = core.Job(code._native, question.native(enumerating))
        self._stepper = _Stepper(self._job, threads)
        self._expected, self._threads, self._gaps = numbering, threads, gaps
        self._sweep = _sweep(code, question)
        self._proofs_in_time = 0  # less those that ran out of it

    def __call__(self, units: range, deadline: float | None) -> Iterator[tuple[int, _Findings]]:
        plan = self._job.plan(time_left(deadline), self._threads)
        if plan is None:
            return
        if _numbering(plan) != self._expected:
            raise ValueError("a worker divides the job differently. Install the same version of sqgt on every worker.")
        while units and time_left(deadline) != 0:
            started = monotonic()
            done, answer = self._stepper.step(units, deadline)
            findings = [(done, answer)]
            if answer[0] and done.stop <= self._sweep.stop:
                findings += self._try_proofs(done, monotonic() - started, deadline)
            if answer[0] is not None:
                units = units[len(done) if answer[0] else len(units) :]
            yield units.start, findings

    def _try_proofs(self, swept: range, seconds: float, deadline: float | None) -> _Findings:
        """Only this job knows which samples its sweep has proven. Their proofs are free here, and dear elsewhere."""
        samples = len(self._sweep)
        slices = self._expected.total // samples - 1
        proofs = range(samples + slices * swept.start, samples + slices * swept.stop)
        if self._proofs_in_time < -1 or not any(proofs.start in gap and proofs.stop - 1 in gap for gap in self._gaps):
            return []
        allowed, left = max(seconds, _LEAST_PROOF_SECONDS), time_left(deadline)
        answer = self._job.run(
            proofs.start, proofs.stop, allowed if left is None else min(allowed, left), self._threads, None
        )
        self._proofs_in_time += 1 if answer else -1
        return [(proofs, answer or UNDECIDED)]
