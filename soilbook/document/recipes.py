"""Reads a recipe: the TOML file that says what a report holds."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from soilbook.catalogue import Programme, Selection
from soilbook.document.cells import Shown
from soilbook.installation import folder
from soilbook.notices import Place, Refusal, suggestion
from soilbook.sheets.folders import RECIPE_FILE
from soilbook.sheets.grids import decode

DEFAULT = "annexes"
_RECIPE_KEYS = {"title", "section", "rest", "per_page"}
_SECTION_KEYS = {"label", "title", "item"}
_ITEM_KEYS = {"show", "title", "method", "test", "sample", "variant", "per_page", "quantities", "across"}


@dataclass(frozen=True)
class Item:
    show: str  # sheets or summary
    selection: Selection
    title: str = ""
    variant: str = ""
    per_page: int = 0
    quantities: tuple[Shown, ...] = ()
    across: bool = False


@dataclass(frozen=True)
class SectionAsked:
    label: str
    title: str
    items: tuple[Item, ...]


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str
    sections: tuple[SectionAsked, ...]
    rest: bool  # the tests that no section shows get a section for each method
    per_page: Mapping[str, int]  # by method, how many sheets may share a page


def _only(table: Mapping[str, Any], known: set[str]) -> None:
    for key in table.keys() - known:
        raise Refusal("unknown_key", key=key, hint=suggestion(key, known))


def _words(value: str | Mapping[str, str], lang: str) -> str:
    return value if isinstance(value, str) else value.get(lang) or next(iter(value.values()))


def _listed(value: str | list[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


def _item(table: Mapping[str, Any], lang: str) -> Item:
    _only(table, _ITEM_KEYS)
    chosen = {key: _listed(table.get(key, [])) for key in ("method", "test", "sample")}
    return Item(
        show=table.get("show", "sheets"),
        selection=Selection(methods=chosen["method"], tests=chosen["test"], samples=chosen["sample"]),
        title=_words(table.get("title", ""), lang),
        variant=table.get("variant", ""),
        per_page=table.get("per_page", 0),
        quantities=tuple(Shown(it) if isinstance(it, str) else Shown(**it) for it in table.get("quantities", [])),
        across=table.get("across", False),
    )


def _section(table: Mapping[str, Any], lang: str) -> SectionAsked:
    _only(table, _SECTION_KEYS)
    items = tuple(_item(item, lang) for item in table.get("item", []))
    return SectionAsked(_words(table.get("label", ""), lang), _words(table.get("title", ""), lang), items)


def _source(name: str, programme: Programme) -> tuple[str, str, bytes]:
    """The recipe's name, its file's name and its content."""
    if not name and RECIPE_FILE in programme.files:
        return DEFAULT, RECIPE_FILE, programme.files[RECIPE_FILE].read()
    known = {path.stem: path for path in folder("reports").glob("*.toml")}
    path = known.get(name or DEFAULT, Path(name))
    if not path.is_file():
        raise Refusal("recipe_not_found", name=name, known=sorted(known), hint=suggestion(name, known))
    return path.stem, path.name, path.read_bytes()


def read_recipe(name: str, programme: Programme, lang: str) -> Recipe:
    name, file, content = _source(name, programme)
    try:
        table = tomllib.loads(decode(content))
        _only(table, _RECIPE_KEYS)
        sections = tuple(_section(section, lang) for section in table.get("section", []))
        title = _words(table.get("title", ""), lang)
        return Recipe(name, title, sections, table.get("rest", True), table.get("per_page", {}))
    except Refusal as refusal:
        refusal.notice.place = Place(file)
        raise
    except (tomllib.TOMLDecodeError, TypeError, AttributeError) as error:
        raise Refusal("recipe_fault", place=Place(file), cause=str(error)) from None
