"""A base: a binary code, with what it separates and how its results are read."""

from dataclasses import dataclass
from typing import Literal

from sqgt._model.guarantee import Basis
from sqgt.constructions._bases.bch import MOST_LOCATED, BchCode
from sqgt.constructions._bases.blueprint import Blueprint, from_dense
from sqgt.constructions._bases.bose_chowla import shortest_bose_chowla
from sqgt.constructions._bases.shortest import shortest_disjunct

Reading = Literal["disjunct", "bch", "bose_chowla", "boolean", "adder"]
"""The last two are separable codes of unknown structure, which only a search decodes."""


@dataclass(frozen=True)
class Base:
    """A binary code for `width` samples. One that `needs_counts` is separable only for the adder."""

    blueprint: Blueprint
    width: int
    reading: Reading
    needs_counts: bool = False
    field_size: int = 0
    basis: Basis = "theorem"


def _shortest(*bases: Base) -> Base:
    return min(bases, key=lambda base: base.blueprint.pools)


def disjunct_base(width: int, d: int, e: int) -> Base:
    """The shortest d-disjunct base."""
    return Base(shortest_disjunct(width, d, e), width, "disjunct")


def boolean_base(width: int, d: int, e: int) -> Base:
    """The shortest base that is (0:d)-separable when a pool is only negative or positive."""
    disjunct = disjunct_base(width, d, e)
    if d > 1 or e > MOST_LOCATED:
        return disjunct
    return _shortest(disjunct, Base(BchCode(width, 1, e).blueprint(), width, "bch"))


def adder_base(width: int, d: int, e: int) -> Base:
    """The shorter of the BCH and Bose-Chowla bases, which are (0:d)-separable when pools count their positives."""
    d = min(d, width)
    if max(d, e) > MOST_LOCATED:
        return disjunct_base(width, d, e)
    bch = Base(BchCode(width, d, e).blueprint(), width, "bch", needs_counts=True)
    numbers = None if e else shortest_bose_chowla(width, d, 2)
    if numbers is None:
        return bch
    blueprint = Blueprint("Bose-Chowla", numbers.pools, numbers.pools, lambda: from_dense(numbers.matrix()))
    return _shortest(bch, Base(blueprint, width, "bose_chowla", needs_counts=True, field_size=numbers.field_size))
