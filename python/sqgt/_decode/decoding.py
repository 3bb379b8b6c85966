"""What a decoder concludes."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sqgt._model.noise import Noise
from sqgt._runtime.words import counted

Status = Literal["certain", "likely", "ambiguous", "inconsistent"]


@dataclass(frozen=True, eq=False)
class Decoding:
    """The answer for one experiment. Samples and pools count from 0, and ascend.

    `positives` holds calls, never guesses, and shares no sample with `retest`:

    - "certain": within the guarantee, only `positives` explains the results.
    - "likely": `positives` is exactly the right set with posterior probability 0.95 or more.
    - "ambiguous": the positives are `positives` and whichever of `retest` test positive singly.
    - "inconsistent": nothing in the model fits, so `positives` is empty. `retest` holds what the results point to.

    `probabilities` has a value for each sample. `suspect_pools` disagree with the answer whatever the retests show.
    `method` names the decoder that answered. `prior` and `noise` are the values that were given or assumed, if any.
    `notes` are sentences for the user on assumptions and limits.
    """

    status: Status
    positives: tuple[int, ...]
    retest: tuple[int, ...]
    suspect_pools: tuple[int, ...]
    probabilities: NDArray[np.float64] = field(repr=False)
    method: str
    prior: float | NDArray[np.float64] | None = field(default=None, repr=False)
    noise: Noise | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        self.probabilities.setflags(write=False)
        if isinstance(self.prior, np.ndarray):
            self.prior.setflags(write=False)

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, member.name) for member in fields(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decoding):
            return NotImplemented
        return all(map(np.array_equal, self._values(), other._values()))

    def __hash__(self) -> int:
        return hash((self.status, self.positives, self.retest))


def unseen_note(count: int) -> tuple[str, ...]:
    """What to say of the samples that are in no usable pool, if there are any."""
    return (f"No usable pool holds {counted(count, 'sample')}, which only a retest can clear.",) if count else ()
