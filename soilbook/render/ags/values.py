"""A test's values under the headings of a group, with an account of which of them found a place."""

from dataclasses import dataclass, field
from typing import Any

from soilbook.analysis import Result
from soilbook.analysis.series import Default, Typed
from soilbook.document.client.marks import unmeasured
from soilbook.glossary import Precision, Span, quantity, round_half_away
from soilbook.glossary.units import conversion, convert
from soilbook.render.ags.text import Datum, Line, Number, written
from soilbook.rules import WHOLE_TEST
from soilbook.sheets.ags.headings import NO_STANDARD, NOT_STATED, SPECIMEN_DEPTH, SPECIMEN_REFERENCE, Heading, headings


def _rounded(number: float, precision: Precision) -> float:
    return round_half_away(number, precision.decimals(number))


def exact(number: float) -> Number:
    """All the digits that were typed. A long tail comes from a change of unit, and six figures of it are plenty."""
    short = _rounded(number, Precision(10))
    return Number(number, short if short == _rounded(number, Precision(13)) else _rounded(number, Precision(6)))


def plain_datum(value: Any) -> Datum:
    return exact(value) if isinstance(value, float) else str(value)


def datum(value: Any, heading: Heading, *, typed: bool = False) -> Datum:
    """A quantity in its heading's unit. A computed one needs the digits that a report prints."""
    entry = quantity(heading.quantity)
    units = (entry.unit, heading.unit) if entry.unit and heading.unit else ("", "")
    if isinstance(value, Span):
        return str(value.scaled(*conversion(*units)))
    if not isinstance(value, float):
        return next((code for code, word in heading.words if word == value), str(value))
    converted = convert(value, *units)
    if typed:
        return exact(converted)
    if entry.precision.style == "f":
        return Number(converted, convert(_rounded(value, entry.precision), *units))
    return Number(converted, _rounded(converted, entry.precision))


@dataclass
class Source:
    """A test on its way out."""

    result: Result
    written: bool = False  # it has a line
    placed: set[tuple[str, str]] = field(default_factory=set)  # by table and key
    placed_tags: set[str] = field(default_factory=lambda: {SPECIMEN_REFERENCE, SPECIMEN_DEPTH})

    def tag(self, name: str) -> Datum:
        self.placed_tags.add(name)
        return plain_datum(cell.value) if (cell := self.result.sheet.tags.get(name)) else ""

    def value(self, heading: Heading, table: str = WHOLE_TEST, row: int = 0) -> Datum:
        """What soilbook computed from another producer's results does not go out under that producer's name."""
        key, result = heading.quantity, self.result
        value, made = result.get(key, table, row), result.provenance(key, table, row)
        typed = isinstance(made, Typed)
        unused_default = isinstance(made, Default) and (table, key) not in result.resolver.consumed
        if value is None or unused_default or (not typed and (result.reported or "typed" in heading.use)):
            return ""
        self.placed.add((table, key))
        found = datum(value, heading, typed=isinstance(made, Typed) and not made.source)
        if heading.name.endswith("_PDEN") and any(it[:2] == ("assumed", key) for it in unmeasured(result)):
            return f"#{written(found)}"
        return "" if found == NO_STANDARD else found

    def line(self, group: str, part: str = "", table: str = WHOLE_TEST, row: int = 0) -> Line:
        line: Line = {}
        self.written = True
        for heading in (it for it in headings(group) if it.part == part and "read" not in it.use):
            value = self.value(heading, table, row) if heading.quantity else ""
            if found := (self.tag(heading.tag) if heading.tag else "") or value:
                line[heading.name] = found
        return {name: it for name, it in line.items() if it != NOT_STATED}

    def rows(self, table: str) -> list[int]:
        """Those in use. AGS cannot mark a point as set aside."""
        return [row for row, used in enumerate(self.result.resolver.used(table)) if used]
