"""`python -m bench [NAME...] [--write]` measures and prints; `--write` also updates docs/performance.md."""

import argparse
import platform
import re
import sys
import textwrap
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from bench.harness import ROOT, Table
from sqgt._core import runtime

SECTIONS = {
    "disjunct": "Disjunctness",
    "separable": "Separability",
    "propagation": "Belief propagation",
    "syndromes": "Syndromes",
    "jobs": "Bulk and long jobs",
    "designs": "Proven designs",
    "large_designs": "Large proven designs",
    "records": "Published records",
    "sparse_designs": "Sparse designs",
    "decoding": "Decoding",
    "graded": "Graded readings",
    "plans": "Plans",
    "constructions": "Constructions",
    "genotype": "Genotyping",
    "scale": "Ten times the usual size",
}
# The tables that a user would decide by. The others serve tuning, and are only printed.
PUBLISHED = {
    "Disjunctness as n, d and e grow",
    "Separability of sparse codes",
    "Separability of many sets",
    "One large decode",
    "Executors",
    "Proven designs",
    "Designs for four and five positives",
    "Positives missed by sparse designs",
    "Forecast and outcome",
    "When the plan's model is wrong",
    "Calibration of the posterior",
    "Ct values beside yes or no",
    "When the model is wrong",
    "Pooled genotyping",
}
PAGE = ROOT / "docs" / "performance.md"
PREFACE = """# Performance

Measured on {machine}.
All inputs are simulated. Times on a virtual machine can drift by a third, so trust the ratios more. The command under
each heading repeats its figures on an idle machine, with `--write` to renew them here. `make bench` also prints
further tables: rival methods, scaling with threads, and hardware limits.
"""


def machine() -> str:
    """The hardware and software that the figures belong to."""
    described = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", described.read_text()) if described.exists() else None
    processor = model[1] if model else platform.machine()
    return (
        f"{processor}, {runtime.default_threads()} threads, {runtime.active_isa()} kernels, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def markdown(table: Table) -> str:
    """A table under its title and method."""
    lines = [table.header, ["---"] * len(table.header), *table.rows]
    grid = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
    method = textwrap.fill(" ".join(table.method.split()), 120, break_on_hyphens=False)
    return f"### {table.title}\n\n{method}\n\n{grid}\n"


def section(name: str, tables: Iterable[Table]) -> str:
    """The tables of one benchmark, under its heading."""
    return "\n".join([f"## {SECTIONS[name]}\n\n`python -m bench {name}`\n", *map(markdown, tables)])


def write(name: str, tables: Iterable[Table]) -> None:
    """Replace one section of the page. Sections from another machine go, since the page names only one."""
    preface, *parts = re.split(r"(?m)^(?=## )", PAGE.read_text(encoding="utf-8"))
    parts = parts if machine() in preface else []
    if published := [table for table in tables if table.title in PUBLISHED]:
        parts.append(section(name, published))
    by_title = {part.partition("\n")[0].removeprefix("## "): part.rstrip() + "\n" for part in parts}
    kept = [by_title[title] for title in SECTIONS.values() if title in by_title]
    PAGE.write_text("\n".join([PREFACE.format(machine=machine()), *kept]), encoding="utf-8")


def main() -> None:
    """Run the benchmarks named on the command line, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - SECTIONS.keys():
        parser.error(f"there is no benchmark {min(unknown)}. Choose from: {', '.join(SECTIONS)}")
    if arguments.write and arguments.names and machine() not in PAGE.read_text(encoding="utf-8"):
        parser.error("the page is from another machine. Run every benchmark, or leave out --write.")
    print(machine(), end="\n\n")
    for name in arguments.names or SECTIONS:
        print(f"measuring {name}", file=sys.stderr)
        tables = import_module(f"bench.{name}").run()
        print(section(name, tables), flush=True)
        if arguments.write:
            write(name, tables)


if __name__ == "__main__":
    main()
