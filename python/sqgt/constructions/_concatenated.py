"""Constructions 3 and 6: several layers of one base, told apart by their amounts."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.progress import Progress
from sqgt.constructions._bases.base import Base, adder_base, boolean_base, disjunct_base
from sqgt.constructions._bases.given import BaseLike, GivenBase, Property
from sqgt.constructions._bases.layers import Layout, layer_weights, shortest_layout
from sqgt.constructions._shared.levels import counts_up_to, require_counting
from sqgt.constructions._shared.request import Request


def concatenated_disjunct(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    base: BaseLike | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Code:
    """Construction 3: copies of a d-disjunct base with 1, 1+d, 1+d+d², ... steps of amount. It is (0:d)-separable.

    The quantizer must have evenly spaced thresholds, and enough of them; a refusal names the number. `base` is a
    0/1 matrix or Code; by default, the shortest built-in one. A given base is verified, with `threads` and
    `progress`, unless it carries a sufficient guarantee.

    >>> import sqgt
    >>> concatenated_disjunct(24, 2, sqgt.Quantizer.uniform(2), q=7)
    <Code: 9 pools x 24 samples, Quantizer.uniform(2), (0:2)-separable (theorem)>
    """
    request = Request.checked(n, d, quantizer, q, e)
    return _disjunct_layout(request, GivenBase.of(base, threads, progress)).build("separable")


def concatenated_disjunct_pools(
    n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, base: BaseLike | None = None
) -> int:
    """The pools of `concatenated_disjunct`."""
    return _disjunct_layout(Request.checked(n, d, quantizer, q, e), GivenBase.of(base)).pools


def concatenated_separable(
    n: int,
    d: int,
    quantizer: Quantizer,
    *,
    q: int = 2,
    e: int = 0,
    base: BaseLike | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Code:
    """Construction 6: the layers of `concatenated_disjunct`, on a Boolean- or adder-separable base.

    An adder-separable base is shorter, and is used when the quantizer has the extra levels that it needs.

    >>> import sqgt
    >>> concatenated_separable(254, 2, sqgt.Quantizer.uniform(2, levels=7), q=7).shape
    (14, 254)
    """
    request = Request.checked(n, d, quantizer, q, e)
    return _separable_layout(request, GivenBase.of(base, threads, progress)).build("separable")


def concatenated_separable_pools(
    n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, base: BaseLike | None = None
) -> int:
    """The pools of `concatenated_separable`."""
    return _separable_layout(Request.checked(n, d, quantizer, q, e), GivenBase.of(base)).pools


def _disjunct_layout(request: Request, given: GivenBase | None) -> Layout:
    if given:
        return _on_given_base(request, given, ["disjunct"])
    return _shortest_readable(request, [_fewest_layers(request, disjunct_base)])


def _separable_layout(request: Request, given: GivenBase | None) -> Layout:
    if given:
        return _on_given_base(request, given, ["boolean", "adder"])
    return _shortest_readable(request, [_fewest_layers(request, family) for family in (boolean_base, adder_base)])


def _weights(request: Request) -> list[int]:
    return layer_weights(request.most_positives, request.most_units())


def _units_to_count(request: Request, width: int, needs_counts: bool) -> int:
    """How far the quantizer must count.

    Unless the base needs counts, a layer has only to show on top of the other d - 1 positives; the worst case is
    the second highest layer under the highest.
    """
    d, weights = request.most_positives, _weights(request)[: -(-request.n // width)]
    if needs_counts:
        return d * weights[-1]
    return weights[-1] if d == 1 or len(weights) == 1 else (d - 1) * weights[-1] + weights[-2]


def _fewest_layers(request: Request, family: Callable[[int, int, int], Base]) -> Base:
    """The family's shortest base. Layers that save no pool are left out, since they cost amount and levels."""

    def base(layers: int) -> Base:
        return family(-(-request.n // layers), request.most_positives, request.e)

    most = min(len(_weights(request)), request.n)
    pools = base(most).blueprint.pools
    return base(1 + bisect_left(range(1, most), True, key=lambda layers: base(layers).blueprint.pools <= pools))


def _shortest_readable(request: Request, bases: list[Base]) -> Layout:
    needs = [_units_to_count(request, base.width, base.needs_counts) for base in bases]
    require_counting(request, min(needs))
    return shortest_layout(
        Layout(request, base, request.unit)
        for base, top in zip(bases, needs, strict=True)
        if counts_up_to(request.quantizer, request.unit, top)
    )


def _on_given_base(request: Request, given: GivenBase, accepted: list[Property]) -> Layout:
    given.require_width(request.n, len(_weights(request)))
    # Levels are checked before the base, which may take long to verify.
    require_counting(request, _units_to_count(request, given.code.shape[1], needs_counts=False))
    return _shortest_readable(request, [given.proven(request, accepted)])
