"""Finds the largest d for which a property holds."""

from concurrent.futures import Executor
from dataclasses import dataclass

from sqgt._model.code import Code
from sqgt._model.guarantee import Kind
from sqgt._runtime.checks import instance
from sqgt._runtime.deadlines import deadline_after, time_left
from sqgt._runtime.progress import Progress
from sqgt._verify.verdict import Verdict
from sqgt._verify.verifiers import DEFAULT_MEMORY, ask, check_time_limit, checked_question

_ENDLESS_SECONDS = 1e9


@dataclass(frozen=True)
class LargestD:
    """`verdict` holds, or is None if not even the first d was proved. `above` is the verdict on the next d.

    `above` is None if the property holds for any number of positives.
    """

    verdict: Verdict | None
    above: Verdict | None

    @property
    def d(self) -> int:
        """The largest d that was proved, or 0."""
        return 0 if self.verdict is None else self.verdict.d

    @property
    def complete(self) -> bool:
        """False if the next d is undecided, so that it may hold too."""
        return self.above is None or self.above.holds is False

    def __str__(self) -> str:
        return "; ".join(str(verdict) for verdict in (self.verdict, self.above) if verdict is not None)


def largest_d(
    code: Code,
    e: int = 0,
    *,
    kind: Kind = "separable",
    min_d: int = 0,
    memory: int = DEFAULT_MEMORY,
    time_limit: float | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> LargestD:
    """The most positives that a code identifies. `time_limit` covers the whole search.

    >>> import sqgt
    >>> print(largest_d(sqgt.Code([[1, 0, 1], [0, 1, 1]], sqgt.Quantizer.adder())))
    (0:1)-separable: holds; (0:2)-separable: fails, as samples {2} and {0, 1} give the same results
    """
    samples = instance("code", code, Code).shape[1]
    question = checked_question(kind, 1, e, min_d, memory)
    deadline = deadline_after(check_time_limit(time_limit))
    best, first = None, max(1, question.min_d)
    # Cost rises so steeply with d that a bisection would spend its time above the answer.
    for d in range(first, max(first, samples) + 1):
        # Under a time limit, a d that is out of reach is undecided. A refusal would lose what has been proved.
        allowed = _ENDLESS_SECONDS if deadline is None and best is not None else time_left(deadline)
        verdict = ask(code, question._replace(d=d), allowed, None, executor, threads, progress)
        if not verdict.holds:
            return LargestD(best, verdict)
        best = verdict
    return LargestD(best, None)
