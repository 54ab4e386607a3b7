"""Makes all that names a cell follow the rows: formulas, merges, rules, links, tables, comments, drawings, charts."""

import re
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from openpyxl.utils.cell import range_boundaries

from soilbook.notices import Notice, Place, Refusal
from soilbook.render.filling.excel import cells
from soilbook.render.filling.excel.package import Package, local
from soilbook.render.filling.excel.references import Moves, Origin, moved
from soilbook.render.filling.excel.sheet import Sheet

_RULE_FORMULAS = {"formula", "formula1", "formula2", "f"}
_RANGES = ("autoFilter", "sortState", "sortCondition")


def _first_row(ranges: str) -> int:
    return int(found[0]) if (found := re.search("[0-9]+", ranges)) else 1


def _recount(parent: Any) -> None:
    """Excel refuses an empty list."""
    if not len(parent):
        (above := parent.getparent()).remove(parent)
        if local(above) in {"ext", "extLst", "sparklineGroup", "sparklineGroups"}:
            _recount(above)
    elif parent.get("count"):
        parent.set("count", str(len(parent)))


@dataclass(frozen=True)
class Follower:
    package: Package
    moves: dict[str, Moves]  # by casefolded name
    warn: Callable[[Notice], None]

    def formula(self, text: str, place: Place, origin: Origin | None = None, *, grow: bool = False) -> str:
        def lost(reference: str) -> None:
            self.warn(Notice("fill_reference_lost", place=place, reference=reference))

        return moved(text, self.moves, place.worksheet, lost, origin, grow=grow)

    def _cells(self, sheet: Sheet) -> None:
        for formula, source, row in sheet.formulas:
            place = sheet.place.at(source, cells.column_of(formula.getparent()))
            formula.text = self.formula(formula.text or "", place, (source, row))
            for name in (it for it in ("ref", "r1", "r2") if formula.get(it)):  # arrays and what-if tables
                formula.set(name, sheet.moves.cells(formula.get(name), (source, row)) or "#REF!")

    def _repeated(self, sheet: Sheet) -> None:
        for parent in [*sheet.root.iterfind("{*}mergeCells"), *sheet.root.iterfind("{*}hyperlinks")]:
            originals, parent[:] = list(parent), []
            for original in originals:
                if original.get("location"):
                    original.set("location", self.formula(original.get("location"), sheet.place))
                for ranges in sheet.moves.each_copy(original.get("ref")):
                    parent.append(copy := deepcopy(original))
                    copy.set("ref", ranges)
            _recount(parent)

    def _sparklines(self, sheet: Sheet) -> None:
        for parent in list(sheet.root.iter("{*}sparklines")):
            originals, parent[:] = list(parent), []
            for original in originals:
                for cell in sheet.moves.each_copy(source := original.findtext("{*}sqref")):
                    parent.append(copy := deepcopy(original))
                    copy.find("{*}sqref").text = cell
                    for data in copy.iterfind("{*}f"):
                        data.text = self.formula(data.text or "", sheet.place, (_first_row(source), _first_row(cell)))
            _recount(parent)

    def _rules(self, sheet: Sheet) -> None:
        """Conditional formats, validations and the like. Their formulas are those of their first cell."""
        for rule in sheet.root.xpath(
            "./*[local-name()!='sheetData']/descendant-or-self::*[@sqref or *[local-name()='sqref']]"
        ):
            if local(rule) in {"sparkline", "selection"}:
                continue
            child = rule.find("{*}sqref")
            old = rule.get("sqref") if child is None else child.text
            if not (new := " ".join(it for ranges in old.split() for it in _covering(sheet.moves, ranges))):
                (parent := rule.getparent()).remove(rule)
                _recount(parent)
                continue
            if child is None:
                rule.set("sqref", new)
            else:
                child.text = new
            first = _first_row(old)
            # If the first row is gone, a formula about its own row has to be about the new first one.
            kept = next((row for row in range(first, first + 100) if sheet.moves.copies(row)), first)
            for formula in (it for it in rule.iter() if local(it) in _RULE_FORMULAS and it.text):
                text = re.sub(rf"(?<=[A-Z]){first}\b(?!\()", str(kept), formula.text)
                formula.text = self.formula(text, sheet.place, (kept, _first_row(new)))

    def _tables(self, sheet: Sheet, part: str) -> None:
        tables = [self.package.xml(name) for name in self.package.related(part, "table").values()]
        for table in tables:
            left, top, right, bottom = range_boundaries(table.get("ref"))
            headed = table.get("headerRowCount") != "0"
            for column in (it for it in sheet.texts.get(top, ()) if headed and left <= it <= right):
                raise Refusal("fill_table_heading", place=sheet.place.at(top, column))
            if not sheet.moves.span((top + headed, bottom)):
                raise Refusal("fill_row_removed", place=sheet.place, number=bottom)
            for formula in table.iter("{*}calculatedColumnFormula", "{*}totalsRowFormula"):
                origin = top + headed, sheet.moves.nearest(top + headed)
                formula.text = self.formula(formula.text or "", sheet.place, origin)
        pivots = [self.package.xml(name) for name in self.package.related(part, "pivotTable").values()]
        for root in (sheet.root, *tables, *pivots):
            for it in root.iter(*(f"{{*}}{tag}" for tag in (*_RANGES, "table", "location"))):
                it.set("ref", sheet.moves.cells(it.get("ref")) or it.get("ref"))

    def _comments(self, sheet: Sheet, part: str) -> None:
        for kind in ("comments", "threadedComment"):
            for name in self.package.related(part, kind).values():
                for comment in self.package.xml(name).iter("{*}comment", "{*}threadedComment"):
                    if not (cell := sheet.moves.cells(comment.get("ref"))):
                        raise Refusal("fill_row_removed", place=sheet.place, number=_first_row(comment.get("ref")))
                    comment.set("ref", cell)
        # Their boxes and the form controls are in VML, which is not always well-formed XML.
        for name in self.package.related(part, "vmlDrawing").values():
            text = self.package.parts[name].decode("latin-1")
            text = re.sub(r"(?<=:Row>)[0-9]+", lambda row: str(sheet.moves.nearest(int(row[0]) + 1) - 1), text)
            text = re.sub(r"(?<=:Anchor>)(\s*[0-9]+\s*,){7}\s*[0-9]+", lambda it: _box(it[0], sheet.moves), text)
            self.package.parts[name] = text.encode("latin-1")

    def _drawings(self, sheet: Sheet, part: str) -> None:
        """Each moves with its top left corner and keeps its size."""
        for root in (sheet.root, *map(self.package.xml, self.package.related(part, "drawing").values())):
            for start in root.iter("{*}from"):
                top = int(start.findtext("{*}row")) + 1
                for row in (start.find("{*}row"), *start.getparent().iterfind("{*}to/{*}row")):
                    row.text = str(int(row.text) + sheet.moves.nearest(top) - top)
        for page_break in sheet.root.iterfind("{*}rowBreaks/*"):
            page_break.set("id", str(sheet.moves.nearest(int(page_break.get("id", 0)) + 1) - 1))

    def sheet(self, sheet: Sheet, part: str) -> None:
        self._cells(sheet)
        self._repeated(sheet)
        self._sparklines(sheet)
        self._rules(sheet)
        self._tables(sheet, part)
        if sheet.moves.any:
            self._comments(sheet, part)
            self._drawings(sheet, part)

    def workbook(self, root: Any, place: Place) -> None:
        for name in root.iter("{*}definedName"):
            name.text = self.formula(name.text or "", place)
        for part in self.package.parts:
            if re.search(r"charts/chart[^/]*\.xml$", part):
                self._chart(self.package.xml(part), place)
            elif re.search(r"pivotCacheDefinition[^/]*\.xml$", part):
                self.package.xml(part).set("refreshOnLoad", "1")
                for source in self.package.xml(part).iterfind(".//{*}worksheetSource[@ref][@sheet]"):
                    moves = self.moves.get(source.get("sheet").casefold(), Moves())
                    source.set("ref", moves.cells(source.get("ref")) or source.get("ref"))
            elif (
                "ctrlProps/" in part
                and b"fmla" in self.package.parts[part]
                and any(it.any for it in self.moves.values())
            ):
                self.warn(Notice("fill_controls", place=place))

    def _chart(self, root: Any, place: Place) -> None:
        """Excel writes a series of one row as one cell. The values that the chart kept are the template's."""
        for formula in root.iter("{*}f"):
            parent = formula.getparent()
            is_data = local(parent.getparent()) != "tx"
            formula.text = self.formula(formula.text or "", place, grow=is_data)
            if "[" not in formula.text:
                parent[:] = [it for it in parent if not local(it).endswith("Cache")]


def _covering(moves: Moves, ranges: str) -> Iterator[str]:
    """One range where the copies adjoin, else one for each."""
    whole, copies = moves.cells(ranges, grow=True), moves.each_copy(ranges)
    adjoin = len(copies) < 2 or _first_row(copies[-1]) - _first_row(copies[0]) < len(copies)
    one_row = len(set(re.findall("[0-9]+", ranges))) == 1
    yield from filter(None, [whole] if adjoin or not one_row else copies)


def _box(anchor: str, moves: Moves) -> str:
    numbers = [int(it) for it in anchor.split(",")]
    shift = moves.nearest(numbers[2] + 1) - 1 - numbers[2]
    return ", ".join(str(it + shift * (at in (2, 6))) for at, it in enumerate(numbers))
