"""The public verifiers."""

from concurrent.futures import Executor

from sqgt._core import verify as core
from sqgt._model.code import Code
from sqgt._model.guarantee import KINDS, Guarantee, Kind
from sqgt._runtime.checks import instance, one_of, real, whole
from sqgt._runtime.files import FilePath
from sqgt._runtime.limits import MAX_POOLS, MAX_SAMPLES
from sqgt._runtime.progress import Progress, reporting, thread_count
from sqgt._verify.stepwise import verify_stepwise
from sqgt._verify.verdict import Question, Verdict

DEFAULT_MEMORY = 2**30


def verify_disjunct(
    code: Code,
    d: int,
    e: int = 0,
    *,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Verdict:
    """Does every sample read above any `d` others in more than `2e` pools?

    After `time_limit` seconds the verdict is undecided. A `checkpoint` file records finished work, so that the same
    call resumes. An `executor` runs the work units elsewhere, with `threads` for each task (by default one).

    >>> import sqgt
    >>> code = sqgt.Code([[1, 0, 1], [0, 1, 1]], sqgt.Quantizer.boolean())
    >>> verify_disjunct(code, 1).witness
    ((0,), (2,))
    """
    question = checked_question("disjunct", d, e)
    return ask(code, question, time_limit, checkpoint, executor, threads, progress)


def verify_separable(
    code: Code,
    d: int,
    e: int = 0,
    *,
    min_d: int = 0,
    memory: int = DEFAULT_MEMORY,
    time_limit: float | None = None,
    checkpoint: FilePath | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Verdict:
    """Do the syndromes of any two sets of `min_d` to `d` samples differ in more than `2e` pools?

    `memory` is the budget for tables in bytes, for each task if there is an executor. The other arguments are those
    of `verify_disjunct`.

    >>> import sqgt
    >>> code = sqgt.Code([[1, 0, 1], [0, 1, 1]], sqgt.Quantizer.adder())
    >>> verify_separable(code, 1).holds, verify_separable(code, 2).holds
    (True, False)
    """
    question = checked_question("separable", d, e, min_d, memory)
    return ask(code, question, time_limit, checkpoint, executor, threads, progress)


def certify(
    code: Code,
    d: int,
    e: int = 0,
    *,
    kind: Kind = "separable",
    min_d: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Code:
    """Verify a code and return it with that guarantee, which `decode` uses and `save` keeps.

    Raises ValueError if the property fails, and TimeoutError if it is undecided.

    >>> import sqgt
    >>> print(certify(sqgt.Code([[1, 2, 4]], sqgt.Quantizer.adder()), 3).guarantee)
    (0:3)-separable (verified)
    """
    verdict = ask(code, checked_question(kind, d, e, min_d), time_limit, None, None, threads, progress)
    if verdict.holds is None:
        raise TimeoutError(f"{verdict} within {time_limit} s. Allow more time, or give a smaller d.")
    if not verdict.holds:
        raise ValueError(f"{verdict}. Ask for a smaller d or e, or add pools.")
    return guaranteed(code, verdict)


def guaranteed(code: Code, verdict: Verdict) -> Code:
    """The code with the guarantee that a true verdict on it proves."""
    proof = Guarantee(kind=verdict.kind, d=verdict.d, e=verdict.e, min_d=verdict.min_d, basis="verified")
    old = code.guarantee
    # A construction's decoder is complete only for the range that it was built for.
    covered = old is not None and old.min_d <= proof.min_d and proof.d <= old.d and proof.e <= old.e
    return code._proven(proof, code._decoder if covered else None)


def checked_question(kind: Kind, d: int, e: int, min_d: int = 0, memory: int = DEFAULT_MEMORY) -> Question:
    """The question, or an error that names the bad argument."""
    if one_of("kind", kind, KINDS) == "disjunct" and min_d:
        raise ValueError('min_d applies only to separability. Leave it out, or give kind="separable".')
    d, e, min_d = whole("d", d, 1), whole("e", e, 0, MAX_POOLS), whole("min_d", min_d, 0, MAX_SAMPLES)
    return Question(kind, d, e, min_d, whole("memory", memory, 1, 2**50))


def check_time_limit(time_limit: float | None) -> float | None:
    """The limit, unless it is not a number of seconds."""
    if time_limit is not None and not real("time_limit", time_limit) >= 0:
        raise ValueError(f"time_limit is {time_limit}. Give 0 or more seconds.")
    return time_limit


def ask(
    code: Code,
    question: Question,
    time_limit: float | None,
    checkpoint: FilePath | None,
    executor: Executor | None,
    threads: int | None,
    progress: Progress,
) -> Verdict:
    """Verify, here or stepwise."""
    instance("code", code, Code)
    check_time_limit(time_limit)
    count = thread_count(threads)
    with reporting(progress, "Verifying") as report:
        if checkpoint is None and executor is None:
            return question.verdict(core.verify(code._native, question.native(), time_limit, count, report))
        return question.verdict(verify_stepwise(code, question, time_limit, checkpoint, executor, count, report))
