"""The reads of each allele in each sample column, from the fields that a variant caller writes them in."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sqgt._runtime.words import counted
from sqgt.io._tables.cells import quote

UNKNOWN = -1
# How the binary form writes "." and fills a list that is shorter than its neighbours.
_MISSING, _END_OF_LIST = -(2**31), -(2**31) + 1
_AD_HEADER = '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">'


class _Counts(NamedTuple):
    """A row of counts for each column, and the columns whose list was faulty and so is unknown."""

    reads: NDArray[Any]
    odd: NDArray[np.bool_] | None = None


def _field(record: Any, name: str, length: int | NDArray[Any]) -> _Counts:
    """A field that should list `length` counts. A lone "." stands for a whole list."""
    values = record.format(name)
    if isinstance(length, int) and values.shape[1] == length and values.min() >= 0:
        return _Counts(values)
    known = values >= 0
    negative = (~known & (values != _MISSING) & (values != _END_OF_LIST)).any(axis=1)
    odd = negative | (known.any(axis=1) & ((values != _END_OF_LIST).sum(axis=1) != length))
    reads = np.full((len(values), int(np.max(length))), UNKNOWN)
    width = min(reads.shape[1], values.shape[1])
    reads[:, :width] = np.where(known & ~odd[:, None], values, UNKNOWN)[:, :width]
    return _Counts(reads, odd)


def _any_odd(parts: Sequence[_Counts]) -> NDArray[np.bool_] | None:
    odd = [part.odd for part in parts if part.odd is not None]
    return np.logical_or.reduce(odd) if odd else None


def _together(record: Any, fields: Sequence[str], alleles: int) -> _Counts:
    return _field(record, fields[0], alleles)


def _apart(record: Any, fields: Sequence[str], alleles: int) -> _Counts:
    parts = _field(record, fields[0], 1), _field(record, fields[1], alleles - 1)
    return _Counts(np.hstack([part.reads for part in parts]), _any_odd(parts))


def _by_strand(record: Any, fields: Sequence[str], alleles: int) -> _Counts:
    parts = [_field(record, field, alleles) for field in fields]
    strands = np.array([part.reads for part in parts], np.int64)
    return _Counts(np.where((strands < 0).any(axis=0), UNKNOWN, strands.sum(axis=0)), _any_odd(parts))


def _local(record: Any, fields: Sequence[str], alleles: int) -> _Counts:
    """Counts of the reference and of the alleles that each column lists by number. The others' are unknown."""
    numbers = record.format(fields[0])
    listed = numbers > _END_OF_LIST
    local = _field(record, fields[1], listed.sum(axis=1) + 1)
    odd = (listed & ((numbers < 1) | (numbers >= alleles))).any(axis=1) | local.odd
    reads = np.full((len(numbers), alleles), UNKNOWN)
    reads[~odd, 0] = local.reads[~odd, 0]
    columns, places = np.nonzero(listed & ~odd[:, None])
    reads[columns, numbers[columns, places]] = local.reads[columns, listed.cumsum(axis=1)[columns, places]]
    return _Counts(reads, odd)


class _Scheme(NamedTuple):
    """FORMAT fields, each with the declared Numbers that would give it another meaning."""

    fields: dict[str, tuple[str, ...]]
    read: Callable[[Any, Sequence[str], int], _Counts]


_NOT_ALL_ALLELES, _NOT_ONE = ("1", "A"), ("R", "A", "2")
_SCHEMES = (
    _Scheme({"AD": _NOT_ALL_ALLELES}, _together),
    _Scheme({"RD": _NOT_ONE, "AD": ("R", "2")}, _apart),  # VarScan, PoolSNP
    _Scheme({"RO": _NOT_ONE, "AO": ("R",)}, _apart),  # freebayes
    _Scheme(dict.fromkeys(("ADf", "ADr", "ADb"), _NOT_ALL_ALLELES), _by_strand),  # CRISP; b is for overlapping mates
    _Scheme(dict.fromkeys(("ADf", "ADr"), _NOT_ALL_ALLELES), _by_strand),
    _Scheme(dict.fromkeys(("ADF", "ADR"), _NOT_ALL_ALLELES), _by_strand),  # bcftools
    _Scheme({"LAA": (), "LAD": _NOT_ALL_ALLELES}, _local),
)


