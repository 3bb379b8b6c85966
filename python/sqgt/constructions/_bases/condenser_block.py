"""A strong lossless condenser, and the building block of Construction 8 that is made from it.

The block follows Cheraghchi, "Improved Constructions for Non-adaptive Threshold Group Testing". The condenser's outputs
are split into groups. There is a pool for each seed and each u outputs of one group, and it holds the samples that
the seed maps to one of them.

Lemma. Take a set of s samples, and at most s others. At least `good_seeds` pools hold exactly u of the set and none
of the others.

Proof. Under a seed, call a member clear if no other of the 2s samples shares its output. With more than
(u - 1) * groups clear members, some group has u of them, and their outputs name a good pool. A member meets each
other sample under at most `agreements` seeds, so members are unclear at most agreements * s * (2s - 1) times in all,
and a seed without a good pool takes s - (u - 1) * groups of those.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sqgt.constructions._bases.kautz_singleton import reed_solomon
from sqgt.constructions._shared.fields import Integers, prime_powers

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Condenser:
    """Maps a sample and a seed to one symbol of the sample's Reed-Solomon word over GF(outputs).

    Two samples agree under at most `agreements` seeds. So on any K samples it is lossless, with an error (the average
    share of outputs lost to collisions) of at most (K - 1) * agreements / (2 * seeds).
    """

    outputs: int
    seeds: int
    agreements: int

    def table(self, n: int) -> Integers:
        """The output of each sample under each seed, as an (n, seeds) array."""
        messages = np.stack(np.unravel_index(np.arange(n), [self.outputs] * (self.agreements + 1)), axis=1)
        return reed_solomon(messages, self.outputs, self.seeds)


@dataclass(frozen=True)
class Block:
    """A building block for n samples, sized but not built."""

    n: int
    u: int
    groups: int
    condenser: Condenser

    @property
    def pools(self) -> int:
        """How many pools the block has."""
        size, larger = divmod(self.condenser.outputs, self.groups)
        subsets = larger * math.comb(size + 1, self.u) + (self.groups - larger) * math.comb(size, self.u)
        return self.condenser.seeds * subsets

    @property
    def weight(self) -> int:
        """No sample is in more pools than this."""
        return self.condenser.seeds * math.comb((self.condenser.outputs - 1) // self.groups, self.u - 1)

    def build(self) -> "csr_array[np.bool_]":
        """Which samples each pool holds."""
        from scipy.sparse import csr_array, vstack

        outputs = self.condenser.outputs
        groups = (range(first, outputs, self.groups) for first in range(self.groups))
        subsets = np.array([subset for group in groups for subset in itertools.combinations(group, self.u)])
        rows = np.repeat(np.arange(len(subsets)), self.u)
        holds_output = csr_array((np.ones(subsets.size, bool), (rows, subsets.ravel())), shape=(len(subsets), outputs))
        return vstack([holds_output[:, output] for output in self.condenser.table(self.n).T], format="csr")


def _blocks(n: int, u: int, sizes: range, good_seeds: int) -> Iterator[Block]:
    from flint import fmpz

    most_groups = 1 if u == 1 else (sizes[0] - 1) // (u - 1)
    for groups in (1 << bits for bits in range(most_groups.bit_length())):
        for agreements in range(1, max(n.bit_length(), 2)):
            # The count of bad seeds is convex in s, so it peaks at one end.
            bad_seeds = max(agreements * s * (2 * s - 1) // (s - (u - 1) * groups) for s in (sizes[0], sizes[-1]))
            seeds = bad_seeds + good_seeds
            fewest_symbols = int(fmpz(n - 1).root(agreements + 1)) + 1
            outputs = next(prime_powers(max(seeds - 1, fewest_symbols, u * groups)))
            yield Block(n, u, groups, Condenser(outputs, seeds, agreements))


def shortest_block(n: int, u: int, sizes: range, good_seeds: int) -> Block:
    """The block with the fewest pools for which the lemma holds at every one of these set sizes, all u or more."""
    return min(_blocks(n, u, sizes, good_seeds), key=lambda block: block.pools)
