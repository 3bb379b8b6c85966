"""Construction 9: Lindström's code, which identifies any number of positives.

Each pool is a nonempty set, written as a bit mask, and owns a block of samples. Adding the pools of a set's odd
subsets and subtracting those of its even ones cancels every block but its own and its supersets', and leaves its own
samples as the binary digits of a number. That holds for any family closed under subsets, such as the masks 1..m.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._model.quantizer import Quantizer
from sqgt._runtime.checks import whole
from sqgt._runtime.limits import MAX_AMOUNT
from sqgt.constructions._shared.fields import Integers
from sqgt.constructions._shared.levels import multiples, require_counting
from sqgt.constructions._shared.request import Request, check_size
from sqgt.constructions._shared.stored import StoredDecoder

# Adding up every pool takes time in the square of their number.
_MOST_POOLS_ADDED_UP = 2047


def lindstrom(n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0) -> Code:
    """Construction 9: a (0:d)-separable code of about 2n/log₂(n) pools. Give d=n for any number of positives.

    The matrix does not depend on d, but the number of evenly spaced levels that the quantizer needs does; a refusal
    names it. It corrects no errors.

    >>> import sqgt
    >>> lindstrom(26, 26, sqgt.Quantizer.uniform(2), q=9)
    <Code: 7 pools x 26 samples, Quantizer.uniform(2), (0:26)-separable (theorem)>
    """
    from scipy.sparse import csc_array

    request = Request.checked(n, d, quantizer, q, e)
    m, doublings = _checked_size(request)
    members, weights = zip(*islice(_columns(m, doublings), request.n), strict=True)
    lengths = [len(pools) for pools in members]
    amounts = np.repeat(np.array(weights, np.uint16) * request.unit, lengths)
    matrix = csc_array((amounts, np.concatenate(members), np.cumsum([0, *lengths], dtype=np.int32)), shape=(m, n))
    return Code(matrix, quantizer)._proven(request.guarantee("separable"), LindstromDecoder(doublings))


def lindstrom_pools(n: int, d: int, quantizer: Quantizer, *, q: int = 2, e: int = 0) -> int:
    """The pools of `lindstrom`."""
    return _checked_size(Request.checked(n, d, quantizer, q, e))[0]


def _checked_size(request: Request) -> tuple[int, int]:
    """The number of pools, and how often the smallest amount can be doubled: the paper's q''."""
    n = request.n
    doublings = min(request.most_units().bit_length(), n) - 1
    request.require_no_errors()
    # A mask with k bits owns doublings + k samples, so 2n / log2(n) masks hold about n; this many are ample.
    ample = np.arange(1, 4 * n // n.bit_length() + 1)
    m = int(np.searchsorted(np.cumsum(doublings + np.bitwise_count(ample), dtype=np.int64), n)) + 1
    # A block's columns each fill half the pools, until they begin to halve.
    check_size(m, n, m * (doublings + 2) << (m.bit_length() - 1))
    if request.quantizer.levels is not None:
        require_counting(request, _largest_sum(request, m, doublings))
    return m, doublings


def _largest_sum(request: Request, m: int, doublings: int) -> int:
    """The most units that d positives can put in a pool; for very large codes, an upper bound."""
    d = request.most_positives
    # The first pool holds the largest amount of every second block, so up to d = m / 2 the bound is exact.
    if 2 * d <= m or m > _MOST_POOLS_ADDED_UP:
        return d << doublings
    sums, taken = np.zeros(m, np.int64), np.zeros(m, np.int64)
    for pools, weight in sorted(islice(_columns(m, doublings), request.n), key=lambda column: -column[1]):
        sums[pools] += weight * (taken[pools] < d)
        taken[pools] += 1
    return int(sums.max())


@lru_cache(maxsize=8)
def _masks(m: int) -> Integers:
    """The masks 1..m in the paper's order: by size, then by their elements."""
    return np.array(sorted(range(1, m + 1), key=lambda mask: (mask.bit_count(), _elements(mask))))


def _elements(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def _columns(m: int, doublings: int) -> Iterator[tuple[NDArray[np.int32], int]]:
    """Yield each sample's pools, and its amount in units."""
    masks = _masks(m)
    for mask in masks.tolist():
        pools = np.flatnonzero(np.bitwise_count(masks & mask) & 1).astype(np.int32)
        yield from ((pools, 1 << power) for power in range(doublings, -1, -1))
        for element in _elements(mask)[:0:-1]:
            # The pool met the set oddly, and still does without this element.
            pools = pools[masks[pools] >> element & 1 == 0]
            yield pools, 1


def _alternating_sums(masks: Integers, values: Integers) -> Integers:
    """For each mask, the values of its odd subsets minus those of its even ones."""
    table = np.zeros(1 << len(masks).bit_length(), np.int64)
    table[masks] = np.where(np.bitwise_count(masks) & 1, values, -values)
    for bit in range(len(masks).bit_length()):
        pairs = table.reshape(-1, 2, 1 << bit)
        pairs[:, 1] += pairs[:, 0]
    return table[masks]


@dataclass(frozen=True)
class LindstromDecoder(StoredDecoder):
    """Solves the blocks of the largest sets, all at once, subtracts their positives, and goes on to the next size."""

    name: ClassVar[str] = "lindstrom"

    doublings: int

    def __post_init__(self) -> None:
        whole("doublings", self.doublings, 0, MAX_AMOUNT.bit_length() - 1)

    def __call__(self, code: Code, levels: Integers) -> Sequence[int] | None:
        """The positives, or None."""
        (m, n), unit = code.shape, code.quantizer.least_sum(1)
        masks, rest = _masks(m), multiples(code.quantizer, levels, unit)
        widths = self.doublings + np.bitwise_count(masks).astype(np.int64)
        firsts = np.cumsum(widths) - widths
        positives: list[int] = []
        for width in np.unique(widths)[::-1].tolist():
            blocks = np.flatnonzero(widths == width)
            numbers = _alternating_sums(masks, rest)[blocks]
            block, place = np.nonzero(numbers[:, None] >> np.arange(width)[::-1] & 1)
            found = firsts[blocks[block]] + place
            if (numbers >> width).any() or (found >= n).any():
                return None
            rest -= multiples(code.quantizer, code.syndrome(found).astype(np.int64), unit)
            positives += found.tolist()
        return sorted(positives)
