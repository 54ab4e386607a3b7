"""What an import does with a test or a programme that was also edited in the browser."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from soilbook.catalogue.store import Store
from soilbook.notices import Notice
from soilbook.sheets import Sheet, TestId
from soilbook.sheets.defaults import without_defaults
from soilbook.sheets.model import BROWSER


def from_browser(sheet: Sheet) -> bool:
    return sheet.place.file.partition("/")[0] == BROWSER


def same_but_for(one: Sheet, other: Sheet, *keys: str) -> bool:
    """Whether the same was typed on two sheets, apart from these fields."""

    def digest(sheet: Sheet) -> str:
        fields = {key: cell for key, cell in sheet.fields.items() if key not in keys}
        return without_defaults(replace(sheet, fields=fields)).digest()

    return digest(one) == digest(other)


def last_from_a_file(store: Store, test: TestId) -> Sheet | None:
    rows = store.execute("SELECT sheet FROM revisions WHERE programme = ? AND test = ? ORDER BY revision DESC", test)
    return next((sheet for (text,) in rows.fetchall() if not from_browser(sheet := store.load(*test, text))), None)


def _prevailing(store: Store, sheet: Sheet) -> Sheet | Notice:
    stored = store.execute(
        """SELECT sheet, stored_by, withdrawn_at FROM tests JOIN revisions USING (programme, test, revision)
        WHERE programme = ? AND test = ? AND json_extract(sheet, '$.place[0]') GLOB ?""",
        (*sheet.id, f"{BROWSER}*"),
    ).fetchone()
    if not stored or from_browser(sheet) or same_but_for(edited := store.load(*sheet.id, stored[0]), sheet):
        return sheet
    before = last_from_a_file(store, sheet.id)
    if before and same_but_for(before, sheet):
        return replace(edited, path=sheet.path)
    if stored[2] or (before and same_but_for(before, edited, "checked_by")):
        return sheet
    return sheet.error or Notice("edited_and_changed", place=sheet.place, test=sheet.test, author=stored[1])


def prevailing(store: Store, sheets: Iterable[Sheet], errors: list[tuple[str, Notice]]) -> Iterator[Sheet]:
    """For each file's sheet, itself or else the edit made since that same sheet was imported.

    Where both have changed there is only an error, unless the test was merely marked as checked, or is withdrawn.
    """
    for sheet in sheets:
        if isinstance(found := _prevailing(store, sheet), Notice):
            errors.append((sheet.programme, found))
        else:
            yield found


def programme_values(sheet: Sheet) -> dict[tuple[str, str], object]:
    """By sample, which is empty for the programme's own, and key."""
    rows = {"": sheet.fields} | {str(row["sample"].value): row for row in sheet.tables.get("samples", [])}
    return {(sample, key): cell.value for sample, row in rows.items() for key, cell in row.items()}


def overridden(store: Store, sheet: Sheet) -> list[Notice]:
    """Warnings for the values typed in the browser that this programme sheet, not yet stored, will replace."""
    sheets = store.programme_sheets(sheet.programme)
    known = sheet.path in sheets and sheets[sheet.path].digest() == sheet.digest()
    if BROWSER not in sheets or known or sheet.path == BROWSER:
        return []
    current = {at: value for other in sheets.values() for at, value in programme_values(other).items()}
    typed, new = programme_values(sheets[BROWSER]), programme_values(sheet)
    return [
        Notice("edit_overridden", place=sheet.place, key=key, name=sample or sheet.programme, typed=str(value))
        for (sample, key), value in typed.items()
        if current[sample, key] == value != new.get((sample, key), value)
    ]
