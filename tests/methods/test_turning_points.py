"""The short cuts of cycle counting change nothing. The signals are synthetic."""

import numpy as np
import pytest

from soilbook.methods.cyclic.counting import running_median, turning_points


def turns_row_by_row(values, gate):
    turns, direction, extreme = [], 0, 0
    for row, value in enumerate(values):
        if (value - values[extreme]) * direction > 0:
            extreme = row
        elif abs(value - values[extreme]) > gate:
            turns += [extreme] if direction else []
            direction, extreme = np.sign(value - values[extreme]), row
    return turns


@pytest.mark.parametrize("seed", range(20))
def test_turning_points_are_those_of_the_definition(seed):
    random = np.random.default_rng(seed)
    values = np.sin(np.arange(3000) / random.uniform(20, 200)) + random.normal(0, random.uniform(0.01, 0.1), 3000)
    gate = random.uniform(0.1, 0.6)
    assert list(turning_points(values, gate)) == turns_row_by_row(values, gate) != []


def test_running_median():
    values = np.random.default_rng(0).normal(size=200)
    middles = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    assert list(running_median(values)) == [values[0], *middles, values[-1]]
