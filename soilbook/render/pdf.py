"""The PDF report. Each part is laid out alone, in parallel and once; a frame then numbers and bookmarks them all."""

import io
import math
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field
from multiprocessing import get_context
from typing import Any

import pikepdf

from soilbook.document.blocks import Grid, Part, Report, Section, walk
from soilbook.render import Progress, cache
from soilbook.render.html import fill
from soilbook.render.layout import lay_out, part_pdf, weasyprint
from soilbook.render.look import Paper

# A worker takes about as long to start as this many parts take to lay out.
PARTS_PER_WORKER = 5
CONTENTS_LINES = 44


@dataclass
class Leaf:
    """A page of the frame, under which a part's page goes."""

    section: Section
    paper: Paper
    shaded: bool
    opens_section: bool
    names: list[tuple[str, str]] = field(default_factory=list)  # of the pages that start here, with their titles


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _lay_out_parts(missing: dict[str, Part], lang: str, paper: str, colour: str) -> Iterator[tuple[str, bytes]]:
    workers = min(_processors(), 8, len(missing) // PARTS_PER_WORKER)
    if workers < 2:
        yield from ((key, part_pdf(part, lang, paper, colour)) for key, part in missing.items())
        return
    pool = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
    try:
        futures = {pool.submit(part_pdf, part, lang, paper, colour): key for key, part in missing.items()}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def _part_files(parts: list[Part], report: Report, progress: Progress | None) -> list[bytes]:
    keys = [cache.part_key(part, report.lang, report.paper, report.colour) for part in parts]
    done = {key: content for key in keys if (content := cache.fetch(key))}
    missing = {key: part for key, part in zip(keys, parts, strict=True) if key not in done}
    for key, content in _lay_out_parts(missing, report.lang, report.paper, report.colour):
        cache.keep(key, content)
        done[key] = content
        if progress:
            progress(len(done), len(keys))
    return [done[key] for key in keys]


def _has_shading(part: Part) -> bool:
    grids = (block for page in part.pages for block in walk(page.blocks) if isinstance(block, Grid))
    return any(cell.role == "computed" for grid in grids for row in grid.rows for cell in row)


def _leaves(report: Report, files: list[pikepdf.Pdf]) -> list[Leaf]:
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


def _frame(report: Report, leaves: list[Leaf]) -> bytes:
    """The contents need the page numbers, which depend on how long the contents are."""
    lines = sum(len(leaf.names) + 1.6 * leaf.opens_section for leaf in leaves)
    front = 1 + math.ceil(lines / CONTENTS_LINES) if report.with_cover else 0
    values: dict[str, Any] = {"report": report, "leaves": leaves, "paper": Paper.named(report.paper)}
    for _ in range(3):
        document = lay_out(fill("frame.html", report.lang, colour=report.colour, front=front, **values), report.colour)
        if front == (front := len(document.pages) - len(leaves)):
            break
    return bytes(document.write_pdf())


def pdf_report(report: Report, progress: Progress | None = None) -> bytes:
    weasyprint()
    parts = [part for section in report.sections for part in section.parts]
    # pikepdf reads from each file until the whole is saved, so all stay open.
    files = [pikepdf.open(io.BytesIO(content)) for content in _part_files(parts, report, progress)]
    leaves = _leaves(report, files)
    whole = pikepdf.open(io.BytesIO(_frame(report, leaves)))
    pages = [page for file in files for page in file.pages]
    for leaf, page in zip(list(whole.pages)[-len(pages) :], pages, strict=True):
        leaf.add_underlay(whole.copy_foreign(page.as_form_xobject()), pikepdf.Rectangle(leaf.mediabox))
    if report.first_page:
        # So that a viewer counts pages as they are printed.
        labels = pikepdf.Dictionary(S=pikepdf.Name.D, St=report.first_page)
        whole.Root.PageLabels = pikepdf.Dictionary(Nums=[0, labels])
    output = io.BytesIO()
    whole.save(output, deterministic_id=True, object_stream_mode=pikepdf.ObjectStreamMode.generate)
    return output.getvalue()
