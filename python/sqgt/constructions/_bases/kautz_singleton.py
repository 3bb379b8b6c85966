"""Kautz-Singleton codes: each sample is a Reed-Solomon word, and each position of the word is a group of pools.

Two words of dimension k agree in fewer than k positions, so a word of length d(k - 1) + a differs from all of d
others in a positions. A position's symbols are told apart by an inner d-disjunct code, whose margin multiplies a.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from sqgt.constructions._bases.blueprint import Blueprint, from_blocks, stacked
from sqgt.constructions._shared.fields import Integers, prime_powers, small_field

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_FAMILY = "Kautz-Singleton"


def reed_solomon(messages: Integers, q: int, length: int) -> Integers:
    """Encode (n, k) messages as (n, length) words of the extended Reed-Solomon code over GF(q); length <= q + 1.

    A word starts with its message. Its checks come from a Cauchy matrix with a column of ones.
    """
    field, dimension = small_field(q), messages.shape[1]
    rows, columns = np.arange(dimension)[:, None], np.arange(dimension, length - 1)
    checks = np.hstack([np.ones_like(rows), field.inverse(field.subtract(rows, columns))])
    words = np.zeros((length, len(messages)), np.int64)
    words[:dimension] = messages.T
    for position in range(dimension, length):
        for symbols, factor in zip(words[:dimension], checks[:, position - dimension], strict=True):
            products = field.multiply(np.arange(q), factor)
            words[position] = field.add(words[position], products[symbols])
    return words.T


def _message_alphabets(n: int, dimension: int) -> list[int]:
    """Shorten the code: find the fewest symbols for each message position, largest first, that give n words."""
    from flint import fmpz

    small = int(fmpz(n).root(dimension))
    larger = next(i for i in range(dimension + 1) if (small + 1) ** i * small ** (dimension - i) >= n)
    return [small + 1] * larger + [small] * (dimension - larger)


def _words(n: int, alphabets: list[int], q: int, length: int) -> Integers:
    return reed_solomon(np.stack(np.unravel_index(np.arange(n), alphabets), axis=1), q, length)


def _concatenate(
    n: int, alphabets: list[int], q: int, length: int, inner_code: Callable[[int], Blueprint]
) -> csc_array:
    words = _words(n, alphabets, q, length)
    sizes = alphabets + [q] * (length - len(alphabets))
    built = {size: inner_code(size).build() for size in set(sizes)}
    return stacked([built[size][:, symbols] for size, symbols in zip(sizes, words.T, strict=True)])


def kautz_singleton(n: int, d: int, outer_margin: int, inner_code: Callable[[int], Blueprint]) -> Iterator[Blueprint]:
    """Yield a blueprint for each dimension; `inner_code` gives the inner code for a number of symbols."""
    for dimension in range(2, n.bit_length()):
        length, alphabets = d * (dimension - 1) + outer_margin, _message_alphabets(n, dimension)
        q = next(prime_powers(max(length - 1, alphabets[0])))
        if q >= n:
            return
        inner = [(inner_code(size), 1) for size in alphabets] + [(inner_code(q), length - dimension)]
        pools = sum(blueprint.pools * positions for blueprint, positions in inner)
        weight = sum(blueprint.weight * positions for blueprint, positions in inner)
        yield Blueprint(_FAMILY, pools, weight, functools.partial(_concatenate, n, alphabets, q, length, inner_code))


def with_group_samples(n: int, d: int, margin: int) -> Iterator[Blueprint]:
    """Yield the code of dimension 2 with one more sample inside each group, which meets any word at most once."""
    length = d + margin
    if n <= length * length:
        return
    alphabets = [max(size, length) for size in _message_alphabets(n - length, 2)]
    q = next(prime_powers(alphabets[0]))
    pools = sum(alphabets) + q * (length - 2)

    def build() -> csc_array:
        starts = np.cumsum([0, *alphabets, *[q] * (length - 2)])[:-1]
        blocks = [_words(n - length, alphabets, q, length) + starts, starts[:, None] + np.arange(length)]
        return from_blocks(np.vstack(blocks), pools)

    yield Blueprint(_FAMILY, pools, length, build)
