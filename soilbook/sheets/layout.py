"""Finds a grid's method, its fields and its tables."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from soilbook.glossary import quantities, quantity
from soilbook.glossary.messages import messages
from soilbook.glossary.quantities import fold
from soilbook.methods import all_methods, find_method
from soilbook.notices import Place, Refusal, suggestion
from soilbook.rules import WHOLE_TEST, Method
from soilbook.sheets.grids import Grid, Line, Raw, as_text
from soilbook.sheets.labels import Label, find_keys, read_label, split_unit
from soilbook.sheets.programmes import PROGRAMME

_METHOD_LABELS = {"method", "methode"}
_NUMERIC = re.compile(r"[-+−<>]?\s*[.,]?[0-9]")


@dataclass(frozen=True, slots=True)
class TypedField:
    label: Label
    label_place: Place
    raw: Raw
    place: Place


@dataclass(frozen=True, slots=True)
class TypedTable:
    place: Place  # of its header row
    labels: dict[int, Label]
    lines: list[Line] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Layout:
    fields: list[TypedField] = field(default_factory=list)
    tables: list[TypedTable] = field(default_factory=list)
    asides: list[tuple[str, Place]] = field(default_factory=list)  # lines that are neither, nor titles

    def cells(self) -> Iterator[tuple[Label, Raw]]:
        yield from ((typed.label, typed.raw) for typed in self.fields)
        for table in self.tables:
            cells = (cell for line in table.lines for cell in line.cells.items())
            yield from ((table.labels[at], raw) for at, raw in cells if at in table.labels)


def _pair(line: Line) -> tuple[str, str]:
    first, second, *_ = (*map(as_text, line.cells.values()), "")
    return first, second


def method_line(grid: Grid) -> Line | None:
    """The row `method, NAME`. A logger's or a report's table with a column of that name is not one."""
    for line in grid.lines:
        if len(line.cells) == 2 and fold(_pair(line)[0]) in _METHOD_LABELS:
            return line
    return None


def method_named(name: str) -> Method | None:
    """By its name, or by its title in either language."""
    if fold(name) in {"programme", "program"}:
        return PROGRAMME
    if method := find_method(re.sub(r"[\s_]+", "-", name.strip().lower())):
        return method
    titles = {fold(title): method for method in all_methods().values() for title in messages()[method.name].values()}
    return titles.get(fold(name))


def names_programme(grid: Grid) -> bool:
    return bool((line := method_line(grid)) and method_named(_pair(line)[1]) is PROGRAMME)


def method_of(grid: Grid, line: Line) -> Method:
    name = _pair(line)[1]
    if method := method_named(name):
        return method
    place = grid.place.at(line.number, max(line.cells))
    raise Refusal("unknown_method", place=place, typed=name, hint=suggestion(name, all_methods()))


def resembles_sheet(grid: Grid) -> bool:
    """Whether a grid with no `method` row was meant as a data sheet."""
    top = grid.lines[:40]
    pairs = [_pair(line) for line in top if len(line.cells) <= 2 and not _NUMERIC.match(_pair(line)[0])]
    for label, value in pairs:
        if fold(label) in _METHOD_LABELS and not value:
            return True
        if value and difflib.get_close_matches(fold(label), _METHOD_LABELS, cutoff=0.7) and method_named(value):
            return True
    everything = tuple(quantities())
    found = [find_keys(split_unit(label)[0], everything) for label, value in pairs if value]
    known = [keys[0] for keys, by_symbol in found if keys and not by_symbol]
    return len(known) >= 0.75 * len(found) and (len(known) >= 3 or "test" in known)


@cache
def _column_keys(method: Method) -> frozenset[str]:
    return frozenset(key for name in method.tables for key in method.keys[name])


def _labels(line: Line, method: Method) -> list[Label]:
    return [read_label(raw, method) for raw in line.cells.values()]


def _starts_with_field(line: Line, method: Method) -> bool:
    label = read_label(next(iter(line.cells.values())), method)
    return label.role != "unknown" and not label.by_symbol


def _is_header(line: Line, following: Line | None, method: Method) -> bool:
    labels = _labels(line, method)
    known = [label for label in labels if label.role != "unknown"]
    if len(labels) > 2:
        # Half is enough where nothing is a number and the other labels may be the user's own.
        numeric = any(not isinstance(raw, str) or _NUMERIC.match(raw) for raw in line.cells.values())
        named = sum(not label.by_symbol for label in known)
        return 2 * len(known) > len(labels) or (not numeric and named >= 2 and 2 * len(known) == len(labels))
    if len(known) < len(labels) or following is None:
        return False
    if len(following.cells) <= 2 and _starts_with_field(following, method):
        return False
    if len(following.cells) > len(line.cells) and _is_header(following, None, method):
        return False
    register = "programme" if method is PROGRAMME else "test"
    if len(labels) == 2 and any(label.key == register for label in labels):
        return not any(label.by_symbol for label in labels)
    return all(label.role == "quantity" and set(label.meanings) & _column_keys(method) for label in labels)


def _is_title(lines: list[Line], position: int, table: TypedTable | None) -> bool:
    """Of a row directly above a header."""
    line = lines[position]
    (column, raw), *others = line.cells.items()
    if others or not isinstance(raw, str) or (table and _NUMERIC.match(raw) and not re.search(r"\s[^\W\d]{3}", raw)):
        return False
    label = table.labels.get(column) if table else None
    if table and label and label.role == "quantity" and (label.key in {"source_test", "sample", "test", "record"}):
        # A lone id is a whole row there. A title stands apart from the rows above it, and with its header.
        return lines[position - 1].number < line.number - 1 and lines[position + 1].number == line.number + 1
    return True


def _field(line: Line, grid: Grid, method: Method) -> TypedField | None:
    (label_column, name), *values = line.cells.items()
    if not values:
        return None
    label, (column, raw) = read_label(name, method), values[0]
    if len(values) > 1:
        if label.role == "unknown" or (grid.separator and label.role == "quantity" and _is_prose(label.key)):
            raw = f"{grid.separator or ','} ".join(as_text(value) for _, value in values)
        else:
            place = grid.place.at(line.number, values[1][0])
            raise Refusal("second_value", place=place, label=label.text, typed=as_text(values[1][1]))
    return TypedField(label, grid.place.at(line.number, label_column), raw, grid.place.at(line.number, column))


def _is_prose(key: str) -> bool:
    return quantity(key).kind == "text" and key not in {"test", "sample", "specimen", "programme", "replaces"}


def _check_stray_numbers(line: Line, grid: Grid) -> None:
    """Readings outside any table mean that its header was not recognised: they must not pass as a note."""
    if len(line.cells) > 1 and all(isinstance(raw, float) or _NUMERIC.match(str(raw)) for raw in line.cells.values()):
        above = next((other for other in reversed(grid.lines) if other.number < line.number), line)
        raise Refusal(
            "numbers_without_header",
            place=grid.place.at(above.number, min(above.cells)),
            labels=[as_text(raw) for raw in above.cells.values()],
        )


def lay_out(grid: Grid, method: Method, start: Line) -> Layout:
    """`start` is the `method` row. Unknown rows above it are titles."""
    lines = grid.lines
    following = [*lines[1:], None]
    headers = [
        line is not start and _is_header(line, after, method) for line, after in zip(lines, following, strict=True)
    ]
    layout = Layout()
    table: TypedTable | None = None
    for position, line in enumerate(lines):
        named = _starts_with_field(line, method)
        if line.number < start.number and not (named and len(line.cells) == 2):
            continue
        if headers[position]:
            table = TypedTable(grid.place.at(line.number), dict(zip(line.cells, _labels(line, method), strict=True)))
            layout.tables.append(table)
        elif headers[position + 1 : position + 2] == [True] and _is_title(lines, position, table):
            continue
        elif table and not (named and len(line.cells) <= 2 and _is_field_key(line, method)):
            table.lines.append(line)
        else:
            table = None
            _check_stray_numbers(line, grid)
            if typed := _field(line, grid, method):
                layout.fields.append(typed)
            elif not named:
                layout.asides.append((_pair(line)[0], grid.place.at(line.number, min(line.cells))))
    return layout


def _is_field_key(line: Line, method: Method) -> bool:
    """Below a table, a row is a field only if it has a value and a field's label: `clay` may name a layer."""
    label = _labels(line, method)[0]
    if label.role != "quantity":
        return True
    by_own_name = fold(split_unit(label.text)[0]) == fold(label.key) or bool(label.unit)
    return by_own_name or (label.key in method.keys[WHOLE_TEST] and quantity(label.key).kind != "number")
