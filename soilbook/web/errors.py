"""What went wrong, in words: as a page, or as data for a form that keeps its typing."""

import sqlite3

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from soilbook.catalogue.editing import Conflict
from soilbook.glossary import say
from soilbook.notices import Notice, Refusal
from soilbook.web.context import lang

_STATUSES = {401: "web_signed_out", 403: "web_cross_site", 404: "web_not_found", 413: "web_too_large", 500: "web_fault"}

blueprint = Blueprint("errors", __name__)


def in_words(notice: Notice) -> str:
    return f"{notice.place}: {notice.text(lang())}" if notice.place else notice.text(lang())


def _tell(text: str, status: int) -> ResponseReturnValue:
    # A script's request is answered with 200: a refusal is an ordinary outcome, which the page shows in place.
    if request.accept_mimetypes.best == "application/json":
        return {"message": text}, status if status in _STATUSES else 200
    return render_template("message.html", text=text), status


@blueprint.app_errorhandler(Refusal)
def refused(refusal: Refusal) -> ResponseReturnValue:
    absent = request.method == "GET" and refusal.notice.key in {"unknown_test", "unknown_programme"}
    return _tell(in_words(refusal.notice), 404 if absent else 422)


@blueprint.app_errorhandler(Conflict)
def overtaken(conflict: Conflict) -> ResponseReturnValue:
    return _tell(say("web_overtaken", lang()), 409)


@blueprint.app_errorhandler(sqlite3.OperationalError)
def unusable(error: sqlite3.OperationalError) -> ResponseReturnValue:
    return _tell(say("catalogue_fault", lang(), cause=str(error)), 503)


@blueprint.app_errorhandler(HTTPException)
def failed(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if status == 421:  # a page would hold links to the host that was refused
        return Response(say("web_unknown_host", lang()), status, mimetype="text/plain")
    return _tell(say(_STATUSES.get(status, "web_bad_request"), lang()), status)
