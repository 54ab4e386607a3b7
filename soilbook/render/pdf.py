"""The PDF report. Each part is laid out alone, in parallel and once; a frame then numbers and bookmarks them all."""

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pikepdf

from soilbook import cache
from soilbook.document.blocks import Grid, Part, Report, Section, walk
from soilbook.render import Progress, workers
from soilbook.render.html import fill
from soilbook.render.layout import html_pdf, part_pdf
from soilbook.render.look import Paper

CONTENTS_LINES = 44


@dataclass
class Leaf:
    """A page of the frame, under which a part's page goes."""

    section: Section
    paper: Paper
    shaded: bool
    opens_section: bool
    names: list[tuple[str, str]] = field(default_factory=list)  # of the pages that start here, with their titles


def _laid_out(jobs: list[partial[bytes]], progress: Progress | None = None) -> list[bytes]:
    """From the cache, or else from the workers, which start on the first that is missing while the rest are sought."""
    names: list[str] = []
    done: dict[str, bytes] = {}

    def missing() -> Iterator[tuple[str, workers.Job]]:
        for job in jobs:
            names.append(name := cache.name_of(job.args, ".pdf"))
            if content := cache.fetch(name):
                done[name] = content
            else:
                yield name, job

    for name, content in workers.run(missing()):
        cache.keep(name, content)
        done[name] = content
        if progress:
            progress(len(done), len(jobs))
    return [done[name] for name in names]


def _opened(contents: list[bytes]) -> Iterator[pikepdf.Pdf]:
    """One at a time: a thousand open together take hundreds of MB. pikepdf copies a stream's data with it."""
    for content in contents:
        with pikepdf.open(io.BytesIO(content)) as file:
            yield file


def _has_shading(part: Part) -> bool:
    grids = (block for page in part.pages for block in walk(page.blocks) if isinstance(block, Grid))
    return any(cell.role == "computed" for grid in grids for row in grid.rows for cell in row)


def _leaves(report: Report, files: Iterable[pikepdf.Pdf]) -> list[Leaf]:
    leaves = []
    placed = [(section, part) for section in report.sections for part in section.parts]
    for (section, part), file in zip(placed, files, strict=True):
        paper = Paper.named(report.paper, part.landscape)
        own = [
            Leaf(section, paper, _has_shading(part), part is section.parts[0] and not at)
            for at in range(len(file.pages))
        ]
        with file.open_outline() as outline:
            starts = [pikepdf.Page(item.destination[0]).index for item in outline.root]  # type: ignore[index]
        for page, start in zip(part.pages, starts, strict=True):
            if page.test or page.title != section.title:
                own[start].names.append((page.name if page.test else "", page.title))
        leaves += own
    return leaves


def _frame(report: Report, leaves: list[Leaf]) -> pikepdf.Pdf:
    """The contents need the page numbers, which depend on how long the contents are."""
    lines = sum(len(leaf.names) + 1.6 * leaf.opens_section for leaf in leaves)
    front = 1 + math.ceil(lines / CONTENTS_LINES) if report.with_cover else 0
    values: dict[str, Any] = {"report": report, "leaves": leaves, "paper": Paper.named(report.paper)}
    for _ in range(3):
        html = fill("frame.html", report.lang, colour=report.colour, front=front, **values)
        (content,) = _laid_out([partial(html_pdf, html, report.colour)])
        frame = pikepdf.open(io.BytesIO(content))
        if front == (front := len(frame.pages) - len(leaves)):
            break
    return frame


def _as_form(page: pikepdf.Page) -> pikepdf.Object:
    """WeasyPrint gives a page one stream. `as_form_xobject` would unpack it, only for `save` to pack it again."""
    form = page.obj.Contents
    form.Type, form.Subtype = pikepdf.Name.XObject, pikepdf.Name.Form
    form.BBox, form.Resources = page.mediabox, page.obj.Resources
    return form


def pdf_report(report: Report, progress: Progress | None = None) -> bytes:
    parts = [part for section in report.sections for part in section.parts]
    files = _laid_out([partial(part_pdf, part, report.lang, report.paper, report.colour) for part in parts], progress)
    leaves = _leaves(report, _opened(files))
    whole = _frame(report, leaves)
    cache.trim()
    pages = (page for file in _opened(files) for page in file.pages)
    for leaf, page in zip(list(whole.pages)[-len(leaves) :], pages, strict=True):
        leaf.add_underlay(whole.copy_foreign(_as_form(page)), pikepdf.Rectangle(leaf.mediabox))
    if report.first_page:
        # So that a viewer counts pages as they are printed.
        labels = pikepdf.Dictionary(S=pikepdf.Name.D, St=report.first_page)
        whole.Root.PageLabels = pikepdf.Dictionary(Nums=[0, labels])
    output = io.BytesIO()
    whole.save(output, deterministic_id=True, object_stream_mode=pikepdf.ObjectStreamMode.generate)
    return output.getvalue()
