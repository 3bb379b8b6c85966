"""Designs saved as NumPy or Matrix Market arrays. What a header declares is checked first."""

import io
import math
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from sqgt._runtime.limits import check_shape
from sqgt.io._tables.archive import Archive, RefusalError, failing_as
from sqgt.io._tables.cells import quote, quote_some

NPY_MAGIC = b"\x93NUMPY"
_BANNER = re.compile(
    r"\s*%%MatrixMarket +matrix +(coordinate|array) +(integer|unsigned-integer|real|double|pattern)"
    r" +(general|symmetric)\s*\n(?:\s*%.*\n)*\s*(\d{1,30}) +(\d{1,30})(?: +(\d{1,30}))?[ \t]*\n",
    re.IGNORECASE | re.ASCII,
)


def read_npy(data: bytes) -> NDArray[Any]:
    """The matrix in a .npy file, without unpickling anything."""
    shape, dtype = (header := _npy_header(data))[:2]
    if dtype.kind not in "biuf" or len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"a design is a 2-dimensional array of numbers, not shape {shape} of type {dtype}")
    check_shape(*sorted(shape))
    return _npy_array(data, header)


class _NpyHeader(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    by_columns: bool
    size: int


def _npy_header(data: bytes) -> _NpyHeader:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            old = npy.read_magic(stream) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
    except Exception:  # The header is Python source, and fails in as many ways.
        raise ValueError("the .npy header is damaged; save the array again") from None
    return _NpyHeader(shape, dtype, by_columns, stream.tell())


def _npy_array(data: bytes, header: _NpyHeader) -> NDArray[Any]:
    held = len(data) - header.size
    if header.dtype.hasobject or math.prod(header.shape) * header.dtype.itemsize != held:
        raise ValueError(f"the header declares shape {header.shape}, which {held:,} bytes do not fill")
    return np.ndarray(header.shape, header.dtype, data, header.size, order="F" if header.by_columns else "C")


def is_npz(archive: Archive) -> bool:
    """Tell an archive of NumPy arrays."""
    return any(name.endswith(".npy") for name in archive.members)


def read_npz(archive: Archive) -> Any:
    """The one matrix among the arrays of a .npz file, or the sparse matrix that SciPy saved in it."""
    archive.check_size()
    with failing_as(".npz file", "save the matrix again"):
        files = {name.removesuffix(".npy"): archive.read(name) for name in archive.members if name.endswith(".npy")}
        headers = {name: _npy_header(data) for name, data in files.items()}

        def array(name: str) -> NDArray[Any]:
            return _npy_array(files[name], headers[name])

        if not {"format", "shape", "data"} <= files.keys():
            return array(only_matrix({name: h.shape for name, h in headers.items() if h.dtype.kind in "biuf"}))
        form, shape = array("format").astype(str).item(), tuple(array("shape").tolist())
        only_matrix({"matrix": shape})
        if form not in ("csr", "csc", "coo"):
            raise RefusalError(f"the sparse matrix has the format {quote(form)}; save it as csr, csc or coo")
        if form != "coo":
            return sparse_matrix(form, (array("data"), array("indices"), array("indptr")), shape)
        places = tuple(array("coords")) if "coords" in files else (array("row"), array("col"))
        return sparse_matrix(form, (array("data"), places), shape)


def only_matrix(shapes: dict[str, tuple[int, ...]]) -> str:
    """The name of the one matrix among several arrays. Vectors count only if there is nothing else."""
    flat = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 0]
    names = [name for name in flat if min(shapes[name]) > 1] or flat
    if len(names) != 1:
        found = f"the matrices {quote_some(names)}" if names else "no matrix of numbers"
        raise RefusalError(f"the file holds {found}; save the design in a file of its own")
    try:
        check_shape(*sorted(shapes[names[0]]))
    except ValueError as error:
        raise RefusalError(str(error)) from None
    return names[0]


def sparse_matrix(form: str, arrays: tuple[Any, ...], shape: tuple[int, ...]) -> Any:
    """A sparse matrix from a file's arrays, whose indices SciPy would otherwise follow unchecked."""
    from scipy import sparse

    if arrays[0].dtype.kind not in "biuf" or (form != "coo" and (np.diff(arrays[2].astype(np.int64)) < 0).any()):
        raise ValueError("its arrays are no sparse matrix of numbers")
    matrix = getattr(sparse, f"{form}_array")(arrays, shape=shape, copy=True)
    if form != "coo":
        matrix.check_format(full_check=True)
    return matrix


def read_matrix_market(text: str) -> Any:
    """The matrix in a Matrix Market file.

    SciPy's reader would cut "2.5" or "2,5" to 2 and add up repeated entries without a word.
    """
    text = re.sub(r"\r\n?", "\n", text).replace("\t", " ") + "\n"
    head = _BANNER.match(text)
    if head is None or (head[1].lower() == "coordinate") != (head[6] is not None):
        raise ValueError(
            f"{quote(text.lstrip())} must start a general or symmetric Matrix Market matrix of "
            "integer, real or pattern type, and be followed by its size"
        )
    shape = int(head[4]), int(head[5])
    check_shape(*sorted(shape))
    symmetric = head[3].lower() == "symmetric"
    if symmetric and shape[0] != shape[1]:
        raise ValueError(f"a symmetric matrix is square, not {shape[0]} by {shape[1]}")
    if head[6] is None:
        count = shape[0] * (shape[0] + 1) // 2 if symmetric else math.prod(shape)
        return _dense(_entries(text[head.end() :], count, 1)[:, 0], shape, symmetric)
    width = 2 if head[2].lower() == "pattern" else 3
    return _sparse(_entries(text[head.end() :], int(head[6]), width), shape, symmetric)


def _entries(body: str, count: int, width: int) -> NDArray[np.float64]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            entries = np.loadtxt(io.BytesIO(body.encode()), comments="%", ndmin=2)
    except ValueError as error:
        raise ValueError(f"the entries are not all numbers ({str(error)[:100]!r})") from None
    if entries.size == count == 0:
        return np.empty((0, width))
    if entries.shape != (count, width):
        raise ValueError(
            f"the header declares {count:,} entries of {width} numbers, but there are "
            f"{len(entries):,} of {entries.shape[1]}; the file may be cut short"
        )
    return entries


def _dense(values: NDArray[np.float64], shape: tuple[int, int], symmetric: bool) -> NDArray[Any]:
    if not symmetric:
        return values.reshape(shape, order="F")
    matrix = np.zeros(shape)
    upper = np.triu_indices(shape[0])
    matrix[upper] = matrix.T[upper] = values
    return matrix


def _sparse(entries: NDArray[np.float64], shape: tuple[int, int], symmetric: bool) -> Any:
    from scipy.sparse import coo_array

    places = entries[:, :2]
    outside = ~((places >= 1) & (places <= shape) & (places == np.floor(places))).all(axis=1)
    if outside.any():
        row, column = places[outside.argmax()]
        raise ValueError(
            f"entry ({row:g}, {column:g}) is outside the {shape[0]} by {shape[1]} matrix; Matrix Market counts from 1"
        )
    amounts = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries))
    rows, columns = places.astype(np.int64).T - 1
    if symmetric:
        off = rows != columns
        rows, columns = np.append(rows, columns[off]), np.append(columns, rows[off])
        amounts = np.append(amounts, amounts[off])
    if len(np.unique(rows * shape[1] + columns)) < len(rows):
        raise ValueError("an entry is listed twice; list each once, with its whole amount")
    return coo_array((amounts, (rows, columns)), shape=shape)
