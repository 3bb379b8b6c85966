"""Many discrete logarithms in one group: Pohlig-Hellman, with baby steps shared between the targets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flint import fq_default

    from sqgt.constructions._shared.fields import Field

# Raising an element to a large power costs about as much as this many steps.
_STEPS_PER_POWER = 4
# A decoder's tables are kept, and serve many decodings.
_DECODER_TARGETS = 256


def _subgroup_orders(factors: Iterable[tuple[int, int]], targets: int) -> list[int]:
    """Split a group order into coprime parts; small primes share one, since each part costs a power per target."""
    parts: list[int] = []
    for power in sorted((prime**exponent for prime, exponent in factors), reverse=True):
        fitting = next((i for i, part in enumerate(parts) if part * power <= _STEPS_PER_POWER * targets), None)
        if fitting is None:
            parts.append(power)
        else:
            parts[fitting] *= power
    return parts


def _baby_steps(order: int, targets: int) -> int:
    return min(order, math.isqrt(order * targets // 2) + 1)


def logarithm_steps(factors: Iterable[tuple[int, int]], targets: int) -> int:
    """Estimate the multiplications that `targets` logarithms take in a group whose order has these factors."""
    return sum(
        _baby_steps(order, targets) + targets * (_STEPS_PER_POWER + order // (2 * _baby_steps(order, targets)))
        for order in _subgroup_orders(factors, targets)
    )


class _Subgroup:
    """Logarithms modulo one part of the group order."""

    def __init__(
        self, base: fq_default, whole: int, order: int, targets: int, key: Callable[[fq_default], int]
    ) -> None:
        self._order, self._cofactor, self._key = order, whole // order, key
        self._table: dict[int, int] = {}
        step, element = base**self._cofactor, base**0
        for exponent in range(_baby_steps(order, targets)):
            self._table[key(element)] = exponent
            element *= step
        self._giant_step = element.inverse()
        self.remainder_weight = self._cofactor * pow(self._cofactor, -1, order)

    def logarithm(self, target: fq_default) -> int:
        element = target**self._cofactor
        for offset in range(0, self._order, len(self._table)):
            exponent = self._table.get(self._key(element))
            if exponent is not None:
                return offset + exponent
            element *= self._giant_step
        raise ValueError(f"{target} is no power of the base.")


class Logarithms:
    """Logarithms to a base of known order, with tables sized for about `targets` calls."""

    def __init__(
        self, field: Field, base: fq_default, factors: tuple[tuple[int, int], ...], targets: int = _DECODER_TARGETS
    ) -> None:
        from flint import fmpz_poly

        def number(element: fq_default) -> int:
            return int(fmpz_poly(element.to_list())(field.prime))

        self._order = math.prod(prime**exponent for prime, exponent in factors)
        self._parts = [
            _Subgroup(base, self._order, part, targets, number) for part in _subgroup_orders(factors, targets)
        ]

    def __call__(self, target: fq_default) -> int:
        """Return the exponent, below the base's order, that gives `target`."""
        return sum(part.logarithm(target) * part.remainder_weight for part in self._parts) % self._order
