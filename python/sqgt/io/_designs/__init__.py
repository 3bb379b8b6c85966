"""Reads designs and lists of samples."""
