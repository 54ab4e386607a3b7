"""Workbooks of Excel 97 to 2003."""

import io
import struct
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from soilbook.sheets.grids import Merge, Raw
from soilbook.sheets.workbooks.formats import BUILT_IN, formatted
from soilbook.sheets.workbooks.gathering import Gatherer

_FORMULA, _BEGIN, _END = 0x0006, 0x0809, 0x000A  # kinds of record


def _check_chains(content: bytes) -> None:
    """In a damaged file the sectors of a short stream may form a loop, which xlrd would follow for ever."""
    document = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in {"workbook", "book"} and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError(entry.name)
                seen.add(sector)
                sector = document.SSAT[sector]


def _formulas(stream: bytes, at: int) -> set[tuple[int, int]]:
    """In the worksheet whose records start there. xlrd gives their results only."""
    found, depth = set(), 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _FORMULA:
            row, column = struct.unpack_from("<HH", stream, at + 4)
            found.add((row + 1, column + 1))
        if not (depth := depth + (kind == _BEGIN) - (kind == _END)):
            break
        at += 4 + length
    return found


def _value(book: Any, cell: Any) -> Raw:
    if cell.ctype in {xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE}:
        number = book.xf_list[cell.xf_index].format_key
        code = BUILT_IN.get(number) or book.format_map[number].format_str or ""
        return formatted(float(cell.value), code, bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "yes" if cell.value else "no"
    return xlrd.error_text_from_code.get(cell.value, "#VALUE!") if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def read_xls(content: bytes, gatherer: Gatherer) -> None:
    _check_chains(content)
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=content, **options)
    for index in range(book.nsheets):
        sheet, formulas = book.sheet_by_index(index), _formulas(book.mem, book._sh_abs_posn[index])
        gatherer.begin(sheet.name, bool(sheet.visibility))
        for row in range(sheet.nrows):
            for column, value in enumerate(() if gatherer.enough else sheet.row_values(row)):
                if value != "" or (row + 1, column + 1) in formulas:
                    raw = _value(book, sheet.cell(row, column))
                    gatherer.put(row + 1, column + 1, raw, "=" * ((row + 1, column + 1) in formulas))
        for top, bottom, left, right in sheet.merged_cells:
            gatherer.merge(Merge(top + 1, left + 1, bottom, right))
        gatherer.end()
        book.unload_sheet(index)
