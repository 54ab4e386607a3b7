"""Writes rows of cells as workbooks of each format, with other libraries than the reader's."""

import datetime
import io
from typing import NamedTuple

import openpyxl
import xlwt
from odf import opendocument, style, table, text


class Formatted(NamedTuple):
    value: object
    code: str
    shown: str = ""  # only ods stores it


def _formatted(cell):
    if isinstance(cell, datetime.date | datetime.time):
        return Formatted(cell, "yyyy-mm-dd" if isinstance(cell, datetime.date) else "h:mm:ss")
    return cell if isinstance(cell, Formatted) else Formatted(cell, "General")


def _cells(rows):
    filled = ((y, x, cell) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell != "")
    return [(y, x, _formatted(cell)) for y, x, cell in filled]


def _saved(save):
    save(content := io.BytesIO())
    return content.getvalue()


def xlsx(worksheets, hidden=(), merges=()):
    """`merges` are (top, left, bottom, right) from 0, in the first worksheet. Text that starts with = is a formula."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in worksheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for y, x, cell in _cells(rows):
            sheet.cell(y + 1, x + 1, cell.value).number_format = cell.code
    for merge in merges:
        book.worksheets[0].merge_cells(None, *(at + 1 for at in merge))
    return _saved(book.save)


def xls(worksheets, hidden=(), merges=()):
    book, styles = xlwt.Workbook(), {}
    for name, rows in worksheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for y, x, cell in _cells(rows):
            if str(cell.value) == "#DIV/0!":
                sheet.row(y).set_cell_error(x, cell.value)
                continue
            value = xlwt.Formula(cell.value[1:]) if str(cell.value).startswith("=") else cell.value
            sheet.write(y, x, value, styles.setdefault(cell.code, xlwt.easyxf(num_format_str=cell.code)))
    for top, left, bottom, right in merges:
        book.get_sheet(0).merged_ranges.append((top, bottom, left, right))
    return _saved(book.save)


def _ods_cell(cell, spans):
    value = cell.value
    if isinstance(value, datetime.date):
        kind = {"valuetype": "date", "datevalue": value.isoformat()}
    elif isinstance(value, datetime.time):
        kind = {"valuetype": "time", "timevalue": value.strftime("PT%HH%MM%SS")}
    elif not isinstance(value, str):
        kind = {"valuetype": "percentage" if cell.code.endswith("%") else "float", "value": value}
    elif value.startswith("=") or not value:
        return table.TableCell(**({"formula": f"of:{value}"} if value else {}))
    else:
        kind = {"valuetype": "string"}
    made = table.TableCell(**kind, **spans)
    made.addElement(text.P(text=cell.shown or str(value)))
    return made


def ods(worksheets, hidden=(), merges=()):
    book, unseen = opendocument.OpenDocumentSpreadsheet(), style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    spans = {(y, x): {"numberrowsspanned": y2 - y + 1, "numbercolumnsspanned": x2 - x + 1} for y, x, y2, x2 in merges}
    for name, rows in worksheets.items():
        book.spreadsheet.addElement(
            sheet := table.Table(name=name, **({"stylename": unseen} if name in hidden else {}))
        )
        for y, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for x, cell in enumerate(row or [""]):
                line.addElement(_ods_cell(_formatted(cell), spans.pop((y, x), {})))
    return _saved(book.write)


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}
