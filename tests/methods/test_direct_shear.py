"""All sheets here are synthetic, apart from the theses' examples and the public files."""

import math
import random

import pytest

from tests.support import analyse, analyse_files, analyse_paths, example, public_data, warnings

BOX = "box length (mm),60\nbox width (mm),60\n"
FORCES = "horizontal displacement (mm),shear force (N)\n0,0\n1,180\n3,360\n6,351\n9,288\n"


def shear(fields=BOX, readings=FORCES, stress="normal stress (kPa),100\n"):
    return analyse(f"method,direct-shear\n{stress}{fields}\n{readings}")


def test_peak_on_the_initial_area():
    result = shear()
    assert result.get("peak_shear_stress") == pytest.approx(100)  # 360 N on 36 cm2
    assert result.get("displacement_at_peak") == 3
    assert result.get("secant_friction_angle") == pytest.approx(45)
    assert result.get("final_shear_stress") == pytest.approx(80)
    assert warnings(result) == set()


def test_a_round_box_loses_a_lens_of_area():
    result = shear("box diameter (mm),63.5\n", "horizontal displacement (mm),shear force (N)\n5,100\n")
    # Two circular segments of height (63.5 - 5) / 2.
    angle = 2 * math.acos(5 / 63.5)
    assert result.get("corrected_area", "readings") == pytest.approx(31.75**2 * (angle - math.sin(angle)) / 100)


def test_the_area_correction_moves_the_peak_but_not_the_ratio():
    corrected = shear(BOX + "area correction,both\n")
    assert corrected.get("peak_shear_stress") == pytest.approx(351 / 3.24)
    assert corrected.get("normal_stress_at_peak") == pytest.approx(100 * 60 / 54)
    by_ratio = shear(BOX + "area correction,both\nfailure,stress ratio\n")
    assert by_ratio.get("displacement_at_peak") == 3
    assert by_ratio.get("secant_friction_angle") == pytest.approx(45)


def test_failure_at_a_displacement_is_interpolated():
    assert shear(BOX + "failure,displacement\n").get("peak_shear_stress") == pytest.approx(351 / 3.6)
    assert shear(BOX + "failure,displacement\nfailure displacement,2\n").get("peak_shear_stress") == pytest.approx(75)


def test_ring_force_and_stress_are_three_ways_to_one_result():
    chance = random.Random(3080)
    for _ in range(15):
        forces = [chance.uniform(20, 500) for _ in range(6)]
        fields = BOX + f"area correction,{chance.choice(['none', 'shear', 'both'])}\n"
        sheets = {
            "shear force": ("friction force,7\n", [force + 7 for force in forces]),
            "ring reading": ("ring factor,2.5\nring zero,4\nfriction force,5\n", [force / 2.5 + 6 for force in forces]),
            "shear stress": ("", [force / 3.6 for force in forces]),
        }
        lengths = [60 if "none" in fields else 60 - moved for moved in range(6)]
        expected = max(1000 * force / 60 / length for force, length in zip(forces, lengths, strict=True))
        for label, (more, values) in sheets.items():
            rows = "".join(f"{moved},{value!r}\n" for moved, value in enumerate(values))
            result = shear(fields + more, f"horizontal displacement,{label}\n{rows}")
            assert result.get("peak_shear_stress") == pytest.approx(expected)


def test_an_excluded_reading_is_not_the_peak():
    readings = "horizontal displacement,shear force,excluded\n0,0\n1,900,jammed\n2,360\n7,300\n"
    assert shear(readings=readings).get("peak_shear_stress") == pytest.approx(100)


def test_heights_follow_the_settlements():
    fields = BOX + "specimen height,20\nconsolidation settlement,1\ndry mass,108\nparticle density (Mg/m3),2.5\n"
    result = shear(fields, "horizontal displacement,shear force,vertical displacement\n0,0,0\n3,300,0.2\n6,200,-0.2\n")
    ratios = [result.get(f"{state}_void_ratio") for state in ("initial", "consolidated", "final")]
    assert ratios == pytest.approx([20 / 12 - 1, 19 / 12 - 1, 19.2 / 12 - 1])


def test_entered_results_need_no_box():
    result = shear("peak shear stress,60\nfinal shear stress,50\n", "")
    assert result.get("normal_stress_at_peak") == result.get("final_normal_stress") == 100
    assert result.get("secant_friction_angle") == pytest.approx(math.degrees(math.atan(0.6)))
    assert warnings(result) == set()


