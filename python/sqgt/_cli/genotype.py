"""`sqgt genotype`."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

import sqgt
from sqgt._cli import common, results_options
from sqgt._cli.output import labelled, say, say_json
from sqgt._genotype import SiteCall
from sqgt._genotype.calling import DEFAULT_DISPERSION, DEFAULT_ERROR, checked_caller
from sqgt._runtime.files import write_csv
from sqgt._runtime.words import counted
from sqgt.io import Site
from sqgt.io._designs.loading import QuantizerNeededError

Row = dict[str, Any]

_MODEL = "Read model"
_LONGEST_LIST = 20
_COLUMNS = (
    *("chrom", "position", "id", "ref", "alt", "filter"),
    *("status", "carriers", "retest", "flag", "suspect_pools", "missing_pools", "copies"),
)


def command(
    design: common.DesignFile,
    pools: Annotated[
        Path, typer.Argument(metavar="POOLS.vcf", help="A VCF or BCF with a sample column for each pool.")
    ],
    error: Annotated[
        float, typer.Option("--error", help="The chance that a read shows the wrong allele.", rich_help_panel=_MODEL)
    ] = DEFAULT_ERROR,
    dispersion: Annotated[
        float, typer.Option("--dispersion", help="Spread beyond binomial reads; 0 for none.", rich_help_panel=_MODEL)
    ] = DEFAULT_DISPERSION,
    ploidy: Annotated[
        int, typer.Option("--ploidy", help="Copies of the locus in each sample.", rich_help_panel=_MODEL)
    ] = 2,
    max_carriers: Annotated[
        int | None,
        typer.Option("--max-carriers", help="Flag alleles with more copies as common.", rich_help_panel=_MODEL),
    ] = None,
    transpose: common.Transpose = False,
    layout: common.Layout = None,
    encoding: common.Encoding = None,
    threads: common.Threads = None,
    as_json: common.Json = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Write a .csv with a row per site.")] = None,
) -> None:
    """Name the carriers at every site from the allele depths of the pools."""
    if output is not None:
        common.check_output(output, design, pools)
        results_options.check_csv_name(output)
    code = _load(design, transpose=transpose, layout=layout, encoding=encoding)
    model: Row = {"error": error, "dispersion": dispersion, "ploidy": ploidy, "max_carriers": max_carriers}
    checked_caller(code, **model)  # refuses bad settings before the file is read
    tally: Counter[str] = Counter()

    def rows() -> Iterator[Row]:
        for counts in sqgt.io.read_vcf(pools, code):
            calls = sqgt.genotype(code, counts.ref, counts.alt, threads=threads, **model)
            assert isinstance(calls, list)
            for site, call in zip(counts.sites, calls, strict=True):
                tally[call.flag or call.status] += 1
                row = _fields(code, site, call)
                if as_json:
                    say_json(row)
                elif output is None:
                    say(_describe(row))
                yield row
            if sys.stderr.isatty() and (not sys.stdout.isatty() or (output and not as_json)):
                print(f"{tally.total():,} sites", end="\r", file=sys.stderr)

    if output is None:
        for _ in rows():
            pass
    else:
        write_csv(output, chain([_COLUMNS], map(_cells, rows())))
    if not as_json:
        say(_summary(tally))


def _load(design: Path, **options: Any) -> sqgt.Code:
    """Read counts need no levels, so a file of amounts needs no quantizer either."""
    try:
        return sqgt.load(design, **options)
    except QuantizerNeededError:
        return sqgt.load(design, sqgt.Quantizer.adder(), **options)


def _fields(code: sqgt.Code, site: Site, call: SiteCall) -> Row:
    values = (
        *(site.chrom, site.position, site.id, site.ref, site.alt, site.filter, call.status),
        labelled(code.samples, call.carriers),
        labelled(code.samples, call.retest),
        call.flag,
        labelled(code.pools, call.suspect_pools),
        labelled(code.pools, call.missing_pools),
        None if call.copies is None else round(call.copies, 2),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def _cells(row: Row) -> Iterable[object]:
    return ["; ".join(value) if isinstance(value, list) else value for value in row.values()]


def _describe(row: Row) -> str:
    parts = []
    if row["flag"] == "common":
        parts.append(f"about {row['copies']:.0f} copies")
    if row["carriers"] or row["status"] == "likely":
        parts.append(f"carriers: {_listed(row['carriers'], 'samples')}")
    for key, noun in ("retest", "samples"), ("suspect_pools", "pools"), ("missing_pools", "pools"):
        if row[key]:
            parts.append(f"{key.replace('_', ' ')}: {_listed(row[key], noun)}")
    if row["filter"]:
        parts.append(f"filter: {row['filter']}")
    site = f"{row['chrom']}:{row['position']} {row['ref']}>{row['alt']}"
    return f"{site:<23} {row['flag'] or row['status']:<11} {'; '.join(parts)}".rstrip()


def _listed(labels: Sequence[str], noun: str) -> str:
    return f"({len(labels):,} {noun})" if len(labels) > _LONGEST_LIST else ", ".join(labels) or "none"


def _summary(tally: Counter[str]) -> str:
    kinds = [
        f"{tally[kind]:,} {kind}" for kind in ("likely", "ambiguous", "homozygote", "common", "misfit") if tally[kind]
    ]
    total = counted(tally.total(), "site")
    return f"{total}: {', '.join(kinds)}" if kinds else total
