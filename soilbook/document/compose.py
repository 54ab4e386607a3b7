"""Puts a report together from a recipe and the catalogue."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from soilbook.analysis import Result
from soilbook.catalogue import Selection, Store
from soilbook.document.blocks import Page, Part, Report, Section
from soilbook.document.pages import Pages, method_title
from soilbook.document.recipes import Item, Recipe, SectionAsked, read_recipe
from soilbook.document.summary import legend, summary_grid, summary_page
from soilbook.document.templating import environment
from soilbook.glossary import quantity, say
from soilbook.methods import all_methods
from soilbook.notices import Refusal
from soilbook.sheets.grids import decode

COVER = ("client", "client_contact", "site", "material", "laboratory", "source", "remarks")


def natural(text: str) -> list[tuple[float, str]]:
    """Sorts DS-50 before DS-100."""
    return [(float(number or -1), words.casefold()) for number, words in re.findall(r"([0-9]+)|([^0-9]+)", text)]


def in_order(results: Sequence[Result]) -> list[Result]:
    rank = {name: position for position, name in enumerate(all_methods())}
    return sorted(results, key=lambda it: (rank.get(it.method_name, len(rank)), natural(it.test)))


@dataclass
class _Composer:
    recipe: Recipe
    pages: Pages
    results: list[Result]
    retests: dict[str, str]

    def __post_init__(self) -> None:
        self.shown: dict[str, Result] = {}

    def _sheets(self, results: Sequence[Result], item: Item) -> Iterator[Part]:
        waiting: list[Page] = []
        for result, following in zip(results, [*results[1:], None], strict=True):
            self.shown[result.test] = result
            waiting.append(self.pages.page(result, item.variant, self.retests.get(result.test, "")))
            most = item.per_page or self.recipe.per_page.get(result.method_name, 1)
            if len(waiting) >= most or not following or following.method_name != result.method_name:
                yield Part(tuple(waiting))
                waiting = []

    def _parts(self, item: Item) -> Iterator[Part]:
        results = [result for result in self.results if item.selection.holds(result.sheet)]
        current = [result for result in results if not result.error and result.test not in self.retests]
        if item.show == "sheets" and results:
            yield from self._sheets(results, item)
        elif item.show == "summary" and current:
            grid = summary_grid(current, item.quantities, self.pages.lang, across=item.across)
            yield Part((Page(item.title, item.title, (grid, *legend([grid], self.pages.lang))),))

    def section(self, asked: SectionAsked) -> Section:
        label = say("annex", self.pages.lang, label=asked.label) if asked.label else ""
        return Section(asked.title, tuple(part for item in asked.items for part in self._parts(item)), label)

    def rest(self) -> Iterator[Section]:
        by_method: dict[str, list[Result]] = {}
        for result in self.results:
            if result.test not in self.shown:
                by_method.setdefault(result.method_name, []).append(result)
        for name, results in by_method.items():
            parts = tuple(self._sheets(results, Item("sheets", Selection())))
            yield Section(method_title(name, self.pages.lang), parts)


def compose(
    store: Store, name: str, *, recipe: str = "", lang: str = "", paper: str = "a4", selection: Selection
) -> Report:
    programme = store.programme(name)
    lang = lang or str(programme.fields.get("language", "en"))
    asked = read_recipe(recipe, programme, lang)
    sheets = store.sheets(name)
    analyser = store.analyser(sheets)
    results = in_order([analyser.result(sheet) for sheet in sheets if selection.holds(sheet, store)])
    if not results:
        raise Refusal("nothing_to_report", programme=name)
    retests = {sheet.test: retest for sheet in sheets if (retest := analyser.replaced_by(sheet))}
    own = {file.removeprefix("templates/"): it for file, it in programme.files.items() if file.endswith(".jinja")}
    templates = environment(tuple((file, decode(it.read())) for file, it in own.items()))
    composer = _Composer(asked, Pages(programme, templates, lang), results, retests)
    sections = [composer.section(section) for section in asked.sections]
    sections += composer.rest() if asked.rest else ()
    summary = summary_page([it for it in composer.shown.values() if it.test not in retests], lang)
    fields = {key: str(value) for key, value in programme.fields.items()}
    return Report(
        name=f"{name}-{asked.name}",
        title=fields.get("title", name),
        subtitle=asked.title,
        cover=(
            (quantity("programme").label(lang), name),
            *((quantity(key).label(lang), fields[key]) for key in COVER if key in fields),
        ),
        sections=(Section(summary.title, (Part((summary,)),)), *(section for section in sections if section.parts)),
        lang=lang,
        paper=paper,
        laboratory=fields.get("laboratory", ""),
        results={result.sheet.id: result for result in results},
    )
