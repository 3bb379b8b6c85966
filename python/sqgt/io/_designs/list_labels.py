"""The pools or the samples of a list, gathered from the places that mention them."""

import re
from collections.abc import Sequence

from sqgt._runtime.limits import MAX_SAMPLES
from sqgt.io._tables.cells import fold, index, name_some, natural_order, quote
from sqgt.io._tables.table import warn

_NAME = re.compile(r"(?!(nan|n/?a|inf|null|none)$|[\d.,]+$)\w", re.IGNORECASE)


def gather_labels(
    mentions: list[str], lines: list[int], names_allowed: bool, order: Sequence[str] = ()
) -> tuple[list[str], list[int]]:
    """The labels, and the place among them of each mention. They are sorted, unless `order` has just these labels."""
    _check_numbers(mentions, lines, names_allowed)
    spelled = _one_spelling(mentions)
    distinct = set(spelled)
    labels = _ordered(distinct)
    # Numbers that were skipped stay in their sorted places, as the order has none for them.
    if len(labels) == len(order) and distinct == set(order):
        labels = list(order)
    place_of = {label: place for place, label in enumerate(labels)}
    return labels, [place_of[label] for label in spelled]


def _one_spelling(mentions: list[str]) -> list[str]:
    """Spell alike the labels that differ only in letter case or spacing, and say so."""
    spellings: dict[str, str] = {}
    usual = {label: spellings.setdefault(fold(label), label) for label in dict.fromkeys(mentions)}
    if odd := [label for label, spelling in usual.items() if label != spelling]:
        warn(f"{quote(odd[0])} is taken to be {quote(usual[odd[0]])}; if they differ, make that plainer")
    return [usual[label] for label in mentions]


def _check_numbers(mentions: list[str], lines: list[int], names_allowed: bool) -> None:
    """Refuse a stray word among numbers, which would become a pool or sample of its own."""
    if sum(map(str.isdigit, mentions)) * 2 < len(mentions):
        return
    for line, label in zip(lines, mentions, strict=True):
        if not label.isdigit() and not (names_allowed and _NAME.match(label)):
            raise ValueError(f"line {line}: {quote(label)} is not a whole number like the others; correct or remove it")


def _ordered(labels: set[str]) -> list[str]:
    """The labels in natural order, so that the order of the rows does not matter."""
    if not labels:
        raise ValueError("the list puts no sample in any pool")
    numbers = sorted(value for label in labels if (value := index(label)) is not None)
    if len(numbers) < len(labels):
        return sorted(labels, key=lambda label: (natural_order(label), label))
    first, last = numbers[0], numbers[-1]
    if last > MAX_SAMPLES and (first <= len(numbers) or first == last):
        raise ValueError(
            f"the numbering runs to {last:,}, past the limit of {MAX_SAMPLES:,}; "
            "correct that entry, or put a letter before numbers that are names"
        )
    # Close numbering from 0 or 1 gives places on a plate; a gap must not shift the rest.
    if first <= 1 and len(numbers) < last - first + 1 <= 2 * len(numbers):
        every = [str(value) for value in range(first, last + 1)]
        skipped = [label for label in every if label not in labels]
        warn(f"the list skips {name_some('number', skipped)}, kept in the design as empty")
        return every
    return list(map(str, numbers))
