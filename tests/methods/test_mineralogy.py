"""The proportions are synthetic."""

import pytest

from tests.support import analyse, example, warnings

HEAD = "method,mineralogy\nmineral,mass fraction,specific gravity\n"


def test_specific_gravity_is_total_mass_over_total_volume():
    result = analyse(HEAD + "quartz,60,2.65\npyrite,40,5.0")
    assert result.get("mineral_specific_gravity") == pytest.approx(3.264, abs=0.0005)
    assert (result.get("total_mass_fraction"), warnings(result), result.notes) == (100, set(), [])


def test_ranges_bounds_and_traces_are_ranked_but_not_added():
    result = analyse(HEAD + "calcite,trace\nmica,5 to 15\nquartz,90,2.65\npyrite,<1")
    assert result.get("ranking") == [2, 1, 3, 0]
    assert (result.get("total_mass_fraction"), result.get("mineral_specific_gravity")) == pytest.approx((90, 2.65))
    assert warnings(result) == {"odd_mineral_total"}
    assert [note.key for note in result.notes] == ["mineral_total_of_numbers"]


def test_a_mineral_with_no_specific_gravity_is_named():
    result = analyse(HEAD + "quartz,60,2.65\nalbite,40")
    assert result.get("mineral_specific_gravity") is None
    assert "albite" in result.reason("mineral_specific_gravity").text()


@pytest.mark.parametrize("fraction", ["101", "-1", "90 to 110"])
def test_a_fraction_outside_the_whole_is_refused(fraction):
    assert analyse(f"{HEAD}quartz,{fraction}").error.key == "impossible_value"


def test_with_no_table_the_report_says_so():
    result = example("malartic-2016")["XRD-CM1"]
    assert (result.get("total_mass_fraction"), warnings(result)) == (None, set())
    assert [note.key for note in result.notes] == ["no_mineral_proportions"]
