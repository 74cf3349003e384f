"""Frozen, serialisable results: all that reports, diffs and locks read."""
