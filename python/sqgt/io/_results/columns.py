"""Which column of a table holds what, apart from the values: by its heading, and else by its cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqgt.io._results.headings import is_ct_heading, is_level_heading
from sqgt.io._results.instruments import Instrument, columns_like
from sqgt.io._results.request import Request
from sqgt.io._tables.cells import fold, is_fraction, keyword, number, quote
from sqgt.io._tables.headers import BATCH, PLATE, POOL, SAMPLE, WELL, find_column
from sqgt.io._tables.plates import are_serial_names, parse_well
from sqgt.io._tables.pool_names import PoolNames, SampleNames
from sqgt.io._tables.table import Row

NAME = (*SAMPLE, "name", "id", "label")
OCCASION = ("date", "rundate", "testdate", "day", "week", "month", "round", "cohort")
_TARGET = ("targetname", "target", "gene", "genename", "assay", "assayname", "detector", "detectorname")
_DYE = ("fluor", "reporter", "dye", "channel", "fluorophore")
_TASK = ("task", "content", "sampletype", "welltype")
_OMIT = ("omit", "omitted", "exclude", "excluded")
_INCLUDE = ("include", "included")

_MOST_COLUMNS = 200
_TYPE_WORD = re.compile(r"(ntc|unkn|unknown|(neg|negative|pos|positive|notemplate)(control|ctrl))\d*")
_NAMING = re.compile(r"name|sample|pool|label|descr|ident|\bid\b")
# Small whole numbers under these headings count something else than pools.
_COUNTING = re.compile(
    r"|well|pos|position|no|nr|n|num|number|index|unnamed0|row|col|column|colou?r|rep.*|group|.*(start|end|stop|cycles?)"
)


def names_keys(header: Row) -> bool:
    """Tell whether a row heads a column of pools, wells or sample names."""
    return find_column(header.cells[:_MOST_COLUMNS], (*POOL, *WELL, *NAME)) is not None


def names_values(header: Row) -> bool:
    """Tell whether a row heads a column of Ct values or levels."""
    return any(is_ct_heading(cell) or is_level_heading(cell) for cell in header.cells[:_MOST_COLUMNS])


def column_headed(header: Row, heading: str | None) -> int | None:
    """The column with a heading that the user gave."""
    found = [column for column, cell in enumerate(header.cells) if heading and fold(cell) == fold(heading)]
    if len(found) > 1:
        raise ValueError(f"line {header.line} has the heading {quote(heading or '')} twice; rename one")
    return found[0] if found else None


def well_in(cell: str) -> str | None:
    """A well's name, or its number if that is all the export gives."""
    return parse_well(cell.strip("<>")) or (cell if re.fullmatch(r"[1-9]\d{0,2}", cell, re.ASCII) else None)


@dataclass(frozen=True)
class Columns:
    """The place of each kind of column, or None. `well_column` numbers the plate's columns, if `well` has its rows."""

    pool: int | None = None
    name: int | None = None
    well: int | None = None
    batch: int | None = None
    plate: int | None = None
    target: int | None = None
    dye: int | None = None
    task: int | None = None
    omit: int | None = None
    include: int | None = None
    well_column: int | None = None

    @property
    def named_by(self) -> int | None:
        """The column that should name the pools."""
        return self.name if self.pool is None else self.pool

    def described(self) -> set[int]:
        """The columns that hold something known, and so no values."""
        return {column for column in vars(self).values() if column is not None}

    def well_of(self, row: Row) -> str | None:
        """The well that a row is about."""
        return well_in(row.cell(self.well) + row.cell(self.well_column))


def by_heading(header: Row, make: Instrument | None, request: Request) -> Columns:
    """The columns that their headings tell. An instrument's own headings go before the usual ones."""
    kinds = (POOL, NAME, WELL, BATCH, PLATE, _TARGET, _DYE, _TASK, _OMIT, _INCLUDE)
    found = vars(Columns(*(find_column(header.cells, words) for words in kinds)))
    if make is not None:
        own = {"well": make.well, "name": make.names, "target": make.target, "task": make.task}
        found |= {kind: columns[0] for kind, pattern in own.items() if (columns := columns_like(pattern, header))}
    row, column = find_column(header.cells, ("row",)), find_column(header.cells, ("column", "col"))
    if found["well"] is None and None not in (row, column):
        found |= {"well": row, "well_column": column}
    pool, value = column_headed(header, request.pool_column), column_headed(header, request.value_column)
    found = {kind: None if place in (pool, value) else place for kind, place in found.items()}
    return Columns(**found) if pool is None else Columns(**found | {"pool": pool})


def with_wells(columns: Columns, header: Row, body: list[Row], request: Request) -> Columns:
    """Find the wells by their look, if no heading leads to any."""
    if columns.well is not None and any(map(columns.well_of, body)):
        return columns
    pools = request.pools
    if columns.pool is None or request.pool_column:
        for column in range(min(len(header.cells), _MOST_COLUMNS)):
            if column not in columns.described() - {columns.name} and _are_wells(_cells(body, column), pools):
                return replace(
                    columns, well=column, well_column=None, name=None if column == columns.name else columns.name
                )
    # A heading such as "Well Name" or "Position" may stand above the pools' names.
    named = columns.well_column is not None or pools.mostly_among(_cells(body, columns.well))
    return replace(columns, well=None, well_column=None) if named else columns


def _cells(body: list[Row], column: int | None) -> list[str]:
    return [cell for row in body if (cell := row.cell(column))]


