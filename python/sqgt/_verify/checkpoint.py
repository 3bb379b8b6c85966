"""The append-only record of a verification's finished work. docs/formats.md describes the file."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

from sqgt._core import verify as core
from sqgt._model.code import Code
from sqgt._runtime.files import FilePath, read_limited, replacing
from sqgt._verify.verdict import Answer, Question

FORMAT = "sqgt-checkpoint"
VERSION = 1


class Checkpoint:
    """One job's file. A line counts only if it is whole and its checksum, which covers the job too, is right."""

    def __init__(self, path: FilePath, code: Code, question: Question) -> None:
        self._path = Path(path)
        self._job = code._digest([*question, core.UNIT_SCHEME])
        self.finished: list[tuple[range, int]] = []
        self.refutation: Answer | None = None
        content = read_limited(path) if self._path.exists() else b""
        header = f"{json.dumps({'format': FORMAT, 'version': VERSION, 'job': self._job})}\n".encode()
        if header.startswith(content):
            with replacing(path) as file:
                file.write(header)
            return
        first, *lines = content.split(b"\n")
        self._check_header(first)
        for line in lines:
            self._restore(self._decoded(line), code, question)

    def record(self, units: range, total: int, answer: Answer) -> None:
        """Put on disk that these units, of `total`, have no witness, or that they have this one."""
        fields = {"units": [units.start, units.stop], "of": total} if answer[0] else {"witness": answer[1]}
        body = json.dumps(fields).encode()
        # The newline comes first, so that a torn line before this one cannot swallow it.
        try:
            with self._path.open("ab") as file:
                file.write(b"\n" + self._checksum(body) + b" " + body)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None

    def _checksum(self, body: bytes) -> bytes:
        return b"%08x" % zlib.crc32(self._job.encode() + body)

    def _check_header(self, line: bytes) -> None:
        header = _json_object(line)
        if header.get("format") != FORMAT:
            raise ValueError(f"{self._path} is not a checkpoint, and was left alone. Give a new file name.")
        if header.get("version") != VERSION:
            raise ValueError(
                f"{self._path} has checkpoint version {header.get('version')} but this sqgt reads {VERSION}. "
                "Upgrade sqgt, or give a new file name."
            )
        if header.get("job") != self._job:
            raise ValueError(
                f"{self._path} is the checkpoint of another job: the design, quantizer, property, d, e, min_d or "
                "memory differs. Repeat that job, or give a new file name."
            )

    def _decoded(self, line: bytes) -> dict[str, Any]:
        checksum, _, body = line.strip().partition(b" ")
        return _json_object(body) if checksum == self._checksum(body) else {}

    def _restore(self, fields: dict[str, Any], code: Code, question: Question) -> None:
        match fields:
            case {"units": [int(first), int(last)], "of": int(total)} if 0 <= first < last <= total:
                self.finished.append((range(first, last), total))
            case {"witness": [list(first_set), list(second_set)]} if _refutes(code, question, first_set, second_set):
                self.refutation = False, (first_set, second_set)


def _json_object(line: bytes) -> dict[str, Any]:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _refutes(code: Code, question: Question, first: list[Any], second: list[Any]) -> bool:
    try:
        return all(type(index) is int for index in first + second) and core.refutes(
            code._native, question.native(), (first, second)
        )
    except (TypeError, ValueError):
        return False
