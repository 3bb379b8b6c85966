"""Construction 5: each sample is a Bose-Chowla number, and each pool one of its digits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import whole
from sqgt._runtime.limits import MAX_AMOUNT, MAX_SAMPLES
from sqgt._runtime.progress import Progress, reporting
from sqgt.constructions._bases.bose_chowla import MOST_LOGARITHMS, BoseChowlaCode, check_field, shortest_bose_chowla
from sqgt.constructions._shared.fields import Integers
from sqgt.constructions._shared.levels import multiples, require_counting
from sqgt.constructions._shared.request import Refusal, Request, check_size
from sqgt.constructions._shared.stored import StoredDecoder


def bose_chowla(n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0, progress: Progress = None) -> Code:
    """Construction 5: a (0:d)-separable code of about d·log(n)/log(I+1) pools, where I = (q-1) // step.

    The quantizer needs d·I + 1 evenly spaced levels. The last pool counts the positives. It corrects no errors.

    >>> import sqgt
    >>> code = bose_chowla(1000, 3, sqgt.Quantizer.adder(), q=11)
    >>> code.shape
    (10, 1000)
    """
    request = Request.checked(n, d, quantizer, q, e)
    numbers = _numbers(request)
    with reporting(progress, "Taking logarithms") as report:
        code = Code(numbers.matrix(report) * request.unit, quantizer)
    return code._proven(request.guarantee("separable"), BoseChowlaDecoder(numbers.d, numbers.radix, numbers.field_size))


def bose_chowla_pools(n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0) -> int:
    """The pools of `bose_chowla`."""
    return _numbers(Request.checked(n, d, quantizer, q, e)).pools


def _numbers(request: Request) -> BoseChowlaCode:
    n, d, most_units = request.n, request.most_positives, request.most_units()
    request.require_no_errors()
    # With d = 1 the numbers are 1..n, so no digit is above n.
    most_units = min(most_units, n) if d == 1 else most_units
    require_counting(request, d * most_units)
    numbers = shortest_bose_chowla(n, d, most_units + 1)
    if numbers is None:
        raise Refusal(
            f"{n:,} discrete logarithms in a field of about {n:,}^{d} elements would take too long. "
            f"Lower d, or n (at most {MOST_LOGARITHMS:,})."
        )
    check_size(numbers.pools, n, numbers.pools * n)
    return numbers


@dataclass(frozen=True)
class BoseChowlaDecoder(StoredDecoder):
    """Raises the primitive element to the sum of the numbers, and finds the roots of the resulting polynomial."""

    name: ClassVar[str] = "bose_chowla"

    d: int
    radix: int
    field_size: int

    def __post_init__(self) -> None:
        whole("radix", self.radix, 2, MAX_AMOUNT + 1)
        check_field(whole("field_size", self.field_size), whole("d", self.d, 1, MAX_SAMPLES))

    def __call__(self, code: Code, levels: Integers) -> Sequence[int] | None:
        """The positives, or None."""
        numbers = BoseChowlaCode(code.shape[1], self.d, self.radix, self.field_size)
        return numbers.positives(multiples(code.quantizer, levels, code.quantizer.least_sum(1)))
