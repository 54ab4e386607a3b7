from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from soilbook.catalogue import Selection
from soilbook.document.blocks import Grid, Strip, walk
from soilbook.document.client.by_sample import TABLES
from soilbook.document.client.rounding import standard_precision
from soilbook.document.compose import compose
from soilbook.glossary import quantities
from soilbook.methods import find_method
from tests.reports import example_store, report_of
from tests.support import analyse

PROCTOR = "method,compaction\nsample,S\nstandard,{}\nwater content,dry density\n10.4,1800\n12.4,1946.4\n14.4,1800"


def grids(page):
    return [[[f"{it.text}{it.aside}" for it in row] for row in it.rows] for it in page.blocks if isinstance(it, Grid)]


@pytest.mark.parametrize(
    ("standard", "printed"),
    [("ASTM D698", ["1946", "12.4"]), ("BS 1377-4", ["1950", "12"]), ("NF EN ISO 17892", ["1950", "12"])],
)
def test_the_standard_selects_the_rounding_of_summary_and_certificate(standard, printed):
    # The points are symmetric, so the parabola's peak is the middle one.
    files = {"P.csv": PROCTOR.format(standard)}
    summary, _, certificate = report_of(files, recipe="client").pages()
    assert grids(summary) == [[["S", *printed]]]
    headline = next(it for it in walk(certificate.blocks) if isinstance(it, Strip) and it.headline)
    assert [value.text for _, value in headline.items[:2]] == printed
    assert grids(next(report_of(files).pages()))[0][0][2:4] == ["1946", "12.4"]


def test_the_summary_and_the_certificates_print_a_value_alike():
    report = compose(example_store(), "site-investigation", recipe="client", selection=Selection())
    summary, *pages = report.pages()
    headlines = (it for page in pages for it in page.blocks if isinstance(it, Strip) and it.headline)
    printed = {cell.address: cell.text for strip in headlines for _, cell in strip.items if cell.address}
    cells = [cell for it in summary.blocks if isinstance(it, Grid) for row in it.rows for cell in row]
    pairs = [(cell.text, printed[cell.address]) for cell in cells if cell.address in printed]
    assert len(pairs) > 60
    assert [pair for pair in pairs if pair[0] != pair[1]] == []


@given(st.floats(0, 100))
def test_a_share_is_whole_but_for_one_decimal_under_ten(share):
    precision = standard_precision(analyse("method,water-content\nwater content,1"))["fines_content"]
    printed = Decimal(precision.format(share))
    assert -printed.as_tuple().exponent == (printed < 10)
    assert abs(float(printed) - share) <= (0.05 if printed < 10 else 0.5) + 1e-9


def test_every_key_that_is_rounded_or_summarised_exists():
    for standard in ("ASTM", "BS"):
        assert standard_precision(analyse(PROCTOR.format(standard))).keys() <= quantities().keys()
    for table in TABLES.values():
        assert all(find_method(method).has("", key) for method, keys in table.items() for key in keys)


def test_every_test_reaches_the_summary_and_none_is_chosen():
    water = "method,water-content\nsample,{}\nwater content,{}"
    files = {
        "programme.csv": "method,programme\nsample,depth top\nA,9\nB,2",
        "W1.csv": water.format("A", 11),
        "W2.csv": water.format("A", 12) + "\nassumed,w",
        "W3.csv": water.format("B", 13),
        "W4.csv": "method,water-content\nwater content,14",
    }
    by_sample, others = grids(next(report_of(files, recipe="client").pages()))
    assert by_sample == [["B", "2.00", "13.0"], ["A", "9.00", "11.0"], ["A", "9.00", "12.0a"]]
    assert [(row[1], row[-1]) for row in others] == [("W4", "14.0")]


def test_a_specific_gravity_is_assumed_unless_a_test_gives_it():
    sheet = PROCTOR.replace("standard", "specific gravity")
    files = {"A.csv": sheet.format(2.7), "B.csv": sheet.format("G"), "G.csv": "method,specific-gravity\nGs,2.7"}
    pages = [page for page in report_of(files, recipe="client").pages() if page.test]
    assert {page.name: "assumed" in " ".join(page.notes) for page in pages} == {"A": True, "B": False, "G": False}
