"""From the cell that holds a pool's result to its level, or to its reading under an assay."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real

from sqgt.io._tables.cells import (
    FALSE_WORDS,
    MISSING_WORDS,
    TRUE_WORDS,
    check_decimal_marks,
    fold,
    keyword,
    number,
    quote,
    whole_number,
)

_POSITIVE = TRUE_WORDS | {"+", "positive", "pos", "detected", "reactive", "present"}
_NEGATIVE = FALSE_WORDS | {"-", "negative", "neg", "notdetected", "undetected", "nonreactive"}
_NO_VALUE = frozenset({"", "nan", "na"})
_NO_SIGNAL = frozenset({"undetermined", "undet", "noct", "nocq", "nocp", "noamp", "noamplification", "nd"})
_DASHES = str.maketrans(dict.fromkeys("\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}", "-"))
_MAX_CT = 100
_LEAST_USUAL_CT = 10
# Before this a curve is still in its baseline, and no run goes on past the other.
EARLIEST_CT, _LATEST_CT = 5, 60

MISSING, NO_AMPLIFICATION = "missing", "Undetermined"
USE_CT = "pass --ct CUTOFF, such as --ct 40"
_AS_BOOLEAN = (
    "To use only positive and negative, decode with --thresholds {first} (in Python, a Code with Quantizer([{first}]))"
)


@lru_cache(maxsize=4096)
def _word(cell: str) -> str:
    """A cell as the word lists spell it. Spreadsheet errors such as #N/A match none."""
    text = fold(cell).translate(_DASHES).removeprefix("'")
    return keyword(text) if re.fullmatch(r"[a-z][a-z ./_-]*", text) else text


def says_missing(cell: str) -> bool:
    """Tell a word such as "missing" or "failed"."""
    return _word(cell) in MISSING_WORDS


def says_nothing(cell: str) -> bool:
    """Tell a blank, NaN or N/A."""
    return _word(cell) in _NO_VALUE


def is_value(cell: str) -> bool:
    """Tell whether a cell could be a result of any kind."""
    words = (_POSITIVE, _NEGATIVE, MISSING_WORDS, _NO_VALUE, _NO_SIGNAL)
    return _signal(cell.removeprefix(">")) is not None or any(_word(cell) in w for w in words)


def _signal(cell: str) -> float | None:
    return number(cell.removesuffix("%").rstrip())


def is_remarks(cells: Sequence[str]) -> bool:
    """Tell a column that has text but no results."""
    return any(cells) and not any(cell and is_value(cell) for cell in cells)


def read_cutoffs(ct: float | Sequence[float] | None) -> tuple[float, ...]:
    """The Ct cutoffs, highest first."""
    if ct is None:
        return ()
    given = list(ct) if hasattr(ct, "__iter__") and not isinstance(ct, str) else [ct]
    cutoffs = {float(c) for c in given if isinstance(c, Real) and not isinstance(c, bool)}
    if not given or len(cutoffs) < len(given) or not all(0 < c <= _MAX_CT for c in cutoffs):
        raise ValueError(f"ct must be a cutoff above 0 and at most {_MAX_CT}, or several different ones, not {ct!r}")
    return tuple(sorted(cutoffs, reverse=True))


def _reading_of_signal(cell: str) -> float:
    if says_nothing(cell):
        return math.nan
    signal = _signal(cell)
    if signal is None or not 0 <= signal < math.inf:
        raise ValueError(f'{quote(cell)} is not a signal; write a number that is 0 or more, or "missing"')
    return signal


