"""Disjunct codes from block designs: points are pools, and blocks are samples.

Blocks of w points that share at most s have margin w - d s against d others.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sqgt.constructions._bases import designs
from sqgt.constructions._bases.blueprint import Blueprint, from_blocks
from sqgt.constructions._shared.fields import Integers, prime_powers

if TYPE_CHECKING:
    from scipy.sparse import csc_array

# A design is built whole before it is cut down, so one far larger than needed is not considered.
_MOST_BLOCKS_PER_SAMPLE = 8


@dataclass(frozen=True)
class Packing:
    """Blocks of `weight` points, any two of which share at most `overlap`."""

    family: str
    points: int
    blocks: int
    weight: int
    overlap: int
    build: Callable[[], Integers]

    def derived(self) -> Packing:
        """Keep the blocks through the busiest point, and remove that point."""

        def build() -> Integers:
            blocks = self.build()
            point = np.bincount(blocks.ravel()).argmax()
            through = blocks[(blocks == point).any(axis=1)]
            rest = through[through != point].reshape(len(through), -1)
            return np.asarray(rest - (rest > point))

        blocks = -(-self.blocks * self.weight // self.points)
        return Packing(self.family, self.points - 1, blocks, self.weight - 1, self.overlap - 1, build)

    def points_for(self, n: int) -> int:
        """Count the points left after removing quietest points, with their blocks, while n blocks surely remain."""
        points, blocks = self.points, self.blocks
        while (fewer := blocks - blocks * self.weight // points) >= n:
            points, blocks = points - 1, fewer
        return points


def _cut_down(packing: Packing, n: int, points: int, pools: int) -> csc_array:
    """Keep n blocks on `points` points; the first `pools` of those points are the pools."""
    blocks = packing.build()
    matrix = from_blocks(blocks, packing.points)
    through = matrix.tocsr()
    loads = np.bincount(blocks.ravel(), minlength=packing.points)
    kept_points, kept_blocks = np.ones(packing.points, bool), np.ones(len(blocks), bool)
    for _ in range(packing.points - points):
        point = np.flatnonzero(kept_points)[loads[kept_points].argmin()]
        lost = through.indices[through.indptr[point] : through.indptr[point + 1]]
        loads -= np.bincount(blocks[lost[kept_blocks[lost]]].ravel(), minlength=packing.points)
        kept_points[point], kept_blocks[lost] = False, False
    return matrix[:, np.flatnonzero(kept_blocks)[:n]][np.flatnonzero(kept_points)[:pools]]


@functools.cache
def golay_packings() -> tuple[Packing, ...]:
    """Return the Golay code's octads, dodecads and Nordstrom-Robinson words, and the designs derived from them."""
    packings = [
        Packing("Golay", 24, 759, 8, 4, functools.partial(designs.golay_blocks, 8)),
        Packing("Golay", 24, 2576, 12, 8, functools.partial(designs.golay_blocks, 12)),
        Packing("Golay", 16, 112, 6, 3, designs.nordstrom_robinson_blocks),
    ]
    for packing in packings:
        if packing.overlap > 1:
            packings.append(packing.derived())
    return tuple(packings)


def _triple_systems(n: int) -> Iterator[Packing]:
    points = next(v for v in itertools.count(math.isqrt(6 * n) | 1, 2) if designs.triple_count(v) >= n)
    build = functools.partial(designs.triple_system, points)
    yield Packing("Steiner triples", points, designs.triple_count(points), 3, 1, build)


def _inversive_planes(n: int, least_weight: int) -> Iterator[Packing]:
    q = next(q for q in prime_powers(max(least_weight - 1, int(n ** (1 / 3)))) if q**3 + q >= n)
    yield Packing("inversive plane", q * q + 1, q**3 + q, q + 1, 2, functools.partial(designs.inversive_plane, q))


def packing_blueprints(n: int, d: int, margin: int) -> Iterator[Blueprint]:
    """Yield a blueprint for each design that has n blocks and this margin."""
    for packing in (*_triple_systems(n), *_inversive_planes(n, 2 * d + margin), *golay_packings()):
        # Each spare unit of margin lets one pool go while its samples stay.
        spare = packing.weight - d * packing.overlap - margin
        if spare >= 0 and n <= packing.blocks <= _MOST_BLOCKS_PER_SAMPLE * n:
            points = packing.points_for(n)
            build = functools.partial(_cut_down, packing, n, points, points - spare)
            yield Blueprint(packing.family, points - spare, packing.weight, build)
