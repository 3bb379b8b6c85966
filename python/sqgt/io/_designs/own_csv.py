"""A CSV file as `Code.save` wrote it. Nothing is guessed or tidied, so any label comes back as it was."""

import csv
import io

import numpy as np
from numpy.typing import NDArray

from sqgt._runtime.files import from_text
from sqgt._saving import CSV_CORNER
from sqgt.io._designs.parsed import ParsedDesign, labelled_matrix
from sqgt.io._tables.table import is_total


def read_own_csv(data: bytes) -> ParsedDesign | None:
    """The design, or None if the file is not ours or has been changed in form since."""
    if not data.startswith(f"{CSV_CORNER},".encode()):
        return None
    records = csv.reader(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=""), strict=True)
    pools, amounts = [], []
    try:
        _, *samples = next(records)
        for pool, *cells in records:
            if len(cells) != len(samples) or not "".join(cells).isdigit():
                return None
            pools.append(pool)
            amounts.append(np.array(cells, dtype=np.uint16))
    except (ValueError, OverflowError, csv.Error):
        return None
    if not pools or any(not label or label[0].isspace() for label in (*pools, *samples)):
        return None
    matrix = np.array(amounts)
    if _ends_in_totals(matrix, pools) or _ends_in_totals(matrix.T, samples):
        return None
    return labelled_matrix(matrix, list(map(from_text, pools)), list(map(from_text, samples)), CSV_CORNER)


def _ends_in_totals(matrix: NDArray[np.uint16], labels: list[str]) -> bool:
    return len(labels) > 2 and is_total(labels[-1]) and bool((matrix[-1] >= matrix[:-1].sum(axis=0)).all())
