"""Puts values that come with labels into the design's order: mappings, and pandas objects, which are never imported."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._model.labels import checked_labels
from sqgt._runtime.checks import numeric_array


def is_pandas(values: object) -> bool:
    """Is this a Series or a DataFrame?"""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.Series | pandas.DataFrame)


def own_labels(index: Any) -> list[Any] | None:
    """The labels of a pandas index, or None if it only counts from 0, in order."""
    labels: list[Any] = index.tolist()
    return None if index.dtype.kind in "iu" and labels == list(range(len(labels))) else labels


def aligned(name: str, values: Any, labels: Callable[[], Sequence[str]], noun: str) -> NDArray[Any]:
    """A numeric array whose last axis follows `labels()`, which name pools or samples, as `noun` says.

    Unlabelled values stay as they are. The labels of a table may be on either axis, and a mapping may hold lists.
    """
    if isinstance(values, list | tuple) and any(isinstance(row, Mapping) or is_pandas(row) for row in values):
        return numeric_array(name, [aligned(name, row, labels, noun) for row in values])
    if isinstance(values, Mapping):
        return numeric_array(name, list(values.values()))[_order(name, values, labels(), noun)].T
    array = numeric_array(name, values)
    if not is_pandas(values):
        return array
    keys = own_labels(values.axes[-1])
    down = own_labels(values.index) if array.ndim == 2 else None
    if down is not None and _names(down, labels()) and (keys is None or not _names(keys, labels())):
        if keys is None and len(down) == array.shape[1] and values.index.dtype.kind in "iu":
            raise ValueError(
                f"{name} is square, and its row numbers could be the {noun}s or only count the rows. "
                f"Label its columns with the {noun}s, or give plain values with a column for each."
            )
        return array[_order(name, down, labels(), noun)].T
    return array if keys is None else array[..., _order(name, keys, labels(), noun)]


def labelled_matrix(frame: Any, samples: Any, pools: Any) -> tuple[NDArray[Any], Any, Any]:
    """The amounts of a DataFrame, with the labels of its samples and pools.

    Labels that are given rename, unless they are the frame's own in another order: then the amounts follow them.
    """
    matrix = numeric_array("matrix", frame)
    chosen = [pools, samples]
    for axis, keys in enumerate(map(own_labels, frame.axes) if matrix.ndim == 2 else ()):
        if chosen[axis] is None:
            chosen[axis] = keys and list(map(_text, keys))
        elif keys is not None:
            noun = ("pools", "samples")[axis]
            labels = chosen[axis] = checked_labels(noun, chosen[axis], len(keys))
            if _names(keys, labels):
                matrix = matrix.take(_order("matrix", keys, labels, noun), axis)
    return matrix, chosen[1], chosen[0]


def _text(key: object) -> str:
    return str(int(key) if isinstance(key, float) and key.is_integer() else key)


def _names(keys: Iterable[object], labels: Sequence[str]) -> bool:
    return set(map(_text, keys)) == set(labels)


def _order(name: str, keys: Iterable[object], labels: Sequence[str], noun: str) -> NDArray[np.intp]:
    """The place of each label among the keys."""
    texts = list(map(_text, keys))
    places = {text: place for place, text in enumerate(texts)}
    positional = f'Use the design\'s labels, such as "{labels[0]}", or give plain values in its order.'
    if len(places) < len(texts):
        raise ValueError(f'{name} has the label "{Counter(texts).most_common(1)[0][0]}" twice. Give each {noun} once.')
    known = set(labels)
    for text in texts:
        if text not in known:
            raise ValueError(f'{name} has the label "{text}", which is no {noun} of the design. {positional}')
    for label in labels:
        if label not in places:
            gap = ", or NaN if it is missing" if noun == "pool" else ""
            raise ValueError(f'{name} has no value for {noun} "{label}". Give one{gap}.')
    return np.array([places[label] for label in labels], np.intp)
