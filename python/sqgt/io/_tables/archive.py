"""Compressed files, unpacked within the limits."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from sqgt._runtime.files import FilePath, read_limited
from sqgt.io._tables.limits import MAX_UNPACKED_BYTES

# Bio-Rad's archives open with the mark of one that spans several disks.
_ZIP = (b"PK\x03\x04", b"PK\x07\x08", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"


class RefusalError(ValueError):
    """A refusal of ours, which passes through `failing_as` as it is."""


@contextmanager
def failing_as(what: str, remedy: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a damaged file into one refusal."""
    try:
        yield
    except (RefusalError, KeyboardInterrupt, SystemExit, MemoryError, ImportError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise RefusalError(f"not a readable {what} ({str(error)[:80]!r}); {remedy}") from None


def check_unpacked(size: int, limit: int | None = None) -> None:
    """Refuse a file that unpacks to too much."""
    if size > (limit := limit or MAX_UNPACKED_BYTES):
        raise RefusalError(
            f"the file unpacks to more than the limit of {limit >> 20} MiB; save the one table that is needed as .csv"
        )


def read_unpacked(path: FilePath) -> bytes:
    """The bytes of a file, or what they unpack to if it is gzipped."""
    data = read_limited(path)
    if not data.startswith(_GZIP):
        return data
    try:
        with failing_as("gzip file", "it may be cut short, so copy it again"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_UNPACKED_BYTES + 1)
        check_unpacked(len(data))
    except RefusalError as error:
        raise ValueError(f"{path}: {error}.") from None
    return data


def is_archive(data: bytes) -> bool:
    """Tell a zip archive, which workbooks, RDML and .npz files all are."""
    return data.startswith(_ZIP)


class Archive:
    """A zip archive whose members are found in any letter case, and with either kind of slash."""

    def __init__(self, data: bytes) -> None:
        with failing_as("Excel workbook or other zip archive", "it may be cut short, so save or copy it again"):
            self._file = zipfile.ZipFile(io.BytesIO(data))
        self.members = {_spelled(member.filename): member for member in self._file.infolist()}

    def check_size(self) -> None:
        """Refuse an archive that is too large to be read as a whole."""
        check_unpacked(sum(member.file_size for member in self._file.infolist()))

    def read(self, name: str, size: int = -1) -> bytes:
        """A member, or its first bytes."""
        member = self.members[_spelled(name)]
        with self._file.open(member) as file:
            return file.read(member.file_size if size < 0 else size)


def _spelled(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()
