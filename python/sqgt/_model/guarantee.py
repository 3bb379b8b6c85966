"""What is known about a code: its guarantee."""

from dataclasses import dataclass
from typing import Literal

from sqgt._runtime.checks import one_of, probability, whole
from sqgt._runtime.limits import MAX_POOLS

Kind = Literal["disjunct", "separable"]
Basis = Literal["theorem", "verified", "probable"]
KINDS = ("disjunct", "separable")


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """The code identifies any `min_d` to `d` positives, with up to `e` wrong pools.

    `basis` says how that is known. A "probable" guarantee is false with probability at most `failure_bound`.
    """

    kind: Kind
    d: int
    basis: Basis
    e: int = 0
    min_d: int = 0
    failure_bound: float | None = None

    def __post_init__(self) -> None:
        one_of("kind", self.kind, KINDS)
        one_of("basis", self.basis, ("theorem", "verified", "probable"))
        d = whole("d", self.d, 1)
        self.__dict__.update(d=d, e=whole("e", self.e, 0, MAX_POOLS), min_d=whole("min_d", self.min_d, 0, d))
        if self.basis == "probable":
            self.__dict__["failure_bound"] = probability("failure_bound", self.failure_bound)
        elif self.failure_bound is not None:
            raise ValueError(f'only a "probable" guarantee has a failure_bound, but the basis is "{self.basis}".')

    def __str__(self) -> str:
        basis = self.basis if self.failure_bound is None else f"false with probability at most {self.failure_bound:.2g}"
        return f"{describe_property(self.kind, self.d, self.e, self.min_d)} ({basis})"


def describe_property(kind: Kind, d: int, e: int, min_d: int) -> str:
    """The property in words, such as "2-disjunct" or "(0:3)-separable with e=1"."""
    name = f"{d}-disjunct" if kind == "disjunct" else f"({min_d}:{d})-separable"
    return f"{name} with e={e}" if e else name
