"""Construction 8: explicit binary separable codes from a lossless condenser, for a first threshold above 1.

Every pool is the union of a pool of a building block and a pool of a d-disjunct code. Given two sets, pick a sample
that only the larger has. A block has a pool with one less than the first threshold of the larger set's remaining
samples, and none that only the smaller set has. The disjunct code has a pool with the picked sample and none of the
smaller set. In their union only the larger set reaches the threshold.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sqgt._model.code import Code
from sqgt._model.guarantee import Guarantee
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.progress import Progress
from sqgt.constructions._bases.base import Base, disjunct_base
from sqgt.constructions._bases.blueprint import Blueprint
from sqgt.constructions._bases.condenser_block import Block, shortest_block
from sqgt.constructions._bases.given import BaseLike, GivenBase
from sqgt.constructions._shared.binary_condition import fewest_positives
from sqgt.constructions._shared.request import Refusal, Request, check_size

_HIGHEST_FIRST_THRESHOLD = 64


def entropy_ladder(min_d: int, d: int) -> range:
    """The entropy k of each block's condenser. Block k serves sets of more than 2**(k - 2), up to 2**(k - 1).

    Together they serve min_d - 1 to d - 1. The paper starts from the first threshold instead, and then stops short.
    """
    return range((min_d - 2).bit_length() + 1, (d - 2).bit_length() + 2)


def block_sizes(min_d: int, d: int) -> list[range]:
    """The set sizes that each block serves."""
    return [range(max(2**k // 4 + 1, min_d - 1), min(2**k // 2 + 1, d)) for k in entropy_ladder(min_d, d)]


def checked_min_d(quantizer: Quantizer, alpha: int, d: int) -> int:
    """The fewest positives that the construction covers, if it serves this quantizer."""
    min_d = fewest_positives(quantizer, alpha, d)
    first = quantizer.least_sum(1)
    if not 2 <= first <= _HIGHEST_FIRST_THRESHOLD:
        raise Refusal(f"the first threshold is {first}. Give one from 2 to {_HIGHEST_FIRST_THRESHOLD}.")
    return min_d


@dataclass(frozen=True)
class _Layout:
    blocks: list[Block]
    disjunct: Blueprint
    guarantee: Guarantee

    @property
    def pools(self) -> int:
        return sum(block.pools for block in self.blocks) * self.disjunct.pools


def _disjunct_factors(request: Request, given: GivenBase | None) -> list[tuple[Base, int]]:
    """The disjunct codes worth trying, each with the errors that it corrects. The blocks correct the rest."""
    shares = [request.e >> halvings for halvings in range(request.e.bit_length() + 1)]
    if given is None:
        return [(disjunct_base(request.n, request.most_positives, errors), errors) for errors in shares]
    given.require_width(request.n)
    for errors in shares[:-1]:
        with suppress(ValueError):
            return [(given.proven(replace(request, e=errors), ["disjunct"]), errors)]
    return [(given.proven(replace(request, e=0), ["disjunct"]), 0)]


def _shortest_layout(request: Request, alpha: int, given: GivenBase | None) -> _Layout:
    n, d, e = request.n, request.most_positives, request.e
    min_d = checked_min_d(request.quantizer, alpha, request.d)
    request.require_samples(min_d)

    def layout(base: Base, base_errors: int) -> _Layout:
        # The good pools of the two factors multiply, and 2e + 1 are needed.
        good_seeds = -(-(2 * e + 1) // (2 * base_errors + 1))
        blocks = [shortest_block(n, request.unit - 1, sizes, good_seeds) for sizes in block_sizes(min_d, d)]
        return _Layout(blocks, base.blueprint, Guarantee(kind="separable", min_d=min_d, d=d, e=e, basis=base.basis))

    return min((layout(*factor) for factor in _disjunct_factors(request, given)), key=lambda option: option.pools)


def condenser_binary_pools(
    n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, alpha: int = 1, base: BaseLike | None = None
) -> int:
    """The number of pools of `condenser_binary`, also where that is too many to build."""
    return _shortest_layout(Request.checked(n, d, quantizer, q, e), alpha, GivenBase.of(base)).pools


def condenser_binary(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    alpha: int = 1,
    base: BaseLike | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Code:
    """Construction 8: an explicit code of amounts 0 and 1 that is (min_d:d)-separable.

    `min_d` is threshold number `alpha`. The code is of theoretical interest: at the sizes of a lab it has far more
    pools than samples, and `random_binary` has far fewer. `base` is its d-disjunct factor, as in `scaled_disjunct`,
    but need not correct errors itself.

    >>> import sqgt
    >>> condenser_binary(16, 3, sqgt.Quantizer([2]))
    <Code: 384 pools x 16 samples, Quantizer.uniform(2, levels=2), (2:3)-separable (theorem)>
    """
    from scipy.sparse import vstack

    request = Request.checked(n, d, quantizer, q, e)
    layout = _shortest_layout(request, alpha, GivenBase.of(base, threads, progress))
    block_pools, disjunct_pools = layout.pools // layout.disjunct.pools, layout.disjunct.pools
    weight = sum(block.weight for block in layout.blocks) * disjunct_pools + layout.disjunct.weight * block_pools
    check_size(layout.pools, request.n, weight * request.n)
    blocks = vstack([block.build() for block in layout.blocks], format="csr")
    disjunct = layout.disjunct.build().tocsr().astype(np.bool_)
    block_pool, disjunct_pool = np.divmod(np.arange(layout.pools), disjunct_pools)
    return Code(blocks[block_pool] + disjunct[disjunct_pool], quantizer)._proven(layout.guarantee)
