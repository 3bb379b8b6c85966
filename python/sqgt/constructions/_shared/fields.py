"""Finite fields whose elements have fixed numbers.

An element of GF(p^r) is a polynomial in x, and its number is that polynomial's value at p. The modulus is the
primitive polynomial with the smallest number. Saved decoders rely on this numbering, so it never follows FLINT's
own choice of modulus.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from flint import fq_default, fq_default_ctx

Integers = NDArray[np.int64]

_TRIAL_PRIMES = 2000
# FLINT factors one machine word in microseconds; anything longer can take minutes.
_WORD_BITS = 64


def as_prime_power(size: int) -> tuple[int, int] | None:
    """Return (p, r) with p**r == size, or None if there is no field of that size."""
    from flint import fmpz

    factors = fmpz(size).factor() if size > 1 else []
    return (int(factors[0][0]), int(factors[0][1])) if len(factors) == 1 else None


def prime_powers(least: int) -> Iterator[int]:
    """Yield the prime powers from `least` upwards."""
    return (size for size in itertools.count(least) if as_prime_power(size))


def digits_needed(count: int, radix: int) -> int:
    """Return the fewest digits that write `count` different numbers."""
    return next(digits for digits in itertools.count() if radix**digits >= count)


def to_digits(number: int, radix: int, length: int) -> list[int]:
    """Return the lowest `length` digits of a number, lowest first."""
    return [number // radix**place % radix for place in range(length)]


@functools.lru_cache(maxsize=1024)
def order_factors(prime: int, degree: int) -> tuple[tuple[int, int], ...] | None:
    """Factor prime**degree - 1 into (prime, exponent) pairs, or return None if that would be slow."""
    from flint import fmpz, fmpz_poly

    exponents: dict[int, int] = {}
    for divisor in (k for k in range(degree, 0, -1) if degree % k == 0):
        piece = fmpz(int(fmpz_poly.cyclotomic(divisor)(prime)))
        for part, repeats in piece.factor(trial_limit=_TRIAL_PRIMES):
            if part.bit_length() > _WORD_BITS:
                return None
            for factor, exponent in part.factor():
                exponents[int(factor)] = exponents.get(int(factor), 0) + exponent * repeats
    return tuple(sorted(exponents.items()))


@dataclass(frozen=True)
class Field:
    """GF(prime**degree) in FLINT, with x as its primitive element."""

    prime: int
    degree: int
    context: fq_default_ctx
    generator: fq_default

    @property
    def order(self) -> int:
        """The number of nonzero elements."""
        return int(self.prime**self.degree) - 1

    def polynomial(self, coefficients: Any) -> Any:
        """Return the polynomial over this field with these coefficients, lowest first."""
        from flint import fq_default_poly_ctx

        return fq_default_poly_ctx(self.context)(coefficients)


@functools.lru_cache(maxsize=64)
def field(prime: int, degree: int) -> Field:
    """Return GF(prime**degree) in the fixed numbering."""
    from flint import fmpz_mod_poly_ctx, fq_default_ctx

    factors = order_factors(prime, degree)
    if factors is None:
        raise ValueError(f"GF({prime}^{degree}) is too large: its number of nonzero elements is too hard to factor.")
    ring, order = fmpz_mod_poly_ctx(prime), prime**degree - 1
    # Above degree 1, no x^r + c is primitive.
    for number in itertools.count(prime if degree > 1 else 1):
        modulus = ring([*to_digits(number, prime, degree), 1])
        if number % prime and modulus.is_irreducible():
            context = fq_default_ctx(modulus=modulus, fq_type="FQ_NMOD")
            generator = context.gen() if degree > 1 else context(-number)
            if not any((generator ** (order // factor)).is_one() for factor, _ in factors):
                break
    return Field(prime, degree, context, generator)


class SmallField:
    """Arithmetic on arrays of element numbers, by tables of powers and logarithms."""

    def __init__(self, exact: Field) -> None:
        self._prime, self._order = exact.prime, exact.order
        self._places = [exact.prime**place for place in range(exact.degree)]
        elements = (exact.generator**exponent for exponent in range(exact.order))
        self.powers: Integers = np.array([[int(c) for c in element.to_list()] for element in elements]) @ self._places
        self._logs = np.zeros(exact.order + 1, np.int64)
        self._logs[self.powers] = np.arange(exact.order)

    def add(self, left: Integers, right: Integers) -> Integers:
        """Return left + right."""
        if self._prime == 2:
            return left ^ right
        if len(self._places) == 1:
            return (left + right) % self._prime
        return np.asarray(sum((left // place + right // place) % self._prime * place for place in self._places))

    def subtract(self, left: Integers, right: Integers) -> Integers:
        """Return left - right."""
        return self.add(left, self.multiply(right, np.asarray(self._prime - 1)))

    def multiply(self, left: Integers, right: Integers) -> Integers:
        """Return left * right."""
        product = self.powers[(self._logs[left] + self._logs[right]) % self._order]
        return np.where((left == 0) | (right == 0), 0, product)

    def inverse(self, values: Integers) -> Integers:
        """Return 1 / values, which must not be zero."""
        return self.powers[-self._logs[values] % self._order]


@functools.lru_cache(maxsize=16)
def small_field(size: int) -> SmallField:
    """Return the tables of GF(size)."""
    power = as_prime_power(size)
    if power is None:
        raise ValueError(f"there is no field of {size} elements; the size must be a prime power.")
    return SmallField(field(*power))
