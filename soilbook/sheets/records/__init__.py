"""Logger records, read as instruments write them. docs/logger-records.md gives the rules."""

from soilbook.notices import Place
from soilbook.rules import Method
from soilbook.sheets.grids import is_workbook
from soilbook.sheets.model import Sheet
from soilbook.sheets.records.ini import is_ini, read_section
from soilbook.sheets.records.record import LoggerRecord
from soilbook.sheets.records.text import as_utf8, read_text
from soilbook.sheets.records.worksheet import read_worksheet


def open_record(sheet: Sheet, name: str, method: Method) -> LoggerRecord:
    """The record that a sheet names. Its content decides how it is read, not its name."""
    content, place, stage = sheet.records[name].read(), Place(name), sheet.text("stage")
    if is_workbook(content):
        log = read_worksheet(content, place, sheet.text("record_worksheet"))
    elif is_ini(content := as_utf8(content)):
        log, stage = read_section(content, place, stage), ""
    else:
        log = read_text(content, place)
    return LoggerRecord(log, method.channels, sheet.channels, stage)
