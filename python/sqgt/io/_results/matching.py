"""Which pool each reading belongs to: by its name, or by the well that it is in."""

import re
from collections import defaultdict

from sqgt.io._results.reading import ONLY_BATCH, Reading
from sqgt.io._tables.cells import name_some, quote, quote_some
from sqgt.io._tables.plates import PLATE_SHAPES, fits, parse_well, well_of
from sqgt.io._tables.pool_names import PoolNames, pool_number

Matched = list[tuple[int, Reading]]


class NoKnownNameError(ValueError):
    """The file has names, but none of them is asked for."""


def match_pools(
    readings: list[Reading], pools: PoolNames, notes: list[str], *, match: str | None, wells: int | None
) -> tuple[Matched, list[Reading], str]:
    """The readings of pools, each with the pool's index; the other readings; and the wells, if they decided."""
    if not pools.own_wells and 2 * sum(map(_is_named_after_well, readings)) > len(readings):
        readings = [r._replace(name="") if _is_named_after_well(r) else r for r in readings]
    pool_of = {name: pools.find(name) for name in {reading.name for reading in readings}}
    found = [pool_of[reading.name] for reading in readings]
    named = any(pool is not None for pool in found)
    if not named and all(r.well or parse_well(r.name) or r.is_control() for r in readings):
        readings = [r._replace(well=r.well or parse_well(r.name) or "") for r in readings]
    has_wells = any(reading.well for reading in readings)
    if match == "well" and not has_wells:
        raise ValueError("the file names no wells; drop --match well")
    if match == "well" or (match is None and has_wells and _wells_decide(readings, found, pools)):
        readings, found, where = _by_well(readings, pools, notes, wells, asked=match == "well")
        if match is None:
            _check_mentions(readings, found, pools)
    else:
        where = ""
        _check_names(readings, found, pools)
        readings = _plates_as_batches(readings, found)
    matched = [(pool, r) for pool, r in zip(found, readings, strict=True) if pool is not None]
    return matched, [r for pool, r in zip(found, readings, strict=True) if pool is None], where


def _is_named_after_well(reading: Reading) -> bool:
    """Tell the name that an instrument gives a sample by default. That of well P7 is not pool 7."""
    if reading.names_pool or not reading.well or not (name := parse_well(reading.name)):
        return False
    numbered = reading.well.isdigit() and any(well_of(int(reading.well) - 1, n)[1] == name for n in PLATE_SHAPES)
    return numbered or name == reading.well


def _wells_decide(readings: list[Reading], found: list[int | None], pools: PoolNames) -> bool:
    named = set(found) - {None}
    if not named:
        return not any(r.names_pool and r.name and not parse_well(r.name) for r in readings[:1])
    strangers = any(p is None and not r.is_control() for p, r in zip(found, readings, strict=True))
    if strangers and 2 * len(named) <= len(pools.labels) and not readings[0].names_pool:
        raise ValueError(
            f"the sample names match only {len(named)} of the {len(pools.labels)} pools; pass "
            "--match name to use those alone, or --match well to go by position"
        )
    return False


def _check_names(readings: list[Reading], found: list[int | None], pools: PoolNames) -> None:
    """Refuse a name that should be a pool's. Numbering from 0 against 1 shows up here."""
    labels = pools.labels
    absent = len(set(found) - {None}) < len(labels)
    for pool, reading in zip(found, readings, strict=True):
        if pool is not None or reading.is_control() or pools.is_left_empty(reading.name):
            continue
        if reading.names_pool or (absent and pool_number(reading.name)):
            hint = ""
            if "0" in (pool_number(reading.name), pool_number(labels[0])):
                hint = ", and one of the two seems to count from 0"
            raise ValueError(
                f"line {reading.line}: the design has no pool {quote(reading.name)}; its pools "
                f"are {quote(labels[0])} to {quote(labels[-1])}{hint}. Use the design's labels"
            )
    if set(found) == {None}:
        raise NoKnownNameError(f"no name in the file is one of the design's {name_some('pool', labels)}")


def _check_mentions(readings: list[Reading], found: list[int | None], pools: PoolNames) -> None:
    """Refuse to go by position when the sample names speak of the pools, and put them elsewhere."""
    mentioned = [pools.mentioned_in(reading.name) for reading in readings]
    if 2 * len(set(mentioned) - {None}) <= len(pools.labels):
        return
    for reading, by_name, by_well in zip(readings, mentioned, found, strict=True):
        if by_name is not None and by_name != by_well:
            raise ValueError(
                f"line {reading.line}: {quote(reading.name)} seems to be pool {quote(pools.labels[by_name])}, which "
                f"does not go in well {reading.well}. Name the samples exactly after their pools, or pass "
                "--match well to go by position"
            )


def _plates_as_batches(readings: list[Reading], found: list[int | None]) -> list[Reading]:
    """Take plates that repeat pools as batches, and plates that share them out as one batch."""
    if len({reading.plate for reading in readings}) == 1:
        return readings
    plates = defaultdict(set)
    for pool, reading in zip(found, readings, strict=True):
        if pool is not None:
            plates[reading.batch, pool].add(reading.plate)
    if all(len(names) == 1 for names in plates.values()):
        return readings
    return [r._replace(batch=r.plate if r.batch == ONLY_BATCH else f"{r.batch} {r.plate}") for r in readings]


