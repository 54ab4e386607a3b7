"""Sheets here are synthetic."""

from math import log

import pytest

from tests.support import analyse, warnings

BAND = "method,grading-band\n"
BOTH = "source test\nA\nB\n"
SIEVED = "method,particle-size\nsieve size (mm),percent passing (%)\n"
SETTLED = "method,particle-size\ntime (min),grain size (mm),percent passing (%),hydrometer reading\n"
A, B = SIEVED + "10,100\n1,60\n0.1,20\n", SIEVED + "1,80\n0.01,10\n"


def columns(result, *keys):
    assert not result.error, str(result.error)
    return [pytest.approx(list(result.table("curve")[key])) for key in keys]


def test_by_size_a_curve_counts_only_where_it_reaches():
    result = analyse(BAND + BOTH, A=A, B=B)
    assert columns(result, "grain_size", "test_count") == [[10, 1, 0.1, 0.01], [1, 2, 2, 1]]
    assert columns(result, "min_percent_passing", "percent_passing", "max_percent_passing") == [
        [100, 60, 20, 10],
        [100, 70, 32.5, 10],
        [100, 80, 45, 10],
    ]
    assert result.get("d50") == pytest.approx(0.1 * 10 ** (17.5 / 37.5))
    assert not warnings(result)


def test_chosen_sizes():
    result = analyse(BAND + BOTH + "grain size (mm)\n0.5\n", A=A, B=B)
    assert columns(result, "percent_passing") == [[70 - 37.5 * log(2, 10)]]


def test_by_reading_groups_near_times_and_drops_the_rest():
    first = SETTLED + "1,0.04,60,1\n10,0.012,40,1\n100,0.004,20,1\n"
    second = SETTLED + "1.4,0.03,50,1\n15,0.01,30,1\n"
    result = analyse(BAND + "averaging,by reading\n" + BOTH, A=first, B=second)
    assert columns(result, "grain_size", "percent_passing") == [[0.035, 0.012, 0.004], [55, 40, 20]]
    assert warnings(result) == {"reading_without_slot"}


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (A, {"twin_grading_sources"}),
        (B + "excluded,spilt\n", {"single_grading_source"}),
        ("method,particle-size\nfines content (%),40\n", {"single_grading_source", "source_has_no_curve"}),
    ],
)
def test_warnings(other, expected):
    assert warnings(analyse(BAND + BOTH, A=A, B=other)) == expected


@pytest.mark.parametrize(
    ("sheet", "key"),
    [
        (BAND, "no_curve_to_average"),
        (BAND + "source test,excluded\nA,spilt\n", "no_curve_to_average"),
        (BAND + "source test\nA\nW\n", "not_a_particle_size_test"),
        (BAND + BOTH + "grain size (mm)\n0.0001\n", "no_size_on_curves"),
    ],
)
def test_errors(sheet, key):
    assert analyse(sheet, A=A, B=B, W="method,water-content\nwater content (%),20\n").error.key == key
