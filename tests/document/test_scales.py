import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from soilbook.document import scales


@given(st.lists(st.floats(-1e6, 1e6).map(lambda number: round(number, 6)), min_size=1, max_size=8))
def test_an_axis_takes_in_every_value(values):
    low, high, ticks = scales.linear_scale(np.array(values), None, None)
    assert low <= min(values) <= max(values) <= high
    assert 2 <= len(ticks) <= 10


def test_a_limit_gives_way_to_a_value_beyond_it():
    assert scales.linear_scale(np.array([4.0, 100.0]), 0, 100)[:2] == (0, 100)
    assert scales.linear_scale(np.array([4.0, 112.0]), 0, 100)[1] >= 112


def test_thinning_keeps_every_peak_and_a_collapse_in_the_last_row():
    x = np.linspace(0, 1, 100_001)
    y = 0.5 + 0.2 * np.sin(2 * np.pi * 50 * x)
    y[-1] = 0
    kept = scales.thin(x, y)
    assert len(kept) < 2000
    assert kept[-1] == len(x) - 1
    assert all(y[kept][(x[kept] * 50).astype(int) == cycle].max() > 0.697 for cycle in range(50))
