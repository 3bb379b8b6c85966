"""Reads and writes a lab's files."""

import sys as _sys

from sqgt.io._designs.batch import read_batch
from sqgt.io._designs.loading import load
from sqgt.io._designs.samples import read_samples
from sqgt.io._reports.calls import write_calls
from sqgt.io._reports.genotypes import write_genotypes
from sqgt.io._reports.report import write_report
from sqgt.io._reports.transfers import Transfer
from sqgt.io._reports.worklist import worklist, write_worklist
from sqgt.io._results import Results, read_results, read_retests
from sqgt.io._variants.vcf import AlleleCounts, Site, read_vcf

# Pickles of release 1.0 name these modules.
_MOVED = {"_calls": write_calls, "_load": load, "_samples": read_samples, "_vcf": read_vcf, "_worklist": worklist}
_sys.modules.update({f"sqgt.io.{old}": _sys.modules[member.__module__] for old, member in _MOVED.items()})

__all__ = [
    "AlleleCounts",
    "Results",
    "Site",
    "Transfer",
    "load",
    "read_batch",
    "read_results",
    "read_retests",
    "read_samples",
    "read_vcf",
    "worklist",
    "write_calls",
    "write_genotypes",
    "write_report",
    "write_worklist",
]
