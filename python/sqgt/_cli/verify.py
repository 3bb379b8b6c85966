"""`sqgt verify`."""

from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from sqgt import Code, Verdict, __version__, largest_d, load, verify_disjunct, verify_separable
from sqgt._cli import common
from sqgt._cli.output import BAD_INPUT, complain, explain, labelled, say_json, say_record
from sqgt._model.guarantee import Kind
from sqgt._runtime.cluster import dask_executor
from sqgt._saving import design_suffix
from sqgt._verify.verifiers import DEFAULT_MEMORY, guaranteed

_HOLDS, _FAILS, _BAD_INPUT, _UNDECIDED = range(4)
_STATUSES_BY_WEIGHT = (_HOLDS, _UNDECIDED, _FAILS, _BAD_INPUT)


@dataclass(frozen=True)
class _Request:
    """The flags, where None leaves the choice to the design's stored guarantee."""

    kind: Kind | None
    d: int | None
    e: int | None
    min_d: int | None
    memory: int
    time_limit: float | None
    checkpoint: Path | None
    executor: Executor | None
    threads: int | None


@dataclass(frozen=True)
class _Finding:
    """A verdict. After a search for the largest d, `above` is the verdict on the next one, if there is any."""

    verdict: Verdict
    searched: bool = False
    above: Verdict | None = None

    @property
    def status(self) -> int:
        if self.verdict.holds is None or (self.above is not None and self.above.holds is None):
            return _UNDECIDED
        return _HOLDS if self.verdict.holds else _FAILS


