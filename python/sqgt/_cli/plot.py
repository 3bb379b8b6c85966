"""`sqgt plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import sqgt
from sqgt._cli import assay_options, common, results_options
from sqgt._cli.output import say, warn
from sqgt._runtime.checks import one_of
from sqgt.io._tables.cells import quote_some

if TYPE_CHECKING:
    from sqgt.io import Results

_KINDS = ("design", "plate", "samples", "posterior", "readings", "simulation")


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(_KINDS)}.")],
    design: common.DesignFile,
    output: Annotated[Path, typer.Option("-o", "--output", help="The picture to write: .png, .svg or .pdf.")],
    results: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[RESULTS]...", help="For samples, posterior and readings, and to shade a plate."),
    ] = None,
    batch: Annotated[str | None, typer.Option("--batch", help="The batch to draw, if there are several.")] = None,
    plates: Annotated[
        str | None, typer.Option("--plates", metavar="1,2", help="The plates to draw, up to six.")
    ] = None,
    prior: Annotated[float | None, typer.Option("--prior", help="The chance that a sample is positive.")] = None,
    noise: common.NoiseRates = None,
    d: Annotated[
        str | None,
        typer.Option(
            "-d", metavar="2,4-6", help="The numbers of positives to simulate, or the most to decode exactly."
        ),
    ] = None,
    e: Annotated[int | None, typer.Option("-e", help="Decode exactly, for at most this many wrong pools.")] = None,
    prevalence: Annotated[
        str | None, typer.Option("--prevalence", metavar="0.01,0.02", help="Simulate these prevalences.")
    ] = None,
    trials: Annotated[int, typer.Option("--trials", help="Simulated experiments for each point.")] = 200,
    ct: results_options.Ct = None,
    target: results_options.Target = None,
    match: results_options.Match = None,
    wells: results_options.Wells = None,
    source_wells: Annotated[
        int | None, typer.Option("--source-wells", metavar="96|384", help="The size of sample plates, if it differs.")
    ] = None,
    sheet: results_options.Sheet = None,
    pool_column: results_options.PoolColumn = None,
    value_column: results_options.ValueColumn = None,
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
    seed: common.Seed = 0,
    threads: common.Threads = None,
) -> None:
    """Draw a design, its plate of pools, its samples' calls or chances, its readings, or a simulation."""
    from sqgt import plot
    from sqgt.plot._figure import check_can_save

    _check_inputs(one_of("KIND", kind, _KINDS), bool(results), d, prevalence)
    common.check_output(output, design, *(results or ()))
    check_can_save(output)
    quantizer, rates = common.quantizer_of(thresholds, step, levels), common.noise_of(noise)
    model = assay_options.assay_of(assay, ct, assay_noise, strength, stray, efficiency, background)
    if kind == "readings" and model is None:
        raise ValueError("the readings picture needs graded readings. Add --assay qpcr or --assay signal.")
    code = assay_options.load_design(
        design, quantizer, graded=model is not None, transpose=transpose, layout=layout, encoding=encoding
    )
    shown, size = (
        common.listed("--plates", plates, int, "plate numbers with commas, such as 3,4"),
        96 if wells is None else wells,
    )
    if kind == "design":
        figure = plot.design(code)
    elif kind == "simulation":
        counts, prevalences = common.counts_of(d), common.prevalences_of(prevalence)
        runs = sqgt.simulate(
            code,
            counts,
            prevalence=prevalences,
            noise=rates,
            assay=model,
            trials=trials,
            seed=seed,
            threads=threads,
            progress=True,
        )
        figure = plot.simulation(runs)
    elif not results:
        figure = plot.plate_map(code, wells=size, plates=shown)
    else:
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
        at = _batch_row(read, batch)
        row = None if assay == "signal" else read.levels[at]
        values = (read.levels if read.readings is None else read.readings)[at : at + 1]
        most = None if d is None else int(d)
        options: dict[str, Any] = {"prior": prior, "noise": rates, "assay": model, "d": most, "e": e}
        (decoding,) = cast("list[sqgt.Decoding]", sqgt.decode(code, values, threads=threads, progress=True, **options))
        for note in decoding.notes:
            warn(note)
        figure = {
            "plate": lambda: plot.plate_map(code, row, decoding=decoding, wells=size, plates=shown),
            "samples": lambda: plot.sample_map(code, decoding, wells=source_wells or size, plates=shown),
            "posterior": lambda: plot.posterior(code, decoding),
            "readings": lambda: plot.readings(code, values[0], decoding),
        }[kind]()
    plot.save(figure, output)
    say(f"wrote {output}")


def _check_inputs(kind: str, has_results: bool, d: str | None, prevalence: str | None) -> None:
    if kind in ("samples", "posterior", "readings") and not has_results:
        raise ValueError(f"the {kind} picture needs results. Name their file after the design.")
    if kind in ("design", "simulation") and has_results:
        raise ValueError(f"the {kind} picture uses no results. Leave them out, or draw plate, samples or posterior.")
    if kind == "simulation" and (d is None) == (prevalence is None):
        raise ValueError("the simulation picture needs one sweep. Give -d 1,2,3 or --prevalence 0.01,0.02.")
    if kind != "simulation" and (prevalence is not None or not (d is None or d.isdecimal())):
        raise ValueError("only the simulation picture takes a sweep. To decode, give --prior or a single -d.")


def _batch_row(read: "Results", batch: str | None) -> int:
    if batch is None and len(read.batches) == 1:
        return 0
    if batch is None or batch not in read.batches:
        raise ValueError(f"the results hold the batches {quote_some(read.batches)}. Choose one with --batch.")
    return read.batches.index(batch)
