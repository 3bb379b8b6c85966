"""Classical block designs, each as an array with one block of points in a row."""

from __future__ import annotations

import itertools

import numpy as np

from sqgt.constructions._shared.fields import Integers, small_field

_GOLAY_GENERATOR = 0b1100_0111_0101


def triple_count(points: int) -> int:
    """Return the number of blocks of `triple_system`."""
    return points * (points - 1) // 6 - (points % 6 == 5)


def triple_system(points: int) -> Integers:
    """Return the most triples on an odd number of points with no pair twice: Steiner's system, if one exists.

    These are the constructions of Bose and Skolem: three copies of a commutative quasigroup, and up to two more
    points.
    """
    size, spare = divmod(points, 3)
    half, first_spare = size // 2, 3 * size

    def point(element: int, copy: int) -> int:
        return 3 * element + copy % 3

    def twin(element: int) -> int:
        return element - (-1) ** element if spare == 2 and element else element

    def product(a: int, b: int) -> int:
        total = (a + b) % size
        return twin(total // 2 + (size - half) * (total % 2))

    pairs, copies = itertools.combinations(range(size), 2), range(3)
    blocks = [(point(a, c), point(b, c), point(product(a, b), c + 1)) for a, b in pairs for c in copies]
    if spare == 2:
        blocks += [(first_spare + a % 2, point(a, c), point(twin(a), c + 1)) for a in range(1, size) for c in copies]
        blocks += [(first_spare, 0, 1), (first_spare, first_spare + 1, 2)]
    else:
        blocks += [(point(a, 0), point(a, 1), point(a, 2)) for a in range(half if spare else size)]
    if spare == 1:
        blocks += [(first_spare, point(half + a, c), point(a, c + 1)) for a in range(half) for c in copies]
    return np.array(blocks)


def inversive_plane(q: int) -> Integers:
    """Return S(3, q + 1, q^2 + 1): the circles and lines of GF(q^2), with one point at infinity on every line."""
    field, infinity = small_field(q * q), q * q
    circles = field.powers.reshape(q + 1, q - 1).T
    directions = np.pad(field.powers.reshape(q - 1, q + 1).T, ((0, 0), (0, 1)))
    # A line through zero is moved along another one to give each of its parallels once.
    lines = field.add(directions[:, None, :], np.roll(directions, 1, axis=0)[:, :, None]).reshape(-1, q)
    moved_circles = field.add(circles, np.arange(infinity)[:, None, None]).reshape(-1, q + 1)
    return np.vstack([moved_circles, np.pad(lines, ((0, 0), (0, 1)), constant_values=infinity)])


def golay_blocks(weight: int) -> Integers:
    """Return the words of one weight in the extended Golay code; those of weight 8 are S(5, 8, 24)."""
    words = np.zeros(1, np.int64)
    for shift in range(12):
        words = np.concatenate([words, words ^ (_GOLAY_GENERATOR << shift | 1 << 23)])
    bits = words[:, None] >> np.arange(24) & 1
    return np.nonzero(bits[bits.sum(axis=1) == weight])[1].reshape(-1, weight)


def nordstrom_robinson_blocks() -> Integers:
    """Return 112 blocks of 6 on 16 points: what the octads meeting one octad in its first and one more point leave."""
    octads = golay_blocks(8)
    shared = np.isin(octads, octads[0])
    chosen = (shared.sum(axis=1) == 2) & (octads == octads[0, 0]).any(axis=1)
    outside = np.setdiff1d(np.arange(24), octads[0])
    return np.reshape(np.searchsorted(outside, octads[chosen][~shared[chosen]]), (-1, 6))
