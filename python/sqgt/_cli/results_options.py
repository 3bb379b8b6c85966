"""The options that say how to read a file of results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from sqgt import Code
from sqgt._cli.common import listed
from sqgt._cli.output import inform, warn
from sqgt.io import Results, read_results
from sqgt.io._results.request import HOW_READ

_PANEL = "Reading results"


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=_PANEL)


Ct = Annotated[
    str | None,
    _option("--ct", "CUTOFF", "The values are Ct, positive below this. Graded levels take a list: 38,33,30."),
]
Target = Annotated[str | None, _option("--target", "NAME", "The target or dye to read, if the file has several.")]
Match = Annotated[
    str | None, _option("--match", "name|well", "Find pools by sample name or by well. By default, names go first.")
]
Wells = Annotated[
    int | None, _option("--wells", "96|384", "The plate that the pools were laid out for. By default, the file's.")
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet to read, if several hold results.")]
PoolColumn = Annotated[str | None, _option("--pool-column", "HEADING", "The column that names the pools.")]
ValueColumn = Annotated[str | None, _option("--value-column", "HEADING", "The column that holds the results.")]


def load_results(
    paths: Path | Sequence[Path],
    code: Code,
    ct: str | None,
    target: str | None,
    *,
    assay: str | None = None,
    **options: Any,
) -> Results:
    """The results named on the command line. Notes on how they were read go to standard error."""
    cutoffs = listed("--ct", ct, float, "a cutoff such as 40 or 37.5, or several with commas")
    results = read_results(paths, code, ct=cutoffs, target=target, assay=assay, **options)
    for note in results.notes:
        (inform if note.startswith(HOW_READ) else warn)(note)
    return results


def check_csv_name(path: Path) -> None:
    """Refuse an ending that promises another format."""
    if path.suffix.lower() not in ("", ".csv", ".txt"):
        raise ValueError(f"cannot write {path}: the table is CSV. End the name in .csv.")
