"""`read_results`: from a lab's file to a level for each pool."""

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._model.values import ArrayRecord
from sqgt._runtime.checks import instance, one_of
from sqgt._runtime.files import FilePath
from sqgt.io._results.headings import is_ct_heading, names_target
from sqgt.io._results.layouts import find_readings
from sqgt.io._results.matching import Matched, match_pools
from sqgt.io._results.rdml import rdml_table
from sqgt.io._results.reading import CONTROL_AMPLIFIED, Reading
from sqgt.io._results.replicates import Batch, combine, group_batches
from sqgt.io._results.request import HOW_READ, Found, Request
from sqgt.io._results.values import EARLIEST_CT, Scale, read_cutoffs
from sqgt.io._tables.archive import read_unpacked
from sqgt.io._tables.cells import fold, name_some, number, quote, quote_some
from sqgt.io._tables.limits import MAX_CELLS
from sqgt.io._tables.plates import plate_shape, plate_size
from sqgt.io._tables.pool_names import PoolNames, SampleNames
from sqgt.io._tables.table import read_table, reading


@dataclass(frozen=True, eq=False)
class Results(ArrayRecord):
    """The results in a file, in the order of the design's pools.

    Attributes:
        levels: (batches, pools) levels, NaN where a pool is missing; what `decode` takes.
        batches: The name of each batch.
        ct: (batches, pools) Ct values, averaged over replicates; NaN where there is none.
        notes: What the user should know about how the file was read. For an export, the
            first says which columns and which rule were used.
        readings: Under an assay, (batches, pools, replicates) values of the wells: inf for no
            amplification, NaN where missing or where a pool has fewer replicates. Else None.
        wells: The size of the plate, 96 or 384, that the pools were found on by position. Else None.
    """

    levels: NDArray[np.float64]
    batches: tuple[str, ...]
    ct: NDArray[np.float64]
    notes: tuple[str, ...] = ()
    readings: NDArray[np.float64] | None = None
    wells: int | None = None


