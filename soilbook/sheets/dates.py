"""Dates, which may lack their day or month, as ISO text."""

import datetime
import re

from soilbook.notices import Refusal
from soilbook.sheets.grids import Raw

_ISO = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2})(?:[T ][0-9:.]+)?)?)?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})")


def _iso(year: int, month: int | None = None, day: int | None = None) -> str | None:
    try:
        whole = datetime.date(year, 1 if month is None else month, 1 if day is None else day).isoformat()
    except ValueError:
        return None
    return whole[: 4 if month is None else 7 if day is None else 10]


def read_date(raw: Raw, order: str = "") -> str:
    """`order` is `day first` or `month first`, where the sheet gives one."""
    if isinstance(raw, datetime.date):
        return raw.isoformat()[:10]
    text = f"{raw:.0f}" if isinstance(raw, float) else str(raw)
    readings: set[str | None] = set()
    if match := _ISO.fullmatch(text):
        readings = {_iso(*(int(part) for part in match.groups() if part))}
    elif match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        orders = {"day first": _iso(year, second, first), "month first": _iso(year, first, second)}
        readings = {orders[order]} if order else set(orders.values())
    dates = sorted(filter(None, readings))
    if len(dates) > 1:
        raise Refusal("ambiguous_date", typed=text, one=dates[0], other=dates[1])
    if not dates:
        raise Refusal("not_a_date", typed=text)
    return dates[0]
