"""The weighings are synthetic, except where a test names its source."""

import csv
import random

import pytest

from soilbook.methods.water import water_density
from tests.support import analyse, analyse_files, analyse_paths, example, public_data, warnings

HEAD = "method,specific-gravity\n"
WEIGHED = HEAD + "temperature,dry mass,pycnometer and water mass,pycnometer water and soil mass,excluded\n"


def test_known_grains_come_back_by_every_route():
    chance = random.Random(854)
    for _ in range(10):
        density, dry, volume = chance.uniform(2100, 4400), chance.uniform(10, 80), chance.uniform(100, 500)
        at, other, moisture = chance.uniform(15, 35), chance.uniform(15, 35), chance.uniform(0, 5)
        full = 90 + dry + (volume - 1000 * dry / density) * water_density(at) / 1000
        soils = (
            f"dry mass,{dry}",
            f"tare mass,90\ntare and dry mass,{90 + dry}",
            f"wet mass,{dry * (1 + moisture / 100)}\nhygroscopic water content,{moisture}",
            f"wet mass,{dry * 1.02}\nhygroscopic tare mass,1\nhygroscopic tare and wet mass,11.2\n"
            "hygroscopic tare and dry mass,11",
        )
        flasks = (
            f"pycnometer and water mass,{90 + volume * water_density(at) / 1000}",
            f"pycnometer mass,90\npycnometer volume,{volume}",
            f"pycnometer mass,90\ncalibration temperature,{other}\n"
            f"pycnometer and water mass,{90 + volume * water_density(other) / 1000}",
        )
        for soil, flask in ((soil, flask) for soil in soils for flask in flasks):
            result = analyse(f"{HEAD}temperature,{at}\npycnometer water and soil mass,{full}\n{soil}\n{flask}")
            assert result.get("particle_density") == pytest.approx(density)
            assert result.get("specific_gravity") == pytest.approx(density / 998.205)
            assert warnings(result) == {"single_specific_gravity"}


def test_a_filling_at_another_temperature_is_never_used_as_it_stands():
    sheet = WEIGHED.replace("excluded", "calibration temperature") + "25,50,350,381,"
    assert analyse(sheet + "20").error.key == "filling_not_adjusted"
    assert not analyse(sheet + "25").error


@pytest.mark.parametrize(
    ("row", "error"),
    [
        ("20,50,350,400", "no_water_displaced"),
        ("20,50,381,350", "grains_would_float"),
        (",50,350,381", "row_incomplete"),
    ],
)
def test_impossible_weighings_are_refused(row, error):
    assert analyse(WEIGHED + row).error.key == error


def test_warnings():
    assert warnings(analyse(WEIGHED + "20,50,350,381\n20,50,350,381.1")) == set()
    assert warnings(analyse(WEIGHED + "20,50,350,381\n20,50,350,382")) == {"scattered_specific_gravities"}
    assert warnings(analyse(WEIGHED + "20,50,350,370\n20,50,350,370")) == {"unusual_specific_gravity"}
    assert warnings(analyse(WEIGHED + "12,50,350,381\n20,50,350,381")) == {"water_temperature_range"}


def test_an_excluded_determination_stays_out_of_the_mean():
    result = analyse(WEIGHED + "20,50,350,380\n20,50,350,400,spilt")
    assert result.get("specific_gravity") == pytest.approx(2.5)


def test_either_result_may_be_entered_alone():
    assert analyse(HEAD + "particle density (Mg/m3),2.65").get("specific_gravity") == pytest.approx(2650 / 998.205)
    result = analyse(HEAD + "specific gravity,2.65")
    assert result.get("particle_density") == pytest.approx(2.65 * 998.205)
    assert (result.origin("specific_gravity"), warnings(result)) == ("entered", set())


def test_the_mean_of_other_tests_leaves_out_an_excluded_one():
    others = {
        name: f"{HEAD}specific gravity,{value}" for name, value in (("A", 2.6), ("B", 2.7), ("C", "3\nexcluded,x"))
    }
    result = analyse(HEAD + "source test\nA\nB\nC", **others)
    assert result.get("specific_gravity") == pytest.approx(2.65)
    assert "scattered_specific_gravities" in warnings(result)
    assert analyse(WEIGHED + "20,50,350,381\nsource test\nA", **others).error.key == "determinations_and_sources"


def test_a_source_with_no_specific_gravity_is_refused():
    assert analyse(HEAD + "source test\nW", W="method,water-content\nwater content,20").error.key == "row_lacks"


def test_the_adopted_value_of_the_tailings_is_a_pick():
    result = example("malartic-2016")["GS-MEAN"]
    assert result.origin("specific_gravity") == "picked"
    assert result.computed("specific_gravity") == pytest.approx(2.711, abs=0.0005)


# E. C. Mascitti publishes the weighings but no answer. These come from a separate script, with the water density
# of ASTM D854; another formula for water can move the fourth decimal.
FLASKS = {
    "boyd-20-80": [2.61752, 2.57033, 2.60032, 2.62200],
    "no-6-tile": [2.54107, 2.56248, 2.54258, 2.58901],
    "duraedge-fs-90": [2.72994, 2.75712, 2.72116, 2.78200],
}


def test_the_public_sheet_finds_its_flasks():
    result = analyse_paths(public_data("sheets", "flask-no-6-tile.csv"))["NO-6-TILE"]
    assert result.table("determinations")["specific_gravity"] == pytest.approx(FLASKS["no-6-tile"], abs=5e-6)


def public_rows(name):
    with public_data("index", "specific-gravity-flasks", name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_public_sample():
    tares = {row["tin_number"]: row["tin_tare"] for row in public_rows("2021-03-04_tin_tares.csv")}
    flasks = "method,pycnometer-calibration\ntest,pycnometer mass,temperature,pycnometer and water mass\n"
    for row in public_rows("volumetric-flasks-calibration-data_2020-07-12.csv"):
        flasks += "F{bottle_number},{bottle_empty_mass},{water_temp_c},{water_filled_mass}\n".format(**row)
    tests = (
        f"{HEAD}test,pycnometer mass,pycnometer volume,temperature,wet mass,pycnometer water and soil mass,"
        "hygroscopic tare and wet mass,hygroscopic tare and dry mass,hygroscopic tare mass\n"
    )
    for row in public_rows("Gs-data_2021-10-06.csv"):
        tests += (
            "{sample_name},F{bottle_number},F{bottle_number},{water_temp_c},{air_dry_specimen_mass},"
            "{filled_bottle_post_boil_mass},{tin_w_wet_sample},{tin_w_OD_sample},{tare}\n"
        ).format(**row, tare=tares[row["tin_number"]])
    results = analyse_files({"flasks.csv": flasks, "tests.csv": tests})
    for sample, expected in FLASKS.items():
        assert results[sample].table("determinations")["specific_gravity"] == pytest.approx(expected, abs=5e-6)
