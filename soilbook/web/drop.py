"""Files dropped in: what they would change, then storing them."""

import hashlib
from typing import Any

from flask import Blueprint, render_template, request, url_for

from soilbook.catalogue import editing, overview
from soilbook.catalogue.history import Change, changes
from soilbook.catalogue.importing import CHANGES
from soilbook.document.views.columns import natural
from soilbook.methods import all_methods
from soilbook.rules import WHOLE_TEST
from soilbook.sheets import Batch, Sheet
from soilbook.sheets.defaults import without_defaults
from soilbook.web.context import author, store
from soilbook.web.dropped import read_dropped
from soilbook.web.errors import in_words
from soilbook.web.uploads import uploads

_OF_EDITS = {"edit_replaced", "edit_overridden"}

blueprint = Blueprint("drop", __name__)


def _batch() -> tuple[Batch, list[str]]:
    return read_dropped(store(), uploads().files(request.form["upload"]), request.form.get("programme", "").strip())


def _state(batch: Batch) -> str:
    """Names the revisions that a batch would follow."""
    revisions = [(sheet.id, editing.revision_of(store(), sheet.id)) for sheet in (*batch.tests, *batch.programmes)]
    return hashlib.sha256(repr(revisions).encode()).hexdigest()


def _changes(sheet: Sheet) -> list[Change]:
    before = store().sheet(sheet.id) if sheet.test else store().programme_sheets(sheet.programme).get(sheet.path)
    return changes(without_defaults(before), sheet) if before else []


@blueprint.get("/drop")
def page() -> str:
    chosen = request.args.get("programme", "")
    return render_template("drop.html", programmes=overview.programmes(store()), chosen=chosen)


@blueprint.post("/drop/preview")
def preview() -> dict[str, Any]:
    with store().transaction(write=True, keep=False):
        batch, spare = _batch()
        state, changed = _state(batch), {sheet.id: _changes(sheet) for sheet in (*batch.programmes, *batch.tests)}
        outcome = editing.save(store(), batch, "")
    # An AGS file brings scores of warnings and hundreds of tests, which must not bury what would be replaced.
    urgent = [("error", in_words(it)) for _, it in outcome.errors]
    urgent += [("warning", in_words(it)) for _, it in outcome.warnings if it.key in _OF_EDITS]
    others: dict[tuple[str, str], list[str]] = {}
    for test, change in sorted(outcome.changes.items(), key=lambda it: (CHANGES.index(it[1]), natural(it[0][1]))):
        if not changed.get(test):
            others.setdefault((test[0], change), []).append(test[1])
    page = render_template(
        "drop-preview.html",
        outcome=outcome,
        changed=changed,
        others=others,
        urgent=dict.fromkeys(urgent),
        warnings=dict.fromkeys(in_words(it) for _, it in outcome.warnings if it.key not in _OF_EDITS),
        spare=spare,
        logged=[name for name, method in all_methods().items() if method.has(WHOLE_TEST, "record")],
        state=state,
        upload=request.form["upload"],
        programme=request.form.get("programme", "").strip(),
    )
    return {"preview": page}


@blueprint.post("/drop/store")
def keep() -> dict[str, Any]:
    name = author()
    with store().transaction(write=True):
        batch, _ = _batch()
        if _state(batch) != request.form["state"]:
            raise editing.Conflict
        editing.save(store(), batch, name)
    programmes = {sheet.programme for sheet in (*batch.tests, *batch.programmes)}
    one = len(programmes) == 1
    return {"location": url_for("browse.programme", programme=programmes.pop()) if one else url_for("browse.home")}
