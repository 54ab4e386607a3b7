"""The trials are synthetic."""

import random

import numpy as np
import pytest

from tests.support import analyse, example, warnings

HEAD = "method,relative-density\n"
TRIALS = "state,dry mass,depth below rim,excluded\n"
MOULD = HEAD + "mould volume,1000\nmould height,100\n" + TRIALS


def test_an_index_from_void_ratios():
    result = analyse(HEAD + "min void ratio,0.45\nmax void ratio,1.49\nvoid ratio,0.56")
    assert result.get("density_index") == pytest.approx(89.4, abs=0.05)


def test_densities_give_the_index_of_their_void_ratios():
    chance = random.Random(4254)
    for _ in range(20):
        gravity, share = chance.uniform(2.5, 3), chance.random()
        densest, loosest = chance.uniform(0.3, 0.6), chance.uniform(0.7, 1.5)
        low, high, state = (1000 * gravity / (1 + e) for e in (loosest, densest, loosest - share * (loosest - densest)))
        sheet = f"{HEAD}min dry density,{low}\nmax dry density,{high}\ndry density,{state}"
        for more in ("", f"\nspecific gravity,{gravity}"):
            result = analyse(sheet + more)
            assert (result.get("density_index"), warnings(result)) == (pytest.approx(100 * share), set())


def test_each_limit_is_the_mean_of_its_trials():
    result = analyse(MOULD + "loose,1000,,spilt\nloose,1400\ndense,1400,20\nloose,1410\ndense,1408,20")
    assert (result.get("min_dry_density"), result.get("max_dry_density")) == pytest.approx((1405, 1755))
    assert warnings(result) == set()


def test_a_weighed_mould_of_known_size():
    sheet = "mould diameter,100\nmould height,120\nmould mass,3000\nstate,mould and soil mass,depth below rim\n"
    result = analyse(HEAD + sheet + "dense,4400,20")
    assert result.get("max_dry_density") == pytest.approx(1400e3 / (np.pi * 250))
    assert result.reason("min_dry_density").key == "no_packing_trial"


@pytest.mark.parametrize(
    ("sheet", "error"),
    [
        (HEAD + "min void ratio,0.9\nmax void ratio,0.9", "packing_limits_crossed"),
        (MOULD + "dense,1400\nloose,1700", "packing_limits_crossed"),
        (MOULD + "dense,1400,100", "depth_below_mould"),
        (HEAD + "mould volume,1000\n" + TRIALS + "dense,1400,20", "depth_needs_mould_size"),
        (HEAD + "specific gravity,2.65\nmax dry density,2700", "denser_than_grains"),
        (MOULD + ",1400", "row_lacks"),
    ],
)
def test_errors(sheet, error):
    assert analyse(sheet).error.key == error


def test_an_index_beyond_the_limits_is_not_clipped():
    result = analyse(HEAD + "min void ratio,0.5\nmax void ratio,1\nvoid ratio,0.4")
    assert (result.get("density_index"), warnings(result)) == (pytest.approx(120), {"density_index_beyond_limits"})


def test_scattered_trials_and_trials_that_a_link_overrides_are_warned_about():
    assert warnings(analyse(MOULD + "loose,1400\nloose,1440")) == {"scattered_packing_trials"}
    sheet = HEAD + "max dry density,P\nmould volume,1000\n" + TRIALS + "dense,1700"
    assert warnings(analyse(sheet, P="method,compaction\nmax dry density,1800")) == {"link_over_packing_trials"}


def test_the_least_void_ratio_of_the_tailings_does_not_follow_from_their_proctor_test():
    result = example("malartic-2016")["RD-TAILINGS"]
    assert result.computed("min_void_ratio") == pytest.approx(2710 / 1855 - 1, abs=0.0005)
    assert (result.origin("min_void_ratio"), result.origin("max_void_ratio")) == ("picked", "entered")
    assert warnings(result) == {"void_ratio_disagrees"}
