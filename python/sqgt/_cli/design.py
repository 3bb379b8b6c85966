"""`sqgt design`."""

import inspect
import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import sqgt
from sqgt import Code, Quantizer
from sqgt._cli import common
from sqgt._cli.output import say, say_json, say_record, warn
from sqgt._runtime.checks import one_of
from sqgt._saving import design_suffix
from sqgt.io._designs.samples import SampleList, read_sample_list

_PROVEN = "Proven design"
_OTHER = "Other kinds of design"
_LARGE_POOL = 64
_SUBJECTS = {"design": "a proven design, only to one with --pools", "design_sparse": "a design with --pools"}


def command(
    d: Annotated[int, typer.Option("-d", min=1, help="The most positives to identify; with --pools, the usual count.")],
    n: Annotated[int | None, typer.Option("-n", min=1, help="The number of samples.")] = None,
    samples: Annotated[
        Path | None, typer.Option("--samples", metavar="FILE", help="The samples' own names, in place of -n.")
    ] = None,
    encoding: common.Encoding = None,
    q: Annotated[int, typer.Option("-q", min=2, help="Amounts run from 0 to q-1.")] = 2,
    thresholds: common.Thresholds = None,
    step: common.Step = None,
    levels: common.Levels = None,
    max_pool: Annotated[int | None, typer.Option("--max-pool", min=1, help="The most samples in a pool.")] = None,
    e: Annotated[
        int | None, typer.Option("-e", min=0, help="Wrong pools to correct; by default 0.", rich_help_panel=_PROVEN)
    ] = None,
    disjunct: Annotated[
        bool, typer.Option("--disjunct", help="Make it disjunct, not just separable.", rich_help_panel=_PROVEN)
    ] = False,
    max_uses: Annotated[
        int | None,
        typer.Option("--max-uses", min=1, help="The total amount drawn from a sample.", rich_help_panel=_PROVEN),
    ] = None,
    effort: Annotated[
        int | None,
        typer.Option("--effort", min=0, help="Steps of search; by default 1500.", rich_help_panel=_PROVEN),
    ] = None,
    pools: Annotated[
        int | None,
        typer.Option("--pools", min=1, metavar="M", help="Do best on average with M pools.", rich_help_panel=_OTHER),
    ] = None,
    noise: common.NoiseRates = None,
    construction: Annotated[
        str | None,
        typer.Option("--construction", metavar="NAME", help="Build this, by name or number.", rich_help_panel=_OTHER),
    ] = None,
    seed: common.Seed = 0,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Save to .json (everything) or .csv (the matrix).")
    ] = None,
    as_json: common.Json = False,
    threads: common.Threads = None,
) -> None:
    """Make a design: by default a short one that is proven to identify d positives. A shorter one may exist.

    Example: sqgt design -n 96 -d 2 -e 1 --max-pool 32 -o design.json
    """
    if output:
        design_suffix(output)
        common.check_output(output, samples)
    listed = None if samples is None else _sample_list(samples, encoding)
    request = (sample_count(n, listed), d, _quantizer(common.quantizer_of(thresholds, step, levels), q))
    maker = _maker(construction, pools)
    flags: dict[str, tuple[str, object]] = {
        "-e": ("e", e),
        "--disjunct": ("kind", "disjunct" if disjunct else None),
        "--max-pool": ("max_pool", max_pool),
        "--max-uses": ("max_uses", max_uses),
        "--effort": ("effort", effort),
        "--pools": ("m", pools),
        "--noise": ("noise", common.noise_of(noise)),
    }
    code = maker(*request, q=q, **_keywords(maker, flags, seed=seed, threads=threads, progress=True))
    code = code if listed is None else listed.given_to(code)
    if output:
        code.save(output)
    _report(code, _summary(code, d, q, output, threads), as_json, limited=max_pool is not None)


def _sample_list(path: Path, encoding: str | None) -> SampleList:
    """A design needs only the names, so a fault in the wells does not stop it."""
    try:
        return read_sample_list(path, encoding)
    except ValueError as error:
        listed = read_sample_list(path, encoding, placed=False)
        warn(f"{error} The wells are not used, and the samples are taken to fill their plates row by row.")
        return listed


