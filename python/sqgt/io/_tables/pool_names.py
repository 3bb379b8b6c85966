"""From a name in a file to a pool of the design."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from sqgt.io._tables.cells import fold, number, plain_label
from sqgt.io._tables.plates import own_wells, parse_well, positions, well_of

_NUMBERED = re.compile(r"(?:pool|p)?[ _#.:-]*(?:no\.? ?)?(\d{1,18})", re.ASCII)
_MENTION = re.compile(r"(?<![a-z])p(?:ool)?[ _#-]*(\d{1,18})", re.ASCII)
_PUNCTUATION = re.compile(r"[\W_]")
_REPLICATE_ENDING = re.compile(r"[ _.(-]{0,3}rep(?:licate)?[ _.-]?\d+\)?$", re.IGNORECASE)


def pool_number(name: str) -> str | None:
    """The number in "7", "P07" or "Pool 7". "Sample 7" is an instrument's default name."""
    match = _NUMBERED.fullmatch(fold(plain_label(name)))
    return str(int(match[1])) if match else None


class PoolNames:
    """Finds a pool by its label: exactly, else in any letter case, else by its number or well.

    `standing` also has the pools that this batch leaves empty.
    """

    def __init__(self, labels: Sequence[str], standing: Sequence[str] | None = None) -> None:
        self.labels, self.standing = labels, standing
        self.own_wells = own_wells(standing or labels)
        self._all = self if standing is None else PoolNames(standing)
        self._layouts: dict[int, list[tuple[int, str]]] = {}
        self._lookups: list[tuple[Callable[[str], str | None], dict[str | None, int]]] = []
        for spell in (str, fold, self._number, parse_well):
            keys = [spell(label) for label in labels]
            counts = Counter(keys)
            unique: dict[str | None, int] = {key: pool for pool, key in enumerate(keys) if key and counts[key] == 1}
            self._lookups.append((spell, unique))

    @staticmethod
    def _number(name: str) -> str | None:
        return pool_number(name)

    def find(self, name: str) -> int | None:
        """The index of the pool of that name, or None. "P7 rep 2" is pool "P7"."""
        pool = self._look_up(name)
        return self._look_up(_REPLICATE_ENDING.sub("", name)) if pool is None else pool

    def is_left_empty(self, name: str) -> bool:
        """Tell a pool of the standing design that this batch does not use."""
        return self.find(name) is None and self._all.find(name) is not None

    def layout(self, size: int) -> list[tuple[int, str]]:
        """The plate and well of each pool, on plates of this size."""
        if size not in self._layouts:
            self._layouts[size] = positions(self.labels, size, self.standing)
        return self._layouts[size]

    def mentioned_in(self, name: str) -> int | None:
        """The pool whose number or label is part of a longer name, such as "run3_pool07" or "north_b"."""
        if mention := _MENTION.search(fold(name)):
            return self._look_up(mention[1])
        words = (word for word in re.split(r"[ _()-]+", name[:200]) if len(word) > 1 and not word[0].isdigit())
        return next((pool for word in words if (pool := self._look_up(word)) is not None), None)

    def is_in(self, pool: int, well: str, size: int) -> bool:
        """Tell whether a worklist for plates of this size puts the pool in this well, given by name or number."""
        its = self.layout(384 if self.own_wells else size)[pool][1]
        return its == (well_of(int(well) - 1, size)[1] if well.isdigit() else well)

    def _look_up(self, name: str) -> int | None:
        for spell, pools in self._lookups:
            if (pool := pools.get(spell(name))) is not None:
                return pool
        return None

    def mostly_among(self, names: Iterable[str]) -> bool:
        """Tell whether more than half of the pools are named."""
        return 2 * len({self.find(name) for name in set(names)} - {None}) > len(self.labels)


class SampleNames(PoolNames):
    """Samples that were tested singly, in the place of pools. A file holds only a few, and "P7" is not sample "7"."""

    @staticmethod
    def _number(name: str) -> str:
        return fold(plain_label(name))

    def mentioned_in(self, name: str) -> int | None:
        """Also one that is spelt with other punctuation. That is no match, but it shows a column of names."""
        sample = self._by_letters.get(_PUNCTUATION.sub("", fold(name))) if number(name) is None else None
        return super().mentioned_in(name) if sample is None else sample

    @cached_property
    def _by_letters(self) -> dict[str, int]:
        return {_PUNCTUATION.sub("", fold(label)): sample for sample, label in enumerate(self.labels)}

    def mostly_among(self, names: Iterable[str]) -> bool:
        """Tell whether more than half of the names are of samples, or more than half of the samples are named."""
        distinct = set(names) - {""}
        return 2 * len({self.find(name) for name in distinct} - {None}) > min(len(distinct), len(self.labels))
