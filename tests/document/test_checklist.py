"""Walks the sources' annexes, tables and figures: each is in its programme's report, with the reference values."""

import csv
import re
from functools import cache

import pytest

from soilbook.document.blocks import Address, Chart, Grid, Strip, Text, walk
from soilbook.glossary import quantity
from soilbook.glossary.units import convert
from tests.reports import example_report
from tests.support import ROOT

MALARTIC, GUISSE, SERRATRICE = "malartic-2016", "phosphogypsum-1985", "vauxrains-silt"
# By the name that tests/expected gives as their source, with how many tests each has to give values for.
TABLES = {
    MALARTIC: {
        **{"annex B": 16, "annex C": 8, "annex D": 2, "annex E": 6, "annex I": 10},
        **{"annex J": 6, "annex L": 18, "annex N": 8, "annex P": 4},
        **{"table 4.1": 4, "table 4.2": 29, "table 4.3": 4, "table 4.5": 2, "table 4.6": 8, "table 5.4": 2},
    },
    GUISSE: {
        **{"annex I": 1, "annex II.a": 1, "annex II.b": 1, "annex II.c": 2, "annex II.d": 1, "annex II.e": 4},
        **{"annex II.g": 1, "table 3": 1, "table 4": 1, "section 4.2.8": 1, "section 5.2.2": 2},
    },
    SERRATRICE: {"table 1": 1},
}
# One is the title of its annex, and the other the last row of its readings.
SAID_OTHERWISE = {"nominal_consolidation_stress", "final_shear_stress"}
# Each one's charts, and the points on them. Archambault-Alwin has 29 tests in table 4.2 and 36 in annexes J to P.
FIGURES = {
    MALARTIC: {
        **{"annex-i-figure-3": (1, 17), "annex-i-figure-5": (1, 10), "annex-i-figure-6": (1, 10)},
        **{"annex-w-2": (1, 36), "annex-w-3": (1, 36), "annex-w-4": (1, 36), "annex-w-5": (1, 32)},
        **{"figure-4.1": (1, 17), "figure-4.5": (1, 31), "figure-4.8": (1, 29), "figure-4.9": (1, 0)},
        **{"figure-4.10": (4, 0), "figure-4.11": (4, 0), "figure-4.12": (4, 0), "figure-4.13": (1, 32)},
        **{"figure-4.15": (1, 4), "figure-5.1": (4, 0), "figure-5.3": (4, 0), "figure-5.5": (4, 0)},
        **{"figure-5.7": (1, 29), "figure-5.13": (1, 14), "figure-5.14": (1, 29), "figure-5.15": (1, 14)},
        **{"figure-5.16": (1, 29), "figure-5.18": (1, 36), "figure-5.19": (1, 36)},
    },
    GUISSE: {"figure-7": (1, 16), "figure-12": (1, 8), "figure-13": (1, 24)},
    SERRATRICE: {"figure-3": (8, 0)},
}


def each(items):
    return [(programme, name, value) for programme, own in items.items() for name, value in own.items()]


def pages_of(programme, source):
    """Those under the source's own letter or number."""
    kind, number = source.split()
    report = example_report(programme, "en")
    if kind == "annex":
        sections = [section for section in report.sections if section.label == f"Annex {number}"]
        return [page for section in sections for part in section.parts for page in part.pages]
    others = (section for section in report.sections if not section.label)
    pages = (page for section in others for part in section.parts for page in part.pages)
    return [page for page in pages if re.match(rf"{kind.title()} {re.escape(number)}\. ", page.title)]


def cells_of(pages):
    for block in (block for page in pages for block in walk(page.blocks)):
        if isinstance(block, Grid | Strip):
            rows = block.items if isinstance(block, Strip) else (block.header, *block.rows, *block.footer)
            yield from (cell for row in rows for cell in row)


@cache
def numbers(programme):
    cells = (cell for cell in cells_of(example_report(programme, "en").pages()) if cell.address)
    return {cell.address: convert(cell.number, cell.unit, quantity(cell.address.key).unit) for cell in cells}


