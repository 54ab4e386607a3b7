"""Finds a mapped table on a page. A lane is one of its columns or, where it is laid across, one of its rows."""

import re
from dataclasses import dataclass, field

from soilbook.glossary.quantities import fold
from soilbook.notices import Refusal
from soilbook.sheets.labels import Label
from soilbook.sheets.maps.declaration import ENDLESS, Block, Source
from soilbook.sheets.maps.page import Area, Page, Spot, is_blank, is_unit, unit_for

# A row of means would pass for one more determination.
_SUMMARY = re.compile(r"(totals?|sum|mean|average|avg|moyenne|somme|mittel(wert)?|summe|media|promedio)\b.{0,25}")


@dataclass
class Lane:
    spots: dict[int, Spot] = field(default_factory=dict)  # its filled cells, by position in the table
    unit: str = ""


def _headings(page: Page, block: Block, leaves: list[Source]) -> dict[Source, Spot]:
    """Where a label stands more than once, the line that has all the table's labels decides."""
    areas = {leaf: page.area(leaf.after or block.after) for leaf in leaves}
    found = {leaf: page.spots(leaf.text, areas[leaf]) for leaf in leaves}
    found = {leaf: spots for leaf, spots in found.items() if spots or not leaf.optional}
    lines = [{spot[block.across] for spot in spots} for spots in found.values()]
    if shared := set.intersection(*lines) if lines else set():
        found = {leaf: [spot for spot in spots if spot[block.across] in shared] for leaf, spots in found.items()}
    return {leaf: page.only(leaf.text, spots, areas[leaf]) for leaf, spots in found.items()}


def _across(page: Page, block: Block, leaf: Source, heading: Spot, label: Label) -> Lane:
    lane = Lane(unit=page.unit_of(heading, label))
    for spot in page.to_the_right(heading, page.area(leaf.after or block.after)):
        if is_unit(page.raw(spot), label):
            lane.unit = unit_for(page.raw(spot), label) or lane.unit
        elif spot[1] > heading[1] + block.skip:
            lane.spots[spot[1]] = spot
    return lane


def _down(page: Page, block: Block, headings: dict[Source, Spot], labels: dict[Source, Label]) -> dict[Source, Lane]:
    header = max(row for row, _ in headings.values())
    area = page.area(block.after)
    end = page.next_anchor(header, area.left, area.right)
    lanes = {leaf: Lane(unit=page.unit_of(spot, labels[leaf])) for leaf, spot in headings.items()}
    started = False
    for row in (row for row in page.rows if header < row < end):
        raws = {leaf: page.raw((row, column)) for leaf, (_, column) in headings.items()}
        if not started:
            numbers = any(isinstance(raw, float) or str(raw)[:1].isdigit() for raw in raws.values())
            if row <= header + block.skip or (not numbers and any(is_unit(raws[it], labels[it]) for it in raws)):
                for leaf, lane in lanes.items():
                    lane.unit = lane.unit or unit_for(raws[leaf], labels[leaf])
                continue
        started = True
        for leaf, raw in raws.items():
            if raw is not None:
                lanes[leaf].spots[row] = row, headings[leaf][1]
    return lanes


def _ranged(page: Page, block: Block, leaf: Source, shift: int) -> Lane:
    top, left, bottom, right = leaf.box
    inside = Area(top, left, bottom + 1, right + 1)
    spots = ((row, column) for row, cells in page.rows.items() if top <= row <= bottom for column in cells)
    return Lane({spot[block.across] - shift: spot for spot in spots if inside.holds(spot)})


def _line_texts(page: Page, block: Block, lanes: list[Lane], position: int) -> list[Spot]:
    """The texts that head or fill one determination."""
    spots = [lane.spots[position] for lane in lanes if position in lane.spots]
    if block.across:
        rows = range(min(spots)[0] - 2, max(spots)[0] + 1)
        return [spot for row in rows if (spot := (row, spots[0][1])) in page.texts]
    area, row = page.area(block.after), spots[0][0]
    last = max(column for _, column in spots)
    return [(row, column) for column in page.rows[row] if area.left <= column <= last and (row, column) in page.texts]


def _end(page: Page, block: Block, headings: list[Spot]) -> int:
    """The position of the `until` text. It need not be there: a table may also run to the end."""
    if not block.until or not headings:
        return ENDLESS
    start = max(spot[block.across] for spot in headings)
    wanted, area = fold(block.until), page.area(block.after)
    ends = (spot for spot, text in page.texts.items() if area.holds(spot) and fold(text).startswith(wanted))
    return min((spot[block.across] for spot in ends if spot[block.across] > start), default=ENDLESS)


def find_lanes(page: Page, block: Block, labels: dict[Source, Label]) -> tuple[dict[Source, Lane], list[int]]:
    """The lane of each label and range, and the positions at which any is filled. `labels` says what each holds."""
    headings = _headings(page, block, [leaf for leaf in labels if leaf.kind == "label"])
    if block.across:
        lanes = {leaf: _across(page, block, leaf, spot, labels[leaf]) for leaf, spot in headings.items()}
    else:
        lanes = _down(page, block, headings, labels) if headings else {}
    for leaf in (leaf for leaf in labels if leaf.kind == "cells"):
        # Ranges alone are paired cell by cell, wherever each starts.
        lanes[leaf] = _ranged(page, block, leaf, 0 if headings else leaf.box[block.across] - 1)
    ranges = [leaf.box for leaf in labels if leaf.kind == "cells"]
    end = _end(page, block, list(headings.values()) or [(top - 1, left - 1) for top, left, _, _ in ranges])
    filled = {
        position
        for lane in lanes.values()
        for position, spot in lane.spots.items()
        if spot[block.across] < end and not is_blank(page.raw(spot))
    }
    return lanes, sorted(filled)


def refuse_summary(page: Page, block: Block, lanes: dict[Source, Lane], position: int, named: set[Source]) -> None:
    """`named` are the lanes of ids and remarks, which may say anything."""
    free = {lanes[leaf].spots.get(position) for leaf in named if leaf in lanes}
    for spot in _line_texts(page, block, list(lanes.values()), position):
        text = page.texts[spot]
        if (match := _SUMMARY.fullmatch(text.casefold())) and (spot not in free or fold(text) == match[1]):
            raise Refusal("map_summary_row", place=page.place.at(*spot), typed=text)
