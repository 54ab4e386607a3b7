"""Names a view's tables and charts, and runs the views of a section on from page to page."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from soilbook.document.blocks import Beside, Block, Chart, Grid, Page, Part, Text, flat, walk

# Near enough to tell a table that an upright page would cut in two, in mm.
UPRIGHT_WIDTH, LETTER, PADDING = 178, 1.5, 2.3


def paragraphs(text: str) -> list[Block]:
    """A blank line starts a new one."""
    lines = tuple(" ".join(it.split()) for it in re.split(r"\n\s*\n", text.strip()) if it)
    return [Text(lines)] if lines else []


def named(blocks: Sequence[Block], name: str) -> tuple[Block, ...]:
    """A lone table or chart takes the name itself, and several take it with a number."""
    totals = Counter(type(block) for block in walk(tuple(blocks)))
    counts: Counter[type] = Counter()

    def rename(block: Block) -> Block:
        if isinstance(block, Beside):
            return replace(block, stacks=tuple(tuple(map(rename, stack)) for stack in block.stacks))
        if not isinstance(block, Grid | Chart):
            return block
        counts[type(block)] += 1
        return replace(block, name=name if totals[type(block)] == 1 else f"{name}-{counts[type(block)]}")

    return tuple(map(rename, blocks))


def _least_width(grid: Grid) -> float:
    columns = zip(*filter(None, (grid.header, *grid.rows)), strict=True)
    words = (re.split("[ \n]", flat(" ".join(f"{cell.text} {cell.aside}" for cell in column))) for column in columns)
    return sum(min(30, max(map(len, column))) * LETTER + PADDING for column in words)


def is_wide(page: Page) -> bool:
    return any(isinstance(block, Grid) and _least_width(block) > UPRIGHT_WIDTH - 12 for block in page.blocks)


def run_on(pages: Sequence[tuple[Page, bool]]) -> Iterator[Part]:
    """Of pages that each say whether they lie on their side. A page of text alone lies like the next."""
    turned = [landscape for _, landscape in pages]
    for at in reversed(range(len(pages) - 1)):
        if all(isinstance(block, Text) for block in pages[at][0].blocks):
            turned[at] = turned[at + 1]
    for landscape, run in groupby(zip(turned, pages, strict=True), key=lambda it: it[0]):
        yield Part(tuple(page for _, (page, _) in run), landscape)
