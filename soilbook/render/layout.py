"""Lays HTML out as PDF pages with WeasyPrint."""

import contextlib
import io
import sys
from functools import cache
from typing import Any

from soilbook.document.blocks import Part
from soilbook.notices import Refusal
from soilbook.render import look
from soilbook.render.html import FACES, part_html, style_sheet
from soilbook.render.plots import load_matplotlib

_INSTALL = {
    "darwin": "brew install pango",
    "win32": "pacman -S mingw-w64-x86_64-pango (in the shell of MSYS2, from msys2.org)",
}
_INSTALL_LINUX = "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
# A last page that is emptier than this is worth a tighter layout.
NEARLY_EMPTY = 0.4
SHRINKS = (0.85, 0.65)


@cache
def weasyprint() -> Any:
    try:
        # Without Pango it prints a page of advice before it fails.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except OSError:
        raise Refusal("no_pango", command=_INSTALL.get(sys.platform, _INSTALL_LINUX)) from None
    return weasyprint


@cache
def _style(colour: str) -> tuple[Any, Any, Any]:
    library = weasyprint()
    from weasyprint.text.fonts import FontConfiguration

    faces = {f"font:{name}": look.font_file(name) for name, *_ in FACES}

    class Fetcher(library.urls.URLFetcher):  # type: ignore[name-defined]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in faces:
                return library.urls.URLFetcherResponse(url, faces[url].read_bytes())
            return super().fetch(url, headers)

    # Nothing in a page may make it read a file or reach the network.
    fetcher = Fetcher(allowed_protocols={"data"}, fail_on_errors=True)
    fonts = FontConfiguration()
    return library.CSS(string=style_sheet(colour, tuple(faces)), font_config=fonts, url_fetcher=fetcher), fonts, fetcher


def load_libraries() -> None:
    """All that a page will need, ahead of the first one."""
    _style("")
    load_matplotlib()


def lay_out(html: str, colour: str = "") -> Any:
    css, fonts, fetcher = _style(colour)
    return weasyprint().HTML(string=html, url_fetcher=fetcher).render(stylesheets=[css], font_config=fonts)


def html_pdf(html: str, colour: str = "") -> bytes:
    return bytes(lay_out(html, colour).write_pdf())


def _last_page_filled(document: Any) -> float:
    page = document.pages[-1]
    return float(page.anchors["end"][1] / page.height) if "end" in page.anchors else 1.0


def part_pdf(part: Part, lang: str, paper: str, colour: str = "") -> bytes:
    document = lay_out(part_html(part, lang, paper, colour=colour), colour)
    shared = all(page.test for page in part.pages) and len(part.pages) > 1  # they were meant for one page
    if len(document.pages) > 1 and (shared or _last_page_filled(document) < NEARLY_EMPTY):
        for shrink in SHRINKS:
            tighter = lay_out(part_html(part, lang, paper, shrink, colour), colour)
            if len(tighter.pages) < len(document.pages):
                document = tighter
                break
    return bytes(document.write_pdf())
