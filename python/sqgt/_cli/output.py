"""Prints results to standard output, and warnings and errors to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence

BAD_INPUT = (ValueError, TypeError, OSError, ImportError, MemoryError)

_REMEDIES = {FileNotFoundError: "Check the path.", PermissionError: "Change its permissions, or name another file."}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spells out control characters, so that a user's label cannot drive the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def say(text: str = "") -> None:
    """One line of results, as plain text."""
    print(printable(text), flush=True)


def say_json(fields: Mapping[str, object]) -> None:
    """One result as one line of JSON."""
    print(json.dumps(fields, allow_nan=False), flush=True)


def warn(text: str) -> None:
    """Something that the user should know, apart from the results."""
    print(printable(f"warning: {text}"), file=sys.stderr)


def inform(text: str) -> None:
    """How the input was taken, where nothing is in doubt."""
    print(printable(f"note: {text}"), file=sys.stderr)


def explain(error: BaseException) -> str:
    """An error as one message, without a traceback."""
    if isinstance(error, MemoryError):
        return "out of memory. Ask for a smaller job, or allow the process more memory."
    if isinstance(error, OSError) and error.filename is not None:
        remedy = _REMEDIES.get(type(error), "Check the file and its disk.")
        return f"{error.filename}: {error.strerror}. {remedy}"
    return str(error)


def complain(text: str) -> None:
    """Why something could not be done."""
    print(printable(f"error: {text}"), file=sys.stderr)


def labelled(labels: Sequence[str], indices: Iterable[int]) -> list[str]:
    """The labels at these indices."""
    return [labels[index] for index in indices]
