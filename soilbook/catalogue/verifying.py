"""Checks a catalogue: the file itself, what it keeps, and that its results still follow from its sheets."""

import hashlib
import json
import math
import zlib
from collections.abc import Iterator
from typing import Any

from soilbook.analysis import Result
from soilbook.catalogue.files import stored_file
from soilbook.catalogue.results import derived_rows
from soilbook.catalogue.store import Store
from soilbook.notices import Notice

# Another processor or numpy may differ in the last digits of a fit.
TOLERANCE = 1e-6


def _structure(store: Store) -> Iterator[Notice]:
    for (fault,) in store.execute("PRAGMA integrity_check"):
        if fault != "ok":
            yield Notice("damaged_structure", cause=fault)
    for table, _, parent, _ in store.execute("PRAGMA foreign_key_check"):
        yield Notice("damaged_reference", name=table, parent=parent)
    unfounded = (
        "SELECT programme, test FROM tests LEFT JOIN revisions USING (programme, test, revision) WHERE sheet IS NULL"
    )
    for programme, test in store.execute(unfounded):
        yield Notice("damaged_sheet", programme=programme, test=test)


def _files(store: Store) -> Iterator[Notice]:
    for (sha256,) in store.execute("SELECT sha256 FROM files").fetchall():
        try:
            whole = hashlib.sha256(stored_file(store.connection, sha256).read()).hexdigest() == sha256
        except (zlib.error, TypeError):
            whole = False
        if not whole:
            yield Notice("damaged_file", sha256=sha256)


def _sheets(store: Store) -> Iterator[Notice]:
    sql = """SELECT programme, test, sheet, digest FROM revisions
        UNION ALL SELECT programme, '', sheet, digest FROM programme_sheets"""
    for programme, test, text, digest in store.execute(sql):
        try:
            sheet = store.load(programme, test, text)
            kept = (store.execute("SELECT 1 FROM files WHERE sha256 = ?", [it.sha256]) for it in sheet.records.values())
            whole = sheet.digest() == digest and all(found.fetchone() for found in kept)
        except (ValueError, LookupError, TypeError, AttributeError):
            whole = False
        if not whole:
            yield Notice("damaged_sheet", programme=programme, test=test)


def _values(whole_test: Any, tables: Any) -> dict[str, Any]:
    values = {row[3]: row[4] for row in whole_test}
    return values | {
        f"{name}.{key}[{row}]": value for *_, name, cells in tables for row, key, value, *_ in json.loads(cells)
    }


def _same(stored: Any, computed: Any) -> bool:
    if isinstance(stored, float | int) and isinstance(computed, float | int):
        return (
            math.isclose(stored, computed, rel_tol=TOLERANCE, abs_tol=1e-18) or max(abs(stored), abs(computed)) < 1e-14
        )
    return bool(stored == computed)


def _results(store: Store, result: Result) -> Iterator[Notice]:
    programme, test = result.sheet.id
    tables = ("results", "result_tables")
    stored = _values(
        *(store.execute(f"SELECT * FROM {it} WHERE programme = ? AND test = ?", (programme, test)) for it in tables)
    )
    computed = _values(*map(derived_rows(result).get, tables))
    if wrong := [key for key in stored | computed if not _same(stored.get(key), computed.get(key))]:
        values: dict[str, Any] = {
            "stored": str(stored.get(wrong[0], "–")),
            "computed": str(computed.get(wrong[0], "–")),
        }
        yield Notice("result_differs", programme=programme, test=test, key=wrong[0], count=str(len(wrong)), **values)


def verify(store: Store) -> list[Notice]:
    """Every fault found. It writes nothing, so after an upgrade it shows what the new soilbook would change."""
    with store.transaction():
        if faults := list(_structure(store)) or [*_files(store), *_sheets(store)]:
            return faults
        for (programme,) in store.execute("SELECT programme FROM programmes").fetchall():
            sheets = store.sheets(programme)
            analyser = store.analyser(sheets)
            faults += (fault for sheet in sheets for fault in _results(store, analyser.result(sheet)))
        return faults
