"""Tables with one row, or one column, for each test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from soilbook.analysis import Result
from soilbook.document.blocks import Block, Cell, Grid, Page, Text
from soilbook.document.cells import Shown, value_cell
from soilbook.document.pages import method_title
from soilbook.glossary import quantity, say
from soilbook.rules import WHOLE_TEST


def summary_grid(
    results: Sequence[Result], keys: Sequence[Shown], lang: str, title: str = "", across: bool = False
) -> Grid:
    """A column that no test fills is left out."""
    tests = (Cell(result.test, link=result.sheet.id, excluded=result.excluded) for result in results)
    columns = [[Cell(quantity("test").label(lang), "label"), *tests]]
    for shown in keys:
        precision = None if all(result.method.any_quantity for result in results) else shown.default_precision()
        cells = [value_cell(shown, result, WHOLE_TEST, 0, lang, precision) for result in results]
        if shown.keep or any(cell.role != "missing" for cell in cells):
            heading = replace(shown.heading(lang, symbol=len(keys) > 7 and not across), right=shown.numeric)
            marked = (_marked(cell, result) for cell, result in zip(cells, results, strict=True))
            columns.append([heading, *marked])
    if across:
        header, *rows = (
            (replace(it[0], right=False), *(replace(cell, right=True) for cell in it[1:])) for it in columns
        )
    else:
        header, *rows = zip(*columns, strict=True)
    return Grid(tuple(rows), header, title=title)


def _marked(cell: Cell, result: Result) -> Cell:
    """A summary repeats values, so it shades none; a pick keeps a star."""
    role = "number" if cell.role in {"computed", "linked", "entered", "default"} else cell.role
    return replace(cell, role=role, aside="*" if role == "picked" else "", excluded=result.excluded)


def legend(grids: Sequence[Block], lang: str) -> Iterator[Block]:
    cells = [cell for grid in grids if isinstance(grid, Grid) for row in grid.rows for cell in row]
    lines = [say("legend_pick", lang)] * any(cell.role == "picked" for cell in cells)
    lines += [say("legend_excluded", lang)] * any(cell.excluded for cell in cells)
    if lines:
        yield Text(tuple(lines))


def _headline(results: Sequence[Result]) -> list[Shown]:
    method = results[0].method
    if not method.any_quantity:
        return [Shown(key) for key in ("sample", *method.headline)]
    typed = (key for result in results for key in result.sheet.fields if quantity(key).kind == "number")
    return [Shown(key) for key in dict.fromkeys(("sample", *typed))]


def summary_page(results: Sequence[Result], lang: str) -> Page:
    """The headline results of every test, method by method, after the tests that failed."""
    blocks: list[Block] = []
    if failed := [result for result in results if result.error]:
        lines = (
            say("failed_line", lang, test=it.test, place=str(it.error.place), cause=it.error.text(lang))
            for it in failed
            if it.error
        )
        blocks.append(Text(tuple(lines), say("heading_failed", lang), alert=True))
    by_method: dict[str, list[Result]] = {}
    for result in results:
        if not result.error:
            by_method.setdefault(result.method_name, []).append(result)
    for name, group in by_method.items():
        across = group[0].method.any_quantity and len(group) < 6
        blocks.append(summary_grid(group, _headline(group), lang, method_title(name, lang), across))
    title = say("heading_summary", lang)
    return Page(title, say("worksheet_summary", lang), (*blocks, *legend(blocks, lang)))
