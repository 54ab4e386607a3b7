"""Logger records."""

from soilbook.notices import Refusal
from soilbook.rules import Method, Record
from soilbook.sheets.model import Sheet


def open_record(sheet: Sheet, name: str, method: Method) -> Record:
    """No method declares channels yet, so no sheet can name a record."""
    raise Refusal("record_not_found", name=name)
