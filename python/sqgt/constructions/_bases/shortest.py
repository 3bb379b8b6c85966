"""Choose the shortest base for (n, d, e), without building any."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from sqgt.constructions._bases.bch import MOST_LOCATED, BchCode
from sqgt.constructions._bases.blueprint import Blueprint, beside, repeated, shortest, singly, sperner
from sqgt.constructions._bases.kautz_singleton import kautz_singleton, with_group_samples
from sqgt.constructions._bases.packings import packing_blueprints

# No design here has a larger margin than the Golay code's 4 without growing with it.
_MOST_INNER_MARGIN = 4
# A full design with a few samples tested singly beside it can beat the next larger design.
_MOST_TESTED_SINGLY = 12


def _families(n: int, d: int, margin: int) -> Iterator[Blueprint]:
    yield singly(n, margin)
    if n <= d + 1:
        return
    if d == 1 and margin // 2 <= MOST_LOCATED:
        yield sperner(n) if margin == 1 else BchCode(n, 1, margin // 2).with_complement()
    yield from packing_blueprints(n, d, margin)
    yield from with_group_samples(n, d, margin)
    for inner_margin in range(1, min(margin, _MOST_INNER_MARGIN) + 1):
        outer_margin = -(-margin // inner_margin)
        yield from kautz_singleton(n, d, outer_margin, functools.partial(_inner_code, d=d, margin=inner_margin))
        if outer_margin > 1:
            yield repeated(_inner_code(n, d, inner_margin), outer_margin)


@functools.lru_cache(maxsize=4096)
def _in_one_family(n: int, d: int, margin: int) -> Blueprint:
    return shortest(list(_families(n, d, margin)))


def _inner_code(n: int, d: int, margin: int) -> Blueprint:
    # Pooling so few symbols saves next to nothing, and trying would make the search long when d is large.
    return singly(n, margin) if n <= d * d else _in_one_family(n, d, margin)


def shortest_disjunct(n: int, d: int, e: int) -> Blueprint:
    """Return the shortest binary d-disjunct code for n samples that corrects e errors."""
    margin = 2 * e + 1
    extras = range(1, min(n - 1, _MOST_TESTED_SINGLY) + 1)
    padded = (beside(_in_one_family(n - k, d, margin), singly(k, margin)) for k in extras)
    return shortest([_in_one_family(n, d, margin), *padded])
