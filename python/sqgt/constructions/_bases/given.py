"""A base that the user gives. It is verified, unless it carries a proof of what is needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sqgt._model.code import Code
from sqgt._model.guarantee import Basis, describe_property
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.progress import Progress
from sqgt._verify import Verdict, verify_disjunct, verify_separable
from sqgt.constructions._bases.base import Base
from sqgt.constructions._bases.blueprint import Blueprint
from sqgt.constructions._shared.request import Refusal, Request

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

BaseLike: TypeAlias = "Code | ArrayLike | sparray[Any, Any] | spmatrix[Any]"
Property = Literal["disjunct", "boolean", "adder"]

_WORDS = {"disjunct": "", "boolean": " for Boolean pools", "adder": " even for pools that count"}


@dataclass(frozen=True)
class GivenBase:
    """A user's binary code, and how to run the verifier on it."""

    code: Code
    threads: int | None
    progress: Progress

    @classmethod
    def of(cls, base: BaseLike | None, threads: int | None = None, progress: Progress = None) -> GivenBase | None:
        """Check that the base is binary."""
        if base is None:
            return None
        try:
            code = base if isinstance(base, Code) else Code(base, Quantizer.boolean())
        except (TypeError, ValueError) as error:
            raise type(error)(f"base: {error}") from None
        if (largest := code._native.largest_amount) > 1:
            raise ValueError(f"base has an amount of {largest}. Give a matrix of zeros and ones.")
        return cls(code, threads, progress)

    def require_width(self, n: int, most_layers: int = 1) -> None:
        """Refuse a base too narrow for n samples."""
        width = self.code.shape[1]
        if width * most_layers < n:
            copies = (
                f", or {width * most_layers:,} in the {most_layers} layers that q allows" if most_layers > 1 else ""
            )
            raise Refusal(f"base holds {width:,} samples{copies}, but n is {n:,}. Give a wider base, or none.")

    def proven(self, request: Request, accepted: Sequence[Property]) -> Base:
        """The first n samples as a base with one of the accepted properties, which come strongest first."""
        matrix = self.code.to_sparse().tocsc()[:, : request.n]
        blueprint = Blueprint("given", matrix.shape[0], int(np.diff(matrix.indptr).max()), lambda: matrix)

        def base(known: Property, basis: Basis) -> Base:
            return Base(blueprint, matrix.shape[1], known, needs_counts=known == "adder", basis=basis)

        carried = self._carried(request)
        if self.code.guarantee and carried and carried in ("disjunct", *accepted):
            return base(carried, self.code.guarantee.basis)
        for wanted in accepted:
            if verdict := self._verify(matrix, wanted, request):
                return base(wanted, "verified")
        raise ValueError(
            f"base is not {describe_property(verdict.kind, verdict.d, verdict.e, 0)}{_WORDS[wanted]}; the witness is "
            f"{verdict.witness}. Give another base or none, or lower d or e."
        )

    def _carried(self, request: Request) -> Property | None:
        """What the base's own guarantee proves. On zeros and ones, any quantizer shows no more than the adder."""
        known = self.code.guarantee
        most_positives = min(request.most_positives, self.code.shape[1])
        if known is None or known.basis == "probable" or known.min_d or known.d < most_positives or known.e < request.e:
            return None
        if known.kind == "disjunct":
            return "disjunct"
        return "boolean" if self.code.quantizer == Quantizer.boolean() else "adder"

    def _verify(self, matrix: Any, wanted: Property, request: Request) -> Verdict:
        code = Code(matrix, Quantizer.adder() if wanted == "adder" else Quantizer.boolean())
        verify = verify_disjunct if wanted == "disjunct" else verify_separable
        return verify(code, request.most_positives, request.e, threads=self.threads, progress=self.progress)
