"""One value in a file of results."""

import re
from typing import NamedTuple

from sqgt.io._tables.cells import keyword

ONLY_BATCH = "1"
CONTROL_AMPLIFIED = "A negative control amplified"
_NEGATIVE_CONTROL = re.compile(r"(ntc|nc|nrt|nac|ntp|notemplate|blank|buffer|water|h2o|neg|negative)(control|ctrl)?\d*")
_OTHER_CONTROL = re.compile(r"(ptc|pc|ipc|opt|std|standard|empty|pos|positive|control|ctrl)(control|ctrl)?\d*")


class Reading(NamedTuple):
    """A cell that holds a result, with all that its row and column say about it."""

    line: int
    value: str
    name: str = ""
    well: str = ""
    batch: str = ONLY_BATCH
    plate: str = ""
    target: str = ""
    dye: str = ""
    column: str = ""
    task: str = ""
    omitted: bool = False
    # The name stands in a column of pools, where a name that is no pool is a mistake.
    names_pool: bool = True
    file: int = 0

    def is_negative_control(self) -> bool:
        """Tell a well that should show nothing."""
        return any(_NEGATIVE_CONTROL.fullmatch(keyword(text)) for text in (self.name, self.task))

    def is_control(self) -> bool:
        """Tell a control or a standard by its name or task."""
        return self.is_negative_control() or any(
            _OTHER_CONTROL.fullmatch(keyword(text)) for text in (self.name, self.task)
        )
