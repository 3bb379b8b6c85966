"""Reads the variants that were called in pools."""
