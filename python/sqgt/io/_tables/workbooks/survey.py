"""What must be known of a sheet before calamine reads it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sqgt.io._tables.archive import RefusalError
from sqgt.io._tables.limits import MAX_LINES, MAX_SHEET_CELLS

ERROR = "#ERROR"
UNCOMPUTED = "#FORMULA WITHOUT A SAVED VALUE"

Place = tuple[int, int]


@dataclass
class Survey:
    """A sheet's extent, its faulty cells, and the corners of its merged ones. Rows and columns count from 0.

    Calamine allocates the whole rectangle up to the farthest cell. It also reports an error value, an uncomputed
    formula and most of a merged cell as blanks, which in a Ct column would mean "negative".
    """

    faults: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def cover(self, row: int, column: int) -> None:
        """Take in a cell that holds something."""
        if min(row, column) < 0:
            raise ValueError("a cell lies outside the sheet")
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            if self.height * self.width > MAX_SHEET_CELLS or self.height > MAX_LINES:
                raise RefusalError(
                    f"a sheet spans {self.height:,} rows by {self.width:,} columns, past the limit of "
                    f"{MAX_SHEET_CELLS:,} cells; delete stray cells, or save the table as .csv"
                )


# From the name of a sheet to its survey.
Surveyor = Callable[[str], Survey]
