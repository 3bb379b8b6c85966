"""What a decoding says of each sample, and the table of it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sqgt._decode import Decoding
from sqgt._model.code import Code
from sqgt._runtime.files import FilePath, write_csv

_MOST_DOUBT = 0.05


def is_settled(decoding: Decoding) -> bool:
    """Whether the answer stands without retests."""
    return decoding.status in ("certain", "likely")


def calls_of(decoding: Decoding) -> list[str]:
    """For each sample: "positive", "negative", "retest", or "unresolved" when it is neither called nor cleared."""
    cleared = np.full(len(decoding.probabilities), is_settled(decoding))
    if decoding.status == "ambiguous" and decoding.retest:
        cleared = decoding.probabilities <= (0 if decoding.prior is None else _MOST_DOUBT)
    calls = ["negative" if clear else "unresolved" for clear in cleared.tolist()]
    for sample in decoding.positives:
        calls[sample] = "positive"
    for sample in decoding.retest:
        calls[sample] = "retest"
    return calls


def write_calls(path: FilePath, code: Code, decodings: Sequence[Decoding], batches: Sequence[str]) -> None:
    """Write CSV with a row for each sample of each batch, atomically. Labels stay text in a spreadsheet."""
    if len(decodings) != len(batches):
        raise ValueError(f"there are {len(decodings)} decodings but {len(batches)} batches. Name each batch.")
    write_csv(path, _rows(code, decodings, batches))


def _rows(code: Code, decodings: Sequence[Decoding], batches: Sequence[str]) -> Iterator[list[object]]:
    yield ["sample", "call", "probability", "status", "batch", "confirm", "strength", "assumptions", "suspect_pools"]
    for batch, decoding in zip(batches, decodings, strict=True):
        chances = decoding.probabilities.tolist()
        if len(chances) != code.shape[1]:
            raise ValueError(f"a decoding has {len(chances)} samples but the code has {code.shape[1]}. Give its code.")
        confirm = set(decoding.confirm)
        shared = decoding.assumptions, "; ".join(code.pools[pool] for pool in decoding.suspect_pools)
        for sample, (label, call, chance) in enumerate(zip(code.samples, calls_of(decoding), chances, strict=True)):
            # Without an explanation of the results, a probability would only mislead.
            unknown = decoding.status == "inconsistent" or math.isnan(chance)
            strength = float(f"{decoding.strengths[sample]:.4g}") if sample in decoding.strengths else ""
            row = label, call, "" if unknown else round(chance, 6), decoding.status, batch
            yield [*row, "yes" if sample in confirm else "", strength, *shared]
