"""Cyclic tests and liquefaction."""
