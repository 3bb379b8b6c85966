"""`sqgt worklist`."""

import csv
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from sqgt._cli import common, results_options
from sqgt._cli.output import printable, say
from sqgt._runtime.files import as_text
from sqgt._runtime.words import counted
from sqgt.io import load, worklist, write_worklist
from sqgt.io._reports.worklist import DEFAULT_VOLUME, worklist_rows

_BY_PLATE = "200 for 96 wells, 50 for 384"


def command(
    design: common.DesignFile,
    volume: Annotated[float, typer.Option("--volume", help="Microlitres for an amount of 1.")] = DEFAULT_VOLUME,
    wells: Annotated[int, typer.Option("--wells", metavar="96|384", help="The size of the plates.")] = 96,
    source_wells: Annotated[
        int | None, typer.Option("--source-wells", metavar="96|384", help="The size of sample plates, if it differs.")
    ] = None,
    well_capacity: Annotated[
        float | None,
        typer.Option("--well-capacity", help="Microlitres that a pool's well holds.", show_default=_BY_PLATE),
    ] = None,
    sample_volume: Annotated[
        float | None, typer.Option("--sample-volume", help="Microlitres of each sample.", show_default=_BY_PLATE)
    ] = None,
    thresholds: common.Thresholds = None,
    step: common.Step = None,
    levels: common.Levels = None,
    transpose: common.Transpose = False,
    layout: common.Layout = None,
    encoding: common.Encoding = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The .csv to write, instead of printing it.")
    ] = None,
) -> None:
    """List the transfers that make the pools: from which well, to which well, how much."""
    if output is not None:
        common.check_output(output, design)
        results_options.check_csv_name(output)
    code = load(
        design, common.quantizer_of(thresholds, step, levels), transpose=transpose, layout=layout, encoding=encoding
    )
    transfers = worklist(
        code,
        volume=volume,
        wells=wells,
        source_wells=source_wells,
        well_capacity=well_capacity,
        sample_volume=sample_volume,
    )
    if output is None:
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            [printable(as_text(cell)) if isinstance(cell, str) else cell for cell in row]
            for row in worklist_rows(transfers)
        )
        return
    write_worklist(output, transfers)
    say(f"Wrote {len(transfers):,} transfers to {output}.")
    say(f"Samples: {_summary([(t.source_plate, t.source_well, t.volume) for t in transfers])} drawn from each")
    say(f"Pools:   {_summary([(t.destination_plate, t.destination_well, t.volume) for t in transfers])} in each")


def _summary(moves: Sequence[tuple[int, str, float]]) -> str:
    totals: dict[tuple[int, str], float] = defaultdict(float)
    for plate, well, volume in moves:
        totals[plate, well] += volume
    plates = len({plate for plate, _ in totals})
    least, most = f"{min(totals.values()):g}", f"{max(totals.values()):g}"
    volumes = least if least == most else f"{least} to {most}"
    return f"{len(totals):,} wells on {counted(plates, 'plate')}, {volumes} uL"