def sample_count(n: int | None, listed: SampleList | None) -> int:
    """The size of the batch, from `-n` or `--samples`."""
    if listed is None:
        if n is None:
            raise ValueError("the samples are not given. Give their number with -n, or their names with --samples.")
        return n
    names = listed.names
    if n not in (None, len(names)):
        raise ValueError(f"-n is {n} but the --samples file has {len(names)} names. Check the file, or leave out -n.")
    return len(names)


def _quantizer(given: Quantizer | None, q: int) -> Quantizer:
    if given is None and q > 2:
        raise ValueError(
            f"-q is {q}, but amounts are of no use without levels. Say what the instrument resolves, with --levels, "
            "--step or --thresholds."
        )
    return given or Quantizer.boolean()


def _maker(construction: str | None, pools: int | None) -> Callable[..., Code]:
    if construction is None:
        return sqgt.design if pools is None else sqgt.design_sparse
    from sqgt.constructions._catalog import CONSTRUCTIONS

    numbered = {str(entry.number): name for name, entry in CONSTRUCTIONS.items()}
    name = numbered.get(construction, construction.replace("-", "_"))
    return CONSTRUCTIONS[one_of("--construction", name, CONSTRUCTIONS)].build


def _keywords(
    maker: Callable[..., Code], flags: dict[str, tuple[str, object]], **optional: object
) -> dict[str, object]:
    """The arguments behind the flags that were given. A flag that would be ignored is refused."""
    accepted = inspect.signature(maker).parameters
    keywords = {name: value for name, value in optional.items() if name in accepted}
    for flag, (name, value) in flags.items():
        if value is None:
            continue
        if name not in accepted:
            subject = _SUBJECTS.get(maker.__name__, f"--construction {maker.__name__}")
            raise ValueError(f"{flag} does not apply to {subject}. Leave it out.")
        keywords[name] = value
    return keywords


def _summary(code: Code, d: int, q: int, output: Path | None, threads: int | None) -> dict[str, Any]:
    from sqgt._decode.overload import overload_share
    from sqgt._model.sizes import largest_pool, most_uses

    (pools, samples), guarantee = code.shape, code.guarantee
    e, min_d = (guarantee.e, guarantee.min_d) if guarantee else (0, 0)
    return {
        "pools": pools,
        "samples": samples,
        "guarantee": guarantee and asdict(guarantee),
        "counting_bound": sqgt.analysis.counting_bound(samples, d, code.quantizer, q=q, e=e, min_d=min_d),
        "largest_pool": largest_pool(code),
        "most_uses": most_uses(code),
        "overload": overload_share(code, threads),
        "output": output and str(output),
    }


def _report(code: Code, summary: dict[str, Any], as_json: bool, *, limited: bool) -> None:
    if as_json:
        say_json(summary)
    else:
        promise = code.guarantee or "no guarantee; sqgt simulate shows how well it does"
        say_record(f"{summary['pools']} pools for {summary['samples']} samples: {promise}")
        say(f"Counting bound: {summary['counting_bound']} pools")
        say(f"Largest pool: {summary['largest_pool']} samples")
        say(f"Most drawn from a sample: {summary['most_uses']}")
        if overload := summary["overload"]:
            positives, passed, trials = overload.values()
            say_record(
                f"{positives} positives pass for fewer: {passed / trials:.1%} ({passed:,} of {trials:,} random sets)"
            )
    if (size := summary["largest_pool"]) > _LARGE_POOL and not limited:
        warn(
            f"a pool of {size:,} weakens a positive by {math.log2(size):.1f} cycles, and one copy of an allele to 1 "
            f"read in {2 * size:,}. If that is too little to see, add --max-pool, or let sqgt plan choose the pools."
        )
    if not summary["output"]:
        warn("the design was not saved. Add -o design.json to keep it.")
    elif code._wells and design_suffix(summary["output"]) == ".csv":
        warn("a .csv file keeps neither the samples' wells nor the guarantee. Save as .json to keep them.")
    elif code.guarantee and design_suffix(summary["output"]) == ".csv":
        warn("a .csv file keeps neither the quantizer nor the guarantee. Save as .json to keep them.")
