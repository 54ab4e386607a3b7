"""All sheets here are synthetic."""

import math
import random

import pytest

from tests.support import analyse, example, warnings

BOX = "normal stress,shear stress\n"
CIRCLES = "minor stress,deviator stress\n"
SOURCES = {
    "DS1": "method,direct-shear\nsample,a\nnormal stress,100\npeak shear stress,70\nfinal shear stress,50\n",
    "DS2": "method,direct-shear\nsample,a\nnormal stress,200\npeak shear stress,130\nfinal shear stress,100\n",
    "DS3": "method,direct-shear\nsample,b\nnormal stress,300\npeak shear stress,190\n",
    "RANGE": "method,direct-shear\nnormal stress,300\npeak shear stress,180 to 190\n",
    "UU": "method,triaxial\ntest type,UU\ncell pressure,100\ndeviator stress at failure,120\n",
    "CU1": "method,triaxial\ntest type,CU\ncell pressure,100\ndeviator stress at failure,120\n",
    "CD": "method,triaxial\ntest type,CD\ncell pressure,200\ndeviator stress at failure,420\n",
    "MS": "method,triaxial\ntest type,CD\n\ncell pressure,deviator stress at failure\n50,120\n100,220\n",
    "UC": "method,unconfined-compression\nunconfined compressive strength,100\n",
    "W": "method,water-content\nwater content,20\n",
}


def envelope(table, fields=""):
    named = {name: text for name, text in SOURCES.items() if name in table.replace(",", "\n").split("\n")}
    return analyse(f"method,shear-envelope\n{fields}\n{table}", **named)


def strength(result):
    assert not result.error, str(result.error)
    return result.get("friction_angle"), result.get("cohesion")


def test_any_coulomb_line_comes_back_from_its_points_and_from_its_circles():
    chance = random.Random(1776)
    for _ in range(25):
        angle, cohesion = chance.uniform(5, 50), chance.uniform(0.5, 80)
        stresses = [chance.uniform(10, 800) for _ in range(chance.randint(2, 5))]
        slope, flow = math.tan(math.radians(angle)), math.tan(math.radians(45 + angle / 2))
        points = "".join(f"{it!r},{cohesion + slope * it!r}\n" for it in stresses)
        circles = "".join(f"{it!r},{it * (flow**2 - 1) + 2 * cohesion * flow!r}\n" for it in stresses)
        assert strength(envelope(BOX + points)) == pytest.approx((angle, cohesion))
        assert strength(envelope(CIRCLES + circles)) == pytest.approx((angle, cohesion))


def test_linked_and_typed_rows_mix():
    result = envelope("source test,normal stress,shear stress\nDS1\nDS2\n,400,250\n")
    assert strength(result) == pytest.approx((math.degrees(math.atan(0.6)), 10))
    assert warnings(result) == set()


def test_final_strength():
    result = envelope("source test\nDS1\nDS2\n", "strength,final\n")
    assert strength(result) == pytest.approx((math.degrees(math.atan(0.5)), 0), abs=1e-9)
    assert warnings(result) == {"few_envelope_points"}


def test_an_excluded_row_is_not_fitted():
    result = envelope("normal stress,shear stress,excluded\n100,110\n150,20,leak\n200,210\n")
    assert strength(result) == pytest.approx((45, 10))


def test_one_point_gives_a_line_through_the_origin_and_no_r_squared():
    result = envelope(BOX + "100,100\n")
    assert strength(result) == pytest.approx((45, 0))
    assert result.reason("r_squared").key == "no_r_squared"
    assert warnings(result) == {"free_line_impossible", "few_envelope_points"}


def test_unconfined_and_uu_tests_give_their_mean_radius():
    result = envelope("source test\nUU\nUC\n")
    assert (result.get("stresses"), result.get("fit")) == ("total", "horizontal")
    assert strength(result) == (0, 55)
    assert result.get("undrained_shear_strength") == 55


def test_the_horizontal_line_keeps_its_row_when_no_other_is_possible():
    result = envelope("source test\nUC\n")
    assert [result.get("cohesion", "fits", row) for row in range(3)] == [None, None, 50]


def test_each_stage_of_a_multistage_test_is_a_circle():
    # q = 20 + 2 σ3 is 30 degrees, with 2 c √3 = 20.
    result = envelope("source test\nMS\nCD\n")
    assert result.table("stages").entries("stage") == ["MS (1)", "MS (2)", "CD"]
    assert strength(result) == pytest.approx((30, 10 / math.sqrt(3)))
    assert warnings(result) == set()


def test_a_negative_cohesion_is_set_aside():
    assert "free_line_negative" in warnings(example("worked-examples")["SE-TX-NEGATIVE"])


@pytest.mark.parametrize(
    ("table", "fields", "error"),
    [
        ("", "", "sheet_incomplete"),
        ("source test,excluded\nDS1,leak\n", "", "envelope_without_points"),
        ("source test\nDS1\nDS3\n", "strength,final\n", "source_without_strength"),
        ("source test\nDS1\nRANGE\n", "", "source_without_strength"),
        ("source test\nMS\n", "strength,final\n", "source_without_strength"),
        ("source test\nCU1\n", "", "source_without_effective_stress"),
        ("source test\nDS1\nUU\n", "", "box_and_triaxial_mixed"),
        ("source test\nW\n", "", "not_a_shear_test"),
        ("source test\nCD\n", "fit,horizontal\n", "horizontal_needs_total"),
        (BOX + "100,70\n200,\n", "", "row_lacks"),
        (BOX + "100,70\n-200,140\n", "", "negative_envelope_point"),
        (CIRCLES + "0,70\n", "", "sheet_incomplete"),
    ],
)
def test_errors(table, fields, error):
    assert envelope(table, fields).error.key == error


@pytest.mark.parametrize(
    ("table", "fields", "warning"),
    [
        (BOX + "100,90\n200,90\n300,200\n", "", "poor_envelope_fit"),
        (BOX + "100,50\n200,60\n300,70\n", "", "odd_friction_angle"),
        ("source test\nDS1\nDS2\nDS3\n", "", "envelope_of_several_samples"),
        (BOX + "100,70\n200,130\n300,190\n", "cohesion,0\n", "half_an_envelope_entered"),
    ],
)
def test_warnings(table, fields, warning):
    assert warnings(envelope(table, fields)) == {warning}


def test_sources_with_different_area_corrections_are_warned_of():
    sheet = "method,direct-shear\nbox diameter,60\nnormal stress,{}\narea correction,{}\n"
    sheet += "horizontal displacement,shear stress\n0,0\n3,{}\n"
    sources = {"A": sheet.format(100, "none", 70), "B": sheet.format(200, "both", 130)}
    assert "area_corrections_differ" in warnings(analyse("method,shear-envelope\nsource test\nA\nB\n", **sources))


def test_the_envelope_of_multistage_readings():
    # The stages fail on q = 40 + 2 σ′3.
    assert strength(example("worked-examples")["SE-TX-STAGES"]) == pytest.approx((30, 20 / math.sqrt(3)))
