"""Reads the files dropped on a page as one batch. They can name each other, and nothing else on the server."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from soilbook.catalogue import Store
from soilbook.methods import find_method
from soilbook.notices import Notice
from soilbook.sheets import PROGRAMME, Attachment, Batch, Sheet
from soilbook.sheets.files import read_without_records
from soilbook.sheets.model import BROWSER, UNSTATED, Conventions
from soilbook.sheets.programmes import conventions_of
from soilbook.web.forms import Form, base_name, record_cells, with_records


def _placed(sheets: list[Sheet], programme: str, stem: str) -> Iterator[Sheet]:
    """In the programme that was chosen, else in the one that they or their file's programme sheet name."""
    described = {sheet.programme or stem for sheet in sheets if sheet.method == PROGRAMME.name}
    own = described.pop() if len(described) == 1 else ""
    return (replace(sheet, programme=programme or sheet.programme or own) for sheet in sheets)


def _waiting_for(store: Store, programme: str, records: Mapping[str, Attachment]) -> Iterator[Sheet]:
    """The stored tests that name one of these records, with it."""
    for sheet in store.sheets(programme):
        if any(base_name(name) in records for name in record_cells(sheet)) and (method := find_method(sheet.method)):
            yield Form.of_sheet(sheet, method, "en").revised(programme, sheet, records)


def _add(batch: Batch, sheet: Sheet, records: Mapping[str, Attachment], store: Store) -> None:
    """Unlike an import, this stores no sheet that it could not read: its sender is there to correct it."""
    if sheet.error or not sheet.programme:
        batch.errors.append(sheet.error or Notice("choose_a_programme", place=sheet.place))
    elif sheet.method == PROGRAMME.name:
        batch.programmes.append(replace(sheet, test="", path=sheet.place.file))
    elif first := next((other for other in batch.tests if other.id == sheet.id), None):
        batch.errors.append(Notice("id_claimed_twice", place=sheet.place, test=sheet.test, other=first.place))
    else:
        before = store.sheet(sheet.id)
        batch.tests.append(with_records(sheet, {**(before.records if before else {}), **records}))


def _read(files: Mapping[str, Path], conventions: Conventions) -> dict[str, list[Sheet]]:
    return {name: read_without_records(path, f"{BROWSER}/{name}", conventions) for name, path in files.items()}


def read_dropped(store: Store, files: Mapping[str, Path], programme: str) -> tuple[Batch, list[str]]:
    """Also returns the files that are not sheets and that no test names."""
    found = _read(files, UNSTATED)
    stated = conventions_of(it for some in found.values() for it in some if it.method == PROGRAMME.name)
    found = found if stated == UNSTATED else _read(files, stated)
    # A logger's file may look like a sheet that lacks its method.
    records = {name: Attachment.of_file(files[name]) for name, it in found.items() if not any(s.method for s in it)}
    sheets = [sheet for name, some in found.items() for sheet in _placed(some, programme, Path(name).stem)]
    described = {sheet.programme for sheet in sheets if sheet.method == PROGRAMME.name}
    if len(described) == 1:
        sheets = [replace(sheet, programme=sheet.programme or min(described)) for sheet in sheets]
    batch = Batch([])
    for sheet in (sheet for sheet in sheets if sheet.method):
        _add(batch, sheet, records, store)
    sent = {sheet.id for sheet in batch.tests}
    batch.tests += [it for it in _waiting_for(store, programme, records) if it.id not in sent] if records else []
    named = {base_name(name) for sheet in batch.tests for name in sheet.records}
    spare = [name for name in records if name not in named]
    batch.errors += [sheet.error for name in spare for sheet in found[name] if sheet.error]
    return batch, spare
