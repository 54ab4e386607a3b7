"""The SQLite catalogue: storing sheets, their revisions and their results, and asking for them."""

from soilbook.catalogue.selection import Selection
from soilbook.catalogue.store import Programme, Store

__all__ = ["Programme", "Selection", "Store"]
