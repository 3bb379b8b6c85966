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
from sqgt._model.values import ArrayRecord
from sqgt._runtime.checks import instance
from sqgt._runtime.files import FilePath
from sqgt.io._tables.cells import name_some, quote, quote_some
from sqgt.io._tables.pool_names import PoolNames, pool_number
from sqgt.io._variants.depths import UNKNOWN, Depths, place_of
from sqgt.io._variants.intact import checked

_MOST_COUNTS = 2**18  # in one batch
# An overlapping deletion, and two spellings of "any other allele".
_NOT_ALLELES = ("*", "<*>", "<NON_REF>")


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
class AlleleCounts(ArrayRecord):
    """A batch of sites. `alt` counts the reads of a site's allele in each pool, and `ref` those of all other alleles.

    Both are read-only arrays of shape (sites, pools), with NaN where a pool is missing.
    """

    sites: tuple[Site, ...]
    ref: NDArray[np.float64]
    alt: NDArray[np.float64]


def read_vcf(path: FilePath, code: Code) -> Iterator[AlleleCounts]:
    """Read the allele depths in a .vcf, .vcf.gz or .bcf file, in batches for `genotype`.

    The file's sample columns are the pools, matched by label. Each alternate allele is a site of its own. A pool is
    missing at a site when its count for that allele or for the reference is "." or faulty, or when it has no
    column.
    """
    instance("code", code, Code)
    try:
        reader = _reader()
        with checked(Path(path)) as whole, closing(_open(reader, whole)) as file:
            columns = _columns_of_pools(file.samples, PoolNames(code.pools, code._standing_pools))
            depths = Depths(file, columns[columns >= 0])
            alleles = _alleles(file, depths)
            while batch := list(islice(alleles, max(1, _MOST_COUNTS // max(len(file.samples), len(columns))))):
                sites, ref, alt = zip(*batch, strict=True)
                yield _counts(sites, np.array(ref), np.array(alt), columns)
            depths.warn()
    except UnicodeDecodeError:
        raise ValueError(f"{path}: a name in it is not UTF-8, which VCF requires. Convert the file.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _reader() -> Any:
    try:
        from cyvcf2 import VCF
    except Exception as error:  # A build for another NumPy raises ValueError.
        if isinstance(error, ModuleNotFoundError) and error.name == "cyvcf2":
            raise ImportError("reading VCF files needs cyvcf2. Install it, or sqgt with its [vcf] extra.") from None
        raise ImportError(f"cyvcf2, which reads VCF files, does not load ({error}). Upgrade it.") from None
    return VCF


def _open(reader: Any, path: Path) -> Any:
    try:
        # An absolute path, which htslib cannot take for a URL.
        return reader(str(path.absolute()))
    except Exception:  # cyvcf2 raises plain Exception
        raise ValueError(
            "this is not a readable VCF or BCF file. A VCF is UTF-8 without a byte-order mark, starts with "
            "##fileformat=VCF, and has a #CHROM line with tabs and distinct sample names."
        ) from None


def _columns_of_pools(names: Sequence[str], lookup: PoolNames) -> NDArray[np.intp]:
    """The sample column of each pool, or -1."""
    pools = lookup.labels
    columns = np.full(len(pools), -1, np.intp)
    strangers = []
    for column, name in enumerate(names):
        pool = lookup.find(name)
        if pool is None:
            strangers += [] if lookup.is_left_empty(name) else [name]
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


def _alleles(file: Any, depths: Depths) -> Iterator[tuple[Site, NDArray[Any], NDArray[Any]]]:
    """Each site with the reads of other alleles and of its own in every column, negative where unknown."""
    for record in _records(file):
        alleles = record.ALT
        named = [(number, allele) for number, allele in enumerate(alleles, 1) if allele not in _NOT_ALLELES]
        if not named:
            continue
        reads = depths.of(record, len(alleles) + 1)
        for number, allele in named:
            # `record.POS` wraps round at 32 bits.
            site = Site(record.CHROM, record.start + 1, record.ID, record.REF, allele, record.FILTER)
            yield site, reads[:, 0] if len(alleles) == 1 else _other_reads(reads, number), reads[:, number]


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
    place = "the first record" if last is None else f"the record after {place_of(last)}"
    raise ValueError(
        f"{place} cannot be read. Check that the file is complete, that its counts are whole numbers, and that there "
        "are no blank lines or stray spaces."
    )


def _other_reads(depths: NDArray[Any], number: int) -> NDArray[Any]:
    others = np.delete(depths, number, axis=1).clip(0).sum(axis=1, dtype=np.int64)
    return np.where(depths[:, 0] < 0, UNKNOWN, others)


def _counts(sites: tuple[Site, ...], ref: NDArray[Any], alt: NDArray[Any], columns: NDArray[np.intp]) -> AlleleCounts:
    ref, alt = ref[:, columns], alt[:, columns]
    missing = (ref < 0) | (alt < 0) | (columns < 0)
    return AlleleCounts(sites, np.where(missing, np.nan, ref), np.where(missing, np.nan, alt))
