"""The trials are synthetic."""

import math
import random

import pytest

from tests.support import analyse, example, warnings

HEAD = "method,permeability\nspecimen area,50\nspecimen height,100\n"
CONSTANT = "head loss,water volume,time (s),temperature\n"
FALLING = "start head,end head,time (s),temperature\n"
STEADY = "100,50,100,20\n200,100,100,20\n"


def test_darcys_law_gives_back_its_conductivity_under_either_head():
    chance = random.Random(2434)
    for _ in range(15):
        k, inlet, outlet = 10 ** chance.uniform(-10, -3), chance.uniform(0.1, 5), chance.uniform(0.1, 5)
        seconds = chance.uniform(0.1, 1) * 1e-4 / k
        flow = k * 50e-4 / 0.1  # m3/s for each metre of head
        fall = flow * seconds / 1e-4
        sheets = (
            f"{CONSTANT}500,{flow * 0.5 * seconds * 1e6},{seconds},20",
            f"standpipe area,{inlet}\n{FALLING}900,{900 * math.exp(-fall / inlet)},{seconds},20",
            f"standpipe area,{inlet}\noutflow standpipe area,{outlet}\n"
            f"{FALLING}900,{900 * math.exp(-fall / inlet - fall / outlet)},{seconds},20",
        )
        for sheet in sheets:
            assert analyse(HEAD + sheet).get("hydraulic_conductivity") == pytest.approx(k, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("sheet", "error"),
    [
        (CONSTANT + "100,50,0,20", "trial_without_duration"),
        (CONSTANT + "0,50,100,20", "impossible_value"),
        (CONSTANT + "100,0,100,20", "impossible_value"),
        (CONSTANT + "100,,100,20", "row_incomplete"),
        (FALLING + "900,800,100,20", "no_standpipe"),
        ("standpipe area,1\n" + FALLING + "800,800,100,20", "head_does_not_fall"),
        ("start head,900\n" + CONSTANT + STEADY, "constant_and_falling_head"),
        ("dry mass,1400\nspecific gravity,2.65", "denser_than_grains"),
    ],
)
def test_errors(sheet, error):
    assert analyse(HEAD + sheet).error.key == error


@pytest.mark.parametrize(
    ("fields", "last", "expected"),
    [
        ("", "300,150,100,20", set()),
        ("", "", {"few_permeability_trials"}),
        ("", "300,240,100,20", {"stray_permeability_trial"}),
        ("", "300,150,100", {"permeant_temperature_assumed"}),
        ("", "300,120,100,10", {"water_temperature_range"}),
        ("d10,0.05\n", "300,150,100,20", {"conductivity_estimate_range"}),
        ("gauge length,120\n", "300,150,100,20", {"gauge_longer_than_specimen"}),
    ],
)
def test_warnings(fields, last, expected):
    assert warnings(analyse(HEAD + fields + CONSTANT + STEADY + last)) == expected


def test_an_estimate_never_stands_in_for_a_measurement():
    result = example("worked-examples")["K-ESTIMATE"]
    assert result.get("hydraulic_conductivity") is None
    assert result.reason("hydraulic_conductivity").key == "no_permeability_trial"
    assert [note.key for note in result.notes] == ["conductivity_estimates"]


def test_an_entered_result_is_enough():
    result = analyse("method,permeability\nhydraulic conductivity (cm/s),2e-6")
    assert (result.get("hydraulic_conductivity"), warnings(result)) == (2e-8, set())
