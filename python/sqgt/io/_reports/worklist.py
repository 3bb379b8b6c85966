"""The transfers that pool a design, for a pipetting robot or a person."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._runtime.checks import instance, real
from sqgt._runtime.files import FilePath, write_csv
from sqgt.io._tables.cells import name_some, quote
from sqgt.io._tables.limits import MAX_LINES
from sqgt.io._tables.plates import plate_shape, positions

DEFAULT_VOLUME = 2.0
_USUAL_CAPACITY = {96: 200.0, 384: 50.0}
_LEAST_VOLUME = 0.001
_DIGITS = 6
PLACES = ("sample", "source_plate", "source_well", "pool", "destination_plate", "destination_well")


@dataclass(frozen=True, slots=True)
class Transfer:
    """`volume` microlitres of a sample into a pool. Source and destination plates are each counted from 1."""

    sample: str
    source_plate: int
    source_well: str
    pool: str
    destination_plate: int
    destination_well: str
    volume: float


def worklist(
    code: Code,
    *,
    volume: float = DEFAULT_VOLUME,
    wells: int = 96,
    source_wells: int | None = None,
    well_capacity: float | None = None,
    sample_volume: float | None = None,
) -> tuple[Transfer, ...]:
    """The transfers that make the pools, sample by sample. Refuses to overfill a well or to drain a sample.

    Samples and pools fill their plates row by row, as `read_results` expects; those named after wells sit in them.
    `volume` is the microlitres for an amount of 1. `wells` is the size of the pool plates, 96 or 384, and of the
    sample plates unless `source_wells` differs. `well_capacity` is what a pool's well holds and `sample_volume` what
    there is of each sample; both default to 200 microlitres on 96-well plates and 50 on 384-well plates.

    >>> from sqgt import Code, Quantizer
    >>> last = worklist(Code([[1, 0], [1, 3]], Quantizer.adder()), volume=2.5)[-1]
    >>> last.source_well, last.destination_well, last.volume
    ('A2', 'A2', 7.5)
    """
    source_wells = wells if source_wells is None else source_wells
    plate_shape(wells)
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
    sources, destinations = positions(code.samples, source_wells), positions(code.pools, wells)
    entries = amounts.tocsc().tocoo()
    return tuple(
        Transfer(code.samples[sample], *sources[sample], code.pools[pool], *destinations[pool], _times(amount, volume))
        for sample, pool, amount in zip(entries.col.tolist(), entries.row.tolist(), entries.data.tolist(), strict=True)
    )


def write_worklist(path: FilePath, transfers: Iterable[Transfer]) -> None:
    """Write transfers as CSV, atomically. Labels stay text in a spreadsheet."""
    write_csv(path, worklist_rows(transfers))


def worklist_rows(transfers: Iterable[Transfer]) -> Iterator[list[object]]:
    """The header and a row for each transfer."""
    yield [*PLACES, "volume_ul"]
    places = attrgetter(*PLACES)
    for transfer in transfers:
        yield [*places(transfer), int(transfer.volume) if transfer.volume % 1 == 0 else transfer.volume]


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
