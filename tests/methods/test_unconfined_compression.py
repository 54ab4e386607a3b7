"""All sheets here are synthetic."""

import math

import pytest

from tests.support import analyse, example, warnings

CYLINDER = "specimen diameter,50\nspecimen height,100\n"
FORCES = "time,axial displacement,axial force\n0,0,0\n1,1,100\n4,4,200\n6,6,180\n"
ENTERED = "method,unconfined-compression\nunconfined compressive strength,40\n"


def unconfined(fields=CYLINDER, readings=FORCES, **others):
    return analyse(f"method,unconfined-compression\n{fields}\n{readings}", **others)


def test_a_ring_gives_what_its_forces_give():
    expected = 200 * 0.96 / (math.pi * 25**2 / 1000)
    ring = unconfined(CYLINDER + "ring factor,2\nring zero,5\n", "axial displacement,ring reading\n4,105\n6,95\n")
    assert ring.get("unconfined_compressive_strength") == pytest.approx(expected)
    assert unconfined().get("unconfined_compressive_strength") == pytest.approx(expected)
    assert warnings(unconfined()) == set()


def test_entered_strengths_give_a_sensitivity():
    result = unconfined("unconfined compressive strength,120\n", "source test\nR\n", R=ENTERED)
    assert (result.get("undrained_shear_strength"), result.get("sensitivity")) == (60, 3)


def test_sensitivity_needs_one_unconfined_test():
    assert (
        unconfined(readings=FORCES + "source test\nA\nB\n", A=ENTERED, B=ENTERED).error.key == "several_remoulded_tests"
    )
    other = "method,water-content\nwater content,20\n"
    assert unconfined(readings=FORCES + "source test\nW\n", W=other).error.key == "linked_result_missing"


def test_a_sheet_with_no_strength_fails():
    assert unconfined(readings="").error.key == "sheet_incomplete"


def test_warnings():
    assert warnings(unconfined("specimen diameter,28\nspecimen height,60\n")) == {"slim_cylinder"}
    assert warnings(unconfined(readings=FORCES + "20,7,170\n")) == {"odd_strain_rate"}
    assert warnings(example("worked-examples")["UC-REMOULDED"]) == {"larger_beyond_strain_limit"}


def test_a_squat_specimen_is_allowed_outside_astm():
    squat = "specimen diameter,52\nspecimen height,100\n"
    assert warnings(unconfined(squat)) == {"odd_slenderness"}
    assert warnings(unconfined(squat + "standard,ISO 17892-7\n")) == set()


def test_friction_cannot_be_taken_off_a_stress():
    stresses = "axial strain,deviator stress\n1,50\n4,90\n6,80\n"
    assert warnings(unconfined(CYLINDER + "friction force,5\n", stresses)) == {"correction_not_applied"}
