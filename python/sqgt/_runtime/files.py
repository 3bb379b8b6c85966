"""Reads and writes whole files: within the size limit, and never half-written."""

import csv
import io
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sqgt._runtime.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]

_FORMULA_STARTS = ("=", "+", "-", "@")


def read_limited(path: FilePath) -> bytes:
    """The bytes of a file or pipe that is within the size limit."""
    with Path(path).open("rb") as file:
        if os.fstat(file.fileno()).st_size <= MAX_FILE_BYTES:
            content = bytearray()
            while len(content) <= MAX_FILE_BYTES:
                if not (block := file.read(2**20)):
                    return bytes(content)
                content += block
    raise ValueError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Check the file, or split it.")


def is_stream(path: FilePath) -> bool:
    """Is this a device or a pipe, which is written in place rather than replaced?"""
    return Path(path).is_char_device() or Path(path).is_fifo()


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk."""
    if is_stream(path):
        with Path(path).open("wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    temporary = target.with_name(f".sqgt-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            if target.is_file():
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(temporary)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if temporary.exists():
            temporary.unlink()


def write_csv(path: FilePath, rows: Iterable[Iterable[object]]) -> None:
    """Write a table atomically in UTF-8. Every `str` cell stays text in a spreadsheet."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="", write_through=True)
        csv.writer(text).writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
        text.detach()


def _needs_guard(label: str) -> bool:
    bare = label.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or bare[:1].isspace()


def as_text(label: str) -> str:
    """Puts an apostrophe before a label that a spreadsheet would run as a formula."""
    return f"'{label}" if _needs_guard(label) else label


def from_text(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell
