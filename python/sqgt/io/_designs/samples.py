"""`read_samples`: a lab's own sample names."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from sqgt._model.code import Code, Place
from sqgt._runtime.files import FilePath
from sqgt.io._tables.archive import read_unpacked
from sqgt.io._tables.cells import fold, index, keyword, number, pattern, plain_label, quote, quote_some
from sqgt.io._tables.headers import PLATE, SAMPLE, WELL, find_column
from sqgt.io._tables.plates import are_serial_names, parse_well, runs_row_by_row
from sqgt.io._tables.table import MAX_TITLE_ROWS, NoTableError, Row, Table, read_table, reading, warn
from sqgt.io._tables.text import WHITESPACE

_HEADINGS = ("name", "names", "id", "ids", "barcode", "label")
_NAMING = (*SAMPLE, *_HEADINGS)
_WELL = ("sourcewell", *(word for word in WELL if word != "destinationwell"))
_PLATE = ("sourceplate", "sourceplatename", *PLATE[:-1], "platebarcode", "rack", "rackid", "rackbarcode")
_PLACE = re.compile("well|position|location")
_OF_POOLS = re.compile("dest|pool|target")
_MOST_COLUMNS = 100


class SampleList(NamedTuple):
    """The names in a list, and their places if it gives any."""

    names: tuple[str, ...]
    wells: tuple[Place, ...] | None

    def given_to(self, code: Code) -> Code:
        """A code for as many samples, with these names and places."""
        return code.relabel(samples=self.names)._placed(self.wells)


def read_samples(path: FilePath, *, encoding: str | None = None) -> tuple[str, ...]:
    r"""Read sample names: one to a line, or the "sample" column of a table. They stay text.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "samples.csv")
    ...     _ = path.write_text("Sample ID,Ward\n007,North\n1E5,East\n")
    ...     read_samples(path)
    ('007', '1E5')
    """
    return read_sample_list(path, encoding, placed=False).names


def read_sample_list(path: FilePath, encoding: str | None, *, placed: bool = True) -> SampleList:
    """The names, with their plates and wells if those are wanted."""
    data = read_unpacked(path)
    read = partial(read_table, data, usual_name="Samples", encoding=encoding)
    with reading(path):
        try:
            return read(partial(_listed, locate=_headed_column, placed=placed))
        except NoTableError:
            return read(partial(_listed, locate=_bare_list, placed=placed))


def _listed(table: Table, locate: Callable[[list[Row]], tuple[Row, int, list[Row]]], placed: bool) -> SampleList:
    header, column, body = locate((table.unsplit() if _is_one_column(table) else table).content())
    lines: dict[str, int] = {}
    for row in body:
        name = row.cell(column)
        if not name:
            raise ValueError(f"line {row.line} has no sample name; fill it in or remove the line")
        if name in lines:
            raise ValueError(f"lines {lines[name]} and {row.line} both name {quote(name)}; give each its own name")
        lines[name] = row.line
    if not lines:
        raise ValueError("there are no sample names below the header")
    if not placed:
        _mention_wells(header, body, column)
    wells = _wells(header, body, column) if placed else None
    table.warn_if_garbled([*lines, *(str(plate) for plate, _ in wells or ())])
    return SampleList(tuple(lines), wells)


def _is_one_column(table: Table) -> bool:
    """Spaces belong to the names, and so do commas below a lone heading."""
    lone_headings = (row.cells for row in table.rows[:1] if len(row.cells) == 1)
    headed = any(find_column(cells, _NAMING) is not None for cells in lone_headings)
    table_below = any(find_column(row.cells, _NAMING) is not None for row in table.rows[1:MAX_TITLE_ROWS])
    return table.separator == WHITESPACE or (table.separator == "," and headed and not table_below)


def _headed_column(rows: list[Row]) -> tuple[Row, int, list[Row]]:
    """The header, its column of names, and the rows below it."""
    top = rows[:MAX_TITLE_ROWS]
    candidates = [
        (place, column)
        for words in (SAMPLE, _HEADINGS)
        for place, row in enumerate(top)
        if (column := find_column(row.cells, words)) is not None and all(number(cell) is None for cell in row.cells)
    ]
    if not candidates:
        raise NoTableError("no column is headed as sample names")

    def rank(candidate: tuple[int, int]) -> tuple[bool, bool]:
        """A title may say "Samples" too. The header is the one with the wells, and has no other among its names."""
        place, column = candidate
        below = (later for later, _ in candidates if later > place)
        is_title = any(find_column([top[later].cell(column)], _NAMING) is not None for later in below)
        return find_column(top[place].cells, _WELL) is None, is_title

    place, column = min(candidates, key=rank)
    return rows[place], column, rows[place + 1 :]


def _well_column(header: Row, body: list[Row], names: int) -> int | None:
    """The column that is headed as the samples' wells, or that looks like them and says so in its heading."""
    column = find_column(header.cells, _WELL)
    if column is not None:
        counts = [index(plain_label(row.cell(column))) for row in body] == [*range(1, len(body) + 1)]
        if not (counts and keyword(header.cell(column)) in ("pos", "position")):
            return column
    return next((at for at in _like_wells(header, body, names) if _PLACE.search(fold(header.cell(at)))), None)


