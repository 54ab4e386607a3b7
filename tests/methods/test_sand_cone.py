"""Synthetic holes: 3000 g of sand at 1500 kg/m3 fill 2000 cm3, so 4180 g of soil at 10 % are 1900 kg/m3 dry."""

import pytest

from tests.support import analyse, warnings

SAND = "sand density,1500\ncone sand mass,1500\n"
HEADER = (
    "apparatus mass before,apparatus mass after,wet mass,water content,oversize content,oversize specific gravity\n"
)
HOLE = "7000,2500,4180,10"


def cone(fields="", holes=HOLE, sand=SAND, **others):
    return analyse(f"method,sand-cone\n{sand}{fields}\n{HEADER}{holes}", **others)


def test_one_hole():
    result = cone("max dry density,2000\noptimum water content,11.5\nspecific gravity,2.66")
    expected = {
        "hole_volume": 2000,
        "dry_density": 1900,
        "relative_compaction": 95,
        "water_content_offset": -1.5,
        "degree_of_saturation": 66.5,
    }
    assert {key: result.get(key, "holes") for key in expected} == pytest.approx(expected)
    assert (warnings(result), result.notes, result.get("verdict")) == (set(), [], None)


def test_the_sand_and_the_cone_may_be_calibrated_on_the_sheet():
    result = cone(sand="calibration sand mass,3000\ncalibration volume,2000\ncone volume,1000\n")
    assert result.get("dry_density") == pytest.approx(1900)


def test_a_hole_at_the_requirement_passes_and_one_that_only_rounds_to_it_fails_the_test():
    result = cone("max dry density,2000\nrequired compaction,95", f"{HOLE}\n7000,2500,4179,10\n7000,2500,4400,10")
    assert result.table("holes").entries("verdict") == ["pass", "fail", "pass"]
    assert result.get("relative_compaction") > 95
    assert result.get("verdict") == "fail"


def test_a_verdict_names_its_specification_and_decision_rule():
    fields = "max dry density,2000\nrequired compaction,95"
    assert [note.key for note in cone(fields).notes] == ["compaction_requirement", "compaction_decision_rule"]
    specification, rule = (note.text() for note in cone(fields + "\nspecification,Contract 12 clause 4").notes)
    assert "Contract 12 clause 4" in specification
    assert "95" in specification
    assert "uncertainty" in rule


def test_each_hole_is_compared_with_the_maximum_for_its_own_oversize():
    result = cone("max dry density,1900", f"{HOLE},20,2.65\n{HOLE}")
    corrected = 1 / (0.8 / 1900 + 0.2 / 2650)
    assert result.table("holes")["relative_compaction"] == pytest.approx([100 * 1900 / corrected, 100])


def test_a_blank_water_content_takes_the_field_but_never_the_other_holes():
    holes = f"{HOLE}\n7000,2500,4180"
    assert cone(holes=holes).error.key == "row_incomplete"
    assert cone("water content,4.5", holes).table("holes")["dry_density"] == pytest.approx([1900, 2000])


@pytest.mark.parametrize(
    ("fields", "hole", "error"),
    [
        ("", "7000,5500,4180,10", "no_sand_in_hole"),
        ("", "2500,7000,4180,10", "mass_not_above"),
        ("container mass,300\ncontainer and soil mass,300", "7000,2500,,10", "mass_not_above"),
        ("specific gravity,2.65", "7000,2500,6000,10", "denser_than_grains"),
    ],
)
def test_errors(fields, hole, error):
    assert cone(fields, hole).error.key == error


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("specific gravity,2.36", {"hole_nearly_saturated"}),
        ("max dry density,1800", {"hole_above_reference"}),
        ("max particle size,12.5", set()),
        ("max particle size,20", {"small_hole"}),
        ("max particle size,50", {"small_hole", "too_coarse_for_sand_cone"}),
        ("oversize content,12", {"oversize_uncorrected"}),
    ],
)
def test_warnings(fields, expected):
    assert warnings(cone(fields)) == expected


def test_odd_sand_and_a_reference_with_no_maximum_are_warned_about():
    assert warnings(cone(sand="sand density,1100\ncone sand mass,1500\n")) == {"odd_sand_density"}
    result = cone(holes=HOLE + "\nsource test\nP", P="method,compaction\noptimum water content,12")
    assert warnings(result) == {"reference_without_maximum"}


def test_entered_results_are_enough():
    result = analyse(
        "method,sand-cone\nbulk density (Mg/m3),2.09\nwater content,10\nmax dry density,2000\nrequired compaction,95"
    )
    assert result.get("dry_density") == pytest.approx(1900)
    assert (result.get("verdict"), warnings(result), len(result.notes)) == ("pass", set(), 2)