def command(
    designs: Annotated[list[Path], typer.Argument(metavar="DESIGN...", help="One or more design files.")],
    d: Annotated[int | None, typer.Option("-d", min=1, help="The most positives to identify.")] = None,
    e: Annotated[int | None, typer.Option("-e", min=0, help="Wrong pools to correct; by default 0.")] = None,
    min_d: Annotated[int | None, typer.Option("--min-d", min=0, help="The fewest positives; by default 0.")] = None,
    disjunct: Annotated[bool, typer.Option("--disjunct", help="Check disjunctness.")] = False,
    separable: Annotated[bool, typer.Option("--separable", help="Check separability.")] = False,
    thresholds: common.Thresholds = None,
    step: common.Step = None,
    levels: common.Levels = None,
    transpose: common.Transpose = False,
    layout: common.Layout = None,
    encoding: common.Encoding = None,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", min=0, metavar="SECONDS", help="Give up on a design after this.")
    ] = None,
    memory: Annotated[
        int, typer.Option("--memory", min=1, metavar="MIB", help="The budget for separability tables.")
    ] = DEFAULT_MEMORY >> 20,
    checkpoint: Annotated[
        Path | None, typer.Option("--checkpoint", metavar="FILE", help="Record finished work here, and resume from it.")
    ] = None,
    scheduler: common.Scheduler = None,
    threads: common.Threads = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save the design with its new guarantee, as .json.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Prove that designs identify up to d positives, or show a counterexample.

    Without -d, check the stored guarantee, or else find the largest d that holds.
    The property is the stored one, or else separability.

    Example: sqgt verify design.json -d 2 -e 1
    """
    quantizer = common.quantizer_of(thresholds, step, levels)
    if disjunct and (separable or min_d is not None):
        raise ValueError("--disjunct does not go with --separable or --min-d. Check one property at a time.")
    if len(designs) > 1 and (checkpoint or output):
        raise ValueError("--checkpoint and --output serve one design. Give one design at a time.")
    if output:
        common.check_output(output, checkpoint)
        if design_suffix(output) != ".json":
            raise ValueError(f"only JSON keeps a guarantee. End {output} in .json.")
    kind: Kind | None = "disjunct" if disjunct else "separable" if separable or min_d is not None else None
    statuses = []
    with dask_executor(scheduler) as executor:
        request = _Request(kind, d, e, min_d, memory << 20, time_limit, checkpoint, executor, threads)
        for path in designs:
            try:
                code = load(path, quantizer, transpose=transpose, layout=layout, encoding=encoding)
                finding = _examine(code, request)
                (_print_json if as_json else _print_text)(path, code, finding)
                if output and finding.verdict.holds:
                    guaranteed(code, finding.verdict).save(output)
                statuses.append(finding.status)
            except ConnectionError:  # of the output or the cluster, which the other designs need too
                raise
            except BAD_INPUT as error:
                _print_error(path, explain(error), as_json, len(designs) > 1)
                statuses.append(_BAD_INPUT)
    raise typer.Exit(max(statuses, key=_STATUSES_BY_WEIGHT.index))


def _examine(code: Code, request: _Request) -> _Finding:
    kind = request.kind or (code.guarantee.kind if code.guarantee else "separable")
    stored = code.guarantee if request.d is None else None
    if stored and (stored.kind, kind) == ("separable", "disjunct"):
        stored = None
    e = request.e if request.e is not None else stored.e if stored else 0
    min_d = request.min_d if request.min_d is not None else stored.min_d if stored else 0
    options: dict[str, Any] = {"time_limit": request.time_limit, "executor": request.executor}
    options |= {"threads": request.threads, "progress": True}
    if kind == "separable":
        options |= {"min_d": min_d, "memory": request.memory}
    if d := stored.d if stored else request.d:
        verify = verify_disjunct if kind == "disjunct" else verify_separable
        return _Finding(verify(code, d, e, checkpoint=request.checkpoint, **options))
    if request.checkpoint:
        raise ValueError("a checkpoint belongs to one d, and the design stores none. Give -d.")
    found = largest_d(code, e, kind=kind, **options)
    if found.verdict is not None:
        return _Finding(found.verdict, searched=True, above=found.above)
    assert found.above is not None
    return _Finding(found.above, searched=True)


def _print_text(path: Path, code: Code, finding: _Finding) -> None:
    line = f"{path}: {_in_words(code, finding.verdict)}"
    if finding.above is not None:
        largest = "" if finding.above.holds is None else ", and no larger d does"
        line += f"{largest}; {_in_words(code, finding.above)}"
    say_record(line)


def _in_words(code: Code, verdict: Verdict) -> str:
    if verdict.witness is None:
        return str(verdict) if verdict.holds else f"{verdict} at the time limit"
    first, second = (f"{{{', '.join(labelled(code.samples, samples))}}}" for samples in verdict.witness)
    one, other = (code.syndrome(samples) for samples in verdict.witness)
    telling = (one > other if verdict.kind == "disjunct" else one != other).nonzero()[0]
    pools = f"pool{'s' * (len(telling) > 1)} {', '.join(labelled(code.pools, telling))}"
    if verdict.kind == "disjunct":
        where = f"all but {pools}" if telling.size else "every pool"
        return f"{verdict._headline()}, as {second} read at least as high as {first} in {where}"
    return f"{verdict._headline()}, as {first} and {second} differ in {f'only {pools}' if telling.size else 'no pool'}"


def _print_json(path: Path, code: Code, finding: _Finding) -> None:
    fields = {"design": str(path), **_fields(code, finding.verdict)}
    if finding.searched:
        fields["above"] = None if finding.above is None else _fields(code, finding.above)
    fields |= {"digest": code._digest(code._claims()), "quantizer": code.quantizer._fields(), "version": __version__}
    say_json(fields)


def _fields(code: Code, verdict: Verdict) -> dict[str, object]:
    witness = verdict.witness and [labelled(code.samples, samples) for samples in verdict.witness]
    return {**vars(verdict), "witness": witness}


def _print_error(path: Path, message: str, as_json: bool, several: bool) -> None:
    complain(message if str(path) in message else f"{path}: {message}")
    if several and as_json:
        say_json({"design": str(path), "holds": None, "error": message})
    elif several:
        say_record(f"{path}: not checked, because of an error")
