"""The append-only record of a verification's finished work. docs/formats.md describes the file."""

import json
import os
import zlib
from collections import defaultdict
from pathlib import Path
from typing import Any

from sqgt._core import verify as core
from sqgt._model.code import Code
from sqgt._runtime.files import FilePath, read_limited, replacing
from sqgt._verify.numbering import Numbering, from_version_1
from sqgt._verify.verdict import Answer, Question

FORMAT = "sqgt-checkpoint"
VERSION = 2


class Checkpoint:
    """One job's file. A line counts only if it is whole and its checksum, which covers the job too, is right."""

    def __init__(self, path: FilePath, code: Code, question: Question) -> None:
        self._path = Path(path)
        self._job = code._digest([*question, 1])  # the 1 keeps the digests of version 1
        self.finished: defaultdict[Numbering, list[range]] = defaultdict(list)
        self.refutation: Answer | None = None
        self._upgrade: bytes | None = None
        content = read_limited(path) if self._path.exists() else b""
        self.resumed = bool(content)
        if self._header(VERSION).startswith(content) or self._header(1).startswith(content):
            with replacing(path) as file:
                file.write(self._header(VERSION))
            return
        first, *lines = content.split(b"\n")
        if self._checked_version(first) != VERSION:
            self._upgrade = self._header(VERSION) + b"\n".join(lines)
        for line in lines:
            self._restore(self._decoded(line), code, question)

    def record(self, units: range, numbering: Numbering, answer: Answer) -> None:
        """Put on disk that these units have no witness, or that they have this one."""
        cleared = {"units": [units.start, units.stop], "of": numbering.total, "numbering": numbering.name}
        body = json.dumps(cleared if answer[0] else {"witness": answer[1]}).encode()
        if self._upgrade:
            # A release that reads only version 1 would take the new units for its own.
            with replacing(self._path) as upgraded:
                upgraded.write(self._upgrade)
            self._upgrade = None
        # The newline comes first, so that a torn line before this one cannot swallow it.
        try:
            with self._path.open("ab") as file:
                file.write(b"\n" + self._checksum(body) + b" " + body)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None

    def _header(self, version: int) -> bytes:
        return f"{json.dumps({'format': FORMAT, 'version': version, 'job': self._job})}\n".encode()

    def _checksum(self, body: bytes) -> bytes:
        return b"%08x" % zlib.crc32(self._job.encode() + body)

    def _checked_version(self, line: bytes) -> int:
        header = _json_object(line)
        if header.get("format") != FORMAT:
            raise ValueError(f"{self._path} is not a checkpoint, and was left alone. Give a new file name.")
        if header.get("version") not in range(1, VERSION + 1):
            raise ValueError(
                f"{self._path} has checkpoint version {header.get('version')} but this sqgt reads 1 to {VERSION}. "
                "Upgrade sqgt, or give a new file name."
            )
        if header.get("job") != self._job:
            raise ValueError(
                f"{self._path} is the checkpoint of another job: the design, quantizer, property, d, e, min_d or "
                "memory differs. Repeat that job, or give a new file name."
            )
        return int(header["version"])

    def _decoded(self, line: bytes) -> dict[str, Any]:
        checksum, _, body = line.strip().partition(b" ")
        return _json_object(body) if checksum == self._checksum(body) else {}

    def _restore(self, fields: dict[str, Any], code: Code, question: Question) -> None:
        match fields:
            case {"units": [int(first), int(last)], "of": int(total)} if 0 <= first < last <= total:
                if "numbering" in fields:
                    self.finished[Numbering(str(fields["numbering"]), total)].append(range(first, last))
                    return
                for numbering, units in from_version_1(question.kind, range(first, last), total):
                    self.finished[numbering].append(units)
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
