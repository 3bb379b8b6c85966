"""Runs a verification range by range, for checkpoints and executors."""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from time import monotonic
from uuid import uuid4

from sqgt._core import runtime
from sqgt._core import verify as core
from sqgt._model.code import Code
from sqgt._runtime.deadlines import deadline_after, time_left
from sqgt._runtime.executors import run_tasks
from sqgt._runtime.files import FilePath
from sqgt._runtime.progress import Report
from sqgt._verify.checkpoint import Checkpoint
from sqgt._verify.ledger import Ledger
from sqgt._verify.verdict import UNDECIDED, Answer, Question

_STEP_SECONDS = 0.5
_OVERRUN_SECONDS = 5.0
_worker = threading.local()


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
    quick = job.shortcut(time_left(deadline), threads)
    if quick is None or quick[0] is not None:
        return quick or UNDECIDED
    total = job.plan(time_left(deadline), threads)
    if total is None:
        return UNDECIDED
    ledger = Ledger(total, checkpoint, report)
    ledger.show()
    if executor is None:
        _run_here(job, ledger, deadline, threads)
    else:
        shared = _SharedJob(uuid4().hex, code, question, total, threads or 1)
        while not ledger.settled() and time_left(deadline) != 0:
            _run_on(executor, shared, ledger, deadline)
    return ledger.close()


def _next_size(size: int, seconds: float, least: int) -> int:
    """How many units should take one step, given that `size` of them took `seconds`."""
    return max(least, min(4 * size, int(size * _STEP_SECONDS / max(seconds, 1e-6))))


def _time_allowed(units: range, least: int, deadline: float | None) -> float | None:
    """Cheap units can be followed by dear ones. A step that overruns is cut off, and redone in smaller pieces."""
    left = time_left(deadline)
    if len(units) <= least:
        return left
    return _OVERRUN_SECONDS if left is None else min(left, _OVERRUN_SECONDS)


def _run_here(job: core.Job, ledger: Ledger, deadline: float | None, threads: int) -> None:
    # Threads wait for each other at the end of a step, so a step gives each of them a few units.
    size = least = 2 * (threads or runtime.default_threads())
    while (gap := next(ledger.gaps(), None)) and time_left(deadline) != 0:
        units, started = gap[:size], monotonic()
        allowed = _time_allowed(units, least, deadline)
        answer = job.run(units.start, units.stop, allowed, threads, lambda done, _: ledger.show(done))
        ledger.enter(units, answer or UNDECIDED)
        size = _next_size(len(units), monotonic() - started, least) if answer else least


@dataclass(frozen=True)
class _SharedJob:
    """What a worker needs to rebuild the job."""

    key: str
    code: Code
    question: Question
    total: int
    threads: int


@dataclass(frozen=True)
class _Task:
    units: range
    time_limit: float | None


def _run_on(executor: Executor, shared: _SharedJob, ledger: Ledger, deadline: float | None) -> None:
    """Sends out every open unit once."""
    size = 1

    def tasks() -> Iterator[_Task]:
        for gap in list(ledger.gaps()):
            while gap and ledger.matters(gap):
                units, gap = gap[:size], gap[size:]
                yield _Task(units, _time_allowed(units, 1, deadline))

    with closing(run_tasks(partial(_run_task, shared), tasks(), executor, deadline)) as finished:
        for task, (answer, seconds) in finished:
            ledger.enter(task.units, answer)
            if ledger.settled():
                return
            size = 1 if answer[0] is None else min(_next_size(len(task.units), seconds, 1), 1 + ledger.total // 32)


def _run_task(shared: _SharedJob, task: _Task) -> tuple[Answer, float]:
    """Runs on a worker, which keeps the job so that its preparation is paid once."""
    if getattr(_worker, "key", None) != shared.key:
        _worker.job, _worker.key = core.Job(shared.code._native, shared.question.native()), shared.key
    job: core.Job = _worker.job
    total = job.plan(None, shared.threads)
    if total != shared.total:
        raise ValueError("a worker divides the job differently. Install the same version of sqgt on every worker.")
    started = monotonic()
    answer = job.run(task.units.start, task.units.stop, task.time_limit, shared.threads, None)
    return answer or UNDECIDED, monotonic() - started
