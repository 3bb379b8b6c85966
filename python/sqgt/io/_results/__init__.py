"""Reads the results of pools."""

from sqgt.io._results.results import Results, read_results

__all__ = ["Results", "read_results"]
