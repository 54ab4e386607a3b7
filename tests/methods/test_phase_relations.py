"""The soils are synthetic."""

import random
from itertools import combinations

import numpy as np
import pytest

from tests.support import analyse, analyse_files, example, warnings

ENTRIES = (
    "specific_gravity",
    "water_content",
    "bulk_density",
    "bulk_unit_weight",
    "dry_density",
    "dry_unit_weight",
    "void_ratio",
    "porosity",
    "saturated_density",
    "saturated_unit_weight",
    "degree_of_saturation",
)


def textbook(gravity, voids, saturation):
    """The usual formulas, for a unit volume of grains."""
    dry, bulk, saturated = ((gravity + share * voids) / (1 + voids) for share in (0, saturation, 1))
    return {
        "specific_gravity": gravity,
        "water_content": 100 * saturation * voids / gravity,
        "bulk_density": 1000 * bulk,
        "bulk_unit_weight": 9.81 * bulk,
        "dry_density": 1000 * dry,
        "dry_unit_weight": 9.81 * dry,
        "void_ratio": voids,
        "porosity": 100 * voids / (1 + voids),
        "saturated_density": 1000 * saturated,
        "saturated_unit_weight": 9.81 * saturated,
        "degree_of_saturation": 100 * saturation,
        "submerged_unit_weight": 9.81 * (gravity - 1) / (1 + voids),
        "saturated_water_content": 100 * voids / gravity,
        "air_content": 100 * voids * (1 - saturation) / (1 + voids),
    }


def fixed_by(keys, soil):
    """The quantities whose gradient is a combination of those of `keys`, found without the method's equations."""
    steps = [textbook(*(np.array(soil) + 1e-20j * step)) for step in np.eye(3)]
    gradients = {key: np.array([step[key].imag * 1e20 for step in steps]) for key in steps[0]}

    def rank(chosen):
        return np.linalg.matrix_rank([gradients[key] / np.linalg.norm(gradients[key]) for key in chosen], tol=1e-9)

    return {key for key in gradients if rank([*keys, key]) == rank(keys)}


def sheet(**values):
    return "method,phase-relations\n" + "\n".join(f"{key.replace('_', ' ')},{value}" for key, value in values.items())


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_any_consistent_quantities_give_back_all_that_they_fix_and_nothing_else(count):
    chance = random.Random(count)
    cases = {
        f"T{number}": (keys, (chance.uniform(2.1, 4.4), chance.uniform(0.15, 4), chance.uniform(0.02, 0.98)))
        for number, keys in enumerate(combinations(ENTRIES, count))
    }
    files = {
        f"{test}.csv": sheet(**{key: textbook(*soil)[key] for key in keys}) for test, (keys, soil) in cases.items()
    }
    results = analyse_files(files)
    for test, (keys, soil) in cases.items():
        truth, fixed, result = textbook(*soil), fixed_by(keys, soil), results[test]
        found = {key: result.get(key) for key in truth if result.get(key) is not None}
        assert found == pytest.approx({key: truth[key] for key in fixed}), keys
        assert bool(warnings(result) - {"unusually_small"}) == (len(fixed) < len(truth)), keys
        assert ("unusually_small" in warnings(result)) == ("water_content" in keys and truth["water_content"] < 1)
        assert {result.origin(key) for key in keys} == {"entered"}


@pytest.mark.parametrize("saturation", [0, 1])
def test_a_dry_or_saturated_soil_never_gives_a_wrong_value(saturation):
    truth = textbook(2.5, 1.0, saturation)
    files = {f"{'-'.join(keys)}.csv": sheet(**{key: truth[key] for key in keys}) for keys in combinations(ENTRIES, 3)}
    for test, result in analyse_files(files).items():
        assert warnings(result) <= {"phase_needs_one", "phase_needs_more"}, test
        found = {key: result.get(key) for key in truth if result.get(key) is not None}
        assert found == pytest.approx({key: truth[key] for key in found}, abs=1e-6), test
        assert len(found) == len(truth) or warnings(result), test


def test_a_cylinder_and_its_masses():
    result = analyse(sheet(specimen_diameter=50, specimen_height=100, wet_mass=360, dry_mass=300, specific_gravity=2.7))
    assert result.get("void_ratio") == pytest.approx(2.7 * np.pi * 62.5 / 300 - 1)


def test_a_failed_check_names_both_values():
    (warning,) = example("worked-examples")["PH-INCONSISTENT"].warnings
    assert "90" in warning.text()
    assert "67.5" in warning.text()


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"degree_of_saturation": 69}, set()),
        ({"degree_of_saturation": 70}, {"phase_check_fails"}),
        ({"dry_density": 1514}, set()),
        ({"dry_density": 1516}, {"phase_check_fails"}),
    ],
)
def test_a_check_changes_nothing(more, expected):
    result = analyse(sheet(specific_gravity=2.7, water_content=20, bulk_density=1800, **more))
    assert result.get("void_ratio") == pytest.approx(0.8)
    assert warnings(result) == expected


def test_an_incomplete_state_says_what_would_complete_it():
    result = example("worked-examples")["PH-INCOMPLETE"]
    assert result.warnings[0].values["keys"] == ["water_content", "bulk_density", "degree_of_saturation"]
    assert result.reason("water_content").key == "phase_left_open"


def test_other_warnings():
    assert warnings(example("worked-examples")["PH-OVERSATURATED"]) == {"phase_oversaturated"}
    assert warnings(analyse(sheet(water_content=20, dry_density=900, void_ratio=0.5))) == {"unusual_specific_gravity"}
    assert "phase_negative_air" in warnings(analyse(sheet(bulk_density=2000, saturated_density=1900)))
    assert "phase_contradiction" in warnings(
        analyse(sheet(bulk_density=1800, saturated_density=1950, degree_of_saturation=100))
    )


@pytest.mark.parametrize(
    ("values", "error"),
    [
        ({"specific_gravity": 2.7, "porosity": 100}, "impossible_value"),
        ({"specific_gravity": 2.7, "dry_density": 2700}, "impossible_phase_state"),
        ({"dry_density": 1000, "saturated_density": 2000}, "impossible_phase_state"),
        ({"bulk_density": 1500, "dry_density": 1800}, "impossible_phase_state"),
        ({"porosity": 40, "water_content": 20, "degree_of_saturation": 0}, "impossible_phase_state"),
        ({"wet_mass": 300, "dry_mass": 360}, "dry_above_wet"),
    ],
)
def test_impossible_soils_are_refused(values, error):
    assert analyse(sheet(**values)).error.key == error
