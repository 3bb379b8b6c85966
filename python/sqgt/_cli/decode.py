"""`sqgt decode`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from sqgt import Code, Decoding, decode
from sqgt._cli import common, design_options, results_options
from sqgt._cli.assay_options import AssayOptions
from sqgt._cli.groups import grouped
from sqgt._cli.output import labelled, say, say_json, say_line
from sqgt._runtime.files import is_page
from sqgt.io import Results, write_calls, write_report
from sqgt.io._reports.calls import calls_of
from sqgt.io._reports.summary import missing_pools, summary
from sqgt.io._tables.cells import quote_some


@grouped
def command(
    design: common.DesignFile,
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="A table or a qPCR export; one for each plate of pools.")
    ],
    *,
    samples: design_options.Samples = None,
    retests: results_options.Retests = None,
    reading: results_options.ResultsOptions,
    prior: results_options.Prior = None,
    noise: common.NoiseRates = None,
    confidence: Annotated[
        float | None, typer.Option("--confidence", help="What likely stands for; by default the plan's, or 0.95.")
    ] = None,
    method: Annotated[
        str,
        typer.Option("--method", metavar="auto|exact|posterior", help="auto is exact for a guarantee and no protocol."),
    ] = "auto",
    d: Annotated[int | None, typer.Option("-d", help="Decode exactly, for at most this many positives.")] = None,
    e: results_options.Errors = None,
    instrument: AssayOptions,
    form: design_options.DesignOptions,
    source_wells: design_options.SourceWells = None,
    threads: common.Threads = None,
    as_json: common.Json = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write a .csv with a row per sample, or an .html report.")
    ] = None,
) -> None:
    """Name the positive samples from the results of the pools.

    Example: sqgt decode plan.json run.csv --samples today.csv --retests retests.csv -o report.html
    """
    if output is not None:
        common.check_output(output, design, samples, *results, *(retests or ()))
        common.check_ending(output, "the table is CSV, and the report HTML", ".csv", ".html")
    results_options.check_retests(retests or (), results)
    code = form.load(design, samples, graded=instrument.assay is not None)
    for_levels = method == "exact" or (noise, d, e) != (None, None, None)
    assay = instrument.build(reading.ct, results_options.planned_assay(code, for_levels=for_levels))
    read = reading.read(results, code, assay, form.encoding)
    if retests and len(read.batches) > 1:
        raise ValueError(f"--retests is for one batch, but the results hold {quote_some(read.batches)}. Split them.")
    model: dict[str, Any] = {"prior": prior, "noise": common.noise_of(noise), "method": method, "d": d, "e": e}
    model |= {"assay": assay, "confidence": confidence, "threads": threads, "progress": True}
    values = read.levels if read.readings is None else read.readings
    decodings = cast(list[Decoding], decode(code, values, **model))
    decodings[0], notes = reading.retested(retests or (), code, values, decodings[0], form.encoding, **model)
    if output is not None and is_page(output):
        inputs = {"Design": design, "Samples": samples, "Results": results, "Retests": retests}
        sizes = {"wells": reading.wells, "source_wells": source_wells}
        write_report(output, code, decodings, read, inputs=cast(Any, inputs), notes=notes, **sizes)
    elif output is not None:
        write_calls(output, code, decodings, read.batches)
    for batch, decoding in enumerate(decodings):
        if as_json:
            say_json(_fields(code, read, batch, decoding, notes))
            continue
        if batch:
            say()
        if len(read.batches) > 1:
            say_line("Batch", read.batches[batch])
        for line in summary(code, read, batch, decoding):
            say_line(*line)


def _fields(code: Code, read: Results, batch: int, decoding: Decoding, notes: list[str]) -> dict[str, Any]:
    chances = [None if math.isnan(chance) else chance for chance in decoding.probabilities.tolist()]
    calls = zip(code.samples, calls_of(decoding), strict=True)
    return {
        "status": decoding.status,
        "positives": labelled(code.samples, decoding.positives),
        "retest": labelled(code.samples, decoding.retest),
        "confirm": labelled(code.samples, decoding.confirm),
        "confirm_complete": decoding.confirm_complete,
        "strengths": {code.samples[sample]: strength for sample, strength in decoding.strengths.items()},
        "unresolved": [sample for sample, call in calls if call == "unresolved"],
        "known": {code.samples[sample]: positive for sample, positive in decoding.known.items()},
        "contradicted": labelled(code.samples, decoding.contradicted),
        "suspect_pools": labelled(code.pools, decoding.suspect_pools),
        "missing_pools": missing_pools(code, read, batch),
        "batch": read.batches[batch],
        "method": decoding.method,
        "prior": decoding.prior,
        "noise": decoding.noise and decoding.noise._fields(),
        "assay": decoding.assay and asdict(decoding.assay),
        "limit": decoding.limit,
        "confidence": decoding.confidence,
        "assumptions": decoding.assumptions,
        "notes": [*read.notes, *notes, *decoding.notes],
        "probabilities": dict(zip(code.samples, chances, strict=True)),
    }
