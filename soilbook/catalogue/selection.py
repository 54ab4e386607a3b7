"""Which tests a command or a recipe is about."""

import re
from dataclasses import dataclass
from typing import Any

from soilbook.sheets import Sheet


def _matches(text: str, patterns: tuple[str, ...]) -> bool:
    return not patterns or any(
        re.fullmatch(".*".join(map(re.escape, it.split("*"))), text, re.DOTALL) for it in patterns
    )


@dataclass(frozen=True)
class Selection:
    """A test is selected if it fits one pattern of each kind that has any. `*` stands for any text."""

    programmes: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    samples: tuple[str, ...] = ()
    specimens: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()

    def _patterns(self) -> dict[str, tuple[str, ...]]:
        return {
            "programme": self.programmes,
            "method": self.methods,
            "sample": self.samples,
            "specimen": self.specimens,
            "test": self.tests,
        }

    @property
    def narrows_tests(self) -> bool:
        return bool(self.methods or self.specimens or self.tests)

    def holds(self, sheet: Sheet) -> bool:
        own = {
            "programme": sheet.programme,
            "method": sheet.method,
            "sample": sheet.text("sample"),
            "specimen": sheet.text("specimen") or sheet.test,
            "test": sheet.test,
        }
        return all(_matches(own[column], patterns) for column, patterns in self._patterns().items())

    def sql(self, table: str, columns: tuple[str, ...] = ()) -> tuple[str, list[Any]]:
        """The same as a condition on a table, or on only some of its columns, with its parameters."""
        conditions, parameters = ["1"], []
        for column, patterns in self._patterns().items():
            if patterns and (not columns or column in columns):
                tests = (f"{table}.{column} {'GLOB' if '*' in pattern else '='} ?" for pattern in patterns)
                conditions.append(f"({' OR '.join(tests)})")
                parameters += [re.sub(r"[\[?]", r"[\g<0>]", it) if "*" in it else it for it in patterns]
        return " AND ".join(conditions), parameters
