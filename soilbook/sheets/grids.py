"""Text files and workbooks as rows of raw cells."""

import codecs
import csv
import datetime
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from soilbook.notices import Place, Refusal

TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".ods"}
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufeff\ufffe\uffff]")

Raw = str | float | datetime.date | datetime.time | datetime.timedelta


class Line(NamedTuple):
    """A row that is not empty. Both numbers count from 1."""

    number: int
    cells: dict[int, Raw]


@dataclass(frozen=True, slots=True)
class Grid:
    place: Place
    lines: list[Line]
    separator: str = ""  # none in a workbook


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16 where it is one of those, else Windows-1252."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOK_SIGNATURES)


def _raw(value: Any) -> Raw:
    if isinstance(value, str):
        return _CONTROL.sub("", value).replace("\r\n", "\n").strip()
    if isinstance(value, bool):
        return "yes" if value else "no"
    return float(value) if isinstance(value, int) else value


def _line(number: int, values: Iterable[Any], first_column: int = 1) -> Line:
    cells = ((column, _raw(value)) for column, value in enumerate(values, first_column) if value != "")
    return Line(number, {column: raw for column, raw in cells if raw != ""})


def _separator(text: str) -> str:
    """The one after `method`, else the one that the first lines use most."""
    head = text[:20_000]
    if match := re.search(r"(?im)(?:^|\r)[\s,;|\"]*m[eé]thode?[ :\"]*([,;\t|])", head):
        return match[1]
    return max("\t;,", key=lambda mark: sum(mark in line for line in head.splitlines()[:40]))


def _text_grid(content: bytes, file: str) -> Grid:
    text = decode(content)
    separator = _separator(text)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True)
    lines, start = [], 1
    try:
        for values in reader:
            lines.append(_line(start, values))
            start = reader.line_num + 1
    except csv.Error:
        raise Refusal("broken_quotes", place=Place(file, "", start)) from None
    return Grid(Place(file), [line for line in lines if line.cells], separator)


def _workbook_grids(content: bytes, file: str) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        worksheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        tables = [(sheet.name, sheet.start or (0, 0), sheet.to_python()) for sheet in worksheets]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise Refusal("unreadable_workbook", place=Place(file), cause=str(error)) from None
    return [Grid(Place(file, name), _workbook_lines(rows, *start)) for name, start, rows in tables]


def _workbook_lines(rows: Sequence[Sequence[Any]], top: int, left: int) -> list[Line]:
    lines = (_line(number, values, left + 1) for number, values in enumerate(rows, top + 1))
    return [line for line in lines if line.cells]


def read_grids(content: bytes, file: str) -> list[Grid]:
    """One grid for a text file, one for each worksheet of a workbook. The content decides, not the name."""
    return _workbook_grids(content, file) if is_workbook(content) else [_text_grid(content, file)]
