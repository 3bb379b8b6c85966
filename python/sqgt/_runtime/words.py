"""Wording that messages and reports share."""


def counted(count: int, noun: str) -> str:
    """Such as "1 pool" or "2 pools"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
