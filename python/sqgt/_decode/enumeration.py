"""The exact search for the sets that explain the results."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqgt._core import decode as core
from sqgt._decode.decoding import Decoding, unseen_note
from sqgt._model.code import Code
from sqgt._model.guarantee import Kind
from sqgt._runtime.progress import Report
from sqgt._runtime.words import counted

_CUT_SHORT = "The search met its limit, so every sample that the results allow is listed. A prior may shorten the list."
_FITS_FEWER = "Fewer positives than the guarantee covers would explain the results. Give d to allow for them."


@dataclass(frozen=True)
class Scope:
    """The explanations that count, and what the code is proven to be for them."""

    d: int
    e: int
    min_d: int
    proof: Kind | None

    def __str__(self) -> str:
        sizes = f"{self.min_d} to {self.d} positives" if self.min_d else f"at most {counted(self.d, 'positive')}"
        return f"{sizes} and {self._errors}"

    @property
    def _errors(self) -> str:
        return f"at most {counted(self.e, 'wrong pool')}" if self.e else "no wrong pool"

    def refutation(self) -> str:
        """What to tell the user when nothing in the scope explains the results."""
        sizes = f"{self.min_d} to {self.d:,} samples" if self.min_d else f"at most {counted(self.d, 'sample')}"
        return f"No set of {sizes} explains the results with {self._errors}. To allow for more, give a prior and noise."


@dataclass(frozen=True)
class Searched:
    """The answer for a row, which is None if no set explains it."""

    decoding: Decoding | None
    complete: bool
    unseen: tuple[int, ...]


def search(
    code: Code,
    levels: NDArray[np.uint64],
    scope: Scope,
    steps: int = core.MAX_STEPS,
    threads: int = 1,
    report: Report | None = None,
) -> list[Searched]:
    """Search each row for at most `steps`."""
    rows = core.exact(code._native, levels, scope.d, scope.e, scope.min_d, scope.proof or "", steps, threads, report)
    answers = []
    for status, positives, retest, shares, unseen, suspects, complete, fits_fewer in rows:
        decoding = None
        if status != "inconsistent" or fits_fewer:
            notes = (_CUT_SHORT,) * (not complete) + (_FITS_FEWER,) * fits_fewer + unseen_note(len(unseen))
            probabilities = np.zeros(code.shape[1])
            probabilities.put(positives + retest, [1.0] * len(positives) + shares)
            decoding = Decoding(status, positives, retest, suspects, probabilities, "exact", notes=notes)
        answers.append(Searched(decoding, complete, unseen))
    return answers
