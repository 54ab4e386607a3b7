"""The sheets of one file, with the logger records that they name."""

from dataclasses import replace
from pathlib import Path

from soilbook.glossary import quantity
from soilbook.notices import Notice, Place, Refusal
from soilbook.sheets.ags.headings import is_ags
from soilbook.sheets.ags.reading import read_ags
from soilbook.sheets.assembly import read_grid
from soilbook.sheets.grids import Grid, is_workbook, read_grids
from soilbook.sheets.layout import method_line, resembles_sheet
from soilbook.sheets.model import Attachment, Sheet
from soilbook.sheets.programmes import PROGRAMME

# A sheet gives its method near the top, so a long logger file need not be read to be passed over.
_HEAD = 64_000
# Every workbook that soilbook writes as a report defines this name.
REPORT_MARK = "soilbook_report"
LARGEST_RECORD_GB = 2


def _head_grid(head: bytes, name: str) -> Grid:
    whole_lines = head[: head.rfind(b"\n") + 1] if len(head) == _HEAD else head
    try:
        return read_grids(whole_lines, name)[0]
    except Refusal:
        return read_grids(whole_lines.replace(b'"', b"'"), name)[0]


def is_report(content: bytes) -> bool:
    import io
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("xl/workbook.xml") as part:
            return REPORT_MARK.encode() in part.read(5_000_000)
    except Exception:  # not an xlsx file; the workbook reader says what is wrong with it
        return False


def sheets_in(content: bytes, name: str, stem: str) -> list[Sheet]:
    """None for a file that is not a data sheet. `name` is how messages call the file."""
    if is_ags(name, content):
        return read_ags(content, name, stem)
    try:
        grids = read_grids(content, name)
    except Refusal as refusal:
        return [Sheet("", stem, "", Place(name), error=refusal.notice)]
    sheets = []
    for grid in grids:
        default_name = grid.place.worksheet or stem
        if start := method_line(grid):
            sheets += read_grid(grid, start, default_name)
        elif resembles_sheet(grid):
            error = Notice("no_method", place=grid.place.at(grid.lines[0].number, 1))
            sheets.append(Sheet("", default_name, "", grid.place, error=error))
    original = Attachment.of_bytes(content)
    return [replace(sheet, original=original) for sheet in sheets]


def _with_records(sheet: Sheet, folder: Path) -> Sheet:
    records = {}
    for _, _, key, cell in sheet.cells() if sheet.method != PROGRAMME.name else ():
        if quantity(key).kind == "file" and (name := str(cell.value)) not in records:
            try:
                path = record_path(folder, name)
                if path.stat().st_size > LARGEST_RECORD_GB * 10**9:
                    error = Notice("record_too_large", place=cell.place, name=name, most=LARGEST_RECORD_GB)
                    return replace(sheet, error=error)
                if not path.is_file():  # a pipe or a device might never end
                    raise FileNotFoundError(path)
                records[name] = Attachment.of_file(path)
            except (OSError, ValueError):
                return replace(sheet, error=Notice("record_not_found", place=cell.place, name=name))
    return replace(sheet, records=records) if records else sheet


def record_path(folder: Path, name: str) -> Path:
    return (folder / name.replace("\\", "/")).resolve()


def read_file(path: Path, name: str) -> list[Sheet]:
    return [_with_records(sheet, path.parent) for sheet in read_without_records(path, name)]


def read_without_records(path: Path, name: str) -> list[Sheet]:
    """Opens no file but this one, whatever its sheets name."""
    try:
        with path.open("rb") as file:
            content = file.read(_HEAD)
            if not is_workbook(content) and not is_ags(name, content) and len(content) == _HEAD:
                top = _head_grid(content, name)
                if not method_line(top) and not resembles_sheet(top):
                    return []
            content += file.read()
    except OSError as error:
        notice = Notice("unreadable_file", place=Place(name), cause=error.strerror or str(error))
        return [Sheet("", path.stem, "", Place(name), error=notice, path=str(path))]
    if is_workbook(content) and is_report(content):
        return []
    sheets = sheets_in(content, name, path.stem)
    if not is_workbook(content) and sheets and sheets[0].error and sheets[0].error.key == "broken_quotes":
        top = _head_grid(content[:_HEAD], name)
        sheets = sheets if method_line(top) or resembles_sheet(top) else []
    return [replace(sheet, path=str(path)) for sheet in sheets]
