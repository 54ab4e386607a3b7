"""The simplified procedure. Two worked profiles and the printed scaling factors are in tests/expected/."""

import random

import pytest

from tests.support import analyse, analyse_files, warnings

USUAL = {
    "magnitude": 7.5,
    "peak_acceleration_ratio": 0.1,
    "water_table_depth": 0,
    "field_resistance_at_15_cycles": 0.2,
    "overburden_exponent": 0.8,
}
CURVE = """
    method,cyclic-resistance
    control,stress
    shear mode,simple shear
    effective consolidation stress (kPa),{stress}

    cycles to liquefaction,cyclic stress ratio
    15,{ratio}
    60,0.1
"""
# Twice as heavy as water, so that σv / σ′v = 2.
CSR_AT_5_M = 0.65 * 0.1 * 2 * (1 - 0.00765 * 5)


def sheet(rows="5,19.62", columns="", **fields):
    lines = "\n".join(f"{key},{value}" for key, value in (USUAL | fields).items() if value is not None)
    return f"method,liquefaction-check\n{lines}\n\ndepth (m),unit weight (kN/m3){columns}\n{rows}"


def check(*table, **fields):
    return analyse(sheet(*table, **fields))


def test_a_corrected_laboratory_point_reaches_the_safety_factor():
    for ratio in (0.2, 0.25):
        result = analyse(sheet(field_resistance_at_15_cycles="LAB"), LAB=CURVE.format(stress=100, ratio=ratio))
        assert result.get("min_safety_factor") == pytest.approx(0.9 * ratio / CSR_AT_5_M)
        assert warnings(result) == set()


@pytest.mark.parametrize(
    "text", [sheet(field_resistance_at_15_cycles="LAB"), sheet("5,19,LAB", ",field resistance at 15 cycles")]
)
def test_a_curve_at_another_stress_is_warned_about(text):
    assert warnings(analyse(text, LAB=CURVE.format(stress=300, ratio=0.2))) == {"curve_not_at_reference"}


def test_the_overburden_factor_gains_only_when_allowed():
    assert check().get("overburden_factor", "depths") == 1
    assert check(max_overburden_factor=1.5).get("overburden_factor", "depths") == pytest.approx(0.4905**-0.2)


def test_nothing_is_checked_above_the_water_table():
    result = check("2,18\n3,18", water_table_depth=3)
    assert result.reason("safety_factor", "depths", 0).key == "above_water_table"
    assert result.get("critical_depth") == 3


def test_the_sum_of_weights_goes_on_from_an_entered_stress():
    result = check("5,19,120\n6,20,", ",total vertical stress (kPa)")
    assert result.get("total_vertical_stress", "depths", 1) == 140


def test_an_excluded_row_is_spanned_by_the_next_and_the_page_says_so():
    result = check("2,15,clay\n5,20,", ",excluded")
    assert result.get("total_vertical_stress", "depths", 1) == 100
    assert "excluded_depth_spanned" in [note.key for note in result.notes]


def test_a_scaling_table_is_not_extrapolated():
    result = check(magnitude=8.2)
    assert result.get("youd_lower_scaling_factor") == pytest.approx(0.84 - 0.4 * 0.12)
    assert result.reason("arango_scaling_factor").key == "magnitude_off_table"
    assert check(magnitude=5, magnitude_scaling="Idriss and Boulanger 2006").get("magnitude_scaling_factor") == 1.8


def test_an_entered_stress_ratio_serves_at_any_depth():
    result = check("40,20,0.1", ",cyclic stress ratio", stress_reduction="Idriss 1999")
    assert warnings(result) == set()
    assert result.get("min_safety_factor") == pytest.approx(2 * 4.076**-0.2)


def test_a_stronger_earthquake_is_never_safer():
    draw, files = random.Random(6), {}
    for case in range(15):
        site = {
            "rows": "\n".join(f"{depth},{draw.uniform(16, 21):.1f}" for depth in sorted(draw.sample(range(3, 34), 4))),
            "water_table_depth": draw.randint(0, 3),
            "stress_reduction": draw.choice(["Youd 2001", "Idriss 1999"]),
            "magnitude_scaling": draw.choice(["Youd 2001 upper", "Arango 1996", "resistance curve"]),
            "resistance_exponent": 0.2,
            "magnitude": (magnitude := draw.uniform(5.5, 7.5)),
        }
        changes = {"base": {}, "long": {"magnitude": magnitude + 0.3}, "hard": {"peak_acceleration_ratio": 0.2}}
        files |= {f"{name}{case}.csv": sheet(**site | change) for name, change in changes.items()}
    found = {test: result.get("min_safety_factor") for test, result in analyse_files(files).items()}
    for case in range(15):
        assert found[f"long{case}"] < found[f"base{case}"] == pytest.approx(2 * found[f"hard{case}"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sheet(magnitude=None), "gives no magnitude"),
        (sheet(water_table_depth=None), "gives no water table depth"),
        (sheet(peak_acceleration_ratio=None), "peak acceleration ratio"),
        (sheet(magnitude=8.2, magnitude_scaling="Arango 1996"), "magnitudes 5.5 to 8 only"),
        (sheet(magnitude_scaling="resistance curve"), "resistance exponent"),
        (sheet("5,9"), "no effective stress at 5"),
        (sheet("5,19\n6,"), "gives no unit weight"),
        (sheet("5,19\n4,19"), "not below the one before"),
        (sheet("35,19", stress_reduction="Idriss 1999"), "stops at 34"),
    ],
)
def test_errors(text, message):
    assert message in analyse(text).error.text("en")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (sheet(peak_acceleration_ratio=0.3), "liquefaction_expected"),
        (sheet("24,20"), "stress_reduction_deep"),
        (sheet(overburden_exponent=None), "no_overburden_correction"),
        (sheet(field_resistance_at_15_cycles=None), "depth_not_checked"),
    ],
)
def test_warnings(text, warning):
    assert warnings(analyse(text)) == {warning}
