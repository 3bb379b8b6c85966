"""What every construction is asked for, and how it says no."""

from dataclasses import dataclass
from typing import Self

from sqgt._model.guarantee import Basis, Guarantee, Kind
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import instance, whole
from sqgt._runtime.limits import MAX_AMOUNT, MAX_ENTRIES, MAX_POOLS, MAX_SAMPLES


class Refusal(ValueError):
    """The arguments make sense, but this construction cannot serve them. The catalog adds those that can."""


@dataclass(frozen=True)
class Request:
    """Checked arguments of a construction."""

    n: int
    d: int
    quantizer: Quantizer
    q: int
    e: int

    @classmethod
    def checked(cls, n: int, d: int, quantizer: Quantizer, q: int, e: int) -> Self:
        """The request, or an error that names the argument at fault."""
        return cls(
            whole("n", n, 1, MAX_SAMPLES),
            whole("d", d, 1),
            instance("quantizer", quantizer, Quantizer),
            whole("q", q, 2, MAX_AMOUNT + 1),
            whole("e", e, 0, MAX_POOLS // 2),
        )

    @property
    def most_positives(self) -> int:
        """`d`, unless there are fewer samples than that."""
        return min(self.d, self.n)

    @property
    def unit(self) -> int:
        """The least amount that shows in a pool: the paper's first threshold, or step."""
        return self.quantizer.least_sum(1)

    def most_units(self) -> int:
        """The largest amount, in units: the paper's I. It is at least 1, or the request is refused."""
        self.require_visible_amount()
        return (self.q - 1) // self.unit

    def require_visible_amount(self) -> None:
        """Refuse an alphabet in which no lone positive shows."""
        if self.q <= self.unit:
            raise Refusal(
                f"amounts up to q-1 = {self.q - 1} do not reach the first threshold, {self.unit}, so a lone positive "
                f"would not show. Give q={self.unit + 1} or more."
            )

    def require_samples(self, least: int) -> None:
        """Refuse fewer samples than a code for a high threshold needs."""
        if self.n < least:
            raise Refusal(f"n is {self.n}, too few samples for the threshold. Give n={least} or more.")

    def require_no_errors(self) -> None:
        """Refuse e > 0."""
        if self.e:
            raise Refusal(f"it corrects no errors, but e is {self.e}. Give e=0.")

    def guarantee(self, kind: Kind, basis: Basis = "theorem") -> Guarantee:
        """The guarantee that was asked for, from no positives up."""
        return Guarantee(kind=kind, d=self.d, e=self.e, basis=basis)


def check_size(pools: int, n: int, entries: int) -> None:
    """Refuse a code past the limits, given an upper bound on its nonzero amounts."""
    for count, noun, limit in (pools, "pools", MAX_POOLS), (entries, "nonzero amounts", MAX_ENTRIES):
        if count > limit:
            raise Refusal(
                f"the code for {n:,} samples would have up to {count:,} {noun} but the limit is {limit:,}. "
                "Split the samples into several designs, or lower d or e."
            )
