"""The overburden law. Archambault-Alwin's f = 0.78 is in tests/expected/."""

import random

import pytest

from tests.support import analyse, warnings

CURVE = """
    method,cyclic-resistance
    control,stress
    shear mode,{mode}
    effective consolidation stress (kPa),{stress}

    cycles to liquefaction,cyclic stress ratio
    15,{ratio}
    60,0.05
"""


def law(*curves):
    rows = "\n".join(f"{stress},{resistance}" for stress, resistance in curves)
    return analyse(f"method,overburden-correction\n\neffective consolidation stress,resistance at 15 cycles\n{rows}")


def linked(deep_ratio, deep_mode="simple shear"):
    return analyse(
        "method,overburden-correction\n\nsource test\nA\nB",
        A=CURVE.format(mode="simple shear", stress=100, ratio=0.2),
        B=CURVE.format(mode=deep_mode, stress=1600, ratio=deep_ratio),
    )


def test_any_exact_law_comes_back():
    draw = random.Random(3)
    for _ in range(15):
        exponent, reference = draw.uniform(0.5, 1), draw.uniform(0.1, 0.3)
        stresses = draw.sample([25, 50, 100, 200, 400, 800], draw.randint(2, 4))
        result = law(*((stress, reference * (stress / 100) ** (exponent - 1)) for stress in stresses))
        assert result.get("overburden_exponent") == pytest.approx(exponent)
        assert result.get("reference_resistance") == pytest.approx(reference)


def test_the_reference_is_a_geometric_mean_and_only_higher_curves_are_fitted():
    result = law((25, 0.9), (90, 0.16), (110, 0.25), (1600, 0.1))
    assert (result.get("reference_resistance"), result.get("overburden_exponent")) == pytest.approx((0.2, 0.75))


def test_a_corrected_point_of_a_curve_reaches_the_exponent():
    assert linked(0.1).get("overburden_exponent") == pytest.approx(0.75)
    assert linked(0.2).get("overburden_exponent") == pytest.approx(1)


def test_an_entered_exponent_needs_no_curves():
    result = analyse("method,overburden-correction\noverburden exponent,0.7")
    assert result.get("equivalent_density_index") == pytest.approx(60)


@pytest.mark.parametrize("stresses", [[100], [300], [300, 300], [92, 108]])
def test_one_stress_is_not_enough(stresses):
    assert law(*((stress, 0.2) for stress in stresses)).error.key == "overburden_needs_two_stresses"


def test_a_curve_without_resistance_is_named():
    assert law((100, 0.2), (400, "")).error.key == "overburden_curve_lacks"


def test_warnings():
    assert warnings(linked(0.1)) == set()
    assert warnings(linked(0.1, "triaxial")) == {"overburden_mixed_modes"}
    assert warnings(law((100, 0.2), (400, 0.25))) == {"overburden_resistance_rises"}
    assert warnings(law((100, 0.2), (400, 0.09))) == {"overburden_exponent_low"}