def place_of(record: Any) -> str:
    """A record, for a message."""
    return quote(f"{record.CHROM}:{record.start + 1}")


class Depths:
    """Reads the depths of a file's records, and keeps count of what the user should hear of at the end."""

    def __init__(self, file: Any, pool_columns: NDArray[np.intp]) -> None:
        entries = (entry.info() for entry in file.header_iter())
        declared = {entry.get("ID"): entry for entry in entries if entry["HeaderType"] == "FORMAT"}
        numbers = {name: entry.get("Number") for name, entry in declared.items() if entry.get("Type") == "Integer"}
        self._schemes = [
            scheme
            for scheme in _SCHEMES
            if all(name in numbers and numbers[name] not in unfit for name, unfit in scheme.fields.items())
        ]
        if not self._schemes:
            raise ValueError(_why_unfit(declared.get("AD")))
        self._names, self._pools = file.samples, pool_columns
        self._says_merged = any(mark in file.raw_header for mark in ("##bcftools_mergeCommand", "CombineVariants"))
        self._records = self._odd_records = self._merged_records = 0
        self._first_odd = ""

    def of(self, record: Any, alleles: int) -> NDArray[Any]:
        """(columns, alleles) reads with the reference first, UNKNOWN in the gaps."""
        self._records += 1
        present, first = set(record.FORMAT), None
        for fields, read in self._schemes:
            if present.issuperset(fields):
                counts = read(record, list(fields), alleles)
                if counts.odd is None:
                    return counts.reads
                if first is None or counts.odd.sum() < first[1].sum():
                    first = counts.reads, counts.odd
        if first is None:
            return np.full((len(self._names), alleles), UNKNOWN)
        self._tally(record, *first)
        return first[0]

    def _tally(self, record: Any, reads: NDArray[Any], odd: NDArray[np.bool_]) -> None:
        if len(faulty := self._pools[odd[self._pools]]):
            self._odd_records += 1
            self._first_odd = self._first_odd or f"{place_of(record)}, sample {quote(self._names[faulty[0]])}"
            return
        ref, alt = reads[self._pools, 0], reads[self._pools, 1:]
        # A pool that was called alone has no count of an allele that it lacks.
        only_carriers = (alt[alt >= 0] > 0).all() and (alt >= 0).any()
        self._merged_records += bool(
            (alt < 0).any() and (self._says_merged or only_carriers or (alt[ref >= 0] < 0).any())
        )

    def warn(self) -> None:
        """Say what was taken as missing, once every record is read."""
        if self._odd_records:
            warnings.warn(
                f"in {counted(self._odd_records, 'record')}, a pool's list of reads is negative or does not fit the "
                f"alleles, so the pool is missing there. The first is {self._first_odd}.",
                stacklevel=3,
            )
        if self._merged_records > (0 if self._says_merged else self._records // 2):
            warnings.warn(
                f"in {self._merged_records:,} of {counted(self._records, 'record')}, pools without the allele have no "
                "count of it, as when pools are called one by one and merged. Such pools are missing, and clear "
                "nobody. Call all the pools jointly (bcftools mpileup -a AD with every BAM file).",
                stacklevel=3,
            )


def _why_unfit(depths: dict[str, str] | None) -> str:
    if depths is None:
        return (
            "the header declares no FORMAT field AD, the reads of each allele in each pool, nor RO and AO, ADf and "
            "ADr, or LAA and LAD. Have the variant caller write it (bcftools mpileup -a AD), or, if the records have "
            f"it, add the line {_AD_HEADER}"
        )
    return (
        f"AD is declared with Number={depths.get('Number')} and Type={depths.get('Type')}, so it does not count the "
        f"reads of every allele, and no RD counts those of the reference. Convert the file to {_AD_HEADER}"
    )
