"""The transfers that pool a design, for a pipetting robot or a person."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._runtime.checks import instance, one_of, real
from sqgt._runtime.files import FilePath, is_page, replacing, write_rows
from sqgt.io._reports import robots
from sqgt.io._reports.bench_sheet import write_bench_sheet
from sqgt.io._reports.page import Inputs
from sqgt.io._reports.transfers import DILUENT, Transfer
from sqgt.io._tables.cells import name_some, quote
from sqgt.io._tables.limits import MAX_LINES
from sqgt.io._tables.plates import plate_shape, plate_size, pool_places, sample_places, source_size

DEFAULT_VOLUME = 2.0
_USUAL_CAPACITY = {96: 200.0, 384: 50.0}
_LEAST_VOLUME = 0.001
_DIGITS = 6
_UNNOTICED_DILUTION = 1.25  # a third of a cycle
FORMATS = ("csv", "echo", "tecan", "opentrons")
PLACES = ("sample", "source_plate", "source_well", "pool", "destination_plate", "destination_well")


def worklist(
    code: Code,
    *,
    volume: float = DEFAULT_VOLUME,
    wells: int = 96,
    source_wells: int | None = None,
    well_capacity: float | None = None,
    sample_volume: float | None = None,
    top_up: float | None = None,
) -> tuple[Transfer, ...]:
    """The transfers that make the pools, sample by sample. Refuses to overfill a well or to drain a sample.

    Samples and pools fill their plates row by row, as `read_results` expects; those named after wells sit in them,
    and samples sit where `read_batch` found them. `top_up` first adds the diluent that fills each pool to that volume.
    `volume` is the microlitres for an amount of 1. `wells` is the size of the pool plates, 96 or 384, and of the
    sample plates unless `source_wells` differs. `well_capacity` is what a pool's well holds and `sample_volume` what
    there is of each sample; both default to 200 microlitres on 96-well plates and 50 on 384-well plates.

    >>> from sqgt import Code, Quantizer
    >>> last = worklist(Code([[1, 0], [1, 3]], Quantizer.adder()), volume=2.5)[-1]
    >>> last.source_well, last.destination_well, last.volume
    ('A2', 'A2', 7.5)
    """
    plate_shape(wells)
    source_wells = source_size(instance("code", code, Code), wells) if source_wells is None else source_wells
    plate_shape(source_wells, "source_wells")
    volume = _microlitres("volume", volume)
    capacity = _microlitres("well_capacity", _USUAL_CAPACITY[wells] if well_capacity is None else well_capacity)
    stock = _microlitres("sample_volume", _USUAL_CAPACITY[source_wells] if sample_volume is None else sample_volume)
    amounts = instance("code", code, Code).to_sparse()
    if max(amounts.nnz, *code.shape) >= MAX_LINES:
        raise ValueError(f"a worklist is limited to {MAX_LINES:,} transfers and wells. Split the design.")
    if not amounts.nnz:
        raise ValueError("the design puts no sample in any pool. Check the file.")
    _check_filling(code.pools, amounts.sum(axis=1), volume, capacity)
    _check_drawing(code.samples, amounts.sum(axis=0), volume, stock)
    if unused := [code.samples[sample] for sample in np.flatnonzero(amounts.sum(axis=0) == 0).tolist()]:
        warnings.warn(f"in no pool, and so not tested: {name_some('sample', unused)}.", stacklevel=2)
    sources, destinations = sample_places(code, source_wells), pool_places(code, wells)
    entries = amounts.tocsc().tocoo()
    gaps = {} if top_up is None else _gaps(code, amounts.sum(axis=1), volume, _microlitres("top_up", top_up), capacity)
    moves = zip(entries.col.tolist(), entries.row.tolist(), entries.data.tolist(), strict=True)
    return (
        *(Transfer("", DILUENT, "A1", code.pools[pool], *destinations[pool], gap) for pool, gap in gaps.items()),
        *(
            Transfer(
                code.samples[sample], *sources[sample], code.pools[pool], *destinations[pool], _times(amount, volume)
            )
            for sample, pool, amount in moves
        ),
    )


def write_worklist(
    path: FilePath,
    transfers: Iterable[Transfer],
    *,
    format: str = "csv",
    wells: int | None = None,
    source_wells: int | None = None,
    labware: Sequence[str] | None = None,
    inputs: Inputs | None = None,
) -> None:
    """Write transfers atomically: as "csv", for an "echo", "tecan" or "opentrons" robot, or as an .html bench sheet.

    Labels stay text in a spreadsheet. Tecan and Opentrons need `wells`, and `source_wells` if it differs, as `worklist`
    was given them. `labware` has Opentrons' load names for the plates of samples and of pools. The bench sheet lists
    the digests of `inputs`, as `write_report` does.
    """
    moves = list(transfers)
    if wells is None and format in ("tecan", "opentrons"):
        raise ValueError(f"a worklist for {format} depends on the size of the plates. Give wells, 96 or 384.")
    least = plate_size(each.destination_well for each in moves), plate_size(each.source_well for each in moves)
    wells = least[0] if wells is None else wells
    source_wells = max(wells, least[1]) if source_wells is None else source_wells
    for name, size, needed in zip(("wells", "source_wells"), (wells, source_wells), least, strict=True):
        if math.prod(plate_shape(size, name)) < needed:
            raise ValueError(f"{name} is {size} but the transfers use wells that such a plate lacks. Give {needed}.")
    if is_page(path):
        if format != "csv" or labware is not None:
            raise ValueError("a page is a bench sheet, which has no robot's format. End the name in .csv or .gwl.")
        write_bench_sheet(path, moves, wells, source_wells, inputs)
        return
    text = worklist_text(moves, format, wells, source_wells, labware)
    with replacing(path) as file:
        file.write(text.encode())


def worklist_text(
    transfers: Sequence[Transfer], form: str, wells: int, source_wells: int, labware: Sequence[str] | None
) -> str:
    """The file in one of `FORMATS`, with the line ends of Windows."""
    if one_of("format", form, FORMATS) != "opentrons" and labware is not None:
        raise ValueError("labware belongs to the format opentrons. Add that, or leave it out.")
    if form == "tecan":
        return "".join(f"{record}\r\n" for record in robots.tecan_records(transfers, wells, source_wells))
    text = io.StringIO(newline="")
    if form == "opentrons":
        write_rows(text, robots.opentrons_rows(transfers, wells, source_wells, labware))
    else:
        write_rows(text, robots.echo_rows(transfers) if form == "echo" else _plain_rows(transfers))
    return text.getvalue()


def _plain_rows(transfers: Iterable[Transfer]) -> Iterator[list[object]]:
    yield [*PLACES, "volume_ul"]
    places = attrgetter(*PLACES)
    for transfer in transfers:
        yield [*places(transfer), robots.plain(transfer.volume)]


def _gaps(code: Code, totals: NDArray[Any], volume: float, top_up: float, capacity: float) -> dict[int, float]:
    """The diluent that each pool needs, if any."""
    fullest = _times(totals.max(), volume)
    if not fullest <= top_up <= capacity:
        raise ValueError(
            f"--top-up is {top_up:g} uL, but the fullest pool has {fullest:g} uL and a well holds {capacity:g} uL. "
            "Give a volume between those."
        )
    least = _times(totals[totals > 0].min(), volume)
    if code.protocol is not None and code.protocol.assay is not None and top_up > _UNNOTICED_DILUTION * least:
        warnings.warn(
            f"topping up dilutes a pool {top_up / least:.2g} times more than the protocol's assay allows for, so weak "
            "positives are missed and strengths misjudged. Pool without it.",
            stacklevel=3,
        )
    gaps = {pool: round(top_up - _times(total, volume), _DIGITS) for pool, total in enumerate(totals.tolist()) if total}
    return {pool: gap for pool, gap in gaps.items() if gap > 0}


def _microlitres(name: str, value: float) -> float:
    if not _LEAST_VOLUME <= (microlitres := real(name, value)) < math.inf:
        raise ValueError(f"{name} is {value}. Give a number of microlitres, {_LEAST_VOLUME} or more.")
    return microlitres


def _times(amount: int, volume: float) -> float:
    return round(int(amount) * volume, _DIGITS)


def _check_filling(pools: Sequence[str], totals: NDArray[Any], volume: float, capacity: float) -> None:
    if (filled := _times(totals.max(), volume)) > capacity:
        raise ValueError(
            f"pool {quote(pools[int(totals.argmax())])} would get {filled:g} uL "
            f"and overfill its well of {capacity:g} uL. "
            f"Lower --volume to {_rounded_down(capacity / totals.max())} or less, "
            "or give --well-capacity for deeper wells."
        )


def _check_drawing(samples: Sequence[str], totals: NDArray[Any], volume: float, stock: float) -> None:
    if (drawn := _times(totals.max(), volume)) >= stock:
        raise ValueError(
            f"drawing {drawn:g} uL would drain sample {quote(samples[int(totals.argmax())])}, which has {stock:g} uL. "
            f"Lower --volume below {_rounded_down(stock / totals.max())}, or give --sample-volume if there is more."
        )


def _rounded_down(volume: float) -> str:
    return f"{math.floor(volume * 1000) / 1000:g}"
