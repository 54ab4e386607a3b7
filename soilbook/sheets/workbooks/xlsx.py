"""Office Open XML workbooks."""

import datetime
import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from zipfile import ZipFile

from soilbook.notices import Refusal
from soilbook.sheets.grids import Merge, Raw, Unsaved
from soilbook.sheets.limits import MOST_CELLS, MOST_RECORD_CELLS
from soilbook.sheets.workbooks.formats import BUILT_IN, formatted
from soilbook.sheets.workbooks.gathering import Gatherer, xml_parser

_BLOCK = 1 << 17
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_FILLED = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)([0-9]+)"[^<>]*(?<!/)>')
_TRUE = {"1", "true"}


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(letters)))


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column(letters)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _elements(archive: ZipFile, part: str, *names: str) -> list[tuple[str, dict[str, str]]]:
    """Those of some names, in order, with their attributes. Prefixes are dropped."""
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if (tag := tag.rpartition(":")[2]) in names:
            found.append((tag, {name.rpartition(":")[2]: value for name, value in attributes.items()}))
            if len(found) > MOST_CELLS:
                raise ValueError(part)

    with archive.open(part) as file:
        xml_parser(start, lambda tag: None, lambda text: None).ParseFile(file)
    return found


def _blocks(archive: ZipFile, part: str) -> Iterator[bytes]:
    """A worksheet in pieces that start at a row, less the pieces whose rows are all empty."""
    with archive.open(part) as file:
        rest = b""
        while block := file.read(_BLOCK):
            rest += block
            cut = rest.rfind(b'<row r="')
            whole, rest = (rest[:cut], rest[cut:]) if cut > 0 else (rest, b"")
            if not (cut > 0 and whole.startswith(b'<row r="')) or b"</c>" in whole or b"sheetData" in whole:
                yield whole
        yield rest


class Book:
    """What the worksheets of a workbook share."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        links = [it for _, it in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")]
        paths = {it["Id"]: posixpath.normpath(posixpath.join("xl", it["Target"])).lstrip("/") for it in links}
        self._parts = {it["Type"].rpartition("/")[2]: paths[it["Id"]] for it in links}
        elements = _elements(archive, "xl/workbook.xml", "sheet", "workbookPr", "calcPr")
        sheets = [it for tag, it in elements if tag == "sheet" and it.get("id")]
        self.worksheets = {_unescaped(it["name"]): paths[it["id"]] for it in sheets}
        if len(set(self.worksheets.values())) < len(self.worksheets):
            raise ValueError("xl/workbook.xml")
        self.hidden = {_unescaped(it["name"]) for it in sheets if it.get("state", "visible") != "visible"}
        self.from_1904 = any(it.get("date1904") in _TRUE for _, it in elements)
        self.to_be_calculated = any(it.get("fullCalcOnLoad") in _TRUE for _, it in elements)

    def _part(self, kind: str) -> str:
        return part if (part := self._parts.get(kind, "")) in self.archive.namelist() else ""

    def formats(self) -> dict[str, str]:
        """By the number of the style that uses each."""
        part, codes, section = self._part("styles"), dict(BUILT_IN), ""
        styles: list[int] = []
        names = ("numFmts", "numFmt", "cellStyleXfs", "cellXfs", "xf", "dxfs")
        for tag, attributes in _elements(self.archive, part, *names) if part else ():
            if tag == "numFmt" and section == "numFmts":
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
            elif tag == "xf" and section == "cellXfs":
                styles.append(int(attributes.get("numFmtId", 0)))
            elif tag not in {"numFmt", "xf"}:
                section = tag
        return {str(style): codes.get(number, "") for style, number in enumerate(styles)}

    def strings(self) -> list[str]:
        texts, strings = _Texts(), []

        def end(tag: str) -> None:
            texts.end(tag := tag.rpartition(":")[2])
            if tag == "si":
                strings.append(texts.take())
                if len(strings) > MOST_RECORD_CELLS:
                    raise Refusal("too_many_cells", most=MOST_CELLS // 10**6)

        if part := self._part("sharedStrings"):
            with self.archive.open(part) as file:
                xml_parser(lambda tag, _: texts.start(tag.rpartition(":")[2]), end, texts.add).ParseFile(file)
        return strings

    def extent(self, worksheet: str) -> tuple[int, tuple[int, int], tuple[int, int]]:
        """How many cells hold something, the lowest of them, and the one farthest to the right."""
        count, lowest, farthest, rest = 0, (0, 0), (0, 0), b""
        for block in _blocks(self.archive, self.worksheets[worksheet]):
            block, mark, rest = (rest + block).rpartition(b"<")
            rest = mark + rest[:1000]
            if cells := _FILLED.findall(block):
                count, rows = count + len(cells), dict(cells)
                ends = [(int(row), _column(letters.decode())) for letters, row in rows.items()]
                lowest, farthest = max(lowest, *ends), max(farthest, *ends, key=lambda cell: cell[1])
        return count, lowest, farthest


class _Texts:
    """The text of a value or of a string's runs, without their phonetic guides."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self._open = self._phonetic = False

    def start(self, tag: str) -> None:
        self._phonetic |= tag == "rPh"
        self._open = tag in {"t", "v", "f"} and not self._phonetic

    def add(self, text: str) -> None:
        if self._open and len(self.parts) < 1000:  # far more than a cell can hold
            self.parts.append(text)

    def end(self, tag: str) -> None:
        self._open = False
        self._phonetic &= tag != "rPh"

    def take(self) -> str:
        text, self.parts = "".join(self.parts), []
        return _unescaped(text)


