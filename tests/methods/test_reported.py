"""Quoted results come out as they went in, in the glossary's units."""

import random

import pytest

from soilbook.glossary import Span
from tests.support import analyse, warnings


def quoted(fields):
    return analyse(f"method,reported\n{fields}")


def test_nothing_is_derived():
    rows = list(quoted("d10 (um),2\nd60 (mm),0.02\nplastic limit,NP\nuscs symbol,ML or SM").rows())
    assert {row.quantity: row.value for row in rows} == {
        "d10": 0.002,
        "d60": 0.02,
        "plastic_limit": "NP",
        "uscs_symbol": "ML or SM",
    }
    assert {row.origin for row in rows} == {"entered"}


def test_a_range_comes_out_low_to_high_in_the_results_unit():
    draw = random.Random(8)
    for _ in range(15):
        ends = draw.sample(range(1000, 2200), 2)
        found = quoted(f"dry density (g/cm3),{ends[0] / 1000:.4f} to {ends[1] / 1000:.4f}").get("dry_density")
        assert str(found) == f"{min(ends)} to {max(ends)}"


def test_a_bound_cannot_stand_for_a_number():
    lab = "method,reported\nfriction angle (deg),>30"
    assert analyse(lab).get("friction_angle") == Span(30, None)
    assert analyse("method,bearing-capacity\nfriction angle,LAB", LAB=lab).error.key == "needs_plain_number"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("fines content (%),104", {"impossible_value"}),
        ("solids content (%),60 to 120", {"impossible_value"}),
        ("percent passing (%),>101", {"reported_not_a_share"}),
        ("water content (%),140\ndensity index (%),<45", set()),
        ("uniformity coefficient,0.8", {"impossible_value"}),
        ("min void ratio,0.9\nmax void ratio,0.6 to 0.8", {"reported_out_of_order"}),
        ("min void ratio,0.5 to 0.9\nmax void ratio,0.8 to 1.2", set()),
        ("d10 (mm),>0.3\nd60 (mm),0.2", {"reported_out_of_order"}),
        ("d10 (mm),0.1\nd60 (mm),0.5\nuniformity coefficient,5.4", set()),
        ("d10 (mm),0.1\nd60 (mm),0.5\nuniformity coefficient,5.6", {"reported_coefficient_differs"}),
        ("d10 (mm),0.1\nd30 (mm),0.2\nd60 (mm),0.5\ncurvature coefficient,1", {"reported_coefficient_differs"}),
    ],
)
def test_warnings(fields, expected):
    assert warnings(quoted(fields)) == expected
