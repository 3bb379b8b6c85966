"""Constructions 1 and 4: a binary base, multiplied by one amount. They serve any thresholds."""

from __future__ import annotations

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.progress import Progress
from sqgt.constructions._bases.base import adder_base, boolean_base, disjunct_base
from sqgt.constructions._bases.given import BaseLike, GivenBase
from sqgt.constructions._bases.layers import Layout, shortest_layout
from sqgt.constructions._shared.levels import counting_amount
from sqgt.constructions._shared.request import Request


def scaled_disjunct(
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
    """Construction 1: a binary d-disjunct code times q-1. The result is d-disjunct for any thresholds.

    `base` is a 0/1 matrix or Code with at least n samples; by default, the shortest built-in one. A given base is
    verified, with `threads` and `progress`, unless it carries a sufficient guarantee.

    >>> import sqgt
    >>> scaled_disjunct(253, 2, sqgt.Quantizer([2, 3, 5]), q=3)
    <Code: 23 pools x 253 samples, Quantizer([2, 3, 5]), 2-disjunct (theorem)>
    """
    request = Request.checked(n, d, quantizer, q, e)
    return _disjunct_layout(request, GivenBase.of(base, threads, progress)).build("disjunct")


def scaled_disjunct_pools(
    n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, base: BaseLike | None = None
) -> int:
    """The pools of `scaled_disjunct`."""
    return _disjunct_layout(Request.checked(n, d, quantizer, q, e), GivenBase.of(base)).pools


def scaled_separable(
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
    """Construction 4: a binary separable code times one amount. The result is (0:d)-separable for any thresholds.

    A Boolean-separable base is multiplied by q-1. If some amount lets the quantizer count up to d positives, a much
    shorter adder-separable base will do, times the largest such amount. `base` is as in `scaled_disjunct`.

    >>> import sqgt
    >>> scaled_separable(255, 2, sqgt.Quantizer.boolean()).shape
    (25, 255)
    >>> scaled_separable(255, 2, sqgt.Quantizer([1, 2])).shape
    (16, 255)
    """
    request = Request.checked(n, d, quantizer, q, e)
    return _separable_layout(request, GivenBase.of(base, threads, progress)).build("separable")


def scaled_separable_pools(
    n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, base: BaseLike | None = None
) -> int:
    """The pools of `scaled_separable`."""
    return _separable_layout(Request.checked(n, d, quantizer, q, e), GivenBase.of(base)).pools


def _disjunct_layout(request: Request, given: GivenBase | None) -> Layout:
    request.require_visible_amount()
    if given:
        given.require_width(request.n)
    base = given.proven(request, ["disjunct"]) if given else disjunct_base(request.n, request.most_positives, request.e)
    return shortest_layout([Layout(request, base, request.q - 1)])


def _separable_layout(request: Request, given: GivenBase | None) -> Layout:
    request.require_visible_amount()
    counting = counting_amount(request.quantizer, request.q, request.most_positives)
    if given:
        given.require_width(request.n)
        bases = [given.proven(request, ["boolean", "adder"] if counting else ["boolean"])]
    else:
        families = [boolean_base, adder_base] if counting else [boolean_base]
        bases = [family(request.n, request.most_positives, request.e) for family in families]
    return shortest_layout(
        Layout(request, base, counting if counting and base.needs_counts else request.q - 1) for base in bases
    )