def _by_well(
    readings: list[Reading], pools: PoolNames, notes: list[str], wells: int | None, asked: bool
) -> tuple[list[Reading], list[int | None], str]:
    size = _plate_size(readings, pools, wells)
    numbered = all(reading.well.isdigit() for reading in readings)
    readings = [r._replace(well=well_of(int(r.well) - 1, size)[1]) if r.well.isdigit() else r for r in readings]
    layout = pools.layout(size)
    pool_at = {place: pool for pool, place in enumerate(layout)}
    plates = _plate_numbers(readings, layout[-1][0])
    found = [pool_at.get((plate, r.well)) for plate, r in zip(plates, readings, strict=True)]
    where = _describe_layout(pools, layout, size)
    if numbered and layout[-1][0] == 1 and not pools.own_wells:
        where = f"the wells numbered 1 to {len(pools.standing or pools.labels)}"
    if set(found) == {None}:
        raise ValueError(f"no well in the file holds a pool, which go in {where}")
    if not asked:
        _check_layout(readings, found, layout, where)
    if any(r.name and not parse_well(r.name) and not r.is_control() for r in readings):
        notes.append("The sample names are not used, nor to find replicates.")
    controls = [r.well for p, r in zip(found, readings, strict=True) if p is not None and r.is_control()]
    if controls:
        notes.append(
            f"Marked as controls or standards, yet read as pools: {name_some('well', list(dict.fromkeys(controls)))}."
        )
    return _plates_as_batches(readings, found), found, where


def _describe_layout(pools: PoolNames, layout: list[tuple[int, str]], size: int) -> str:
    if pools.own_wells:
        return "the wells that they are named after"
    plates, last = layout[-1]
    if plates == 1:
        return f"wells A1 to {last} of a {size}-well plate, row by row"
    return f"{plates} plates of {size} wells in the order given, row by row up to {last} of the last"


def _plate_size(readings: list[Reading], pools: PoolNames, wells: int | None) -> int:
    seen = {reading.well for reading in readings if reading.well}
    sizes = [
        size for size in PLATE_SHAPES if all(int(well) <= size if well.isdigit() else fits(well, size) for well in seen)
    ]
    if not sizes:
        raise ValueError("the file has more than 384 wells; only 96- and 384-well plates are known")
    if wells is not None:
        return max(wells, sizes[0]) if any(map(str.isdigit, seen)) else wells
    if (named := pools.own_wells) is not None:
        return 96 if sizes[0] == 96 and all(fits(well, 96) for well in named) else 384
    cover = {size: len(seen & {well for _, well in pools.layout(size)}) for size in (96, 384)}
    if sizes[0] == 384 and cover[96] > cover[384]:
        raise ValueError(
            "the plate has 384 wells, but the pools seem to be in rows of 12; "
            "say which layout they have with --wells 96 or --wells 384"
        )
    return sizes[0]


def _plate_numbers(readings: list[Reading], needed: int) -> list[int]:
    """Each reading's plate: that of its file, or the one that a plate column gives."""
    names = list(dict.fromkeys(reading.plate for reading in readings))
    files = readings[-1].file + 1
    if files > needed:
        raise ValueError(f"there are {files} files for {needed} plate; decode each batch by itself")
    if needed == 1 or files == needed:
        return [reading.file + 1 for reading in readings]
    numbers = {name: re.fullmatch(r"\D*(\d{1,6})", name) for name in names}
    plate_of = {name: int(match[1]) for name, match in numbers.items() if match}
    if len(set(plate_of.values()) & set(range(1, needed + 1))) < len(names):
        found = f", not {quote_some(names)}" if any(names) else ""
        raise ValueError(
            f"the pools fill {needed} plates; give one file for each plate, in order, or a "
            f'"plate" column that numbers them from 1{found}. For one large plate, pass --wells 384'
        )
    return [plate_of[reading.plate] for reading in readings]


def _check_layout(readings: list[Reading], found: list[int | None], layout: list[tuple[int, str]], where: str) -> None:
    """Refuse a plate that seems filled another way: pools absent, and as many wells elsewhere."""
    m, present = len(layout), set(found)
    absent = [well for pool, (_, well) in enumerate(layout) if pool not in present]
    strays = {r.well for p, r in zip(found, readings, strict=True) if p is None and not r.is_control()}
    tested = {pool for pool, reading in zip(found, readings, strict=True) if not reading.is_control()} - {None}
    # A plate of 48 wells has no ninth column.
    too_narrow = {well[1:] for well in absent}.isdisjoint(reading.well[1:] for reading in readings)
    if 2 <= len(absent) <= len(strays) and (len(strays) <= len(absent) + 4 or 4 * len(absent) > m or too_narrow):
        problem = f"{len(absent)} of those wells are absent and {len(strays)} others are in use"
    elif strays and len(tested) + len(strays) == m:
        problem = f"the {m} wells in use, controls aside, include {quote_some(sorted(strays))}"
    else:
        return
    raise ValueError(
        f"pools go in {where}, but {problem}. Name the samples after their pools, or pass --match well if "
        "that layout is right"
    )
