"""A test's logged or simulated samples, written as a logger record that soilbook reads back."""

import csv
import io
import math

from soilbook.analysis.result import Result
from soilbook.glossary import quantity
from soilbook.methods.constants import SECONDS_PER_MINUTE
from soilbook.notices import Refusal


def _columns(result: Result) -> dict[str, list[object]]:
    """By label. Time is in seconds, as loggers have it."""
    if result.error:
        raise Refusal(result.error)
    name = next((name for name in result.method.keys if name and result.is_logged(name)), None)
    if name is None:
        raise Refusal("no_logged_table", test=result.test)
    table, columns = result.table(name), {}
    for key in (key for key in result.method.keys[name] if key in table):
        entry = quantity(key)
        unit, values = ("s", table[key] * SECONDS_PER_MINUTE) if key == "time" else (entry.unit, table[key])
        columns[f"{entry.name} ({unit})" if unit else entry.name] = values.tolist()
    return columns


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return value


def as_record(result: Result) -> str:
    """CSV text, under a title line that says what it is."""
    columns, text = _columns(result), io.StringIO()
    kind = "simulated (not measured)" if result.method.interpretation else "reduced from its logger record"
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([f"# {result.method_name} {' '.join(result.test.split())}: {kind}"])
    writer.writerow(columns)
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue()
