"""Compaction and field density."""
