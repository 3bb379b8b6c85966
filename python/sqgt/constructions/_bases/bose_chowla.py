"""Bose-Chowla numbers, whose sums of d are all different, written in digits; and their algebraic decoder.

With t primitive in GF(L^d), sample i takes an element x of GF(L) and the number log(t + x). A sum s of k numbers
has t^s = P(t), where P is monic of degree k and its roots are the -x. One pool counts the positives to give k.
"""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._runtime.progress import Report
from sqgt.constructions._shared.fields import (
    Field,
    Integers,
    as_prime_power,
    digits_needed,
    field,
    order_factors,
    prime_powers,
)
from sqgt.constructions._shared.logarithms import Logarithms, logarithm_steps

MOST_LOGARITHMS = 250_000
_MAX_FIELD_BITS = 256
_FIELDS_TRIED = 200
_LOGARITHMS_PER_REPORT = 1000


def _affordable_steps(n: int) -> int:
    """Return the multiplications allowed for n logarithms: a few seconds' worth, or 40 for each."""
    return max(1_000_000, 40 * n)


def _extension_factors(field_size: int, d: int) -> tuple[tuple[int, int], ...] | None:
    """Factor field_size**d - 1, or return None if the field is missing or out of reach."""
    if field_size > 2 * MOST_LOGARITHMS or d * field_size.bit_length() > _MAX_FIELD_BITS:
        return None
    power = as_prime_power(field_size)
    return order_factors(power[0], power[1] * d) if power else None


def check_field(field_size: int, d: int) -> None:
    """Refuse a stored field size that no code for d positives can have."""
    if not (_extension_factors(field_size, d) if d > 1 else field_size == 0):
        raise ValueError(f"field_size is {field_size}, which gives no usable field for d={d}.")


@dataclass(frozen=True)
class _Tower:
    """GF(L^d), with GF(L) inside it as zero and the powers of `subfield_generator`."""

    field: Field
    subfield_generator: Any
    subfield_logarithm: Logarithms
    minimal_polynomial: Any
    lagrange_basis: list[Any]


@functools.lru_cache(maxsize=16)
def _tower(field_size: int, d: int) -> _Tower:
    prime, degree = as_prime_power(field_size) or (0, 0)
    large = field(prime, degree * d)
    generator = large.generator ** (large.order // (field_size - 1))
    conjugates = [large.generator ** (field_size**j) for j in range(d)]
    linear = [large.polynomial([-conjugate, 1]) for conjugate in conjugates]
    minimal = math.prod(linear)
    basis = [(minimal // factor) / (minimal // factor)(at) for factor, at in zip(linear, conjugates, strict=True)]
    logarithm = Logarithms(large, generator, order_factors(prime, degree) or ())
    return _Tower(large, generator, logarithm, minimal, basis)


@dataclass(frozen=True)
class BoseChowlaCode:
    """The adder code for n samples and at most d positives, with amounts below `radix`.

    For d = 1 the numbers are simply 1..n, and neither a field nor the counting pool is needed.
    """

    n: int
    d: int
    radix: int
    field_size: int

    @property
    def _digits(self) -> int:
        return digits_needed(self.field_size**self.d if self.d > 1 else self.n + 1, self.radix)

    @property
    def pools(self) -> int:
        """The number of pools."""
        return self._digits + (self.d > 1)

    def numbers(self, report: Report | None = None) -> list[int]:
        """Return the samples' numbers: x is zero for the first, then the powers of the subfield's generator."""
        if self.d == 1:
            return list(range(1, self.n + 1))
        tower = _tower(self.field_size, self.d)
        primitive = tower.field.generator
        logarithm = Logarithms(tower.field, primitive, _extension_factors(self.field_size, self.d) or (), self.n)
        numbers, element = [1], primitive**0
        for _ in range(self.n - 1):
            numbers.append(logarithm(primitive + element))
            element *= tower.subfield_generator
            if report and (len(numbers) % _LOGARITHMS_PER_REPORT == 0 or len(numbers) == self.n):
                report(len(numbers), self.n)
        return numbers

    def matrix(self, report: Report | None = None) -> NDArray[np.uint16]:
        """Build the code: the digits, lowest first, then the counting pool."""
        numbers = self.numbers(report)
        rest = np.array(numbers, np.int64 if max(numbers) < 2**63 else object)
        matrix = np.ones((self.pools, self.n), np.uint16)
        for place in range(self._digits):
            matrix[place], rest = rest % self.radix, rest // self.radix
        return matrix

    def positives(self, sums: Integers) -> list[int] | None:
        """Name the positives from the sum in each pool."""
        if len(sums) != self.pools:
            return None
        total = sum(digit * self.radix**place for place, digit in enumerate(sums[: self._digits].tolist()))
        count = int(sums[-1]) if self.d > 1 else min(total, 1)
        if not 0 < count <= self.d:
            return None if count else []
        found = self._roots(total, count) if self.d > 1 else [total - 1]
        return found if len(found) == count and found[-1] < self.n else None

    def _roots(self, total: int, count: int) -> list[int]:
        tower = _tower(self.field_size, self.d)
        # P has its coefficients in GF(L), so its values at the conjugates of t are the conjugates of P(t).
        value = tower.field.generator ** (total % tower.field.order)
        polynomial = tower.minimal_polynomial * (count == self.d)
        for basis in tower.lagrange_basis:
            polynomial, value = polynomial + basis * value, value**self.field_size
        if polynomial.degree() != count or not polynomial.is_monic():
            return []
        elements = [-root for root, _ in polynomial.roots() if root**self.field_size == root]
        return sorted(0 if x.is_zero() else 1 + tower.subfield_logarithm(x) for x in elements)


@functools.lru_cache(maxsize=256)
def shortest_bose_chowla(n: int, d: int, radix: int) -> BoseChowlaCode | None:
    """Return the code with the fewest pools whose logarithms are affordable, on the field where they are cheapest."""
    if d == 1:
        return BoseChowlaCode(n, d, radix, 0)
    if n > MOST_LOGARITHMS or d * n.bit_length() > _MAX_FIELD_BITS:
        return None
    sizes = itertools.islice(prime_powers(n), _FIELDS_TRIED)
    for _, equally_short in itertools.groupby(sizes, key=lambda size: digits_needed(size**d, radix)):
        costs = [(cost, size) for size in equally_short if (cost := _cost(n, d, size)) is not None]
        if costs:
            return BoseChowlaCode(n, d, radix, min(costs)[1])
    return None


def _cost(n: int, d: int, field_size: int) -> int | None:
    factors, power = _extension_factors(field_size, d), as_prime_power(field_size)
    if factors is None or power is None or (steps := logarithm_steps(factors, n)) > _affordable_steps(n):
        return None
    # A multiplication takes time in step with the degree over the prime field.
    return steps * power[1]