def _like_wells(header: Row, body: list[Row], names: int) -> Iterator[int]:
    """The columns that give each sample a well of its own, other than that of its pool."""
    plate = find_column(header.cells, _PLATE)
    for column, heading in enumerate(header.cells[:_MOST_COLUMNS]):
        if column in (names, plate) or _OF_POOLS.search(fold(heading)) or not parse_well(body[0].cell(column)):
            continue
        places = {(row.cell(plate), parse_well(row.cell(column)) or "") for row in body}
        wells = [well for _, well in places]
        if len(places) == len(body) and all(wells) and not are_serial_names(wells):
            yield column


def _mention_wells(header: Row, body: list[Row], names: int) -> None:
    """Names alone fill a plate in their order, and the wrong ones would be pooled if their wells say otherwise."""
    column = _well_column(header, body, names)
    wells = [parse_well(row.cell(column)) for row in body]
    if any(wells) and not runs_row_by_row(wells):
        warn("the wells in the list do not run A1, A2, ... as a worklist assumes; use read_batch, which keeps them")


def _wells(header: Row, body: list[Row], names: int) -> tuple[Place, ...] | None:
    """Each sample's plate and well. A column that is there must be whole, or the wrong samples would be pooled."""
    plate, well = find_column(header.cells, _PLATE), _well_column(header, body, names)
    parts = [well] if well is not None else [find_column(header.cells, words) for words in (["row"], ["column", "col"])]
    cells = ["".join(plain_label(row.cell(part)) for part in parts) for row in body]
    spellings: dict[str, str] = {}
    plates = [
        spellings.setdefault(fold(name).rstrip("."), name) for name in (plain_label(row.cell(plate)) for row in body)
    ]
    if None in parts or not any(cells):
        for column in _like_wells(header, body, names):
            if not runs_row_by_row([parse_well(row.cell(column)) for row in body]):
                raise ValueError(
                    f'column {quote(header.cell(column))} seems to hold wells; head it "well", or remove it'
                )
        if len(spellings) > 1:
            raise ValueError('the list names several plates but no wells; add a "well" column, or remove the plates')
        return None
    lines: dict[Place, int] = {}
    for row, name, cell in zip(body, plates, cells, strict=True):
        if (parsed := parse_well(cell)) is None:
            raise ValueError(f"line {row.line}: {quote(cell)} is not a well like A1; correct it, or remove the column")
        if not name and len(spellings) > 1:
            raise ValueError(f"line {row.line} names no plate; fill that column in on every row")
        place = (index(name) if len(name) < 4 else None) or name or 1, parsed  # a longer number is a barcode
        if lines.setdefault(place, row.line) != row.line:
            remedy = 'add a "plate" column' if plate is None else "check their plates"
            raise ValueError(f"lines {lines[place]} and {row.line} both give well {parsed}; correct one, or {remedy}")
    return tuple(lines)


def _bare_list(rows: list[Row]) -> tuple[Row, int, list[Row]]:
    if not rows:
        raise NoTableError("there are no sample names")
    if len(rows) == 1:
        return Row(0, []), 0, [Row(rows[0].line, [cell]) for cell in rows[0].filled()]
    for row in rows:
        if row.filled() != row.cells[:1]:
            raise ValueError(
                f"line {row.line} has several columns ({quote_some(row.filled())}); "
                'head the one that holds the names "sample", or put names with commas in quotes'
            )
    return Row(0, []), 0, _without_title(rows)


def _without_title(rows: list[Row]) -> list[Row]:
    """Drop a first line that is both set apart and unlike the names. One that is either is only mentioned."""
    first, *rest = rows
    patterns = {pattern(row.cell(0)) for row in rest}
    unlike = pattern(first.cell(0)) not in patterns
    odd = unlike and 4 * len(patterns) <= len(rest)
    set_apart = unlike and rest[0].line > first.line + 1 and (len(rest) < 2 or rest[1].line == rest[0].line + 1)
    if odd and set_apart:
        warn(f'{quote(first.cell(0))} is taken as a title; if it is a sample, put a line "sample" above it')
        return rest
    if odd or set_apart:
        warn(f'{quote(first.cell(0))} is taken as a sample; if it is a heading, change it to "sample"')
    return rows