@dataclass(frozen=True)
class Scale:
    """How cells become levels: through Ct cutoffs if there are any, else as they are.

    `top` is the highest level that the design can give, and `first_threshold` its least sum
    that is not negative. Under an assay, each well keeps its own reading too.
    """

    cutoffs: tuple[float, ...]
    top: int
    first_threshold: int
    assay: str | None = None

    def check_cutoffs(self) -> None:
        """Refuse cutoffs that do not give the design's levels."""
        if self.assay == "signal" and self.cutoffs:
            raise ValueError("a signal has no Ct cutoff; drop --ct, or pass --assay qpcr")
        if self.assay == "qpcr" and len(self.cutoffs) != 1:
            raise ValueError(
                "--assay qpcr needs one cutoff, from which on nothing counts as amplified, such as --ct 40"
            )
        if self.cutoffs and len(self.cutoffs) != self.top:
            remedy = "Give --ct one cutoff"
            if self.top > 1:
                remedy = (
                    f"Add --assay qpcr to use the Ct values themselves. {self._as_boolean()}; or, if the assay is "
                    f"calibrated, give --ct {self.top} cutoffs"
                )
            raise ValueError(
                f"the design has levels 0 to {self.top}, but --ct gives levels 0 to {len(self.cutoffs)}. {remedy}."
            )

    def check_values(self, cells: Sequence[str], heading: str, headed_ct: bool, alone: bool) -> None:
        """Refuse a column of levels or of other numbers passed off as Ct values, where 1 would be a strong signal."""
        if self.assay == "signal":
            check_decimal_marks([cell.removesuffix("%") for cell in cells])
        values = [value for cell in cells if (value := number(cell)) and value > 0]
        if not self.cutoffs or not values:
            return
        if all(value in range(1, self._most_like_level()) for value in values):
            raise ValueError(
                f"the values are whole numbers up to {max(values):g}, so they look like levels, "
                "not Ct values; drop --ct"
            )
        early = sum(value < EARLIEST_CT for value in values)
        late = [value for value in values if value > max(_LATEST_CT, *self.cutoffs)]
        # One high number, such as 99, stands for no amplification.
        unlike_ct = 2 * (early + (len(late) if len(set(late)) > 1 else 0)) > len(values)
        is_setting = (
            not alone
            and len(values) == len(cells) > 3
            and (max(values) == min(values) < self.cutoffs[0] or sorted(values) == list(range(1, len(values) + 1)))
        )
        # An instrument does print a few early Cts, for flat curves.
        if (early == len(values) > 2) if headed_ct else (unlike_ct or is_setting):
            raise ValueError(
                f"the values{f' under {quote(heading)}' if heading else ''} run from {min(values):g} to "
                f"{max(values):g}, so they are no Ct values; name the column of Ct with --value-column, or drop --ct "
                "and pass --assay signal"
            )

    def level(self, cell: str) -> float:
        """The level in a cell, NaN when it is missing."""
        word = _word(cell) if number(cell) is None else ""
        if word in MISSING_WORDS or self.assay == "signal":
            return math.nan
        if word in _NEGATIVE:
            return 0
        if word in _POSITIVE:
            if self.top > 1:
                raise ValueError(
                    f"{quote(cell)} does not say which of the levels 1 to {self.top}; write the "
                    f"level. {self._as_boolean()}"
                )
            return 1
        return self._level_of_ct(cell) if self.cutoffs else self._given_level(cell)

    def reading(self, cell: str) -> float:
        """The Ct or the signal in a cell: inf for no amplification, NaN when it is missing."""
        if says_missing(cell):
            return math.nan
        if self.assay == "signal":
            return _reading_of_signal(cell)
        if _word(cell) in _POSITIVE:
            raise ValueError(f"{quote(cell)} gives no Ct; write the Ct, or drop --assay")
        return (number(cell) or math.inf) if self.level(cell) else math.inf

    def is_signal(self, cell: str) -> bool:
        """Tell a cell that is above level 0, without refusing one that holds no result."""
        if self.assay == "signal":
            return False  # Even a blank has its background.
        return _word(cell) in _POSITIVE or 0 < (number(cell) or 0) < max(self.cutoffs, default=math.inf)

    def _level_of_ct(self, cell: str) -> int:
        ct = number(cell)
        if ct == 0 or (ct is None and (says_nothing(cell) or _word(cell) in _NO_SIGNAL)):
            return 0
        bound = number(cell[1:]) if cell.startswith(">") else None
        if bound is not None and bound >= self.cutoffs[0]:
            return 0
        if ct is None or not 0 < ct <= _MAX_CT:
            raise ValueError(
                f"{quote(cell)} is not a Ct value that can be compared with the cutoff; write a "
                f'number up to {_MAX_CT}, "Undetermined" for no amplification, or "missing"'
            )
        return sum(ct < cutoff for cutoff in self.cutoffs)

    def _given_level(self, cell: str) -> float:
        if says_nothing(cell):
            return math.nan
        level = whole_number(cell)
        if level is not None and level <= self.top:
            return level
        problem = f"{quote(cell)} is not one of the design's levels, 0 to {self.top}"
        if level is not None and level < _LEAST_USUAL_CT:
            raise ValueError(f"{problem}; give the assay's levels with --thresholds or --step")
        if number(cell) is not None or _word(cell) in _NO_SIGNAL:
            raise ValueError(f"{problem}; if these are Ct values, {USE_CT}")
        raise ValueError(f'{problem}; write a level, "positive", "negative" or "missing"')

    def _most_like_level(self) -> int:
        return min(max(self.top, 3) + 1, _LEAST_USUAL_CT)

    def _as_boolean(self) -> str:
        return _AS_BOOLEAN.format(first=self.first_threshold)
