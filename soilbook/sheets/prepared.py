"""A test whose layout is already known: an entry form, or a file read through a map."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from soilbook.rules import Method
from soilbook.sheets.grids import as_text
from soilbook.sheets.model import Sheet
from soilbook.sheets.programmes import PROGRAMME
from soilbook.sheets.typed import TypedField
from soilbook.sheets.values import is_blank


def text_of(fields: Iterable[TypedField], key: str) -> str:
    found = (it.raw for it in fields if it.label.role == "quantity" and it.label.key == key and not is_blank(it.raw))
    return as_text(next(found, ""))


@dataclass(frozen=True, slots=True)
class TypedSheet:
    blank: Sheet
    fields: list[TypedField] = field(default_factory=list)
    tables: dict[str, list[list[TypedField]]] = field(default_factory=dict)

    def add_row(self, table: str, row: list[TypedField], method: Method) -> None:
        """What is no column of the table is a field."""

        def is_column(typed: TypedField) -> bool:
            if typed.label.role == "quantity":
                return typed.label.key in method.keys[table]
            return typed.label.role == "tag" and method is PROGRAMME

        own = [typed for typed in row if table and is_column(typed)]
        self.fields.extend(typed for typed in row if typed not in own)
        if own:
            self.tables.setdefault(table, []).append(own)

    def share(self, fields: Iterable[TypedField]) -> None:
        """Adds the fields that a batch has in common. The test's own win."""
        own = {(typed.label.role, typed.label.key) for typed in self.fields if typed.label.key}
        self.fields.extend(typed for typed in fields if (typed.label.role, typed.label.key) not in own)

    def named(self) -> "TypedSheet":
        """With the id and the programme that its fields give."""
        test = text_of(self.fields, "test") or self.blank.test
        return replace(self, blank=replace(self.blank, test=test, programme=text_of(self.fields, "programme")))

    def cells(self) -> list[TypedField]:
        return [*self.fields, *(typed for rows in self.tables.values() for row in rows for typed in row)]
