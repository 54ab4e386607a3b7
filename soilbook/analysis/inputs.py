"""What a sheet gives the analysis: its cells with links followed, checked against the glossary."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from soilbook.analysis.series import Node, Typed
from soilbook.glossary import Quantity, Span, quantity
from soilbook.glossary.quantities import Interval
from soilbook.notices import Notice, Place, Refusal
from soilbook.rules import Method, Takes
from soilbook.sheets import Cell, Link, Sheet

Follow = Callable[[Link, str], Any]  # a link, and the key that it stands in, to that test's Result


@dataclass
class Inputs:
    values: dict[Node, dict[int, tuple[Any, Typed]]] = field(default_factory=dict)
    sizes: Mapping[str, int] = field(default_factory=dict)
    sources: dict[tuple[str, str], Any] = field(default_factory=dict)  # the Results that it links to
    warnings: list[Notice] = field(default_factory=list)


@cache
def _taken_whole(method: Method) -> frozenset[str]:
    """The keys whose ranges, bounds and words some rule knows what to do with."""
    rules = (*method.rules, *method.checks)
    return frozenset(it.key for rule in rules for it in rule.parameters if it.takes is Takes.ENTRY) | set(method.ranges)


def _limit(interval: Interval) -> Notice:
    low, high = interval.low, interval.high
    if math.isfinite(low) and math.isfinite(high):
        return Notice("between" if interval.with_low and interval.with_high else "strictly_between", low=low, high=high)
    if math.isfinite(low):
        return Notice("at_least" if interval.with_low else "more_than", limit=low)
    return Notice("at_most" if interval.with_high else "less_than", limit=high)


def _slips(entry: Quantity, number: float, place: Place) -> Iterator[Notice]:
    if number not in entry.usual:
        yield Notice("unusual_value", place=place, key=entry.key, value=number, limit=_limit(entry.usual))


def _check(method: Method, table: str, key: str, value: Any, cell: Cell, inputs: Inputs, quoted: bool) -> None:
    entry = quantity(key)
    if entry.kind != "number":
        return
    if isinstance(value, Span) and not (quoted or key in _taken_whole(method)):
        is_result = (table, key) in method.rules_for or (not table and key in method.headline)
        if isinstance(cell.value, Link) or not is_result:
            raise Refusal("needs_plain_number", place=cell.place, key=key, value=value)
    for number in value.ends if isinstance(value, Span) else [] if isinstance(value, str) else [value]:
        if number in entry.valid:
            inputs.warnings += _slips(entry, number, cell.place)
            continue
        impossible = Notice("impossible_value", place=cell.place, key=key, value=number, limit=_limit(entry.valid))
        # Results quoted from elsewhere are kept as they were printed.
        if not quoted:
            raise Refusal(impossible)
        inputs.warnings.append(impossible)


def _linked(link: Link, key: str, cell: Cell, follow: Follow, inputs: Inputs) -> tuple[Any, Typed]:
    try:
        source = follow(link, key)
    except Refusal as refusal:
        refusal.notice.place = refusal.notice.place or cell.place
        raise
    if source.error:
        raise Refusal("linked_test_failed", place=cell.place, test=link.name)
    inputs.sources[source.sheet.id] = source
    if quantity(key).kind == "test":
        return source, Typed(cell, source.sheet.id)
    if (value := source.get(key)) is None:
        raise Refusal("linked_result_missing", place=cell.place, test=link.name, key=key)
    if source.excluded:
        inputs.warnings.append(Notice("linked_test_excluded", place=cell.place, test=link.name, key=key))
    return value, Typed(cell, source.sheet.id)


def gather(sheet: Sheet, method: Method, follow: Follow, *, quoted: bool = False) -> Inputs:
    """`quoted` values are taken whatever they are."""
    inputs = Inputs(sizes={"": 1} | {name: len(rows) for name, rows in sheet.tables.items()})
    for table, row, key, cell in sheet.cells():
        excluded = bool(table) and "excluded" in sheet.tables[table][row]
        value, typed = cell.value, Typed(cell)
        if isinstance(cell.value, Link):
            try:
                value, typed = _linked(cell.value, key, cell, follow, inputs)
            except Refusal as refusal:
                # Excluding the row is how one sets aside a source test that failed.
                if excluded and refusal.notice.key in {"linked_test_failed", "linked_result_missing"}:
                    continue
                raise
        if not excluded:
            _check(method, table, key, value, cell, inputs, quoted or method.any_quantity)
        inputs.values.setdefault((table, key), {})[row] = value, typed
    return inputs
