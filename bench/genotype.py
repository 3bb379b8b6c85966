"""`sqgt genotype` on simulated files: time, memory and accuracy."""

import csv
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import sqgt
from bench.harness import Table, duration, in_fresh_process

SIDE, GROUPS, SAMPLES = 11, 4, 121
DEPTH, ERROR, DISPERSION = 1000, 0.002, 0.001
COPIES = {(): 0.2, (1,): 0.5, (1, 1): 0.15, (1, 1, 1): 0.05, (2,): 0.02, (1,) * 40: 0.08}


def run(sizes: tuple[int, ...] = (10**4, 10**5)) -> list[Table]:
    x, y = np.divmod(np.arange(SAMPLES), SIDE)
    matrix = np.vstack([(group * x + y) % SIDE == np.arange(SIDE)[:, None] for group in range(GROUPS)])
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(sqgt.Code(matrix, sqgt.Quantizer.adder()), sites, Path(folder)) for sites in sizes]
    method = (
        f"Simulated reads, {DEPTH:,} a pool, for {SAMPLES} samples in {GROUPS * SIDE} pools. The error ({ERROR}) "
        f"and the dispersion ({DISPERSION}) are left to be estimated. "
        "Of the sites, 90% have 0 to 3 carriers, 2% a homozygote and 8% 40 carriers. The time and the peak resident "
        "memory are those of the whole command, from VCF to CSV. A wrong call is `likely` and not exactly right."
    )
    header = ["Sites", "Time", "A site", "Peak", "Likely", "Wrong", "Ambiguous", "Flagged"]
    return [Table("Pooled genotyping", method, header, rows)]


def measure(code: sqgt.Code, sites: int, folder: Path) -> list[object]:
    design, reads, output = folder / "design.json", folder / "pools.vcf", folder / "calls.csv"
    code.save(design)
    truth = simulate(code, sites, reads)
    arguments = list(map(str, ["genotype", design, reads, "-o", output]))
    seconds, peak = in_fresh_process(
        "import contextlib\nfrom sqgt._cli.app import main", f"with contextlib.suppress(SystemExit): main({arguments})"
    )
    tally: Counter[str] = Counter()
    with output.open() as file:
        for carriers, row in zip(truth, csv.DictReader(file), strict=True):
            tally[row["status"]] += 1
            tally["wrong"] += row["status"] == "likely" and row["carriers"] != carriers
    counts = [f"{tally[kind]:,}" for kind in ("likely", "wrong", "ambiguous", "inconsistent")]
    return [f"{sites:,}", duration(seconds), duration(seconds / sites), f"{peak:.0f} MiB", *counts]


def simulate(code: sqgt.Code, sites: int, path: Path) -> list[str | None]:
    """Writes a VCF. Gives the carriers of each site as the CSV would list them, or None where there is a homozygote."""
    rng = np.random.default_rng(1)
    kinds, dilution = list(COPIES), code.matrix / (2 * code.matrix.sum(axis=1, keepdims=True))
    truth = []
    with path.open("w") as file:
        file.write("##fileformat=VCFv4.3\n##contig=<ID=1>\n")
        file.write('##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads">\n')
        print("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *code.pools, sep="\t", file=file)
        for position, kind in enumerate(rng.choice(len(kinds), sites, p=list(COPIES.values())), 1):
            copies = kinds[kind]
            carriers = np.sort(rng.choice(SAMPLES, len(copies), replace=False))
            rates = ERROR + (1 - 2 * ERROR) * dilution[:, carriers] @ copies
            alt = rng.binomial(DEPTH, rng.beta(rates * (1 / DISPERSION - 1), (1 - rates) * (1 / DISPERSION - 1)))
            cells = "\t".join(f"{DEPTH - count},{count}" for count in alt.tolist())
            file.write(f"1\t{position}\t.\tA\tC\t.\t.\t.\tAD\t{cells}\n")
            truth.append(None if 2 in copies else "; ".join(code.samples[sample] for sample in carriers))
    return truth
