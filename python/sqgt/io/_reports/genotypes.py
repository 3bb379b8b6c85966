"""The genotype of every sample at every site, as a VCF."""

import re
import shutil
from collections.abc import Iterable, Iterator
from tempfile import TemporaryFile

from sqgt._genotype import SiteCall
from sqgt._model.code import Code
from sqgt._runtime.checks import instance, whole
from sqgt._runtime.files import FilePath, replacing
from sqgt.io._variants.vcf import Site

_OWN_FILTERS = {
    "ambiguous": "Some samples need a retest",
    "common": "The allele is too common to decode",
    "misfit": "No few carriers explain the pools",
}
_FIELDS = (
    '##INFO=<ID=ERROR,Number=1,Type=Float,Description="Chance that a read shows the wrong allele">',
    '##INFO=<ID=DISPERSION,Number=1,Type=Float,Description="Correlation between the reads of a pool">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype, decoded from pools">',
    '##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="Phred quality of the genotype">',
)
_BREAKS_A_LINE = re.compile(r"[\x00-\x1f\x7f]")
_BREAKS_A_NAME = re.compile(r'[\x00-\x20\x7f,<>"\\]')


def write_genotypes(path: FilePath, code: Code, calls: Iterable[tuple[Site, SiteCall]], *, ploidy: int = 2) -> None:
    """Write a VCF atomically, with a record for each site and a column for each sample. `calls` may be a stream.

    A sample that is not called has a missing genotype. Characters that would break the format are percent-encoded.
    """
    names = [_encoded(label, _BREAKS_A_LINE) for label in instance("code", code, Code).samples]
    if len(set(names)) < len(names):
        raise ValueError("two sample labels are the same once control characters are encoded. Relabel the samples.")
    whole("ploidy", ploidy, 1, 100)
    contigs: dict[str, None] = {}
    filters = dict(_OWN_FILTERS)
    # The header must name every contig and filter, which only the last record can tell.
    with replacing(path) as file, TemporaryFile() as records:
        for site, call in calls:
            contigs[chrom := _encoded(site.chrom, _BREAKS_A_NAME)] = None
            failed = _failed_filters(site, call)
            filters |= {name: "From the pools' VCF" for name in failed if name not in filters}
            info = "." if call.error is None else f"ERROR={call.error:.3g};DISPERSION={call.dispersion:.3g}"
            alleles = (_encoded(text or ".", _BREAKS_A_LINE) for text in (site.id, site.ref, site.alt))
            fields = chrom, str(site.position), *alleles, ".", ";".join(failed) or "PASS", info, "GT:GQ"
            records.write("\t".join([*fields, *_cells(call, len(names), ploidy)]).encode() + b"\n")
        file.writelines(f"{line}\n".encode() for line in _header(contigs, filters, names))
        records.seek(0)
        shutil.copyfileobj(records, file)


def _encoded(text: str, unsafe: re.Pattern[str]) -> str:
    return unsafe.sub(lambda found: f"%{ord(found[0]):02X}", text)


def _failed_filters(site: Site, call: SiteCall) -> list[str]:
    failed = [_encoded(name, _BREAKS_A_NAME) for name in site.filter.split(";")] if site.filter else []
    if call.flag in _OWN_FILTERS:
        return [*failed, str(call.flag)]
    unsettled = call.status == "ambiguous" or not set(call.retest) <= call.genotypes.keys()
    return [*failed, "ambiguous"] if unsettled else failed


def _cells(call: SiteCall, samples: int, ploidy: int) -> list[str]:
    def genotype(copies: int) -> str:
        return "/".join("0" * (ploidy - copies) + "1" * copies)

    if len(call.qualities) != samples or max(call.genotypes.values(), default=0) > ploidy:
        raise ValueError(f"a call does not fit {samples} samples of ploidy {ploidy}. Give the code and ploidy it had.")
    unknown, none = "/".join("." * ploidy) + ":.", genotype(0)
    if call.flag in _OWN_FILTERS:
        return [unknown] * samples
    cells = [f"{none}:{quality}" for quality in call.qualities]
    for sample in call.retest:
        cells[sample] = unknown
    for sample, copies in call.genotypes.items():
        cells[sample] = f"{genotype(copies)}:{call.qualities[sample]}"
    return cells


def _header(contigs: Iterable[str], filters: dict[str, str], names: list[str]) -> Iterator[str]:
    yield from ("##fileformat=VCFv4.3", "##source=sqgt")
    yield from (f"##contig=<ID={contig}>" for contig in contigs)
    yield from (f'##FILTER=<ID={name},Description="{text}">' for name, text in filters.items())
    yield from _FIELDS
    yield "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names])
