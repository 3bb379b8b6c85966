"""`sqgt decode`."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np
import typer

from sqgt import Code, Decoding, decode
from sqgt._cli import assay_options, common, results_options
from sqgt._cli.output import labelled, say, say_json
from sqgt._runtime.words import counted
from sqgt.io import Results, write_calls
from sqgt.io._reports.calls import calls_of, is_settled

_WIDTH = 100
_MARGIN = 15
_CONFIRM = "One more positive than assumed could read the same. Testing the Confirm samples singly rules that out."
_MEANINGS = {
    "certain": "exactly one set of samples explains the results",
    "likely": "the answer has a probability of {:g} or more",
    "ambiguous": "several answers remain; testing the retest samples singly settles it",
    "inconsistent": "nothing explains the results, so no sample is called or cleared",
}


def command(
    design: common.DesignFile,
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="A table or a qPCR export; one for each plate of pools.")
    ],
    ct: results_options.Ct = None,
    target: results_options.Target = None,
    match: results_options.Match = None,
    wells: results_options.Wells = None,
    sheet: results_options.Sheet = None,
    pool_column: results_options.PoolColumn = None,
    value_column: results_options.ValueColumn = None,
    prior: Annotated[float | None, typer.Option("--prior", help="The chance that a sample is positive.")] = None,
    noise: common.NoiseRates = None,
    confidence: Annotated[
        float | None, typer.Option("--confidence", help="The probability that likely stands for; 0.95 by default.")
    ] = None,
    method: Annotated[
        str, typer.Option("--method", metavar="auto|exact|posterior", help="auto is exact if there is a guarantee.")
    ] = "auto",
    d: Annotated[int | None, typer.Option("-d", help="Decode exactly, for at most this many positives.")] = None,
    e: Annotated[int | None, typer.Option("-e", help="Decode exactly, for at most this many wrong pools.")] = None,
    assay: assay_options.Kind = None,
    assay_noise: assay_options.Spread = None,
    strength: assay_options.Strength = None,
    stray: assay_options.Stray = None,
    efficiency: assay_options.Efficiency = None,
    background: assay_options.Background = None,
    thresholds: common.Thresholds = None,
    step: common.Step = None,
    levels: common.Levels = None,
    transpose: common.Transpose = False,
    layout: common.Layout = None,
    encoding: common.Encoding = None,
    threads: common.Threads = None,
    as_json: common.Json = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Write a .csv with a row per sample.")] = None,
) -> None:
    """Name the positive samples from the results of the pools."""
    if output is not None:
        common.check_output(output, design, *results)
        results_options.check_csv_name(output)
    model = assay_options.assay_of(assay, ct, assay_noise, strength, stray, efficiency, background)
    quantizer = common.quantizer_of(thresholds, step, levels)
    code = assay_options.load_design(
        design, quantizer, graded=model is not None, transpose=transpose, layout=layout, encoding=encoding
    )
    read = results_options.load_results(
        results,
        code,
        ct,
        target,
        assay=assay,
        match=match,
        wells=wells,
        sheet=sheet,
        encoding=encoding,
        pool_column=pool_column,
        value_column=value_column,
    )
    options: dict[str, Any] = {"prior": prior, "noise": common.noise_of(noise), "method": method, "d": d, "e": e}
    values = read.levels if read.readings is None else read.readings
    decodings = cast(
        list[Decoding],
        decode(code, values, assay=model, confidence=confidence, threads=threads, progress=True, **options),
    )
    if output is not None:
        write_calls(output, code, decodings, read.batches)
    for batch, decoding in enumerate(decodings):
        if as_json:
            say_json(_fields(code, read, batch, decoding))
        else:
            _report(code, read, batch, decoding)


def _missing_pools(code: Code, read: Results, batch: int) -> list[str]:
    missing = np.isnan(read.levels[batch]) if read.readings is None else np.isnan(read.readings[batch]).all(axis=1)
    return labelled(code.pools, np.flatnonzero(missing).tolist())


def _unresolved(code: Code, calls: Sequence[str]) -> list[str]:
    return [sample for sample, call in zip(code.samples, calls, strict=True) if call == "unresolved"]


def _fields(code: Code, read: Results, batch: int, decoding: Decoding) -> dict[str, Any]:
    chances = [None if math.isnan(chance) else chance for chance in decoding.probabilities.tolist()]
    return {
        "status": decoding.status,
        "positives": labelled(code.samples, decoding.positives),
        "retest": labelled(code.samples, decoding.retest),
        "confirm": labelled(code.samples, decoding.confirm),
        "confirm_complete": decoding.confirm_complete,
        "strengths": {code.samples[sample]: strength for sample, strength in decoding.strengths.items()},
        "unresolved": _unresolved(code, calls_of(decoding)),
        "suspect_pools": labelled(code.pools, decoding.suspect_pools),
        "missing_pools": _missing_pools(code, read, batch),
        "batch": read.batches[batch],
        "method": decoding.method,
        "prior": decoding.prior,
        "noise": decoding.noise and {"up": decoding.noise.up, "down": decoding.noise.down},
        "assay": decoding.assay and asdict(decoding.assay),
        "limit": decoding.limit,
        "confidence": decoding.confidence,
        "assumptions": decoding.assumptions,
        "notes": [*read.notes, *decoding.notes],
        "probabilities": dict(zip(code.samples, chances, strict=True)),
    }


def _report(code: Code, read: Results, batch: int, decoding: Decoding) -> None:
    if batch:
        say()
    if len(read.batches) > 1:
        _line("Batch", read.batches[batch])
    calls = calls_of(decoding)
    _line("Status", f"{decoding.status}: {_MEANINGS[decoding.status].format(decoding.confidence)}")
    _line("Assuming", decoding.assumptions)
    _line("Positive", _positives(code, decoding) or ("none" if is_settled(decoding) else "none called"))
    _line("Retest", labelled(code.samples, decoding.retest))
    _line("Confirm", labelled(code.samples, decoding.confirm))
    _line(
        "Unresolved",
        counted(unresolved, "sample") if (unresolved := calls.count("unresolved")) > 20 else _unresolved(code, calls),
    )
    _line("Negative", f"{calls.count('negative'):,} of {len(calls):,} samples")
    _line("Suspect pools", [_with_ct(code.pools[pool], read.ct[batch, pool]) for pool in decoding.suspect_pools])
    _line("Missing pools", _missing_pools(code, read, batch))
    for note in (_CONFIRM,) * bool(decoding.confirm) + decoding.notes:
        _line("Note", note)


def _positives(code: Code, decoding: Decoding) -> list[str]:
    if decoding.assay is None:
        return labelled(code.samples, decoding.positives)
    shown = "Ct {:.1f}" if decoding.assay.kind == "qpcr" else "{:.3g}"
    return [f"{code.samples[sample]} ({shown.format(own)})" for sample, own in decoding.strengths.items()]


def _with_ct(pool: str, ct: float) -> str:
    return pool if math.isnan(ct) else f"{pool} (Ct {ct:.4g})"


def _line(heading: str, content: str | list[str]) -> None:
    """A heading and a sentence or a list, wrapped between words or labels. An empty list prints nothing."""
    if isinstance(content, str):
        lines = textwrap.wrap(content, _WIDTH - _MARGIN, break_long_words=False, break_on_hyphens=False)
    else:
        lines = []
        for label in map(_one_label, content):
            if lines and len(lines[-1]) + len(label) + 3 <= _WIDTH - _MARGIN:
                lines[-1] += f", {label}"
            else:
                lines[-1:] = [f"{lines[-1]},", label] if lines else [label]
    for count, line in enumerate(lines):
        say(f"{'' if count else heading + ':':<{_MARGIN}}{line}")


def _one_label(label: str) -> str:
    """Quotes a label that could pass for several, or for none."""
    return repr(label) if "," in label or "\n" in label or label == "none" else label
