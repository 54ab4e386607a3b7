"""What a bench form does inside a table: merged cells, clock times under `time`, a pan, a row of totals."""

import datetime
import re
from bisect import bisect_left, bisect_right
from dataclasses import replace

from soilbook.glossary.quantities import fold
from soilbook.notices import Notice, Refusal
from soilbook.sheets.durations import stopwatch_form
from soilbook.sheets.grids import Grid, Line, Merge, as_text
from soilbook.sheets.labels import Label, split_unit
from soilbook.sheets.limits import MOST_CELLS
from soilbook.sheets.typed import Layout, TypedField, TypedTable, is_numeric
from soilbook.sheets.values import ID_KEYS, is_blank

PAN = {"pan", "receiver", "plateau", "fond", "fonddetamis"}
_SUMMARIES = {"total", "totals", "totaux", "sum", "somme", "mean", "average", "avg", "moyenne"}
_HOUR = re.compile(r"(?P<date>\S{6,10}[T ])?(?P<hour>[0-9]{1,2})(?::| ?h ?)[0-5][0-9]\b.*")
_EARLIEST_START = 5  # o'clock; a first time before that is as likely a length of time


def _fill_merged(table: TypedTable, merges: tuple[Merge, ...]) -> None:
    """A cell merged over several rows is the value of each."""
    numbers, filled = [line.number for line in table.lines], 0
    for merge in merges:
        first, last, column = (
            (merge.left, merge.right, merge.top) if table.across else (merge.top, merge.bottom, merge.left)
        )
        lines = table.lines[bisect_left(numbers, first) : bisect_right(numbers, last)]
        if lines and lines[0].number == first and column in lines[0].cells:
            for line in lines[1:]:
                line.cells.setdefault(column, lines[0].cells[column])
            if (filled := filled + len(lines)) > MOST_CELLS:
                raise Refusal("too_many_cells", place=table.place, most=MOST_CELLS // 10**6)


def _relabel(table: TypedTable, column: int, key: str) -> None:
    table.labels[column] = replace(table.labels[column], meanings=(key,), unit="")


def _find_clock_times(table: TypedTable) -> None:
    """Elapsed times start near zero, so a column `time` that starts at 9:30 holds times of day."""
    if not (column := table.column("time")) or table.column("clock_time"):
        return
    label = table.labels[column]
    line = next((line for line in table.lines if not is_blank(line.cells.get(column, "-"))), None)
    if not line or stopwatch_form(label.unit) == "min" or re.search("elapsed|ecoule", fold(label.text)):
        return
    raw, place = line.cells[column], table.at(line.number, column)
    match = None if isinstance(raw, datetime.timedelta) else _HOUR.fullmatch(as_text(raw))
    if not match or not (match["date"] or 0 < int(match["hour"]) < 24) or "min" in match[0]:
        return
    if not match["date"] and not match[0].lower().rstrip(".").endswith("m"):
        if int(match["hour"]) < _EARLIEST_START:
            raise Refusal("time_or_clock", place=place, typed=match[0])
        table.warnings.append(Notice("times_read_as_clock", place=place, typed=match[0]))
    _relabel(table, column, "clock_time")


def _is_reading(line: Line, table: TypedTable, layout: Layout) -> bool:
    """The pan of a stack of sieves becomes a field, and a row of totals or means a note."""
    column, raw = min(line.cells.items(), key=lambda cell: cell[0])
    if is_numeric(raw) and is_numeric(line.cells.get(table.column("sieve_size"), 0.0)):
        return True
    pan = fold(str(line.cells.get(table.column("sieve_size"), ""))) in PAN
    if pan and (at := table.column("retained_mass")) in line.cells:
        label = replace(table.labels[at], meanings=("pan_mass",))
        layout.fields.append(TypedField(label, table.label_place(at), line.cells[at], table.at(line.number, at)))
        return False
    key, closes = table.labels.get(column, Label("")).key, line is table.lines[-1] and len(table.lines) > 2
    named = key == "source_test" or (key in ID_KEYS and not closes)  # a test may be called MEAN
    if not pan and (named or fold(split_unit(str(raw))[0]) not in _SUMMARIES):
        return True
    place = table.at(line.number, column)
    note = ", ".join(as_text(value) for at, value in line.cells.items() if at != column)
    layout.fields.append(TypedField(Label(str(raw)), place, note, place))
    return False


def tidy_table(table: TypedTable, grid: Grid, layout: Layout) -> None:
    table.lines[:] = [line for line in table.lines if not all(map(is_blank, line.cells.values()))]
    table.lines[:] = [line for line in table.lines if _is_reading(line, table, layout)]
    if grid.merges:
        table.lines[:] = [Line(line.number, dict(line.cells)) for line in table.lines]  # the grid keeps its own
        _fill_merged(table, grid.merges)
    _find_clock_times(table)
    # Beside clock times, a column `date` dates the readings and not the test.
    if table.column("clock_time") and table.column("date") and not table.column("reading_date"):
        _relabel(table, table.column("date"), "reading_date")
