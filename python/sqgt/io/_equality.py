"""Equality of values that hold arrays."""

from dataclasses import fields
from typing import Any

import numpy as np


def equal_fields(one: Any, other: Any) -> bool:
    """Compare two dataclasses field by field. NaN marks what is missing, so it equals NaN."""
    return all(_equal(getattr(one, field.name), getattr(other, field.name)) for field in fields(one))


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    return type(one) is type(other) and bool(one == other)
