"""`sqgt worklist`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from sqgt._cli import common, design_options
from sqgt._cli.groups import grouped
from sqgt._cli.output import inform, say, say_line, warn
from sqgt._runtime.checks import one_of
from sqgt.io import Transfer, worklist, write_worklist
from sqgt.io._reports.robots import deck_slots, plates_used
from sqgt.io._reports.transfers import overview
from sqgt.io._reports.worklist import DEFAULT_VOLUME, FORMATS, worklist_text
from sqgt.io._tables.plates import source_size

_BY_PLATE = "200 for 96 wells, 50 for 384"


@grouped
def command(
    design: common.DesignFile,
    *,
    samples: design_options.Samples = None,
    robot: Annotated[
        str, typer.Option("--format", metavar="|".join(FORMATS), help="A plain table, or a robot's own form.")
    ] = "csv",
    volume: Annotated[float, typer.Option("--volume", help="Microlitres for an amount of 1.")] = DEFAULT_VOLUME,
    top_up: Annotated[
        float | None, typer.Option("--top-up", metavar="UL", help="Fill every pool to this volume with diluent.")
    ] = None,
    wells: Annotated[int, typer.Option("--wells", metavar="96|384", help="The size of the plates.")] = 96,
    source_wells: design_options.SourceWells = None,
    well_capacity: Annotated[
        float | None,
        typer.Option("--well-capacity", help="Microlitres that a pool's well holds.", show_default=_BY_PLATE),
    ] = None,
    sample_volume: Annotated[
        float | None, typer.Option("--sample-volume", help="Microlitres of each sample.", show_default=_BY_PLATE)
    ] = None,
    labware: Annotated[
        str | None, typer.Option("--labware", metavar="SAMPLES,POOLS", help="Opentrons' load names of the plates.")
    ] = None,
    form: design_options.DesignOptions,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", help="The .csv or .gwl to write instead of printing it, or an .html bench sheet."
        ),
    ] = None,
) -> None:
    """List the transfers that make the pools: from which well, to which well, how much.

    Example: sqgt worklist plan.json --samples today.csv --volume 5 --format tecan -o pooling.gwl
    """
    one_of("--format", robot, FORMATS)
    if output is not None:
        common.check_output(output, design, samples)
        if robot == "csv":
            common.check_ending(output, "the table is CSV, and the bench sheet HTML", ".csv", ".html")
        else:
            common.check_ending(output, f"--format is {robot}", *[".gwl"] * (robot == "tecan"), ".csv")
    code = form.load(design, samples)
    if source_wells is None and robot in ("tecan", "opentrons") and source_size(code, 96) < wells:
        inform(f"the sample plates are taken to have {wells} wells, like the pools'. If not, give --source-wells.")
    source_wells = source_size(code, wells) if source_wells is None else source_wells
    volumes = {"top_up": top_up, "well_capacity": well_capacity, "sample_volume": sample_volume}
    transfers = worklist(code, volume=volume, wells=wells, source_wells=source_wells, **volumes)
    if robot == "echo" and source_wells == 96:
        warn("an Echo draws from plates of 384 wells, but these samples are in rows of 12. Check --source-wells.")
    names = common.listed("--labware", labware, str, "two load names with a comma, for samples and pools", count=2)
    if output is None:
        for line in worklist_text(transfers, robot, wells, source_wells, names).split("\r\n")[:-1]:
            say(line)
        if robot == "opentrons":
            inform(f"the slots are: {', '.join(_slots(transfers))}.")
        return
    inputs = {"Design": design, "Samples": samples}
    write_worklist(
        output, transfers, format=robot, wells=wells, source_wells=source_wells, labware=names, inputs=inputs
    )
    say(f"Wrote {len(transfers):,} transfers to {output}.")
    for heading, text in overview(transfers).items():
        say_line(heading, text, margin=9)
    if robot == "opentrons":
        say_line("Slots", _slots(transfers), margin=9)
    elif robot != "csv":
        say_line("Plates", plates_used(transfers), margin=9)


def _slots(transfers: Sequence[Transfer]) -> list[str]:
    return [f"{plate} in {slot}" for plate, slot in deck_slots(transfers).items()]
