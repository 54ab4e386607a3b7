"""Numbers as they are typed: either decimal mark, thousands separators, ranges and bounds."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from soilbook.glossary import Span
from soilbook.glossary.numbers import plain
from soilbook.glossary.units import is_usual_unit
from soilbook.notices import Refusal

_SIGNS = str.maketrans("−–⁻\u00a0\u202f\u2009’", "---   '")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
# 2.5 × 10⁻⁶, or as the French type it, 2,5.10-6
_POWER_OF_TEN = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)? ?[x×*·] ?|[0-9],[0-9]+\.)10\^?(-[0-9]{1,2})")
# Most numbers are like this, and have one reading whatever the sheet's decimal mark.
SIMPLE = re.compile(r"-?(?:[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?|0\.[0-9]{3})")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<group>[ ',.])[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?P<mark>[.,])[0-9]*)?")
_RANGE = re.compile(r"(?i)(.+?)(?:\s+(?:to|à)\s+|\s*–\s*)(.+)")
_BOUND = re.compile(r"([<>≤≥])=?\s*(.+)")
_BEFORE_UNIT = re.compile(r"(?<=[0-9])\s?(?=[^\s0-9.,])")
_OTHER = {".": ",", ",": "."}


def split_amount(text: str) -> tuple[str, str]:
    """`7.594 g` is `7.594` and `g`. A cell that does not end in a unit is all amount."""
    if len(text) > 80 or SIMPLE.fullmatch(text):
        return text, ""
    for gap in _BEFORE_UNIT.finditer(text):
        if is_usual_unit(text[gap.end() :]):
            return text[: gap.start()], text[gap.end() :]
    return text, ""


def _mark_shown(text: str) -> str:
    """The decimal mark that a number proves. `1,250` and `1.250` prove nothing."""
    if grouped := _GROUPED.fullmatch(text):
        if grouped["mark"]:
            return grouped["mark"] if grouped["mark"] != grouped["group"] else ""
        return _OTHER.get(grouped["group"], "") if text.count(grouped["group"]) > 1 else ""
    return next((mark for mark in ".," if mark in text), "") if _PLAIN.fullmatch(text) else ""


@dataclass(frozen=True, slots=True)
class Numbers:
    """Reads the numbers of one sheet, whose other numbers settle those that could be read two ways."""

    marks: frozenset[str] = frozenset()
    stated: bool = False  # the sheet says which mark it uses

    @classmethod
    def like(cls, texts: Iterable[str]) -> "Numbers":
        marks = (
            "." * ("." in text) if SIMPLE.fullmatch(text) else _mark_shown(split_amount(text)[0].translate(_SIGNS))
            for text in set(texts)
        )
        return cls(frozenset(marks) - {""})

    def _either(self, text: str, mark: str) -> float:
        decimal, thousands = float(text.replace(mark, ".")), float(text.replace(mark, ""))
        if self.marks == {mark} or (mark == "." and self.marks != {","}):
            return decimal
        # Among decimal commas a lone 1.250 is as often a slip as a German thousand.
        if self.marks == {_OTHER[mark]} and (mark == "," or self.stated):
            return thousands
        raise Refusal("ambiguous_number", typed=text, decimal=plain(decimal), thousands=plain(thousands))

    def number(self, text: str) -> float | None:
        text = text.translate(_SIGNS).strip()
        if "-" in text and (power := _POWER_OF_TEN.fullmatch(text.translate(_RAISED))):
            text = f"{power[1].rstrip(' x×*·.')}e{power[2]}"
        grouped = _GROUPED.fullmatch(text)
        if _PLAIN.fullmatch(text):
            return self._either(text, grouped["group"]) if grouped else float(text.replace(",", "."))
        if grouped and grouped["mark"] != grouped["group"]:
            return float(text.replace(grouped["group"], "").replace(",", "."))
        return None

    def span(self, text: str) -> Span | float | None:
        if (bound := _BOUND.fullmatch(text)) and (end := self.number(bound[2])) is not None:
            return Span(high=end) if bound[1] in "<≤" else Span(low=end)
        if len(text) < 80 and (ends := _RANGE.fullmatch(text)):
            one, other = self.number(ends[1]), self.number(ends[2])
            if one is not None and other is not None:
                return one if one == other else Span(min(one, other), max(one, other))
        return None
