"""Where a worksheet's rows end up once some are repeated and others removed, and references that follow them."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_CELL = r"\$?[A-Z]{1,3}\$?[0-9]+"
_QUOTED = r"'(?:[^']|'')+'"
_REFERENCE = re.compile(
    r'"(?:[^"]|"")*"|(?<=\w)\[(?:[^\[\]]|\[[^\]]*\])*\]|\[(?![0-9]+\])[^\]]*\]'  # text, and a table's columns
    rf"|(?<![\w.$!\]])(?:(?P<sheet>{_QUOTED}|(?:\[[0-9]+\])?[\w.]+(?::[\w.]+)?)!)?"
    rf"(?P<cells>{_CELL}(?::{_CELL})?|\$?[0-9]+:\$?[0-9]+)(?![\w.(!\[])|{_QUOTED}"
)
_END = re.compile(r"(\$?[A-Z]*)(\$?)([0-9]+)")
_OF_A_RANGE = re.compile(r"\b(SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*|VAR[.A-Z]*)\($")
Origin = tuple[int, int]  # a formula's row, in the template and in the result


class Moves:
    """Made from each row of the result in turn: the template's row, and how many rows it takes with its table."""

    def __init__(self, rows: Sequence[tuple[int, int]] = (), filled_to: int = 0) -> None:
        self._copies: dict[int, list[int]] = {}
        self._heights: dict[int, int] = {}
        at = 1
        for source, height in rows:
            self._copies.setdefault(source, []).append(at)
            self._heights[at] = height
            at += height
        self._filled_to, self.shift = filled_to, at - 1 - filled_to
        self.any = list(rows) != [(row, 1) for row in range(1, filled_to + 1)]

    def copies(self, row: int) -> list[int]:
        if row > self._filled_to:
            return [row if row == LAST_ROW else min(LAST_ROW, row + self.shift)]
        return self._copies.get(row, [])

    def _chosen(self, row: int, origin: Origin | None) -> list[int]:
        """From a repeated row, only the copy of the same turn of the loop."""
        copies = self.copies(row)
        if not origin or len(copies) < 2:
            return copies
        own = self.copies(origin[0])
        at = bisect_left(own, origin[1])
        if row == origin[0]:
            return [origin[1]]
        if row < origin[0]:
            before = copies[: bisect_right(copies, origin[1])]
            return [it for it in before if not at or it > own[at - 1]] or before[-1:] or copies
        after = copies[bisect_left(copies, origin[1]) :]
        return [it for it in after if at + 1 >= len(own) or it < own[at + 1]] or after[:1] or copies

    def span(self, ends: tuple[int, int], origins: Sequence[Origin | None] = (None, None)) -> tuple[int, int] | None:
        """A range takes in every copy of its rows. None if all of them are gone."""
        low, high = ends
        rows = [*range(low, min(high, self._filled_to) + 1)]
        rows += [max(low, self._filled_to + 1), high] if high > self._filled_to else []
        if not (kept := [row for row in rows if self.copies(row)]):
            return None
        last = max(self._chosen(kept[-1], origins[1]))
        return min(self._chosen(kept[0], origins[0])), last + self._heights.get(last, 1) - 1

    def nearest(self, row: int) -> int:
        """Its first copy or, if it is gone, the row that follows."""
        return (self.span((row, LAST_ROW)) or (row, row))[0]

    def cells(self, text: str, origin: Origin | None = None, *, grow: bool = False) -> str | None:
        """`B5` or `B5:C9` in the result. With `grow`, a lone cell too takes in its copies."""
        ends = [match for end in text.split(":") if (match := _END.fullmatch(end))]
        if not ends or not self.any:
            return text
        first, last = ends[0], ends[-1]
        origins = [None if end[2] or end[1] == "$" else origin for end in (first, last)]
        low, high = sorted((int(first[3]), int(last[3])))
        if not (rows := self.span((low, high), origins)):
            return None
        start, stop = (f"{end[1]}{end[2]}{row}" for end, row in zip((first, last), rows, strict=True))
        return f"{start}:{stop}" if len(ends) > 1 or (grow and start != stop) else start

    def each_copy(self, text: str) -> list[str]:
        """For merged cells and links, which are repeated rather than stretched."""
        if not (start := _END.fullmatch(text.partition(":")[0])):
            return [text]
        low, high = int(start[3]), int(re.sub(r".*\D", "", text))
        copies = self.copies(low)
        if low == high:
            return [re.sub(r"[0-9]+", str(row), text) for row in copies]
        found = [self.cells(text, (low, row)) for row in copies] if copies else [self.cells(text)]
        return list(filter(None, found))


def moved(
    formula: str,
    sheets: Mapping[str, Moves],
    own: str,
    lost: Callable[[str], None],
    origin: Origin | None = None,
    *,
    grow: bool = False,
) -> str:
    """`sheets` goes by casefolded name, and `own` is the formula's. `lost` is told of what becomes #REF!."""

    def replaced(match: re.Match[str]) -> str:
        if not match["cells"]:
            return match[0]
        name = match["sheet"] or ""
        name = (name[1:-1].replace("''", "'") if name.startswith("'") else name or own).casefold()
        if name not in sheets:
            return match[0]
        alone = formula[match.end() :].startswith(")") and bool(_OF_A_RANGE.search(formula, 0, match.start()))
        cells = sheets[name].cells(match["cells"], origin if name == own.casefold() else None, grow=grow or alone)
        if not cells:
            lost(match[0])
        return match[0].removesuffix(match["cells"]) + (cells or "#REF!")

    return _REFERENCE.sub(replaced, formula)
