"""Text files and workbooks as rows of raw cells."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from soilbook.glossary.numbers import plain
from soilbook.notices import Place, Refusal
from soilbook.sheets.limits import LARGEST_TEXT_MB, MB, MOST_CELLS

TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".ods"}
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ud800-\udfff\ufeff\ufffe\uffff]")
_SEPARATOR_LINE = re.compile(r"(?i)\"?sep=([^\w\r\n\"])[\",;\t|]*(?=[\r\n])")
_METHOD_ROW = re.compile(r"(?im)(?:^|\r)[ \t,;|\"]{0,200}m[eé]thode?[ \u00a0:\"]*([,;\t|])")
_SPACE_AFTER_QUOTE = re.compile(r'(?m)(?<=[^,;|\t\n]") +(?=[,;|\t\r]|$)')
_FORCED_TEXT = re.compile(r'="([^"]*)"')  # how an export keeps Excel from taking 007 for a number

Raw = str | float | datetime.date | datetime.time | datetime.timedelta


class Shown(float):
    """A number as its cell shows it: 7 as `007`, or a stored 0.125 as 12.5 with the unit %."""

    text: str
    unit: str

    def __new__(cls, number: float, text: str = "", unit: str = "") -> Self:
        shown = super().__new__(cls, number)
        shown.text, shown.unit = text, unit
        return shown


class Unsaved(str):
    """The text of a formula whose result the workbook does not hold."""


class Line(NamedTuple):
    """A row that is not empty. Both numbers count from 1."""

    number: int
    cells: dict[int, Raw]


class Merge(NamedTuple):
    """Cells merged into one. Only the first holds the value."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, slots=True)
class Grid:
    place: Place
    lines: list[Line]
    separator: str = ""  # none in a workbook
    # By row and column. An xls file gives only the sign =, and a filled-down formula the text of its first cell.
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: tuple[Merge, ...] = ()
    hidden: bool = False


def as_text(raw: Raw) -> str:
    if isinstance(raw, Shown):
        return raw.text
    return plain(raw) if isinstance(raw, float) else str(raw)


def clean(text: str) -> str:
    """With accents composed, so that an id typed on a Mac is the same id elsewhere."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _CONTROL.sub("", text)).replace("\r\n", "\n").strip()


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16 where it is one of those, else Windows-1252."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if abs(even - odd) > len(content[:200]) / 4:  # with no byte-order mark, every other byte of Latin text is zero
        return content.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOK_SIGNATURES)


def _separator(head: str) -> str:
    """The one after `method`, else the one that the first lines use most."""
    if match := _METHOD_ROW.search(head):
        return match[1]
    return max("\t;,|", key=lambda mark: sum(mark in line for line in head.splitlines()[:40]))


def _text_cells(values: list[str]) -> dict[int, Raw]:
    texts = [(column, clean(value)) for column, value in enumerate(values, 1) if value]
    return {
        column: forced[1] if text[0] == "=" and (forced := _FORCED_TEXT.fullmatch(text)) else text
        for column, text in texts
        if text and text != '=""'
    }


def _text_lines(text: str, separator: str, file: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True)
    lines, start, count = [], 1, 0
    try:
        for values in reader:
            if any(values):
                if (count := count + len(values) - values.count("")) > MOST_CELLS:
                    raise Refusal("too_many_cells", place=Place(file, "", start), most=MOST_CELLS // 10**6)
                if (cells := _text_cells(values)) and not values[0].startswith("```"):  # pasted with its fence
                    lines.append(Line(start, cells))
            start = reader.line_num + 1
    except csv.Error:
        raise Refusal("broken_quotes", place=Place(file, "", start)) from None
    return lines


def _text_grid(content: bytes, file: str) -> Grid:
    if len(content) > LARGEST_TEXT_MB * MB:
        raise Refusal("text_too_large", place=Place(file), most=LARGEST_TEXT_MB)
    text = decode(content).rstrip("\r\n\t ,;\x1a")
    stated = _SEPARATOR_LINE.match(text)
    text, separator = (text[stated.end() :], stated[1]) if stated else (text, _separator(text[:20_000]))
    try:
        return Grid(Place(file), _text_lines(text, separator, file), separator)
    except Refusal as refusal:
        if refusal.notice.key != "broken_quotes":
            raise
    # Columns lined up by hand put spaces after a closing quotation mark.
    return Grid(Place(file), _text_lines(_SPACE_AFTER_QUOTE.sub("", text), separator, file), separator)


def read_grids(content: bytes, file: str, wanted: Callable[[Grid], bool] = lambda top: True) -> list[Grid]:
    """One grid for a text file, one for each worksheet of a workbook. The content decides, not the name.

    `wanted` is shown the top of a long worksheet, which is read no further if it says no.
    """
    if not is_workbook(content):
        return [_text_grid(content, file)]
    from soilbook.sheets.workbooks import read_workbook

    return read_workbook(content, file, wanted)
