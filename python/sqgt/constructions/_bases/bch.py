"""Adder-separable codes from BCH codes, and their algebraic decoder.

The samples are the columns of a parity-check matrix for d errors, so the parities of the sums name the positives.
To survive e wrong pools, each column is itself encoded by a second BCH code. With d = 1 nothing is ever added, and
the code is Boolean-separable too.
"""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sqgt.constructions._bases.blueprint import Blueprint, from_dense
from sqgt.constructions._shared.fields import Integers, field, order_factors
from sqgt.constructions._shared.logarithms import Logarithms

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Bits = NDArray[np.uint8]

MOST_LOCATED = 500
"""The largest d or e. The work of building and decoding grows with its square."""


@functools.lru_cache(maxsize=256)
def _zeros(degree: int, errors: int) -> Integers:
    """Return the exponents of the generator polynomial's roots: 1..2 * errors and their doubles."""
    order = 2**degree - 1
    odd = np.arange(1, min(2 * errors, order + 1), 2)
    return np.unique(np.concatenate([(odd << shift) % order for shift in range(degree)]))


@functools.lru_cache(maxsize=16)
def _logarithms(degree: int) -> Logarithms:
    binary = field(2, degree)
    return Logarithms(binary, binary.generator, order_factors(2, degree) or ())


def _product(polynomials: list[Any]) -> Any:
    """Multiply by halves, which lets FLINT use its fast methods."""
    half = len(polynomials) // 2
    return _product(polynomials[:half]) * _product(polynomials[half:]) if half else polynomials[0]


@dataclass(frozen=True)
class _Bch:
    """The narrow-sense binary BCH code over GF(2**degree), shortened to `length`, that corrects `errors`."""

    degree: int
    errors: int
    length: int

    @property
    def checks(self) -> int:
        return min(len(_zeros(self.degree, self.errors)), self.length)

    def parity_checks(self) -> Bits:
        """Return the (checks, length) matrix whose column i is x^i modulo the generator; it starts as the identity."""
        binary, width = field(2, self.degree), -(-self.checks // 8)
        linear = [binary.polynomial([binary.generator ** int(z), 1]) for z in _zeros(self.degree, self.errors)]
        product = _product([binary.polynomial([1]), *linear])
        generator = sum(1 << place for place, c in enumerate(product.coeffs()) if c.is_one())
        column, packed = 1, bytearray()
        for _ in range(self.length):
            column = min(column, column ^ generator)
            packed += column.to_bytes(width, "little")
            column <<= 1
        columns = np.frombuffer(packed, np.uint8).reshape(self.length, width)
        return np.unpackbits(columns, axis=1, count=self.checks, bitorder="little").T

    def locate(self, word: Bits) -> list[int] | None:
        """Return the at most `errors` positions at which a word, padded with zeros, differs from a codeword."""
        if self.checks == self.length:
            return np.flatnonzero(word).tolist() if word.sum() <= self.errors else None
        locator = self._locator(word)
        roots = [root for root, _ in locator.roots() if not root.is_zero()]
        positions = sorted(_logarithms(self.degree)(root.inverse()) for root in roots)
        return positions if len(roots) == locator.degree() and all(p < self.length for p in positions) else None

    def _locator(self, word: Bits) -> Any:
        """Solve the key equation by Euclid's algorithm."""
        binary = field(2, self.degree)
        received = binary.polynomial(word.tolist())
        remainder = binary.polynomial([received(binary.generator**j) for j in range(1, 2 * self.errors + 1)])
        previous = binary.polynomial([0] * (2 * self.errors) + [1])
        locator, previous_locator = binary.polynomial([1]), binary.polynomial([0])
        while remainder.degree() >= self.errors:
            quotient, rest = divmod(previous, remainder)
            previous, remainder = remainder, rest
            previous_locator, locator = locator, previous_locator - quotient * locator
        return locator


def _protection(bits: int, e: int) -> _Bch:
    """Return the code over the smallest field that protects `bits` bits against e errors."""
    lengths = ((degree, bits + len(_zeros(degree, e))) for degree in itertools.count(bits.bit_length()))
    return next(_Bch(degree, e, length) for degree, length in lengths if length < 2**degree)


@dataclass(frozen=True)
class BchCode:
    """The code for n samples, at most d positives and e wrong pools."""

    n: int
    d: int
    e: int

    @property
    def _samples(self) -> _Bch:
        return _Bch(self.n.bit_length(), self.d, self.n)

    @property
    def pools(self) -> int:
        """The number of pools."""
        return _protection(self._samples.checks, self.e).length

    def matrix(self) -> Bits:
        """Build the code: the protecting pools, then the parity checks."""
        checks = self._samples.parity_checks()
        protection = _protection(len(checks), self.e)
        encoder = protection.parity_checks()[:, protection.checks :].astype(bool)
        return np.vstack([*(np.bitwise_xor.reduce(checks[row], axis=0) for row in encoder), checks])

    def blueprint(self) -> Blueprint:
        """Return the separable code."""
        return Blueprint("BCH", self.pools, self.pools, lambda: from_dense(self.matrix()))

    def with_complement(self) -> Blueprint:
        """Return a 1-disjunct code: wherever two samples differ, each now has a pool without the other."""

        def build() -> csc_array:
            matrix = self.matrix()
            return from_dense(np.vstack([matrix, 1 - matrix]))

        return Blueprint("BCH", 2 * self.pools, self.pools, build)

    def positives(self, counts: Integers) -> list[int] | None:
        """Name the positives from the number of them in each pool."""
        word = (counts & 1).astype(np.uint8)
        if len(word) != self.pools:
            return None
        protection = _protection(self._samples.checks, self.e)
        wrong = protection.locate(word) if self.e else []
        if wrong is None:
            return None
        word[wrong] ^= 1
        return self._samples.locate(word[protection.checks :])
