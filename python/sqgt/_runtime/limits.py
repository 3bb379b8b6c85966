"""The stated limits. Those that C++ also enforces come from there."""

from sqgt._core import model as core

MAX_POOLS, MAX_SAMPLES, MAX_ENTRIES = core.MAX_POOLS, core.MAX_SAMPLES, core.MAX_ENTRIES
MAX_LEVELS, MAX_THRESHOLD = core.MAX_LEVELS, core.MAX_THRESHOLD
MAX_AMOUNT = 65_535
MAX_DENSE_CELLS = 400_000_000
MAX_FILE_BYTES = 256 * 2**20


def check_shape(pools: int, samples: int) -> None:
    """Refuse a code that is empty or too large, before anything is allocated for it."""
    for count, noun, limit in (pools, "pools", MAX_POOLS), (samples, "samples", MAX_SAMPLES):
        if not 1 <= count <= limit:
            raise ValueError(f"the design has {count:,} {noun}. Give between 1 and the limit of {limit:,}.")


def check_entries(entries: int) -> None:
    """Refuse a code with too many nonzero amounts."""
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"the design has {entries:,} nonzero amounts but the limit is {MAX_ENTRIES:,}. "
            "Split the samples into several designs."
        )
