"""A record in a worksheet."""

import io
from collections import Counter
from dataclasses import replace

import numpy as np

from soilbook.glossary.quantities import fold
from soilbook.notices import Place, Refusal
from soilbook.sheets.records.cells import numbers_like
from soilbook.sheets.records.headers import (
    HEAD_LINES,
    Rows,
    commonest,
    earlier_table,
    extent,
    find_readings,
    read_headers,
)
from soilbook.sheets.records.log import Log, as_columns, readings_only
from soilbook.sheets.records.percent_cells import percent_cells


def _worksheets(content: bytes, place: Place, wanted: str) -> tuple[list[str], dict[str, Rows]]:
    """The names of all, and the cells of those that may be meant."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        meant = [wanted] if wanted in names else [name for name in names if not wanted or fold(name) == fold(wanted)]
        return names, {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in meant}
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise Refusal("unreadable_workbook", place=place, cause=str(error)) from None


def read_worksheet(content: bytes, place: Place, wanted: str) -> Log:
    """The worksheet of that name; with no name, the only one that holds a table of readings."""
    names, worksheets = _worksheets(content, place, wanted)
    if not worksheets:
        raise Refusal("record_no_worksheet", place=place, typed=wanted, names=names)
    tables = {name: found for name, rows in worksheets.items() if len(found := find_readings(rows[:HEAD_LINES])) > 1}
    if not tables:
        raise Refusal("record_no_readings", place=place)
    if len(tables) > 1:
        raise Refusal("record_which_worksheet", place=place, names=list(tables))
    [(name, found)] = tables.items()
    rows, start = worksheets[name], found[0]
    body = [rows[at] for at in found]
    width = commonest(sum(cell != "" for cell in row) for row in body)
    headers = read_headers(rows[:start], width, max(map(extent, body)))
    lines = np.arange(start, len(rows), dtype=np.int64) + 1
    columns = as_columns(rows[start:], len(headers))
    percents = Counter(column - 1 for row, column in percent_cells(content, name, found[-1] + 1) if row > start)
    for at in (at for at, count in percents.items() if 2 * count > len(found) and at < len(columns)):
        columns[at] = np.array([100 * cell if type(cell) in {float, int} else cell for cell in columns[at]], object)
        headers[at] = replace(headers[at], unit="%")
    place = Place(place.file, name)
    return readings_only(Log(place, headers, columns, lines, numbers_like(body), earlier_table(rows[:start], place)))