def _are_wells(cells: list[str], pools: PoolNames) -> bool:
    wells = [well for cell in cells if (well := parse_well(cell.strip("<>")))]
    if 4 * len(wells) <= 3 * len(cells) or are_serial_names(wells) or len(set(wells)) < min(len(cells), 4):
        return False
    return pools.own_wells is not None or 2 * sum(pools.find(cell) is not None for cell in cells) <= len(cells)


def by_content(columns: Columns, header: Row, body: list[Row], values: set[int], request: Request) -> Columns:
    """Find the types of the wells and the names of the pools, in whichever column they stand."""
    known = columns.described() | values
    free = [column for column in range(min(len(header.cells), _MOST_COLUMNS)) if column not in known]
    if columns.pool is None and request.match != "well":
        # To a person, "Content" may be the pool in a well rather than its type.
        searched = free if columns.task is None else [*free, columns.task]
        name = _names(columns, header, body, searched, bool(values), request)
        columns = replace(columns, name=name, task=None if name == columns.task else columns.task)
    if columns.task is None:
        typed = (c for c in free if c != columns.name and any(map(_is_type, set(_cells(body, c)))))
        columns = replace(columns, task=next(typed, None))
    if columns.batch is None:
        columns = replace(columns, batch=_occasions(columns, header, body))
    return columns


def _is_type(cell: str) -> bool:
    return bool(_TYPE_WORD.fullmatch(keyword(cell)))


def _names(
    columns: Columns, header: Row, body: list[Row], free: list[int], values_known: bool, request: Request
) -> int | None:
    """The column that names the pools, else the one that mentions them, else the one headed as names."""
    pools, headed = request.pools, [] if columns.name is None else [columns.name]
    free = [column for column in free if not all(map(is_fraction, _cells(body, column)))]
    naming = [c for c in free if c != columns.name and _NAMING.search(fold(header.cell(c)).replace("_", " "))]
    counts = {c: _count_pools(_cells(body, c), pools, numbers=c in (*headed, *naming)) for c in (*headed, *free)}
    # One stray match in a column of remarks is no evidence, but a plate may hold only a few of many pools.
    rivals = [c for c, count in counts.items() if count and (c in headed or _is_many(count, _cells(body, c), pools))]
    if rivals:
        best = max(rivals, key=counts.__getitem__)
        for other in rivals:
            if 2 * counts[other] > counts[best] and _disagree(body, best, other, pools):
                both = " and ".join(quote(header.cell(column)) for column in sorted((best, other)))
                raise ValueError(f"the columns {both} both name pools, but differ; choose one with --pool-column")
        return best
    for column in (*headed, *free):
        if 2 * len(set(map(pools.mentioned_in, set(_cells(body, column)))) - {None}) > len(pools.labels):
            return column
    # Without a known column of values, small numbers may be the levels themselves.
    for column in free if values_known else ():
        if not _COUNTING.fullmatch(keyword(header.cell(column))) and _are_pool_numbers(_cells(body, column), pools):
            if columns.well is None or request.match == "name":
                return column
            _check_numbers_follow_wells(columns, header, body, column, pools)
    return columns.name


def _count_pools(cells: Sequence[str], pools: PoolNames, numbers: bool) -> int:
    return len({pools.find(cell) for cell in set(cells) if numbers or number(cell) is None} - {None})


def _is_many(count: int, cells: Sequence[str], pools: PoolNames) -> bool:
    few = 0 if isinstance(pools, SampleNames) else 2  # there may be only one retest
    return 2 * count > len(pools.labels) or (count > few and 2 * count > len(set(cells)))


def _disagree(body: list[Row], one: int, other: int, pools: PoolNames) -> bool:
    pairs = ({pools.find(row.cell(one)), pools.find(row.cell(other))} for row in body)
    return any(len(pair - {None}) > 1 for pair in pairs)


def _are_pool_numbers(cells: Sequence[str], pools: PoolNames) -> bool:
    count = _count_pools([cell for cell in cells if cell.isdigit()], pools, numbers=True)
    return 2 * count > max(len(pools.labels), len(set(cells)), 2)


def _check_numbers_follow_wells(columns: Columns, header: Row, body: list[Row], column: int, pools: PoolNames) -> None:
    """Bare numbers under a strange heading may be pools or anything else. That matters only if the wells differ."""
    numbered = [(columns.well_of(row), pools.find(row.cell(column))) for row in body]
    pairs = {(well, pool) for well, pool in numbered if well and pool is not None}
    if not any(all(pools.is_in(pool, well, size) for well, pool in pairs) for size in (96, 384)):
        heading = quote(header.cell(column))
        raise ValueError(
            f"the column {heading} seems to number the pools, in other wells than a worklist gives them; pass "
            f"--pool-column {heading} to go by it, or --match well to go by position"
        )


def _occasions(columns: Columns, header: Row, body: list[Row]) -> int | None:
    """A column of dates or the like, if the same pools were run on each. They are batches then, not replicates."""
    if (column := find_column(header.cells, OCCASION)) is None:
        return None
    keys = (columns.plate, columns.name, columns.well) if columns.pool is None else (columns.plate, columns.pool)
    runs = {(row.cell(column), tuple(map(row.cell, keys))) for row in body}
    pools = len({pool for _, pool in runs})
    sizes = Counter(occasion for occasion, _ in runs).values()
    return column if sum(2 * size > pools for size in sizes) > 1 else None
