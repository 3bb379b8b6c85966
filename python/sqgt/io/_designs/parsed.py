"""A design as a file gives it, before it has a quantizer."""

from dataclasses import dataclass
from typing import Any

from sqgt._runtime.limits import MAX_AMOUNT
from sqgt._saving import CSV_CORNER
from sqgt.io._tables.cells import quote, whole_number
from sqgt.io._tables.headers import Axis, axis_of_heading, axis_of_labels
from sqgt.io._tables.table import warn


@dataclass(frozen=True)
class ParsedDesign:
    """Amounts with the file's labels, and what the file says that its rows are, if it does.

    `unit_volume` is the volume that was taken as an amount of 1, if the file gives volumes.
    """

    matrix: Any
    rows: list[str] | None = None
    columns: list[str] | None = None
    row_axis: Axis | None = None
    usual_row_axis: Axis = "pool"
    unit_volume: float | None = None

    def oriented(self, transpose: bool) -> "ParsedDesign":
        """The design with pools as rows. Headers decide, else `transpose` does."""
        other: Axis = "sample" if self.usual_row_axis == "pool" else "pool"
        axis = self.row_axis or (other if transpose else self.usual_row_axis)
        if transpose and axis != other:
            warn("the labels show which are the pools, so --transpose is ignored")
        design = self
        if axis == "sample":
            design = ParsedDesign(self.matrix.T, self.columns, self.rows)
        pools, samples = design.matrix.shape
        if self.row_axis is None and not transpose and pools > samples:
            warn(f"read as {pools} pools of {samples} samples; if it is the other way round, pass --transpose")
        return design


def labelled_matrix(matrix: Any, rows: list[str] | None, columns: list[str] | None, corner: str) -> ParsedDesign:
    """A matrix whose labels and corner cell may say what its rows are."""
    by_corner, by_labels = axis_of_heading(corner), axis_of_labels(rows or (), columns or ())
    pools, samples = matrix.shape[:: -1 if by_corner == "sample" else 1]
    # A corner stays put when a spreadsheet turns a table round, so it needs a likely shape to back it.
    if by_corner and pools <= samples and (by_labels is None or corner == CSV_CORNER):
        return ParsedDesign(matrix, rows, columns, by_corner)
    return ParsedDesign(matrix, rows, columns, by_labels, by_corner or "pool")


def read_amount(cell: str, line: int) -> int:
    """The amount in a cell."""
    amount = whole_number(cell)
    if amount is None or amount > MAX_AMOUNT:
        raise ValueError(
            f"line {line}: {quote(cell)} is not an amount; "
            f"write a whole number from 0 to {MAX_AMOUNT}, without separators"
        )
    return amount
