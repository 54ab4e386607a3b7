"""Which cells of an xlsx worksheet are formatted as percentages. Such a cell shows 5 % and holds 0.05."""

import io
import re
import zipfile
from xml.etree import ElementTree

_BUILT_IN = {"9", "10"}
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')  # a % sign in one of these scales nothing


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = _BUILT_IN | {it.get("numFmtId") for it in custom if "%" in _LITERAL.sub("", it.get("formatCode", ""))}
    return {str(at) for at, it in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if it.get("numFmtId") in formats}


def _part(archive: zipfile.ZipFile, worksheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    [sheet] = (it for it in book.iterfind("{*}sheets/{*}sheet") if it.get("name") == worksheet)
    [link] = (value for name, value in sheet.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    [target] = (it.get("Target", "") for it in links if it.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), sum(26**at * (ord(it) - 64) for at, it in enumerate(reversed(letters)))


def percent_cells(content: bytes, worksheet: str, last_row: int) -> set[tuple[int, int]]:
    """Their rows and columns, from 1, down to `last_row`. None in an xls or ods file, whose formats are not read."""
    found = set()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if not (styles := _percent_styles(archive)):
                return set()
            with archive.open(_part(archive, worksheet)) as part:
                for _, cell in ElementTree.iterparse(part):
                    if cell.tag.endswith("}c"):
                        if (position := _position(cell.get("r", "")))[0] > last_row:
                            break
                        if cell.get("s") in styles:
                            found.add(position)
    except (zipfile.BadZipFile, KeyError, ValueError, ElementTree.ParseError):
        return set()
    return found
