"""Checks a user's matrix, dense or sparse, and hands it to C++."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._core import model as core
from sqgt._runtime.checks import first_unfit, numeric_array
from sqgt._runtime.limits import MAX_AMOUNT, MAX_DENSE_CELLS, check_entries, check_shape


def native_code(matrix: Any, quantizer: core.Quantizer) -> core.Code:
    """The C++ code for an array, nested lists or a SciPy sparse matrix."""
    if hasattr(matrix, "tocoo"):
        return _from_sparse(matrix, quantizer)
    array = numeric_array("matrix", matrix)
    pools, samples = _checked_shape(array.shape)
    if array.size > MAX_DENSE_CELLS:
        raise ValueError(
            f"matrix has {array.size:,} cells but the limit for a dense one is {MAX_DENSE_CELLS:,}. "
            "Give a scipy.sparse matrix."
        )
    return core.Code.from_dense(pools, samples, _checked_amounts(array, lambda place: place), quantizer)


def _from_sparse(matrix: Any, quantizer: core.Quantizer) -> core.Code:
    _, samples = _checked_shape(matrix.shape)
    check_entries(matrix.nnz)
    listed = matrix.tocoo()
    amounts = _checked_amounts(numeric_array("matrix", listed.data), lambda at: (listed.row[at], listed.col[at]))
    rows = type(listed)((amounts, (listed.row, listed.col)), shape=listed.shape).tocsr()
    if rows.nnz != listed.nnz:
        # Repeated entries add up, in SciPy's meaning of the matrix. A wide type keeps the totals from wrapping.
        wide = bool if listed.dtype == bool else np.int64
        merged = type(listed)((amounts.astype(wide), (listed.row, listed.col)), shape=listed.shape).tocsr()
        return _from_sparse(merged, quantizer)
    rows.eliminate_zeros()
    rows.sort_indices()
    starts, indices = rows.indptr.astype(np.uintp), rows.indices.astype(np.uint32)
    return core.Code.from_pools(starts, indices, rows.data, samples, quantizer)


def _checked_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    if len(shape) != 2:
        raise ValueError(
            f"matrix has shape {shape}. Give two dimensions: a row for each pool, a column for each sample."
        )
    check_shape(*shape)
    return shape[0], shape[1]


def _checked_amounts(array: NDArray[Any], locate: Callable[[tuple[int, ...]], tuple[int, ...]]) -> NDArray[np.uint16]:
    if unfit := first_unfit(array, MAX_AMOUNT):
        pool, sample = locate(unfit[0])
        raise ValueError(
            f"the amount at matrix[{pool}, {sample}] is {unfit[1]}. Give whole numbers from 0 to {MAX_AMOUNT:,}."
        )
    return np.require(array, np.uint16, ["C", "ALIGNED"])
