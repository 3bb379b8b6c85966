"""Checks of arguments. Each returns the value in its plain form, or says what is wrong with it."""

import numbers
import operator
import reprlib
import sys
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


def whole(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """An integer in a range. Floats and bools are refused rather than cast."""
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, but it is {reprlib.repr(value)}.")
    number = operator.index(value)
    if number < least:
        raise ValueError(f"{name} is {number}. Give {least} or more.")
    if most is not None and number > most:
        raise ValueError(f"{name} is {number:,} but the limit is {most:,}. Give a smaller value.")
    return number


def real(name: str, value: Any) -> float:
    """A number, which may still be NaN or infinite."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, but it is {reprlib.repr(value)}.")
    return float(value)


def probability(name: str, value: Any) -> float:
    """A number from 0 to 1."""
    number = real(name, value)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} is {value}. Give a probability from 0 to 1.")
    return number


def one_of(name: str, value: T, choices: Collection[str]) -> T:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {reprlib.repr(value)}. Choose one of: {', '.join(choices)}.")
    return value


def instance(name: str, value: Any, kind: type[T]) -> T:
    """One of the library's own values, such as a Code or a Quantizer."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a sqgt.{kind.__name__}, but it is {reprlib.repr(value)}.")
    return value


def numeric_array(name: str, values: Any) -> NDArray[Any]:
    """An array of bools, integers or floats, not copied if it is one already."""
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
        values = np.where(values.mask, np.nan, values.data) if values.mask.any() else values.data
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths. Give every row the same length.") from None
    if array.dtype.kind == "O" and (pandas := sys.modules.get("pandas")):
        array = np.where(pandas.isna(array), None, array)  # type: ignore[call-overload]
    if array.dtype.kind == "O" and all(
        item is None or isinstance(item, numbers.Real | np.bool_) for item in array.flat
    ):
        try:
            return array.astype(np.float64)
        except OverflowError:
            raise ValueError(f"{name} holds a number that is far too large. Check its values.") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, but it is {reprlib.repr(values)}.")
    return array


def first_unfit(array: NDArray[Any], most: int) -> tuple[tuple[int, ...], str] | None:
    """The place of the first value that is not a whole number from 0 to `most`, and what is wrong with it."""
    if array.size == 0 or array.dtype.kind == "b":
        return None
    if array.dtype.kind == "f":
        array = array.astype(np.promote_types(array.dtype, np.float64), copy=False)
        unfit = ~((array >= 0) & (array <= most) & (array == np.floor(array)))
    else:
        # Read as unsigned, a negative number is huge, so that one pass checks both ends.
        if array.view(array.dtype.str.replace("i", "u")).max() <= min(most, np.iinfo(array.dtype).max):
            return None
        unfit = (array < 0) | (array > most)
    if not unfit.any():
        return None
    place = tuple(int(axis) for axis in np.unravel_index(np.argmax(unfit), array.shape))
    value = array[place]
    if np.isnan(value):
        return place, "NaN"
    fault = "negative" if value < 0 else f"above {most:,}" if value > most else "fractional"
    return place, f"{fault} ({value})"
