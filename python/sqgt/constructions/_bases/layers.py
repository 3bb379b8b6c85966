"""Copies of a base side by side, each with a larger amount: the shape of Constructions 1, 3, 4 and 6.

The amounts are 1, 1 + d, 1 + d + d^2, ... units, so that d samples of lower layers never add up to one of a higher.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, get_args

import numpy as np

from sqgt._decode import decode
from sqgt._model.code import Code
from sqgt._model.guarantee import Guarantee, Kind
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import one_of, whole
from sqgt._runtime.limits import MAX_AMOUNT, MAX_ENTRIES, MAX_POOLS, MAX_SAMPLES
from sqgt.constructions._bases.base import Base, Reading
from sqgt.constructions._bases.bch import MOST_LOCATED, BchCode
from sqgt.constructions._bases.bose_chowla import BoseChowlaCode, check_field
from sqgt.constructions._shared.fields import Integers
from sqgt.constructions._shared.levels import multiples
from sqgt.constructions._shared.request import Request, check_size
from sqgt.constructions._shared.stored import StoredDecoder


def layer_weights(d: int, most_units: int) -> list[int]:
    """The amount of each layer in units, as far as `most_units` allows. Their number is the paper's K."""
    weights = [1]
    while (following := weights[-1] * d + 1) <= most_units:
        weights.append(following)
    return weights


@dataclass(frozen=True)
class Layout:
    """As many layers of a base as the request's samples fill, the first with the amount `unit`."""

    request: Request
    base: Base
    unit: int

    @property
    def pools(self) -> int:
        """The number of pools."""
        return self.base.blueprint.pools

    @property
    def entries(self) -> int:
        """An upper bound on the number of nonzero amounts."""
        return self.request.n * self.base.blueprint.weight

    def build(self, kind: Kind) -> Code:
        """The code, with its guarantee and decoder."""
        request, base = self.request, self.base
        layers, columns = np.divmod(np.arange(request.n), base.width)
        amounts = self.unit * np.array(layer_weights(request.most_positives, (request.q - 1) // self.unit))[layers]
        matrix = base.blueprint.build()[:, columns]
        matrix.data = np.repeat(amounts.astype(np.uint16), np.diff(matrix.indptr))
        decoder = PeelingDecoder(
            request.most_positives, request.e, self.unit, base.width, base.reading, base.field_size
        )
        # One layer of unknown structure leaves nothing to peel, and `decode` searches it anyway.
        plain = base.width >= request.n and base.reading in ("boolean", "adder")
        return Code(matrix, request.quantizer)._proven(request.guarantee(kind, base.basis), None if plain else decoder)


def shortest_layout(layouts: Iterable[Layout]) -> Layout:
    """The first of the shortest layouts within the limits."""
    best = min(layouts, key=lambda layout: (layout.entries > MAX_ENTRIES, layout.pools))
    check_size(best.pools, best.request.n, best.entries)
    return best


@dataclass(frozen=True)
class PeelingDecoder(StoredDecoder):
    """Decodes the top layer with the base's decoder, subtracts its positives, and goes on to the next."""

    name: ClassVar[str] = "peeling"

    d: int
    e: int
    unit: int
    width: int
    base: Reading
    field_size: int

    def __post_init__(self) -> None:
        whole("d", self.d, 1, MAX_SAMPLES)
        whole("e", self.e, 0, MAX_POOLS)
        whole("unit", self.unit, 1, MAX_AMOUNT)
        whole("width", self.width, 1, MAX_SAMPLES)
        whole("field_size", self.field_size)
        if one_of("base", self.base, get_args(Reading)) == "bch":
            whole("d or e", max(min(self.d, self.width), self.e), 1, MOST_LOCATED)
        check_field(self.field_size, min(self.d, self.width) if self.base == "bose_chowla" else 1)

    def __call__(self, code: Code, levels: Integers) -> Sequence[int] | None:
        """The positives, or None."""
        positives: list[int] = []
        for _, found in self.peel(code, levels):
            if found is None or len(positives) + len(found) > self.d:
                return None
            positives += found
        return sorted(positives)

    def peel(self, code: Code, levels: Integers) -> Iterator[tuple[Integers, list[int] | None]]:
        """From the top layer down, yield its share of each pool in units (the paper's y_j), and its positives."""
        n = code.shape[1]
        weights = layer_weights(self.d, code._native.largest_amount // self.unit)
        starts, pools, _ = code._native.by_sample()
        rest = multiples(code.quantizer, levels, self.unit)
        for first, weight in reversed(list(zip(range(0, n, self.width), weights, strict=False))):
            counts = np.clip(rest // weight, 0, self.d)
            # Any sample of a layer shows in more than e pools, even after e errors.
            columns = self._read_base(code, counts) if np.count_nonzero(counts) > self.e else []
            if columns is None or any(first + column >= n for column in columns):
                yield counts * weight, None
                return
            found = [first + column for column in columns]
            yield counts * weight, found
            for sample in found:
                rest[pools[starts[sample] : starts[sample + 1]]] -= weight

    def _read_base(self, code: Code, counts: Integers) -> list[int] | None:
        d = min(self.d, self.width)
        if self.base == "bch":
            return BchCode(self.width, d, self.e).positives(counts)
        if self.base == "bose_chowla":
            return BoseChowlaCode(self.width, d, 2, self.field_size).positives(counts)
        return self._covered(code, counts) if self.base == "disjunct" else self._searched(code, counts)

    def _covered(self, code: Code, counts: Integers) -> list[int]:
        """The columns of the first layer with at most e negative pools."""
        starts, pools, _ = code._native.by_sample()
        starts = starts[: self.width + 1].astype(np.intp)
        if not np.diff(starts).all():
            return []
        negative_pools = np.add.reduceat((counts == 0).astype(np.int32).take(pools[: starts[-1]]), starts[:-1])
        return [int(column) for column in np.flatnonzero(negative_pools <= self.e)]

    def _searched(self, code: Code, counts: Integers) -> list[int] | None:
        quantizer = Quantizer.boolean() if self.base == "boolean" else Quantizer.adder()
        base = Code(code.to_sparse()[:, : self.width] > 0, quantizer)
        known = Guarantee(kind="separable", d=self.d, e=self.e, basis="verified")
        decoding = decode(base._proven(known), quantizer(counts))
        return list(decoding.positives) if decoding.status == "certain" else None