def read_results(
    path: FilePath | Sequence[FilePath],
    code: Code,
    *,
    ct: float | Sequence[float] | None = None,
    target: str | None = None,
    match: str | None = None,
    wells: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    assay: str | None = None,
    pool_column: str | None = None,
    value_column: str | None = None,
) -> Results:
    r"""Read the results of `code`'s pools from a table, a qPCR export or an RDML file.

    No amplification is negative. An omitted or absent pool is missing, and so is one whose
    replicates give different levels.

    Args:
        path: A text file or workbook, or one for each plate when the pools fill several.
        code: The design that was pooled. Its protocol has the defaults of `ct` and `assay`.
        ct: The cutoff below which a Ct is positive; one for each level above 0, if graded.
        target: The target or dye to read, when the file has several.
        match: Find pools by sample "name" or by "well". By default names go first.
        wells: 96 or 384, the plate that the pools were laid out for. By default the file's.
        sheet: The sheet to read, when several hold results.
        encoding: The code page of a text file that is not Unicode.
        assay: "qpcr" or "signal", to keep each well's own value in `readings`.
        pool_column: The heading of the column that names the pools.
        value_column: The heading of the column that holds the results.

    >>> import pathlib, tempfile
    >>> from sqgt import Code, Quantizer
    >>> code = Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]], Quantizer.boolean())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.csv")
    ...     _ = path.write_text("pool,Ct\n3,Undetermined\n1,29.4\n")
    ...     read_results(path, code, ct=40).levels
    array([[ 1., nan,  0.]])
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise ValueError("path is an empty list; give at least one file of results")
    if match is not None:
        one_of("match", match, ("name", "well"))
    if assay is not None:
        one_of("assay", assay, ("qpcr", "signal"))
    if wells is not None:
        plate_shape(wells)
    cutoffs = read_cutoffs(ct)
    planned = protocol.assay if (protocol := instance("code", code, Code).protocol) else None
    if planned and assay in (None, planned.kind) and len(cutoffs) <= (planned.kind == "qpcr"):
        assay, cutoffs = planned.kind, cutoffs or read_cutoffs(planned.cutoff)
    scale = _scale(code, cutoffs, assay)
    scale.check_cutoffs()
    pools = PoolNames(code.pools, code._standing_pools)
    request = Request(pools, scale, target, match, pool_column, value_column)
    tables = [read_file(each, request, sheet, encoding) for each in paths]
    readings = [r._replace(file=file) if file else r for file, table in enumerate(tables) for r in table.readings]
    with reading(", ".join(map(str, paths))):
        notes: list[str] = []
        matched, others, where = match_pools(readings, pools, notes, match=match, wells=wells)
        check_values(matched, scale)
        notes[:0] = dict.fromkeys(_how_read(table, where) for table in tables if table.source or where)
        notes += notes_on_early(matched, code.pools, scale)
        notes += _notes_on_others(others, scale)
        batches = group_batches(matched, code.pools)
        combined = [
            combine(batch, code.pools, scale, name if len(batches) > 1 else None) for name, batch in batches.items()
        ]
    notes += [note for batch in combined for note in batch.notes]
    levels, cts = np.array([batch.levels for batch in combined]), np.array([batch.ct for batch in combined])
    size = (wells or plate_size(each.well for _, each in matched)) if where else None
    return Results(levels, tuple(batches), cts, tuple(notes), _padded(combined) if assay else None, size)


def read_file(path: FilePath, request: Request, sheet: str | None, encoding: str | None) -> Found:
    data = read_unpacked(path)
    with reading(path):
        if (table := rdml_table(data)) is not None:
            if sheet is not None:
                raise ValueError("an RDML file has no sheets, and each of its runs is read; drop --sheet")
            found = find_readings(table, request)
        else:
            parse, remedy = partial(find_readings, request=request), "choose one with --sheet"
            found = read_table(data, parse, usual_name="Results", sheet=sheet, encoding=encoding, remedy=remedy)
        # A lab's own list of retests need not repeat the pools' target. An export that names another is refused.
        untargeted = isinstance(request.pools, SampleNames) and names_no_target(found.readings)
        return found._replace(readings=_of_target(found.readings, None if untargeted else request.target))


def names_no_target(readings: list[Reading]) -> bool:
    """Tell one column of values with no target or dye beside it."""
    return len({each.column for each in readings}) == 1 and not any(each.target or each.dye for each in readings)


def check_values(matched: Matched, scale: Scale) -> None:
    columns = defaultdict(list)
    for _, each in matched:
        columns[each.column].append(each.value)
    for heading, cells in columns.items():
        scale.check_values(cells, heading, is_ct_heading(heading), alone=len(columns) == 1)


def _how_read(table: Found, where: str) -> str:
    """Say which columns and which rule were used."""
    columns = dict.fromkeys(each.column for each in table.readings if each.column)
    values = f"values from {quote_some(columns)}, and " if columns and table.source else ""
    rule = f"their names in {table.names}" if table.names else "their order"
    return f"{HOW_READ}{table.source or 'the table'}: {values}pools by {f'position, in {where}' if where else rule}."


def notes_on_early(matched: Matched, pools: Sequence[str], scale: Scale) -> list[str]:
    """Mention Ct values that are too early to be real."""
    early = [pools[pool] for pool, r in matched if not r.omitted and 0 < (number(r.value) or 0) < EARLIEST_CT]
    if not (early and scale.cutoffs):
        return []
    return [
        f"A Ct below {EARLIEST_CT} is read as positive, but is usually a fault of the baseline. Check the curve of "
        f"{name_some('pool', list(dict.fromkeys(early)))}."
    ]


def _padded(batches: list[Batch]) -> NDArray[np.float64]:
    shape = len(batches), len(batches[0].readings), max(len(wells) for batch in batches for wells in batch.readings)
    if math.prod(shape) > MAX_CELLS:
        raise ValueError(f"one pool has {shape[2]:,} replicates, too many for {shape[0] * shape[1]:,} results")
    readings = np.full(shape, np.nan)
    for row, batch in zip(readings, batches, strict=True):
        for slots, wells in zip(row, batch.readings, strict=True):
            slots[: len(wells)] = wells
    return readings


def _scale(code: Code, cutoffs: tuple[float, ...], assay: str | None) -> Scale:
    top = 1 if assay else int(code.quantizer(code._native.largest_sum))
    return Scale(cutoffs, max(top, 1), code.quantizer.least_sum(1), assay)


def _of_target(readings: list[Reading], target: str | None) -> list[Reading]:
    """Keep the readings of one assay, named by its target, its dye or its column."""
    chosen = readings
    if target is not None:
        wanted = fold(target)
        chosen = [r for r in readings if wanted in (fold(r.target), fold(r.dye), fold(r.column))]
        chosen = chosen or [r for r in readings if names_target(target, r.column, r.dye)]
        if not chosen:
            offered = dict.fromkeys(n for r in readings for n in (r.target or r.column, r.dye) if n)
            known = f"choose from {quote_some(offered)}, or " if offered else ""
            raise ValueError(f"the file has no target {quote(target)}; {known}drop --target")
    if len({(r.target, r.dye) for r in chosen}) == 1:
        return chosen
    tested = [r for r in chosen if not r.is_control()] or chosen
    for names in ([r.target for r in tested], [r.dye for r in tested]):
        distinct = {fold(name): name for name in names}
        if len(distinct) > 1:
            raise ValueError(f"the file has results for {quote_some(distinct.values())}; choose one with --target")
    return chosen


def _notes_on_others(others: list[Reading], scale: Scale) -> list[str]:
    """Mention signals outside the pools: a spoilt control, or pools laid out another way."""
    amplified = [r for r in others if not r.omitted and scale.is_signal(r.value)]
    spoilt = dict.fromkeys(r.well or r.name for r in amplified if r.is_negative_control())
    strays = dict.fromkeys(r.well or r.name for r in amplified if not r.is_control())
    notes = [f"{CONTROL_AMPLIFIED}: {quote_some(spoilt)}."] if spoilt else []
    if strays:
        notes.append(f"Amplified, but no pool and so ignored: {name_some('well', list(strays))}.")
    return notes
