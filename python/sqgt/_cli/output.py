"""Prints results to standard output, and warnings and errors to standard error."""

import errno
import io
import json
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence

BAD_INPUT = (ValueError, TypeError, OSError, ImportError, MemoryError)

_PIPED_WIDTH = 100
_LEAST_WIDTH = 40
_REMEDIES = {FileNotFoundError: "Check the path.", PermissionError: "Change its permissions, or name another file."}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spells out control characters, so that a user's label cannot drive the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def say(text: str = "") -> None:
    """One line of results, as plain text."""
    try:
        print(printable(text), flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # how Windows reports a closed pipe
            raise BrokenPipeError from None
        raise


def say_record(text: str) -> None:
    """A result that scripts read as one line. It is wrapped only for a terminal."""
    say(_wrapped(printable(text)) if sys.stdout.isatty() else text)


def _wrapped(line: str) -> str:
    columns = max(shutil.get_terminal_size().columns, _LEAST_WIDTH)
    return textwrap.fill(line, columns, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def tolerate_any_label() -> None:
    """A pipe on Windows has a narrow code page. A letter outside it is spelt out, rather than ending the report."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def width() -> int:
    """The columns of the terminal. Output to a file or a pipe has a fixed width, unless COLUMNS is set."""
    if not sys.stdout.isatty() and "COLUMNS" not in os.environ:
        return _PIPED_WIDTH
    return max(shutil.get_terminal_size((_PIPED_WIDTH, 0)).columns, _LEAST_WIDTH)


def say_line(heading: str, content: str | list[str], margin: int = 15) -> None:
    """A heading and a sentence or a list, wrapped between words or labels. An empty list prints nothing."""
    room = width() - margin
    if isinstance(content, str):
        lines = textwrap.wrap(content, room, break_long_words=False, break_on_hyphens=False)
    else:
        lines = []
        for label in map(_one_label, content):
            if lines and len(lines[-1]) + len(label) + 3 <= room:
                lines[-1] += f", {label}"
            else:
                lines[-1:] = [f"{lines[-1]},", label] if lines else [label]
    for count, line in enumerate(lines):
        say(f"{heading + ':' if heading and not count else '':<{margin}}{line}")


def _one_label(label: str) -> str:
    """Quotes a label that could pass for several, or for none."""
    return repr(label) if "," in label or "\n" in label or label == "none" else label


def _tell(kind: str, text: str) -> None:
    """On standard error: wrapped for a terminal, and on one line for a log."""
    line = printable(f"{kind}: {text}")
    print(_wrapped(line) if sys.stderr.isatty() else line, file=sys.stderr)


def say_json(fields: Mapping[str, object]) -> None:
    """One result as one line of JSON."""
    print(json.dumps(fields, allow_nan=False), flush=True)


def warn(text: str) -> None:
    """Something that the user should know, apart from the results."""
    _tell("warning", text)


def inform(text: str) -> None:
    """How the input was taken, where nothing is in doubt."""
    _tell("note", text)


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
    _tell("error", text)


def labelled(labels: Sequence[str], indices: Iterable[int]) -> list[str]:
    """The labels at these indices."""
    return [labels[index] for index in indices]
