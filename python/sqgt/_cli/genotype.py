"""`sqgt genotype`."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

import sqgt
from sqgt._cli import common, design_options
from sqgt._cli.output import labelled, say_json, say_record, warn
from sqgt._genotype import SiteCall
from sqgt._genotype.calling import checked_settings
from sqgt._runtime.files import write_csv
from sqgt._runtime.words import counted
from sqgt.io import Site
from sqgt.io._designs.sample_values import read_sample_values

Row = dict[str, Any]

_MODEL = "Read model"
_LONGEST_LIST = 20
_SURE = 13  # the Phred quality of 0.95
_COLUMNS = (
    *("chrom", "position", "id", "ref", "alt", "filter"),
    *("status", "carriers", "retest", "flag", "suspect_pools", "missing_pools", "copies"),
    *("genotypes", "qualities", "error", "dispersion", "notes"),
)


def command(
    design: common.DesignFile,
    pools: Annotated[
        Path, typer.Argument(metavar="POOLS.vcf", help="A VCF or BCF with a sample column for each pool.")
    ],
    error: Annotated[
        float | None,
        typer.Option("--error", help="The chance of a wrong read; estimated by default.", rich_help_panel=_MODEL),
    ] = None,
    dispersion: Annotated[
        float | None,
        typer.Option(
            "--dispersion", help="Spread beyond binomial reads; estimated by default.", rich_help_panel=_MODEL
        ),
    ] = None,
    ploidy: Annotated[
        int, typer.Option("--ploidy", help="Copies of the locus in each sample.", rich_help_panel=_MODEL)
    ] = 2,
    max_carriers: Annotated[
        int | None,
        typer.Option("--max-carriers", help="Flag alleles with more copies as common.", rich_help_panel=_MODEL),
    ] = None,
    concentrations: Annotated[
        Path | None, typer.Option("--concentrations", help="A table of each sample's DNA.", rich_help_panel=_MODEL)
    ] = None,
    samples: design_options.Samples = None,
    transpose: common.Transpose = False,
    layout: common.Layout = None,
    encoding: common.Encoding = None,
    threads: common.Threads = None,
    as_json: common.Json = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write a .csv of sites, or a .vcf of genotypes.")
    ] = None,
) -> None:
    """Name the carriers at every site from the allele depths of the pools.

    Example: sqgt genotype plan.json pools.vcf --samples today.csv -o genotypes.vcf
    """
    as_vcf = output is not None and output.suffix.lower() == ".vcf"
    if output is not None:
        common.check_output(output, design, pools, concentrations, samples)
        if not as_vcf and output.suffix.lower() not in ("", ".csv", ".txt"):
            raise ValueError(f"cannot write {output}. End the name in .csv for the sites, or .vcf for the genotypes.")
    code = design_options.DesignOptions(transpose=transpose, layout=layout, encoding=encoding).load(
        design, samples, graded=True
    )
    model: Row = {"error": error, "dispersion": dispersion, "ploidy": ploidy, "max_carriers": max_carriers}
    model["concentrations"] = concentrations and read_sample_values(concentrations, code, encoding=encoding)
    checked_settings(code, **model)  # refuses bad settings before the file is read
    tally = _Tally()

    def shown() -> Iterator[tuple[Site, SiteCall]]:
        for sites, calls in _batches(code, pools, threads=threads, **model):
            tally.add(calls)
            for site, call in zip(sites, calls, strict=True):
                if as_json:
                    say_json(_fields(code, site, call))
                elif output is None:
                    say_record(_describe(_fields(code, site, call)))
                yield site, call
            if sys.stderr.isatty() and (not sys.stdout.isatty() or (output and not as_json)):
                print(f"{tally.kinds.total():,} sites", end="\r", file=sys.stderr)

    if output is None:
        for _ in shown():
            pass
    elif as_vcf:
        sqgt.io.write_genotypes(output, code, shown(), ploidy=ploidy)
    else:
        write_csv(output, chain([_COLUMNS], (_cells(_fields(code, *pair)) for pair in shown())))
    if not as_json:
        tally.report()
    tally.warn_if_shallow()


def _batches(code: sqgt.Code, pools: Path, **options: Any) -> Iterator[tuple[Sequence[Site], list[SiteCall]]]:
    """A warning on a given value is shown once, however many batches repeat it."""
    warned = set()
    for counts in sqgt.io.read_vcf(pools, code):
        with warnings.catch_warnings(record=True) as caught:
            calls = sqgt.genotype(code, counts.ref, counts.alt, **options)
        for text in (str(warning.message) for warning in caught):
            if (subject := text.split()[0]) not in warned:
                warned.add(subject)
                warn(text)
        assert isinstance(calls, list)
        yield counts.sites, calls


def _fields(code: sqgt.Code, site: Site, call: SiteCall) -> Row:
    values = (
        *(site.chrom, site.position, site.id, site.ref, site.alt, site.filter, call.status),
        labelled(code.samples, call.carriers),
        labelled(code.samples, call.retest),
        call.flag,
        labelled(code.pools, call.suspect_pools),
        labelled(code.pools, call.missing_pools),
        None if call.copies is None else round(call.copies, 2),
        {code.samples[sample]: copies for sample, copies in call.genotypes.items()},
        {code.samples[sample]: call.qualities[sample] for sample in call.genotypes},
        float(f"{call.error:.3g}"),
        float(f"{call.dispersion:.3g}"),
        list(call.notes),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def _cells(row: Row) -> Iterator[object]:
    for value in row.values():
        if isinstance(value, dict):
            value = [f"{label}: {number}" for label, number in value.items()]
        yield "; ".join(value) if isinstance(value, list) else value


def _describe(row: Row) -> str:
    parts = []
    if row["flag"] == "common":
        parts.append(f"about {row['copies']:.0f} copies")
    if row["genotypes"] or row["status"] == "likely":
        carriers = [_carrier(label, copies, row["qualities"][label]) for label, copies in row["genotypes"].items()]
        parts.append(f"carriers: {_listed(carriers, 'samples')}")
    if row["flag"] == "homozygote":  # its retests repeat the carriers
        row = row | {"retest": [label for label in row["retest"] if label not in row["genotypes"]]}
    for key, noun in ("retest", "samples"), ("suspect_pools", "pools"), ("missing_pools", "pools"):
        if row[key]:
            parts.append(f"{key.replace('_', ' ')}: {_listed(row[key], noun)}")
    if row["filter"]:
        parts.append(f"filter: {row['filter']}")
    site = f"{row['chrom']}:{row['position']} {row['ref']}>{row['alt']}"
    return f"{site:<23} {row['flag'] or row['status']:<11} {'; '.join(parts + row['notes'])}".rstrip()


def _carrier(label: str, copies: int, quality: int) -> str:
    if copies == 1 and quality >= _SURE:
        return label
    return f"{label} ({'probably ' * (quality < _SURE)}{copies} {'copy' if copies == 1 else 'copies'})"


def _listed(labels: Sequence[str], noun: str) -> str:
    return f"({len(labels):,} {noun})" if len(labels) > _LONGEST_LIST else ", ".join(labels) or "none"


class _Tally:
    """The sites of each kind, and the usual background of each batch."""

    def __init__(self) -> None:
        self.kinds: Counter[str] = Counter()
        self._too_shallow = 0
        self._errors: list[float] = []
        self._dispersions: list[float] = []

    def add(self, calls: list[SiteCall]) -> None:
        self.kinds.update(call.flag or call.status for call in calls)
        self._too_shallow += sum(bool(call.notes) for call in calls)
        self._errors.append(median(call.error or 0 for call in calls))
        self._dispersions.append(median(call.dispersion or 0 for call in calls))

    def warn_if_shallow(self) -> None:
        if 2 * self._too_shallow > self.kinds.total():
            warn(
                f"the reads are too few for pools of this size at {self._too_shallow:,} of {self.kinds.total():,} "
                "sites, which leaves samples to retest. sqgt plan --depth finds pools that suit the depth."
            )

    def report(self) -> None:
        order = ("likely", "ambiguous", "homozygote", "common", "misfit")
        kinds = [f"{self.kinds[kind]:,} {kind}" for kind in order if self.kinds[kind]]
        total = counted(self.kinds.total(), "site")
        say_record(f"{total}: {', '.join(kinds)}" if kinds else total)
        if kinds:
            usual = f"an error of {median(self._errors):.2g} and a dispersion of {median(self._dispersions):.2g}"
            print(f"A typical site was decoded with {usual}.", file=sys.stderr)
