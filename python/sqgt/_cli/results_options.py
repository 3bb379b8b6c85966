"""The options that say how to read and decode a file of results."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from sqgt import Assay, Code, Decoding, decode
from sqgt._cli.common import listed, option
from sqgt._cli.output import inform, warn
from sqgt.io import Results, read_results, read_retests
from sqgt.io._results.request import HOW_READ
from sqgt.io._tables.cells import quote, quote_some

_option = partial(option, "Reading results")

Prior = Annotated[float | None, typer.Option("--prior", help="The chance that a sample is positive.")]
Errors = Annotated[int | None, typer.Option("-e", help="Decode exactly, for at most this many wrong pools.")]
Retests = Annotated[
    list[Path] | None,
    typer.Option("--retests", metavar="FILE", help="The results of single retests. Repeat it for a further round."),
]


@dataclass(frozen=True)
class ResultsOptions:
    """What a file of results may leave unsaid."""

    ct: Annotated[
        str | None,
        _option("--ct", "CUTOFF", "The values are Ct, positive below this. Graded levels take a list: 38,33,30."),
    ] = None
    target: Annotated[
        str | None, _option("--target", "NAME", "The target or dye to read, if the file has several.")
    ] = None
    match: Annotated[
        str | None, _option("--match", "name|well", "Find pools by sample name or by well. By default, names go first.")
    ] = None
    wells: Annotated[
        int | None, _option("--wells", "96|384", "The plate that the pools were laid out for. By default, the file's.")
    ] = None
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet to read, if several hold results.")] = None
    pool_column: Annotated[str | None, _option("--pool-column", "HEADING", "The column that names the pools.")] = None
    value_column: Annotated[str | None, _option("--value-column", "HEADING", "The column that holds the results.")] = (
        None
    )

    def read(self, paths: Sequence[Path], code: Code, assay: Assay | None, encoding: str | None) -> Results:
        """The results named on the command line. Notes on how they were read go to standard error."""
        options: dict[str, Any] = {"ct": assay.cutoff, "assay": assay.kind} if assay else {"ct": self._cutoffs()}
        results = read_results(paths, code.with_protocol(None), encoding=encoding, **vars(self) | options)
        for note in results.notes:
            (inform if note.startswith(HOW_READ) else warn)(note)
        return results

    def retested(
        self, paths: Sequence[Path], code: Code, values: Any, decoding: Decoding, encoding: str | None, **model: Any
    ) -> tuple[Decoding, list[str]]:
        """The answer for one row of `values` after each round of retests, and the doubts about their files."""
        known: dict[int, bool] = {}
        notes = []
        for path in paths:
            with warnings.catch_warnings(record=True) as caught:
                found = self._read_retests(path, code, decoding, encoding)
            notes += [f"{path.name}: {each.message}" for each in caught]
            if changed := [
                code.samples[sample] for sample in found if known.get(sample, found[sample]) != found[sample]
            ]:
                notes.append(f"{path.name} overrules an earlier retest of {quote_some(changed)}.")
            known |= found
            (decoding,) = decode(code, values, known=known, **model)  # type: ignore[misc]
        for note in notes:
            warn(note)
        return decoding, notes

    def _read_retests(self, path: Path, code: Code, decoding: Decoding, encoding: str | None) -> dict[int, bool]:
        """The sheet and the columns are those of the pools' file, so they are dropped if they do not fit."""
        read = partial(read_retests, path, code, decoding, ct=self._cutoffs(), target=self.target, encoding=encoding)
        try:
            return read(sheet=self.sheet, sample_column=self.pool_column, value_column=self.value_column)
        except ValueError as error:
            try:
                known = read()
            except ValueError:
                raise error from None
        warnings.warn("it was read without the flags for the pools' sheet and columns.", stacklevel=1)
        return known

    def _cutoffs(self) -> list[float] | None:
        return listed("--ct", self.ct, float, "a cutoff such as 40 or 37.5, or several with commas")


def planned_assay(code: Code, *, for_levels: bool) -> Assay | None:
    """The assay of the design's protocol, unless other flags ask for levels."""
    return None if for_levels or code.protocol is None else code.protocol.assay


def check_retests(retests: Sequence[Path], results: Sequence[Path]) -> None:
    """Refuse the pools' own file as that of the retests."""
    for path in retests:
        if any(path.exists() and other.exists() and path.samefile(other) for other in results):
            raise ValueError(
                f"{quote(path.name)} holds the pools' results. Give --retests the file of the single tests."
            )
