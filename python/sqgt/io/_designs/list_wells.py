"""The wells that a list of pools and samples gives for them, as a worklist does."""

from collections.abc import Sequence

from sqgt.io._reports.transfers import DILUENT
from sqgt.io._reports.worklist import PLACES
from sqgt.io._tables.cells import fold, keyword, natural_order
from sqgt.io._tables.headers import find_column
from sqgt.io._tables.plates import parse_well, runs_row_by_row
from sqgt.io._tables.table import Row, warn


def without_top_ups(header: Row, body: list[Row], sample: int) -> list[Row]:
    """The rows of a list, but for those in which our own worklist adds diluent."""
    plate = find_column(header.cells, ("sourceplate",))
    return [row for row in body if row.cell(sample) or row.cell(plate) != DILUENT]


def plate_order(header: Row, body: list[Row], column: int, side: str) -> list[str]:
    """The labels in a column of our own worklist, in the order of their "source" or "destination" wells.

    Any other list has no such order, and gives none.
    """
    keys = [keyword(cell) for cell in header.cells]
    if not {keyword(place) for place in PLACES} <= set(keys):
        return []
    plate, well = keys.index(f"{side}plate"), keys.index(f"{side}well")
    places = {row.cell(column): f"{row.cell(plate)} {row.cell(well)}" for row in body}
    return sorted(places, key=lambda label: natural_order(places[label]))


def check_pool_wells(header: Row, body: list[Row], column: int, pools: Sequence[str]) -> None:
    """Say so when the list puts its pools in other wells than results are matched to."""
    if _lie_elsewhere(find_column(header.cells, ("destinationwell", "poolwell")), body, column, pools):
        warn(
            "the pools' wells in the list are not used, and they do not run A1, A2, ... as matching results by well "
            "assumes; name the pools in the results, or label each pool with its well"
        )


def check_sample_wells(header: Row, body: list[Row], column: int, samples: Sequence[str]) -> None:
    """Say so when the list has its samples in other wells than a worklist or a report would give."""
    if _lie_elsewhere(find_column(header.cells, ("sourcewell", "samplewell")), body, column, samples):
        warn(
            "the samples' wells in the list are not used, and they do not run A1, A2, ... as worklists and plate maps "
            "assume; give the wells with --samples"
        )


def _lie_elsewhere(well: int | None, body: list[Row], column: int, labels: Sequence[str]) -> bool:
    if well is None:
        return False
    well_of = {fold(row.cell(column)): parse_well(row.cell(well)) for row in body}
    wells = [well_of.get(fold(label)) for label in labels]
    return wells != list(map(parse_well, labels)) and not runs_row_by_row(wells)