@cache
def references(programme):
    rows = []
    for path in (ROOT / "tests" / "expected").glob(f"{programme}.*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            rows += [row for row in csv.DictReader(file) if row["printed"] and row["tolerance"]]
    return rows


@pytest.mark.parametrize(("programme", "source", "tests"), each(TABLES))
def test_each_table_has_its_reference_values(programme, source, tests):
    """A value that the source prints there may belong to another test, and stand on that test's sheet."""
    under = {cell.address for cell in cells_of(pages_of(programme, source))}
    checked = set()
    for row in references(programme):
        if row["source"] == source and row["quantity"] not in SAID_OTHERWISE:
            address = Address((programme, row["test"]), row["table"], row["quantity"], int(row["row"] or 1) - 1)
            near = pytest.approx(float(row["expected"]), rel=1e-9, abs=float(row["tolerance"]) * (1 + 1e-9))
            assert numbers(programme)[address] == near, row
            checked |= {row["test"]} if address in under else set()
    assert len(checked) == tests


def grid(programme, name):
    blocks = (block for page in example_report(programme, "en").pages() for block in walk(page.blocks))
    (found,) = (block for block in blocks if isinstance(block, Grid) and block.name == name)
    return [[cell.text for cell in row] for row in found.rows]


def test_magnitude_scaling_is_that_of_tables_2_5_and_5_3():
    assert grid(MALARTIC, "table-2.5")[:4] == [
        ["5.5", "2.20", "2.80", "1.43", "2.20"],
        ["6.0", "1.76", "2.10", "1.32", "1.65"],
        ["6.5", "1.44", "1.60", "1.19", "1.40"],
        ["7.0", "1.19", "1.25", "1.08", "1.10"],
    ]
    assert [row[2:] for row in grid(MALARTIC, "table-5.3")] == [
        ["1.69", "1.55"],
        ["1.30", "1.20"],
        ["1.00", "1.00"],
        ["0.77", "0.80"],
    ]


def test_the_model_s_parameters_are_those_of_table_4_4_and_annexes_s_to_v():
    printed = {
        50: ["1.0", "-0.65", "-1.70", "0.020", "22"],
        100: ["1.0", "-0.65", "-1.60", "0.020", "30"],
        300: ["1.0", "-0.60", "-1.60", "0.045", "53"],
        500: ["1.0", "-0.60", "-1.65", "0.045", "70"],
    }
    assert list(map(list, zip(*grid(MALARTIC, "table-4.4"), strict=True)))[1:] == list(printed.values())
    assert {stress: grid(MALARTIC, f"model-{stress}")[0][1:] for stress in printed} == printed
    assert grid(MALARTIC, "energy-50")[0][1:] == ["S-33", "44.5", "0.616", "–", "0.50", "11.6", "1.36"]
    assert [len(grid(MALARTIC, f"energy-{stress}")) for stress in printed] == [6, 15, 8, 4]


def test_the_summaries_of_annexes_c_and_j_are_as_printed():
    assert [row[1:] for name in ("pycnometer-lines", "pycnometers") for row in grid(MALARTIC, name)] == [
        ["-0.111", "-0.128", "-0.125"],
        ["667.59", "680.23", "676.42"],
        ["166.88", "178.95", "175.06"],
        ["499.39", "499.58", "499.73"],
    ]
    printed = "78.33 27.63 133.15 240.86 150 100 44.5 0.93 0.200 0.616 0.53 2120 1776 0.50 2141 1809 18.4 11.6"
    row = grid(MALARTIC, "strain-controlled-50")[0]
    assert row[0] == "S-33"
    assert list(map(float, row[2:])) == pytest.approx(list(map(float, printed.split())), rel=0.001)


def test_the_silt_s_ranges_are_those_of_table_2():
    printed = ["8 to 16", "94 to 97", "26 to 32", "19 to 22", "6 to 12", "2.7 to 3.9"]
    assert [row[1] for row in grid(SERRATRICE, "table-2")] == printed


@pytest.mark.parametrize(("programme", "name", "counts"), each(FIGURES))
def test_each_figure_has_its_points(programme, name, counts):
    (page,) = (page for page in example_report(programme, "en").pages() if page.name == name)
    charts = [block for block in walk(page.blocks) if isinstance(block, Chart)]
    points = sum(len(series.x) for chart in charts for series in chart.series if series.kind == "points")
    assert (len(charts), points) == counts
    assert all(chart.name.startswith(name) for chart in charts)


@pytest.mark.parametrize("programme", TABLES)
def test_every_test_has_one_sheet_and_only_views_that_need_lost_records_are_empty(programme):
    report = example_report(programme, "en")
    sheets = [page.test for page in report.pages() if page.test and page.test[0] == programme]
    assert sorted(sheets) == sorted(test for test in report.results if test[0] == programme)
    views = (page for page in report.pages() if not page.test)
    empty = [page.name for page in views if any(isinstance(it, Text) and it.alert for it in page.blocks)]
    assert empty == [f"stress-paths-{stress}" for stress in (50, 100, 300, 500) if programme == MALARTIC]


def test_the_limits_that_guisse_quotes_come_from_the_archive():
    assert [cell.text for cell in cells_of(pages_of(GUISSE, "section 4.2.3"))][-2:] == ["27", "NP"]
