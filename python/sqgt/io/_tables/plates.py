"""The one plate layout: row by row from A1, and on to the next plate when one is full."""

import re
from collections.abc import Iterable, Sequence

from sqgt._model.code import Code, Place
from sqgt.io._tables.cells import fold, quote

PLATE_SHAPES = {96: (8, 12), 384: (16, 24)}
_WELL = re.compile(r"([a-p]) ?0?([1-9]\d?)", re.ASCII)


def plate_shape(wells: int, name: str = "wells") -> tuple[int, int]:
    """The rows and columns of a plate."""
    if wells not in PLATE_SHAPES:
        raise ValueError(f"{name} is {wells!r}. Give 96 or 384.")
    return PLATE_SHAPES[wells]


def well_of(index: int, wells: int = 96) -> tuple[int, str]:
    """The plate, counted from 1, and the well of the pool or sample at `index`.

    >>> well_of(12), well_of(12, 384), well_of(96)
    ((1, 'B1'), (1, 'A13'), (2, 'A1'))
    """
    _, columns = plate_shape(wells)
    if index < 0:
        raise ValueError(f"index must be 0 or more, not {index}")
    plate, place = divmod(index, wells)
    row, column = divmod(place, columns)
    return plate + 1, f"{chr(ord('A') + row)}{column + 1}"


def runs_row_by_row(wells: Sequence[str | None]) -> bool:
    """Tell wells that are those of `well_of` in turn, on plates of either size."""
    return any(all(well == well_of(index, size)[1] for index, well in enumerate(wells)) for size in PLATE_SHAPES)


def parse_well(text: str) -> str | None:
    """A well's name as `well_of` spells it ("a01" is "A1"), or None."""
    match = _WELL.fullmatch(fold(text))
    return f"{match[1].upper()}{match[2]}" if match and int(match[2]) <= 24 else None


def fits(well: str, wells: int) -> bool:
    """Tell whether a plate of this size has the well."""
    rows, columns = plate_shape(wells)
    return ord(well[0]) - ord("A") < rows and int(well[1:]) <= columns


def are_serial_names(wells: Iterable[str]) -> bool:
    """Tell names that only look like wells: P1, P2, ... number pools or patients, and N1 is a gene."""
    rows = {well[0] for well in wells}
    return len(rows) == 1 and rows != {"A"}


def own_wells(labels: Sequence[str]) -> list[str] | None:
    """The wells that the labels name, or None if they are not well names."""
    wells = [well for label in labels[:385] if (well := parse_well(label))]
    return None if len(set(wells)) != len(labels) or are_serial_names(wells) else wells


def positions(labels: Sequence[str], wells: int = 96, standing: Sequence[str] | None = None) -> list[tuple[int, str]]:
    """The plate and well of each label, as if all of `standing` were there. One named after a well sits in it."""
    if standing is not None:
        place_of = dict(zip(standing, positions(standing, wells), strict=True))
        return [place_of[label] for label in labels]
    named = own_wells(labels)
    if named is None:
        return [well_of(index, wells) for index in range(len(labels))]
    for well in named:
        if not fits(well, wells):
            raise ValueError(f"the design names well {well}, which a {wells}-well plate lacks")
    return [(1, well) for well in named]


def pool_places(code: Code, wells: int) -> Sequence[tuple[int, str]]:
    """Where each pool is."""
    return positions(code.pools, wells, code._standing_pools)


def sample_places(code: Code, wells: int) -> Sequence[Place]:
    """Where each sample is."""
    for label, (_, well) in zip(code.samples, code._wells or (), strict=False):
        if not fits(well, wells):
            raise ValueError(
                f"sample {quote(label)} is in well {well}, which a {wells}-well plate lacks. Give --source-wells 384."
            )
    return code._wells or positions(code.samples, wells)


def plate_size(wells: Iterable[str]) -> int:
    """The smaller plate that has all of these wells."""
    return 96 if all(fits(well, 96) for well in wells) else 384


def source_size(code: Code, wells: int) -> int:
    """The size of the sample plates: that of the pool plates, unless the list of samples shows larger ones."""
    return max(wells, plate_size(well for _, well in code._wells or ()))