def test_a_record_counts_displacement_from_its_stage_but_not_force():
    record = "stage,Horizontal displacement (mm),Shear load (kN)\n1,4,0\n1,4,0\n2,5,0.036\n2,7,0.36\n2,12,0.3\n"
    sheet = f"method,direct-shear\n{BOX}normal stress,100\nrecord,log.txt\nstage,2\n"
    result = analyse_files({"A.csv": sheet, "log.txt": record})["A"]
    assert (result.get("displacement_at_peak"), result.get("peak_shear_stress")) == pytest.approx((2, 100))


@pytest.mark.parametrize(
    ("sheet", "error"),
    [
        ({"stress": "normal stress,0\n"}, "normal_stress_not_positive"),
        ({"stress": ""}, "no_normal_load"),
        ({"readings": ""}, "box_without_peak"),
        ({"readings": FORCES + "60,10\n"}, "displacement_beyond_box"),
        ({"readings": "horizontal displacement,ring reading\n0,0\n1,20\n"}, "ring_without_factor"),
        ({"readings": "horizontal displacement,shear force\n0,0\n1,-20\n"}, "peak_not_positive"),
        ({"fields": ""}, "forces_need_box"),
        ({"fields": "specimen area,36\narea correction,shear\n"}, "area_correction_needs_box"),
        ({"fields": BOX + "box diameter,60\n"}, "round_and_square_box"),
        ({"fields": BOX + "specimen height,20\ndry mass,200\nspecific gravity,2.7\n"}, "shear_specimen_without_voids"),
        ({"fields": BOX + "failure,displacement\nfailure displacement,12\n"}, "stops_before_failure_displacement"),
        ({"fields": BOX + "washings tare and dry mass,57\n"}, "sheet_lacks"),
    ],
)
def test_errors(sheet, error):
    assert shear(**sheet).error.key == error


@pytest.mark.parametrize(
    ("sheet", "warning"),
    [
        ({"readings": FORCES + "10,400\n"}, "no_shear_peak"),
        ({"readings": FORCES + "8,200\n"}, "displacement_backwards"),
        ({"fields": "box length,100\nbox width,100\n"}, "shear_stopped_early"),
        ({"fields": "box diameter,45\n"}, "shear_box_narrow"),
        ({"fields": BOX + "specimen height,12\n"}, "shear_specimen_thin"),
        ({"fields": BOX + "specimen height,31\n"}, "shear_specimen_tall"),
        ({"fields": BOX + "displacement rate,1\ntime to 50 percent,0.1\n"}, "sheared_too_fast"),
    ],
)
def test_warnings(sheet, warning):
    assert warnings(shear(**sheet)) == {warning}


def test_astm_size_limits_are_not_held_against_a_british_test():
    assert warnings(shear("box length,100\nbox width,100\nspecimen height,12\nstandard,BS 1377-7\n")) == set()


def test_slips_of_the_malartic_sheets_are_warned_of():
    tests = example("malartic-2016")
    assert "normal_stress_unlike_load" in warnings(tests["DS-400"])
    assert tests["DS-400"].computed("normal_stress") == pytest.approx(402.4, abs=0.2)
    assert "shear_dry_masses_differ" in warnings(tests["DS-100"])  # 197.35 and 193.37 g


# The peaks of the records' own force channel on 36 cm2, as the files' index lists them.
ENSCHEDE = {
    "1_180N": 50.9,
    "2_450N": 98.7,
    "4_990N": 218.6,
    "5_1260N": 267.0,
    "6_720N": 162.7,
    "7_630N": 200.0,
    "8_810N": 176.3,
}


def test_enschede_shear_box_records():
    tests = analyse_paths(public_data("sheets", "enschede.csv"), public_data("sheets", "enschede-envelope.csv"))
    assert {name: tests[name].get("peak_shear_stress") for name in ENSCHEDE} == pytest.approx(ENSCHEDE, abs=0.05)
    envelope = tests["ENSCHEDE-ENVELOPE"]
    assert (envelope.get("friction_angle"), envelope.get("cohesion")) == pytest.approx((35.9, 25.8), abs=0.05)
    assert envelope.get("friction_angle", "fits", 0) == pytest.approx(39.8, abs=0.05)


def test_the_machine_setting_times_the_failure_of_untimed_readings():
    result = analyse(
        "method,direct-shear\nnormal stress,100\nmachine rate,0.5\ntime to 50 percent,1\n"
        "horizontal displacement,shear stress\n1,40\n2,60\n3,55\n"
    )
    assert result.get("time_to_failure") == pytest.approx(2 / 0.5)
    assert "sheared_too_fast" in warnings(result)
