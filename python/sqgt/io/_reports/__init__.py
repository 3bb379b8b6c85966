"""Writes worklists, calls, genotypes and HTML pages."""
