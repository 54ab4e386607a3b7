"""A raw cell as the value of its quantity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from soilbook.glossary import Quantity, Span, quantity, word
from soilbook.glossary.numbers import plain
from soilbook.glossary.quantities import fold
from soilbook.glossary.units import UnitError, conversion, convert
from soilbook.notices import Notice, Place, Refusal, suggestion
from soilbook.rules import Method
from soilbook.sheets.dates import read_date
from soilbook.sheets.grids import Raw
from soilbook.sheets.labels import Label, split_unit
from soilbook.sheets.model import Cell, Link
from soilbook.sheets.numbers import Numbers

BLANKS = {"-", "--", "–", "—", "n/a", "na", "n.a.", "s.o.", "s/o"}
# In the column `excluded` these say that a row is in use.
_NOT_EXCLUDED = {"no", "non", "n", "false", "faux", "0"}
_WORDS = {
    "decimal_mark": ("point", "comma"),
    "date_order": ("day first", "month first"),
    "verdict": ("pass", "fail"),
    "liquefied": ("yes", "no"),
}


def as_text(raw: Raw) -> str:
    return plain(raw) if isinstance(raw, float) else str(raw)


def check_label(label: Label, place: Place) -> None:
    """Refuse a label whose meaning or unit is in doubt."""
    if len(label.meanings) > 1:
        raise Refusal("ambiguous_label", place=place, label=label.text, meanings=label.meanings)
    if label.role != "quantity" or (entry := quantity(label.key)).kind != "number" or not label.unit:
        return
    try:
        conversion(label.unit, entry.unit)
    except UnitError:
        key = "wrong_unit" if entry.unit else "unit_on_pure_number"
        raise Refusal(key, place=place, typed=label.unit, key=entry.key, unit=entry.unit) from None


def read_word(text: str, key: str, allowed: Sequence[str]) -> str:
    """One of a field's options, typed in English or French."""
    for lang in ("en", "fr"):
        for option in allowed:
            if fold(word(option, lang)) == fold(text):
                return option
    raise Refusal("unknown_option", typed=text, key=key, allowed=allowed, hint=suggestion(text, allowed))


@dataclass(frozen=True, slots=True)
class Reader:
    """Reads the cells of one sheet."""

    method: Method
    numbers: Numbers
    date_order: str = ""

    def cell(self, raw: Raw, label: Label, place: Place) -> Cell | None:
        """None for a cell that only says that there is no value."""
        text = as_text(raw)
        if label.role == "channel" and label.unit:  # `time channel (s),1` is `time channel,1 (s)`
            return Cell(f"{split_unit(text)[0]} ({split_unit(text)[1] or label.unit})", place, text)
        if label.role != "quantity":
            return Cell(self._tag(raw) if label.role == "tag" else text, place, text)
        entry = quantity(label.key)
        if text.lower() in BLANKS and (entry.kind != "text" or entry.key == "excluded"):
            return None
        if entry.key == "excluded" and text.lower() in _NOT_EXCLUDED:
            return None
        try:
            return Cell(self._value(raw, text, entry, label.unit), place, text, label.unit)
        except Refusal as refusal:
            refusal.notice.place = place
            raise

    def _tag(self, raw: Raw) -> float | str:
        """A number only where that loses nothing: `007` and `1.10` stay text."""
        text = as_text(raw)
        try:
            number = self.numbers.number(text)
        except Refusal:
            return text
        return number if number is not None and plain(number) == text.replace(",", ".") else text

    def _value(self, raw: Raw, text: str, entry: Quantity, unit: str) -> float | str | Span | Link:
        if allowed := self.method.options.get(entry.key) or _WORDS.get(entry.key):
            return read_word(text, entry.key, allowed)
        if entry.kind == "number":
            return self._amount(raw, text, entry, unit)
        if entry.kind == "date":
            return read_date(raw, self.date_order)
        return Link(text) if entry.kind == "test" else text

    def _amount(self, raw: Raw, text: str, entry: Quantity, unit: str) -> float | str | Span | Link:
        if not isinstance(raw, float | str):
            raise Refusal("not_a_number", typed=text, key=entry.key)
        amount: float | Span | None = raw if isinstance(raw, float) else self.numbers.number(text)
        if amount is None and (amount := self.numbers.span(text)) is None:
            return next((name for name in entry.words if fold(name) == fold(text)), Link(text))
        if entry.unit_required and not unit:
            raise Refusal("unit_required", key=entry.key, unit=entry.unit)
        ends = (amount.low, amount.high) if isinstance(amount, Span) else (amount,)
        converted = [None if end is None else convert(end, unit or entry.unit, entry.unit) for end in ends]
        if not all(end is None or math.isfinite(end) for end in converted):
            raise Refusal(Notice("not_a_number", typed=text, key=entry.key))
        return Span(*converted) if isinstance(amount, Span) else converted[0] or 0.0
