"""Each law must come back from synthetic records that follow it."""

import numpy as np
import pytest

from tests.methods.cyclic_records import files, phase, simple_shear, wave
from tests.support import analyse, analyse_files, warnings

HEAD = "method,pore-pressure-model\ntest,M\n\n"
N = phase(12, 200)


def energy(strain):
    """Ws of `simple_shear`'s ellipses at the end of each cycle, where the points are taken."""
    return N * np.pi * strain * 0.2 * np.sin(0.3)


def model(*records, **fields):
    job = {"model.csv": HEAD + "source test\n" + "".join(f"T{row}\n" for row in range(len(records)))}
    for row, channels in enumerate(records):
        job |= files(channels, f"T{row}", **fields)
    return analyse_files(job)["M"]


@pytest.mark.parametrize("seed", range(4))
def test_seed_and_booker(seed):
    exponent = np.random.default_rng(seed).uniform(0.5, 2)
    result = model(simple_shear(N, ru=2 / np.pi * np.arcsin(np.minimum(N / 11.5, 1) ** (1 / (2 * exponent)))))
    assert result.get("seed_booker_exponent", "tests") == pytest.approx(exponent, rel=1e-3)
    assert result.get("seed_booker_error", "tests") < 1e-3


def test_a_square_root_law_is_that_of_all_three_energy_models():
    result = model(simple_shear(N, ru=np.sqrt(energy(0.2) / (energy(0.2)[2000] / 0.81))))
    capacity = energy(0.2)[2000] / 0.81
    assert result.get("pseudo_energy_capacity", "tests") == pytest.approx(capacity, rel=1e-3)
    assert result.get("berrill_davis_coefficient", "tests") == pytest.approx(capacity**-0.5, rel=1e-3)
    assert result.get("berrill_davis_exponent", "tests") == pytest.approx(0.5, rel=1e-3)
    assert result.get("pore_pressure_power_coefficient") == pytest.approx(0.9, rel=1e-3)
    assert result.get("pore_pressure_power_exponent") == pytest.approx(1, rel=1e-3)
    assert result.get("pore_pressure_linear_term") == pytest.approx(0.9, rel=1e-3)
    assert result.get("pore_pressure_cubic_error") < 1e-3


def test_the_error_is_the_root_mean_square_in_ru():
    # ru = N / 10 at N = 1 to 9, against the square-root law through ru = 0.65, between √6 and √7.
    fitted = 0.65 * np.sqrt(np.arange(1, 10)) / ((6**0.5 + 7**0.5) / 2)
    error = np.sqrt(np.mean((fitted - np.arange(1, 10) / 10) ** 2))
    result = model(simple_shear(phase(10), ru=phase(10) / 10 + 1e-7))
    assert result.get("pseudo_energy_error", "tests") == pytest.approx(error, rel=1e-3)


def test_a_run_out_stays_out_of_the_pooled_laws():
    alone = model(simple_shear(N, ru=N / 12))
    both = model(simple_shear(N, ru=N / 12), simple_shear(N, ru=N / 40))
    assert "pressure_law_run_out" in warnings(both)
    assert both.get("pore_pressure_cube_term") == alone.get("pore_pressure_cube_term")
    assert both.reason("seed_booker_exponent", "tests", 1).key == "pressure_law_needs_limit"
    assert both.reason("pseudo_energy_capacity", "tests", 1).key == "pressure_law_no_capacity"
    assert both.get("berrill_davis_exponent", "tests", 1) == pytest.approx(1, rel=1e-3)


def test_laws_with_too_few_points_are_left_out():
    result = model(simple_shear(N, ru=np.minimum(N / 2, 1)))
    assert warnings(result) >= {"pressure_law_short_test", "pressure_law_few_pooled", "pressure_law_few_amplitudes"}
    assert (result.get("seed_booker_exponent", "tests"), result.get("pore_pressure_cube_term")) == (None, None)


def test_the_energy_law_takes_strain_controlled_tests_only():
    result = analyse(
        HEAD + "source test,shear strain amplitude (%),energy parameter\n,0.25,2\n,1,1\nS,,\n",
        S="method,cyclic-shear\ntest,S\ncontrol,stress\nshear strain amplitude (%),3\nenergy parameter,9\n",
    )
    assert (result.get("energy_law_coefficient"), result.get("energy_law_exponent")) == pytest.approx((1, -0.5))
    assert warnings(result) == {"pressure_law_idle_row"}


def test_different_limits_are_pointed_out():
    job = files(simple_shear(N, ru=N / 12), "A") | files(
        simple_shear(N, strain=0.4 * wave(N, 0.3), ru=N / 12), "B", pore_pressure_ratio_limit=0.95
    )
    result = analyse_files(job | {"model.csv": HEAD + "source test\nA\nB\n"})["M"]
    assert "pressure_law_mixed_limits" in warnings(result)


def test_a_source_of_another_method_is_refused():
    result = analyse(HEAD + "source test\nW\n", W="method,water-content\ntest,W\nwater content (%),20\n")
    assert result.error.key == "pressure_law_other_method"
