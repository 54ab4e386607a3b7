"""An open catalogue, and the sheets and programmes in it."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from soilbook.analysis import Analyser
from soilbook.catalogue.files import stored_file
from soilbook.catalogue.folding import add_functions
from soilbook.catalogue.schema import connect, copy
from soilbook.notices import Place, Refusal, suggestion
from soilbook.sheets import Attachment, Sheet, TestId

_CURRENT_SHEETS = """
    SELECT programme, test, sheet FROM tests JOIN revisions USING (programme, test, revision)
    WHERE withdrawn_at IS NULL AND programme = ?
"""


@dataclass(frozen=True)
class Programme:
    """What a report needs to know of a programme besides its tests. Values that were not given are left out."""

    name: str
    fields: dict[str, float | str] = field(default_factory=dict)
    samples: dict[str, dict[str, float | str]] = field(default_factory=dict)
    files: dict[str, Attachment] = field(default_factory=dict)


class Store:
    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        with self._plain_errors():
            self.connection = connect(path, create=create)
        add_functions(self.connection)

    def close(self) -> None:
        self.connection.close()

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            raise Refusal("catalogue_fault", place=Place(str(self.path)), cause=str(error)) from error

    @contextmanager
    def transaction(self, *, write: bool = False, keep: bool = True) -> Iterator[None]:
        """All or nothing; for a reader, one unchanging state. `keep=False` undoes it at the end."""
        if self.connection.in_transaction:
            yield
            return
        with self._plain_errors():
            self.connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield
                if keep:
                    self.connection.execute("COMMIT")
            finally:
                if self.connection.in_transaction:
                    self.connection.execute("ROLLBACK")

    def backup(self, target: Path) -> None:
        if target.exists():
            raise Refusal("backup_exists", place=Place(str(target)))
        with self._plain_errors():
            copy(self.connection, target)

    def execute(self, sql: str, parameters: Iterable[Any] = ()) -> sqlite3.Cursor:
        return self.connection.execute(sql, tuple(parameters))

    def records(self, sql: str, parameters: Iterable[Any] = ()) -> list[dict[str, Any]]:
        """Rows by column name, less their empty values."""
        cursor = self.execute(sql, parameters)
        names = [column[0] for column in cursor.description]
        return [{name: it for name, it in zip(names, row, strict=True) if it is not None} for row in cursor]

    def load(self, programme: str, test: str, text: str) -> Sheet:
        return Sheet.load(programme, test, text, partial(stored_file, self.connection))

    def sheets(self, programme: str) -> list[Sheet]:
        return [self.load(*row) for row in self.execute(_CURRENT_SHEETS, [programme])]

    def sheet(self, test: TestId) -> Sheet | None:
        row = self.execute(f"{_CURRENT_SHEETS} AND test = ?", test).fetchone()
        return self.load(*row) if row else None

    def programme_sheets(self, name: str) -> dict[str, Sheet]:
        """The latest from each path. Where two differ, the later here wins."""
        latest = "SELECT path, sheet, max(revision) AS last FROM programme_sheets WHERE programme = ? GROUP BY path"
        return {path: self.load(name, "", text) for path, text, _ in self.execute(f"{latest} ORDER BY last", [name])}

    def retest_of(self, test: TestId) -> str:
        row = self.execute("SELECT replaced_by FROM current_tests WHERE programme = ? AND test = ?", test).fetchone()
        return (row and row[0]) or ""

    def analyser(self, sheets: Iterable[Sheet] = ()) -> Analyser:
        """One that finds in the catalogue whatever these sheets link to."""
        return Analyser(sheets, self.sheet, self.retest_of)

    def check_programme(self, name: str) -> None:
        if not self.execute("SELECT 1 FROM programmes WHERE programme = ?", [name]).fetchone():
            known = (name for (name,) in self.execute("SELECT programme FROM programmes"))
            raise Refusal("unknown_programme", name=name, hint=suggestion(name, known))

    def required_sheet(self, programme: str, test: str) -> Sheet:
        self.check_programme(programme)
        if sheet := self.sheet((programme, test)):
            return sheet
        known = (name for (name,) in self.execute("SELECT test FROM current_tests WHERE programme = ?", [programme]))
        raise Refusal("unknown_test", name=test, programme=programme, hint=suggestion(test, known))

    def programme(self, name: str) -> Programme:
        self.check_programme(name)
        (fields,) = self.records("SELECT * FROM programmes WHERE programme = ?", [name])
        samples = {row["sample"]: row for row in self.records("SELECT * FROM samples WHERE programme = ?", [name])}
        for tag in self.records("SELECT * FROM tags WHERE programme = ? AND test = ''", [name]):
            (samples[tag["sample"]] if tag["sample"] else fields)[f"tag {tag['name']}"] = tag["value"]
        files = self.execute("SELECT name, sha256 FROM programme_files WHERE programme = ?", [name])
        return Programme(name, fields, samples, {file: stored_file(self.connection, sha256) for file, sha256 in files})
