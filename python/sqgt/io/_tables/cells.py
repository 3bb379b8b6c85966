"""What the text of a cell means, however a person or a spreadsheet spelled it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}", re.ASCII)
_DIGITS = re.compile(r"0*(\d+)")
_INDEX = re.compile(r"0|[1-9]\d{0,17}", re.ASCII)
_INDEX_AS_FLOAT = re.compile(r"\d{1,15}([.,](0{1,2}|0{4,})|([.,]\d+)?[eE]\+\d+)", re.ASCII)

# A spreadsheet saves its logical cells in the language of its menus.
_LOGICAL = (
    "true/false wahr/falsch vrai/faux verdadero/falso verdadeiro/falso vero/falso waar/onwaar sant/falskt sand/falsk "
    "sann/usann tosi/epätosi prawda/fałsz pravda/nepravda igaz/hamis истина/ложь yes/no"
)
TRUE_WORDS, FALSE_WORDS = (frozenset(pair.split("/")[side] for pair in _LOGICAL.split()) for side in (0, 1))
MISSING_WORDS = frozenset(
    {"?", "missing", "omit", "omitted", "excluded", "failed", "invalid", "inconclusive"}
    | {"indeterminate", "equivocal", "nottested", "notrun", "notdone"}
)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """`text` without differences of case, spacing or character width."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
def keyword(text: str) -> str:
    """Only the letters and digits of `text`, folded: "Well Position" is "wellposition"."""
    return "".join(filter(str.isalnum, fold(text)))


@lru_cache(maxsize=4096)
def number(text: str) -> float | None:
    """The number in `text`, written with a decimal point or comma, or None."""
    if len(text) > 64:
        return None
    match = _NUMBER.fullmatch(text) or _NUMBER.fullmatch(fold(text).replace("\N{MINUS SIGN}", "-"))
    return float(match[0].replace(",", ".")) if match else None


def is_fraction(text: str) -> bool:
    """Tell a number that is not whole: a measurement, which is not worth looking up as a label."""
    return not (number(text) or 0.0).is_integer()


def whole_number(text: str) -> int | None:
    """The count in `text`, or None. "1,000" is none: it may be one or a thousand."""
    value = number(text)
    if value is None or value < 0 or not value.is_integer() or _THOUSANDS.fullmatch(text):
        return None
    return int(value)


def check_decimal_marks(cells: Sequence[str]) -> None:
    """Refuse numbers of any size whose commas may set off thousands: no "0,5" or "12,25" shows otherwise."""
    with_comma = [cell for cell in cells if "," in cell and number(cell) is not None]
    if with_comma and all(map(_THOUSANDS.fullmatch, with_comma)):
        raise ValueError(
            f"the comma in {quote(with_comma[0])} may mark thousands or decimals; write the numbers without commas"
        )


def index(label: str) -> int | None:
    """The number that `label` is, or None. "007" is a name, not a number."""
    return int(label) if _INDEX.fullmatch(label) else None


@lru_cache(maxsize=4096)
def plain_label(text: str) -> str:
    """Undo what number formatting did to a label: "12.0" and "1.2E+01" are "12"."""
    if _INDEX_AS_FLOAT.fullmatch(text) and (value := whole_number(text)) is not None:
        return str(value)
    narrow = fold(text)
    return narrow if narrow.isdigit() else text


def pattern(label: str) -> str:
    """What the labels of one series have in common: "S1" and "s20" give "s0"."""
    return re.sub(r"\d+", "0", fold(label))


def counts_up(cells: Sequence[str]) -> bool:
    """Tell cells that count 0, 1, 2, ... or 1, 2, 3, ..."""
    numbers = list(map(number, cells))
    return any(numbers == [*range(start, start + len(cells))] for start in (0, 1))


def natural_order(label: str) -> str:
    """A sort key that puts "P2" before "P10": each number goes after its count of digits."""
    return _DIGITS.sub(lambda match: f"\0{len(match[1]):09}{match[1]}", fold(label))


def quote(text: str) -> str:
    """`text` in quotes, short and free of control characters, for a message."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:40])
    return f'"{shown}{"..." if len(text) > 40 else ""}"'


def quote_some(texts: Iterable[str], limit: int = 8) -> str:
    """The first few of `texts` in quotes, and how many more there are."""
    rest = iter(texts)
    shown = ", ".join(map(quote, islice(rest, limit)))
    more = sum(1 for _ in rest)
    return f"{shown} and {more} more" if more else shown


def name_some(noun: str, labels: Sequence[str]) -> str:
    """Return 'pool "3"' or 'pools "3", "7"'."""
    return f"{noun}{'' if len(labels) == 1 else 's'} {quote_some(labels)}"
