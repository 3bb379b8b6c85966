"""Checks a user's sets of samples, and lays them out for C++."""

import reprlib
from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sqgt._runtime.checks import numeric_array

_BOOLS = frozenset((bool, np.bool_))


class Sets(NamedTuple):
    """Sets one after another. `starts` is empty when all have the `largest` size."""

    samples: NDArray[np.int64]
    starts: NDArray[np.uintp]
    count_of_sets: int
    largest: int


def laid_out(sets: Any, samples: int) -> Sets:
    """From a (B, k) array or from lists of any lengths."""
    if hasattr(sets, "__array__") and np.ndim(sets) == 2:
        array = np.asanyarray(sets)
        return Sets(_indices(array, samples), np.empty(0, np.uintp), *array.shape)
    rows = [_listed(row, "each set") for row in _listed(sets, "sets")]
    sizes = [len(row) for row in rows]
    members = list(chain.from_iterable(rows))
    if not _BOOLS.isdisjoint(map(type, members)):
        raise TypeError("a set holds True or False. Give sample indices; for a mask, numpy.flatnonzero(mask).")
    flat = numeric_array("a set", members)
    if flat.ndim != 1:
        raise ValueError("each set must be a flat list of sample indices. For a batch of sets, call syndromes.")
    return Sets(_indices(flat, samples), np.cumsum([0, *sizes], dtype=np.uintp), len(rows), max(sizes, default=0))


def _listed(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(
            f"{name} must be a list, but it is {reprlib.repr(values)}. Give sample indices, such as [1, 19]."
        )
    return list(values)


def _indices(array: NDArray[Any], samples: int) -> NDArray[np.int64]:
    array = numeric_array("sets", array)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(
            f"sample indices must be integers, but they are {array.dtype}. For a mask, give numpy.flatnonzero(mask)."
        )
    # C++ checks the range, except for what the conversion below would wrap.
    if array.size and array.dtype.kind == "u" and array.itemsize == 8 and array.max() >= samples:
        raise ValueError(f"sample index {array.max()} is out of range. Give indices from 0 to {samples - 1}.")
    return np.require(array, np.int64, ["C", "ALIGNED"])
