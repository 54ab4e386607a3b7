"""From files to `Sheet` objects."""

from soilbook.sheets.folders import Batch, read_in_batches, read_paths
from soilbook.sheets.model import Attachment, Cell, Link, Sheet
from soilbook.sheets.programmes import PROGRAMME

__all__ = ["PROGRAMME", "Attachment", "Batch", "Cell", "Link", "Sheet", "read_in_batches", "read_paths"]
