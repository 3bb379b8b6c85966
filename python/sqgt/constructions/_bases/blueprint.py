"""A binary code that is sized but not yet built, and the simplest ways to make one.

The margin of a d-disjunct code is the fewest pools that hold a sample and none of d others. A margin of 2e + 1
corrects e errors.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csc_array

    from sqgt.constructions._shared.fields import Integers


@dataclass(frozen=True)
class Blueprint:
    """A binary code's size, and how to build it."""

    family: str
    pools: int
    weight: int
    """No sample is in more pools than this."""
    build: Callable[[], csc_array]


def shortest(blueprints: Sequence[Blueprint]) -> Blueprint:
    """Return the blueprint with the fewest pools; among those, the one that draws least from a sample."""
    return min(blueprints, key=lambda blueprint: (blueprint.pools, blueprint.weight))


def from_blocks(blocks: Integers, pools: int) -> csc_array:
    """Return the binary matrix whose sample i is in the pools blocks[i]."""
    from scipy.sparse import csc_array

    samples, weight = blocks.shape
    starts = np.arange(samples + 1) * weight
    return csc_array((np.ones(blocks.size, np.uint8), np.sort(blocks).ravel(), starts), shape=(pools, samples))


def from_dense(matrix: NDArray[Any]) -> csc_array:
    """Return a dense matrix in the form that blueprints build."""
    from scipy.sparse import csc_array

    return csc_array(matrix)


def stacked(matrices: Sequence[csc_array]) -> csc_array:
    """Return the pools of all these matrices, which share their samples."""
    from scipy.sparse import vstack

    return vstack(matrices, format="csc")


def singly(n: int, margin: int) -> Blueprint:
    """Test every sample alone, `margin` times."""
    return Blueprint(
        "single tests", n * margin, margin, lambda: from_blocks(np.arange(n * margin).reshape(n, -1), n * margin)
    )


def repeated(blueprint: Blueprint, times: int) -> Blueprint:
    """Run every pool several times, which multiplies the margin."""
    return Blueprint(
        blueprint.family,
        blueprint.pools * times,
        blueprint.weight * times,
        lambda: stacked([blueprint.build()] * times),
    )


def beside(blueprint: Blueprint, rest: Blueprint) -> Blueprint:
    """Give the samples of `rest` pools of their own."""

    def build() -> csc_array:
        from scipy.sparse import block_diag, csc_array

        return csc_array(block_diag([blueprint.build(), rest.build()]))

    return Blueprint(blueprint.family, blueprint.pools + rest.pools, max(blueprint.weight, rest.weight), build)


def sperner(n: int) -> Blueprint:
    """Give the samples different sets of equally many pools: the shortest 1-disjunct code."""
    pools = next(m for m in itertools.count(1) if math.comb(m, m // 2) >= n)
    weight = next(w for w in itertools.count(1) if math.comb(pools, w) >= n)

    def build() -> csc_array:
        members = itertools.chain.from_iterable(itertools.combinations(range(pools), weight))
        return from_blocks(np.fromiter(members, np.int64, n * weight).reshape(n, weight), pools)

    return Blueprint("Sperner", pools, weight, build)
