"""Making a report, watching it being drawn, and taking its files."""

from collections.abc import Iterable
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_file, url_for

from soilbook import jobs
from soilbook.catalogue import Selection, Store
from soilbook.catalogue.queries import listing
from soilbook.document.recipes import shipped_recipes
from soilbook.document.views.columns import natural
from soilbook.glossary import LANGUAGES
from soilbook.methods import all_methods
from soilbook.notices import Refusal
from soilbook.render import FORMATS, draw, file_name
from soilbook.web.context import store
from soilbook.web.errors import in_words
from soilbook.web.tasks import Task, Work, tasks

PAPERS = ("a4", "letter")

blueprint = Blueprint("reports", __name__)


def chosen(name: str, allowed: Iterable[str]) -> str:
    """Never free text: a recipe's name could be a path on the server."""
    value = request.form.get(name, "")
    return value if value in {"", *allowed} else abort(400)


def selection() -> Selection:
    if request.form.get("scope") != "some":
        return Selection()
    if not (tests := request.form.getlist("test")):
        raise Refusal("nothing_to_report", programme=request.args["programme"])
    return Selection(tests=tuple(tests))


def formats() -> list[str]:
    if not (forms := [form for form in FORMATS if form in request.form.getlist("format")]):
        raise Refusal("format_needed")
    return forms


def started(programme: str, work: Work) -> dict[str, Any]:
    return {"location": url_for("reports.progress", token=tasks().start(programme, work))}


@blueprint.get("/report")
def page() -> str:
    programme = store().programme(request.args["programme"])
    columns, rows = listing(store(), "tests", Selection(programmes=(programme.name,)))
    rank = {name: position for position, name in enumerate(all_methods())}
    tests = [dict(zip(columns, row, strict=True)) for row in rows]
    tests.sort(key=lambda it: (rank.get(it["method"], -1), natural(it["test"])))
    return render_template("report.html", programme=programme, tests=tests, recipes=sorted(shipped_recipes()))


@blueprint.post("/report")
def make() -> dict[str, Any]:
    programme, tests, forms = request.args["programme"], selection(), formats()
    options: dict[str, Any] = {
        "recipe": chosen("recipe", shipped_recipes()),
        "lang": chosen("lang", LANGUAGES),
        "paper": chosen("paper", PAPERS) or PAPERS[0],
    }

    def work(store: Store, task: Task) -> None:
        report = jobs.compose_report(store, programme, tests, **options)
        task.notices += [("error", result.error) for result in report.results.values() if result.error]
        # The PDF comes last, so that the others are made on a machine that cannot make one.
        for form in sorted(forms, key=lambda form: form == "pdf"):
            task.keep({f"{file_name(report.name)}.{form}": draw(report, form, task.progress)})

    return started(programme, work)


@blueprint.get("/report/<token>")
def progress(token: str) -> str:
    task = tasks().find(token)
    finished = task.finished  # first, so that a page that says so has every file
    notices = [(level, in_words(notice)) for level, notice in task.notices]
    return render_template("progress.html", task=task, token=token, finished=finished, notices=notices)


@blueprint.get("/report/<token>/<int:number>")
def download(token: str, number: int) -> Response:
    task = tasks().find(token)
    name = task.files[number] if number < len(task.files) else abort(404)
    return send_file(task.folder / name, as_attachment=True, download_name=name)
