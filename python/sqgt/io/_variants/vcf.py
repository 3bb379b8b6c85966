"""Streams the allele depths of pools from a VCF or BCF file."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sqgt._model.code import Code
from sqgt._runtime.checks import instance
from sqgt._runtime.files import FilePath
from sqgt.io._equality import equal_fields
from sqgt.io._tables.cells import name_some, quote, quote_some
from sqgt.io._tables.pool_names import PoolNames, pool_number

_MOST_COUNTS = 2**18  # in one batch
# How the binary form writes "." and fills a list that is shorter than its neighbours.
_MISSING, _END_OF_LIST = -(2**31), -(2**31) + 1
# An overlapping deletion, and two spellings of "any other allele".
_NOT_ALLELES = ("*", "<*>", "<NON_REF>")
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_AD_HEADER = '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">'


@dataclass(frozen=True, slots=True)
class Site:
    """One alternate allele of a record. `position` counts from 1; `id` and `filter` are None for "." and PASS."""

    chrom: str
    position: int
    id: str | None
    ref: str
    alt: str
    filter: str | None


@dataclass(frozen=True, eq=False)
class AlleleCounts:
    """A batch of sites. `alt` counts the reads of a site's allele in each pool, and `ref` those of all other alleles.

    Both are read-only arrays of shape (sites, pools), with NaN where a pool is missing.
    """

    sites: tuple[Site, ...]
    ref: NDArray[np.float64]
    alt: NDArray[np.float64]

    def __post_init__(self) -> None:
        self.ref.setflags(write=False)
        self.alt.setflags(write=False)

    def __eq__(self, other: object) -> bool:
        return equal_fields(self, other) if isinstance(other, AlleleCounts) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self.sites))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.sites, self.ref, self.alt)


def read_vcf(path: FilePath, code: Code) -> Iterator[AlleleCounts]:
    """Read the AD field of a .vcf, .vcf.gz or .bcf file, in batches for `genotype`.

    The file's sample columns are the pools, matched by label. Each alternate allele is a site of its own. A pool is
    missing at a site when its count for that allele or for the reference is ".", or when it has no column.
    """
    instance("code", code, Code)
    try:
        with closing(_open(Path(path))) as file:
            _check_header(file)
            columns = _columns_of_pools(file.samples, code.pools)
            alleles = _alleles(file)
            while batch := list(islice(alleles, max(1, _MOST_COUNTS // max(len(file.samples), len(columns))))):
                sites, ref, alt = zip(*batch, strict=True)
                yield _counts(sites, np.array(ref), np.array(alt), columns)
    except UnicodeDecodeError:
        raise ValueError(f"{path}: a name in it is not UTF-8, which VCF requires. Convert the file.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _open(path: Path) -> Any:
    try:
        from cyvcf2 import VCF
    except ImportError:
        raise ImportError("reading VCF files needs cyvcf2. Install it, or sqgt with its [vcf] extra.") from None
    if not path.is_fifo():
        _check_ending(path)
    try:
        # An absolute path, which htslib cannot take for a URL.
        return VCF(str(path.absolute()))
    except Exception:  # cyvcf2 raises plain Exception
        raise ValueError(
            "this is not a readable VCF or BCF file. A VCF is UTF-8 without a byte-order mark, starts with "
            "##fileformat=VCF, and has a #CHROM line with tabs and distinct sample names."
        ) from None


def _check_ending(path: Path) -> None:
    """A BGZF file that was cut between blocks reads like a whole one, but lacks the empty block that ends it."""
    with path.open("rb") as file:
        opening = file.read(len(_BGZF_END))
        if opening[:4] != _BGZF_END[:4] or opening[12:14] != b"BC":
            return
        file.seek(max(0, path.stat().st_size - len(_BGZF_END)))
        if file.read() != _BGZF_END:
            raise ValueError("the compressed file is cut short. Copy or write it again.")


def _check_header(file: Any) -> None:
    entries = (entry.info() for entry in file.header_iter())
    depths = next((entry for entry in entries if (entry["HeaderType"], entry.get("ID")) == ("FORMAT", "AD")), None)
    if depths is None:
        raise ValueError(
            "the header declares no FORMAT field AD, the reads of each allele in each pool. Have the variant caller "
            f"write it (bcftools mpileup -a AD), or, if the records have it, add the line {_AD_HEADER}"
        )
    if depths.get("Type") != "Integer" or depths.get("Number") in ("1", "A"):
        raise ValueError(
            f"AD is declared with Number={depths.get('Number')} and Type={depths.get('Type')}, so it does not count "
            f"the reads of every allele, the reference first. Convert the file to {_AD_HEADER}"
        )


def _columns_of_pools(names: Sequence[str], pools: Sequence[str]) -> NDArray[np.intp]:
    """The sample column of each pool, or -1."""
    lookup = PoolNames(pools)
    columns = np.full(len(pools), -1, np.intp)
    strangers = []
    for column, name in enumerate(names):
        pool = lookup.find(name)
        if pool is None:
            strangers.append(name)
        elif columns[pool] >= 0:
            both = quote_some([names[columns[pool]], name])
            raise ValueError(f"the samples {both} both name pool {quote(pools[pool])}. Merge them, or rename one.")
        else:
            columns[pool] = column
    absent = [pool for pool, column in zip(pools, columns, strict=True) if column < 0]
    # A stray number beside an absent pool is how counting from 0 against 1 shows.
    if len(absent) == len(pools) or (absent and any(map(pool_number, strangers))):
        found = f"has {name_some('sample', strangers)}" if strangers else "has no sample columns"
        raise ValueError(
            f"the file {found}, and lacks the design's {name_some('pool', absent)}. Name each sample column after "
            "its pool (bcftools reheader -s)."
        )
    if absent:
        warnings.warn(f"the VCF file has no column for {name_some('pool', absent)}, taken as missing.", stacklevel=3)
    if strangers:
        warnings.warn(f"not in the design, and ignored: the VCF file's {name_some('sample', strangers)}.", stacklevel=3)
    return columns


def _alleles(file: Any) -> Iterator[tuple[Site, NDArray[Any], NDArray[Any]]]:
    """Each site with the reads of other alleles and of its own in every column, negative where unknown."""
    columns = len(file.samples)
    for record in _records(file):
        alleles = record.ALT
        named = [(number, allele) for number, allele in enumerate(alleles, 1) if allele not in _NOT_ALLELES]
        if not named:
            continue
        depths = record.format("AD") if "AD" in record.FORMAT else None
        if depths is None or depths.shape[1] != len(alleles) + 1 or depths.min() < 0:
            depths = _completed(depths, (columns, len(alleles) + 1), record, file.samples)
        for number, allele in named:
            site = Site(record.CHROM, record.POS, record.ID, record.REF, allele, record.FILTER)
            yield site, depths[:, 0] if len(alleles) == 1 else _other_reads(depths, number), depths[:, number]


def _records(file: Any) -> Iterator[Any]:
    last = None
    while True:
        try:
            record = next(file)
        except StopIteration:
            return
        except Exception:  # cyvcf2 raises plain Exception
            break
        # htslib takes a blank line for a record, and a line that ends before ALT too.
        if not record.CHROM:
            continue
        if not record.ALT and not record.FORMAT:
            break
        yield (last := record)
    place = "the first record" if last is None else f"the record after {_place(last)}"
    raise ValueError(
        f"{place} cannot be read. Check that the file is complete, that every line has a column for each pool, and "
        "that there are no blank lines or stray spaces."
    )


def _place(record: Any) -> str:
    return quote(f"{record.CHROM}:{record.POS}")


def _completed(depths: NDArray[Any] | None, shape: tuple[int, int], record: Any, names: Sequence[str]) -> NDArray[Any]:
    """The counts of a record that has gaps, with -1 in them. A lone "." stands for a whole list."""
    if depths is None:
        return np.full(shape, -1)
    known = depths >= 0
    lengths = (depths != _END_OF_LIST).sum(axis=1)
    negative = (~known & (depths != _MISSING) & (depths != _END_OF_LIST)).any(axis=1)
    if (wrong := negative | (known.any(axis=1) & (lengths != shape[1]))).any():
        column = int(np.argmax(wrong))
        fault = "a negative count" if negative[column] else f"a list of {lengths[column]} for {shape[1]} alleles"
        raise ValueError(
            f"at {_place(record)}, AD of sample {quote(names[column])} has {fault}. Give the reads of the reference "
            'and of each alternate allele, or ".".'
        )
    return np.where(known, depths, -1)[:, : shape[1]] if known.any() else np.full(shape, -1)


def _other_reads(depths: NDArray[Any], number: int) -> NDArray[Any]:
    others = np.delete(depths, number, axis=1).clip(0).sum(axis=1, dtype=np.int64)
    return np.where(depths[:, 0] < 0, -1, others)


def _counts(sites: tuple[Site, ...], ref: NDArray[Any], alt: NDArray[Any], columns: NDArray[np.intp]) -> AlleleCounts:
    ref, alt = ref[:, columns], alt[:, columns]
    missing = (ref < 0) | (alt < 0) | (columns < 0)
    return AlleleCounts(sites, np.where(missing, np.nan, ref), np.where(missing, np.nan, alt))