class _Cells:
    """Follows the XML of one worksheet."""

    def __init__(self, book: Book, strings: list[str], formats: dict[str, str], gatherer: Gatherer) -> None:
        self.book, self.strings, self.formats, self.gatherer = book, strings, formats, gatherer
        self.texts = _Texts()
        self.row = self.column = 0
        self.attributes: dict[str, str] = {}
        self.formula: str | None = None
        self.group, self.shared = "", dict[str, str]()
        self.zeros: dict[tuple[int, int], str] = {}  # the formulas that hold 0
        self.calculated = not book.to_be_calculated

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.attributes, self.formula = attributes, None
            reference = attributes.get("r")
            self.row, self.column = _position(reference) if reference else (self.row, self.column + 1)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.gatherer.merge(Merge(*_position(first), *_position(last or first)))
        else:
            self.group = attributes.get("si", "")
            self.texts.start(tag)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag != "c":
            self.texts.end(tag)
            if tag == "f":
                text = self.texts.take()
                # Only the first cell of a formula that was filled down holds its text.
                self.formula = "=" + (self.shared.setdefault(self.group, text) if self.group else text)
        elif self.texts.parts or self.formula:
            raw = self._value(text := self.texts.take())
            if self.formula and text == "0":
                self.zeros[self.row, self.column] = self.formula
            elif self.formula and not isinstance(raw, Unsaved):
                self.calculated = True
            self.gatherer.put(self.row, self.column, raw, self.formula or "")

    def _value(self, text: str) -> Raw:
        kind = self.attributes.get("t", "n")
        if not text.strip():
            return Unsaved(self.formula) if self.formula and kind != "str" else ""
        if kind == "n":
            return formatted(float(text), self.formats.get(self.attributes.get("s", "0"), ""), self.book.from_1904)
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "yes" if text in _TRUE else "no"
        if kind == "d" and "-" in text:
            moment = datetime.datetime.fromisoformat(text).replace(tzinfo=None)
            return moment.date() if moment.time() == datetime.time() else moment
        return text

    def finish(self) -> None:
        """Programs that cannot calculate store 0 for every formula, and ask Excel to do it on opening."""
        for (row, column), formula in () if self.calculated else self.zeros.items():
            if column in self.gatherer.rows.get(row, ()):
                self.gatherer.rows[row][column] = Unsaved(formula)


def read_xlsx(archive: ZipFile, gatherer: Gatherer) -> None:
    book = Book(archive)
    strings, formats = book.strings(), book.formats()
    for name, part in book.worksheets.items():
        gatherer.begin(name, name in book.hidden)
        cells = _Cells(book, strings, formats, gatherer)
        parser = xml_parser(cells.start, cells.end, cells.texts.add)
        for block in _blocks(archive, part):
            parser.Parse(block)
            if gatherer.enough:
                break
        else:
            parser.Parse(b"", True)
        cells.finish()
        gatherer.end()
