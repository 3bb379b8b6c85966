"""Writes worklists and calls."""
