"""Reading a quantizer as a counter: how many multiples of an amount it tells apart, and which one a level shows."""

import numpy as np

from sqgt._model.quantizer import Quantizer
from sqgt._runtime.limits import MAX_LEVELS
from sqgt.constructions._shared.fields import Integers
from sqgt.constructions._shared.request import Refusal, Request

# Above any true level, and small enough to multiply by a step.
_HIGHEST_LEVEL = 2**44


class TooFewLevels(Refusal):
    """The quantizer cannot tell the sums apart. A smaller alphabet, with smaller sums, may do."""


def counts_up_to(quantizer: Quantizer, amount: int, top: int) -> bool:
    """Do 0, 1, ..., `top` times this amount all read differently?"""
    if quantizer.levels is not None and top >= quantizer.levels:
        return False
    if quantizer.step == amount:
        return True
    return bool(np.diff(quantizer(amount * np.arange(top + 1))).all())


def counting_amount(quantizer: Quantizer, q: int, top: int) -> int | None:
    """The largest amount below q that counts up to `top`, if there is one."""
    if quantizer.step is not None:
        # From the step up, an amount counts until it reaches the top level.
        largest = q - 1
        if quantizer.levels is not None and top > 1:
            largest = min(largest, (quantizer.least_sum(quantizer.levels - 1) - 1) // (top - 1))
        return largest if largest >= quantizer.step else None
    amounts = np.arange(quantizer.least_sum(1), q)
    for count in range(2, top + 1):
        amounts = amounts[quantizer(amounts * count) > quantizer(amounts * (count - 1))]
        if not amounts.size:
            break
    return int(amounts[-1]) if amounts.size else None


def require_counting(request: Request, top: int) -> None:
    """Refuse a quantizer that does not count up to `top` units."""
    quantizer, unit = request.quantizer, request.unit
    if not counts_up_to(quantizer, unit, top):
        has = f"has {quantizer.levels:,}" if quantizer.step else "does not tell them all apart"
        enough = Quantizer.uniform(unit, top + 1 if top < MAX_LEVELS else None)
        raise TooFewLevels(
            f"it needs {top + 1:,} levels, one for each multiple of {unit} up to {top * unit:,}, but the quantizer "
            f"{has}. {enough!r} would do."
        )


def multiples(quantizer: Quantizer, levels: Integers, amount: int) -> Integers:
    """The least multiple of `amount` that reaches each level: the true one, as far as the quantizer counts."""
    if quantizer.step is None:
        least_sums = np.take((0, *(quantizer.thresholds or ())), levels, mode="clip")
    else:
        least_sums = np.clip(levels, 0, _HIGHEST_LEVEL) * quantizer.step
    return np.asarray(-(-least_sums // amount))
