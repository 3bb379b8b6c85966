"""How the instrument turns a pool's sum into a level."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqgt._core import model as core
from sqgt._runtime.checks import first_unfit, numeric_array, whole
from sqgt._runtime.limits import MAX_LEVELS, MAX_THRESHOLD


@dataclass(frozen=True, init=False, repr=False)
class Quantizer:
    """Turns a sum into a level: the number of thresholds that the sum reaches. The top level is open-ended.

    `levels` and `thresholds` are None if it never saturates. `step` is None unless the thresholds are its multiples.

    >>> Quantizer([2, 3, 5])([0, 1, 2, 4, 99]).tolist()
    [0, 0, 1, 2, 3]
    >>> Quantizer([2, 4, 6]) == Quantizer.uniform(2, levels=4)
    True
    """

    step: int | None
    levels: int | None
    _uneven: tuple[int, ...]
    _native: core.Quantizer = field(compare=False)

    def __init__(self, thresholds: Iterable[int]) -> None:
        if not isinstance(thresholds, Iterable):
            raise TypeError(f"thresholds must be a list such as [2, 3, 5], but it is {thresholds!r}.")
        values = _checked_thresholds(thresholds)
        native = core.Quantizer(values)
        self._set(native, len(values) + 1, () if native.step else values)

    def _set(self, native: core.Quantizer, levels: int | None, uneven: tuple[int, ...]) -> None:
        self.__dict__.update(step=native.step, levels=levels, _uneven=uneven, _native=native)

    @classmethod
    def uniform(cls, step: int, levels: int | None = None) -> Self:
        """`sum // step`, capped at `levels - 1` when `levels` is given."""
        step = whole("step", step, 1, MAX_THRESHOLD)
        levels = None if levels is None else whole("levels", levels, 2, MAX_LEVELS)
        quantizer = cls.__new__(cls)
        quantizer._set(core.Quantizer.uniform(step, levels), levels, ())
        return quantizer

    @classmethod
    def boolean(cls) -> Self:
        """Classical group testing: a pool is negative or positive."""
        return cls.uniform(1, 2)

    @classmethod
    def adder(cls) -> Self:
        """Quantitative group testing: the level is the sum itself."""
        return cls.uniform(1)

    @property
    def thresholds(self) -> tuple[int, ...] | None:
        """The least sum of each level from 1 up, or None if there is no top level."""
        if self.step is None:
            return self._uneven
        return None if self.levels is None else tuple(range(self.step, self.step * self.levels, self.step))

    def least_sum(self, level: int) -> int:
        """The least sum that reads `level`."""
        level = whole("level", level, 0, None if self.levels is None else self.levels - 1)
        if self.step is None:
            return self._uneven[level - 1] if level else 0
        return self.step * level

    def __call__(self, sums: ArrayLike) -> NDArray[np.int64]:
        """The level of each sum."""
        array = numeric_array("sums", sums)
        if unfit := first_unfit(array, 2**62):
            raise ValueError(f"a sum is {unfit[1]}. Give whole numbers, 0 or more.")
        array = array.astype(np.int64, copy=False)
        if self.step is None:
            return np.searchsorted(self._uneven, array, side="right")
        levels: NDArray[np.int64] = array // self.step
        return levels if self.levels is None else np.minimum(levels, self.levels - 1)

    def _fields(self) -> dict[str, Any]:
        return {"thresholds": self.thresholds} if self.step is None else {"step": self.step, "levels": self.levels}

    def __reduce__(self) -> tuple[Any, ...]:
        return (type(self), (self._uneven,)) if self.step is None else (self.uniform, (self.step, self.levels))

    def __repr__(self) -> str:
        if self.step is None:
            return f"Quantizer({list(self._uneven)})"
        if self.step == 1 and self.levels in (2, None):
            return "Quantizer.boolean()" if self.levels else "Quantizer.adder()"
        return f"Quantizer.uniform({self.step}{'' if self.levels is None else f', levels={self.levels}'})"


def _checked_thresholds(thresholds: Iterable[int]) -> tuple[int, ...]:
    array = numeric_array("thresholds", list(islice(thresholds, MAX_LEVELS)))
    if array.ndim != 1 or not 1 <= array.size < MAX_LEVELS:
        raise ValueError(f"thresholds must be a flat list of 1 to {MAX_LEVELS - 1:,} numbers, such as [2, 3, 5].")
    if unfit := first_unfit(array, MAX_THRESHOLD):
        raise ValueError(f"one of the thresholds is {unfit[1]}. Give whole numbers from 1 to {MAX_THRESHOLD:,}.")
    values = tuple(array.astype(np.int64).tolist())
    if values[0] == 0:
        raise ValueError("thresholds start with 0, which every sum reaches. Leave it out.")
    for lower, upper in pairwise(values):
        if upper <= lower:
            raise ValueError(
                f"thresholds must be sorted and strictly increasing, but {upper} follows {lower}. "
                "Sort them and drop repeats."
            )
    return values
