"""Designs saved by MATLAB, up to version 7. SciPy's reader trusts the sizes and types that a file declares."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt.io._designs.arrays import only_matrix, sparse_matrix
from sqgt.io._tables.archive import check_unpacked, failing_as
from sqgt.io._tables.limits import MAX_UNPACKED_BYTES

MATLAB_MAGIC = b"MATLAB 5.0"
_HEADER_BYTES = 128
_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8", 12: "<i8", 13: "<u8"}
_VARIABLE, _COMPRESSED = 14, 15
_SPARSE, _NUMERIC, _COMPLEX, _LOGICAL = 5, range(6, 16), 0x800, 0x200

Element = tuple[int, memoryview]


def read_matlab(data: bytes) -> Any:
    """The one matrix among a .mat file's variables."""
    with failing_as("MATLAB file", "save the matrix again, with save(..., '-v7')"):
        if data[_HEADER_BYTES - 2 : _HEADER_BYTES] != b"IM":
            raise ValueError("its bytes are not in little-endian order")
        variables = {}
        for body in _variables(memoryview(data)[_HEADER_BYTES:]):
            parts = _elements(body)
            flags = int(_numbers(next(parts))[0])
            if flags & 0xFF in (_SPARSE, *_NUMERIC) and not flags & _COMPLEX:
                shape = tuple(_numbers(next(parts)).tolist())
                variables[bytes(next(parts)[1]).decode()] = shape, flags, parts
        # Without a name are the data of MATLAB's own objects.
        name = only_matrix({name: shape for name, (shape, _, _) in variables.items() if name})
        shape, flags, parts = variables[name]
        if flags & 0xFF != _SPARSE:
            return _numbers(next(parts)).reshape(shape, order="F")
        rows, starts = _numbers(next(parts)), _numbers(next(parts))
        amounts = np.ones(len(rows)) if flags & _LOGICAL else _numbers(next(parts))
        return sparse_matrix("csc", (amounts, rows, starts), shape)


def _variables(content: memoryview) -> Iterator[memoryview]:
    unpacked = 0
    for kind, body in _elements(content):
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            inflated = inflater.decompress(body, MAX_UNPACKED_BYTES + 1 - unpacked)
            check_unpacked(unpacked := unpacked + len(inflated))
            if not inflater.eof:
                raise ValueError("a variable is cut short")
            kind, body = next(_elements(memoryview(inflated)))
        if kind == _VARIABLE:
            yield body


def _elements(content: memoryview) -> Iterator[Element]:
    at = 0
    while at < len(content):
        kind, size = struct.unpack_from("<II", content, at)
        # Up to four bytes of data share their eight with the type and the size.
        start, size, kind = (at + 4, kind >> 16, kind & 0xFFFF) if kind >> 16 else (at + 8, size, kind)
        if start + size > len(content):
            raise ValueError("a variable is cut short")
        yield kind, content[start : start + size]
        at = start + size + (0 if kind == _COMPRESSED else -(start + size - at) % 8)


def _numbers(element: Element) -> NDArray[Any]:
    return np.frombuffer(element[1], _TYPES[element[0]])
