"""From a name in a file to a pool of the design."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from sqgt.io._tables.cells import fold, plain_label
from sqgt.io._tables.plates import own_wells, parse_well, well_of

_NUMBERED = re.compile(r"(?:pool|p)?[ _#.:-]*(?:no\.? ?)?(\d{1,18})", re.ASCII)
_MENTION = re.compile(r"(?<![a-z])p(?:ool)?[ _#-]*(\d{1,18})", re.ASCII)
_REPLICATE_ENDING = re.compile(r"[ _.(-]{0,3}rep(?:licate)?[ _.-]?\d+\)?$", re.IGNORECASE)


def pool_number(name: str) -> str | None:
    """The number in "7", "P07" or "Pool 7". "Sample 7" is an instrument's default name."""
    match = _NUMBERED.fullmatch(fold(plain_label(name)))
    return str(int(match[1])) if match else None


class PoolNames:
    """Finds a pool by its label: exactly, else in any letter case, else by its number or well."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self._own_wells = own_wells(labels)
        self._lookups: list[tuple[Callable[[str], str | None], dict[str | None, int]]] = []
        for spell in (str, fold, pool_number, parse_well):
            keys = [spell(label) for label in labels]
            counts = Counter(keys)
            unique: dict[str | None, int] = {key: pool for pool, key in enumerate(keys) if key and counts[key] == 1}
            self._lookups.append((spell, unique))

    def find(self, name: str) -> int | None:
        """The index of the pool of that name, or None. "P7 rep 2" is pool "P7"."""
        pool = self._look_up(name)
        return self._look_up(_REPLICATE_ENDING.sub("", name)) if pool is None else pool

    def mentioned_in(self, name: str) -> int | None:
        """The pool whose number or label is part of a longer name, such as "run3_pool07" or "north_b"."""
        if mention := _MENTION.search(fold(name)):
            return self._look_up(mention[1])
        words = (word for word in re.split(r"[ _()-]+", name[:200]) if len(word) > 1 and not word[0].isdigit())
        return next((pool for word in words if (pool := self._look_up(word)) is not None), None)

    def is_in(self, pool: int, well: str, size: int) -> bool:
        """Tell whether a worklist for plates of this size puts the pool in this well, given by name or number."""
        its = self._own_wells[pool] if self._own_wells else well_of(pool, size)[1]
        return its == (well_of(int(well) - 1, size)[1] if well.isdigit() else well)

    def _look_up(self, name: str) -> int | None:
        for spell, pools in self._lookups:
            if (pool := pools.get(spell(name))) is not None:
                return pool
        return None

    def mostly_among(self, names: Iterable[str]) -> bool:
        """Tell whether more than half of the pools are named."""
        return 2 * len({self.find(name) for name in set(names)} - {None}) > len(self.labels)
