"""The fillings are synthetic, except where a test names its source."""

import pytest

from soilbook.methods.water import water_density
from tests.support import analyse, analyse_paths, public_data, warnings

HEAD = "method,pycnometer-calibration\npycnometer mass,100\ntemperature,pycnometer and water mass\n"


def flask(volumes, temperatures=(18, 20, 22, 24, 26)):
    rows = zip(volumes, temperatures, strict=False)
    return analyse(HEAD + "\n".join(f"{at},{100 + volume * water_density(at) / 1000}" for volume, at in rows))


def test_water_has_its_tabulated_density():
    assert [water_density(at) for at in (15, 20, 30)] == pytest.approx([999.10, 998.21, 995.65], abs=0.015)


def test_a_known_volume_comes_back():
    result = flask([250] * 5)
    assert result.get("pycnometer_volume") == pytest.approx(250)
    assert result.get("pycnometer_volume_deviation") == pytest.approx(0, abs=1e-9)
    # Evenly spaced points give a parabola's slope at their middle.
    assert result.get("calibration_slope") == pytest.approx(-250 * (7.77e-6 + 2 * 4.95e-6 * 22))
    assert warnings(result) == set()


@pytest.mark.parametrize(("deviation", "expected"), [(0.054, set()), (0.056, {"scattered_fillings"})])
def test_the_deviation_is_judged_once_rounded(deviation, expected):
    assert warnings(flask([250 + step * deviation for step in (-1, -1, 0, 1, 1)])) == expected


def test_one_temperature_gives_a_volume_but_no_line():
    result = flask([250, 250], (20, 20))
    assert result.get("pycnometer_volume") == pytest.approx(250)
    assert result.reason("calibration_slope").key == "one_filling_temperature"
    assert warnings(result) == {"few_fillings"}


def test_one_cold_filling():
    result = flask([250], [10])
    assert result.reason("pycnometer_volume_deviation").key == "one_filling"
    assert warnings(result) == {"few_fillings", "water_temperature_range"}


def test_fillings_need_water_and_the_empty_mass():
    assert analyse(HEAD + "20,100").error.key == "pycnometer_holds_no_water"
    assert "pycnometer mass" in analyse(HEAD.replace("pycnometer mass,100\n", "") + "20,350").error.text()


def test_an_entered_volume_is_enough():
    result = analyse("method,pycnometer-calibration\npycnometer mass,100\npycnometer volume,249.6")
    assert (result.origin("pycnometer_volume"), warnings(result)) == ("entered", set())


def test_a_public_flask():
    """E. C. Mascitti's flask 5 holds 99.773 g of water on average, and water at 21.8 °C is 0.99782 g/cm3."""
    result = analyse_paths(public_data("sheets", "flask-5.csv"))["FLASK-5"]
    assert result.get("pycnometer_volume") == pytest.approx(99.773 / 0.99782, abs=0.001)
