"""From the readings of each pool to one level for it in each batch."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqgt.io._results.matching import Matched
from sqgt.io._results.reading import Reading
from sqgt.io._results.values import Scale, says_nothing
from sqgt.io._tables.cells import fold, name_some, number, quote
from sqgt.io._tables.limits import MAX_RESULT_CELLS

_ABSENT = "absent from the file"
_MARKED = "omitted or marked missing"
_BLANK = "no result is given (write 0 for a negative pool)"
_DISAGREE = 'the replicates disagree (if they are separate batches, add a "batch" column)'


class Batch(NamedTuple):
    """A level and a mean Ct for each pool, NaN where there is none; under an assay, its wells' readings too."""

    levels: list[float]
    ct: list[float]
    readings: list[list[float]]
    notes: list[str]


def group_batches(matched: Matched, pools: Sequence[str]) -> dict[str, Matched]:
    """The readings of each batch, under the first spelling of its name."""
    spellings: dict[str, str] = {}
    names = dict.fromkeys(reading.batch for _, reading in matched)
    name_of = {name: spellings.setdefault(fold(name).rstrip("."), name) for name in names}
    if len(spellings) * len(pools) > MAX_RESULT_CELLS:
        raise ValueError(f"{len(spellings):,} batches pass the limit of {MAX_RESULT_CELLS:,} results")
    batches: dict[str, Matched] = defaultdict(list)
    for match in matched:
        batches[name_of[match[1].batch]].append(match)
    return batches


def combine(matched: Matched, pools: Sequence[str], scale: Scale, name: str | None) -> Batch:
    """Apply the replicate rule to one batch: a pool has the level that all its usable wells agree on."""
    replicates: dict[int, list[Reading]] = defaultdict(list)
    for pool, reading in matched:
        replicates[pool].append(reading)
    levels, cts, causes = [math.nan] * len(pools), [math.nan] * len(pools), [_ABSENT] * len(pools)
    readings: list[list[float]] = [[] for _ in pools]
    for pool, wells in replicates.items():
        _check_replicates(wells, pools[pool])
        if scale.assay:
            readings[pool] = [_value(scale.reading, well, pools[pool]) for well in wells]
        levels[pool], cts[pool], causes[pool] = _agreed(wells, scale, pools[pool])
        if not all(map(math.isnan, readings[pool])):
            causes[pool] = ""
    where = "" if name is None else f" in batch {quote(name)}"
    notes = _notes_on_missing(causes, pools, where)
    if scale.cutoffs and not any(reading.value for _, reading in matched):
        notes.append(f"Every Ct is blank{where}, which is read as no amplification. Check that the run was analysed.")
    return Batch(levels, cts, readings, notes)


def _agreed(wells: list[Reading], scale: Scale, pool: str) -> tuple[float, float, str]:
    """A pool's level, its mean Ct, and the cause if it is missing."""
    levels, signals = set(), []
    for well in wells:
        if not math.isnan(level := _value(scale.level, well, pool)):
            levels.add(level)
            if scale.cutoffs and (signal := number(well.value)):
                signals.append(signal)
    ct = sum(signals) / len(signals) if signals else math.nan
    if len(levels) == 1:
        return levels.pop(), ct, ""
    blank = not scale.cutoffs and all(says_nothing(well.value) for well in wells)
    return math.nan, ct, _DISAGREE if levels else _BLANK if blank else _MARKED


def _value(read: Callable[[str], float], reading: Reading, pool: str) -> float:
    try:
        return math.nan if reading.omitted else read(reading.value)
    except ValueError as error:
        raise ValueError(f"pool {quote(pool)}, line {reading.line}: {error}") from None


def _check_replicates(wells: list[Reading], pool: str) -> None:
    seen: dict[tuple[str, str], int] = {}
    for each in wells:
        if each.file != wells[0].file:
            raise ValueError(
                f"pool {quote(pool)} is in more than one file; several files are the plates of "
                "one batch, so decode each batch by itself"
            )
        if each.well and seen.setdefault((each.plate, each.well), each.line) != each.line:
            raise ValueError(
                f"lines {seen[each.plate, each.well]} and {each.line} both give well {each.well}; "
                'tell them apart with a "target", "plate" or "batch" column'
            )


def _notes_on_missing(causes: list[str], pools: Sequence[str], where: str) -> list[str]:
    return [
        f"Missing{where}: {name_some('pool', labels)}; {cause}."
        for cause in (_ABSENT, _MARKED, _BLANK, _DISAGREE)
        if (labels := [pool for pool, its in zip(pools, causes, strict=True) if its == cause])
    ]
