"""Slips of an ordinary laboratory that would otherwise give a plausible wrong number. All sheets are synthetic."""

import pytest

from tests.support import analyse, warnings

BOX = "method,direct-shear\nbox length,60\nbox width,60\nnormal stress,100\n"
BOX_READINGS = "horizontal displacement,shear force,vertical displacement\n"
CYLINDER = "specimen diameter,50\nspecimen height,100\n"
UU = f"method,triaxial\ntest type,UU\ncell pressure,100\n{CYLINDER}"
UNCONFINED = f"method,unconfined-compression\n{CYLINDER}"
CU, CD = (f"method,triaxial\ntest type,{it}\ncell pressure,400\nback pressure,300\n{CYLINDER}" for it in ("CU", "CD"))
STRESSES = "axial strain,deviator stress"
SIEVED = """method,particle-size
dry mass,2000
specific gravity,2.65
hydrometer,152H
{}
sieve size,retained mass
19,0
2,800
0.075,200
time,temperature,hydrometer reading,blank reading
2,20,30,5
"""


@pytest.mark.parametrize(
    "sheet",
    [
        f"{BOX}{BOX_READINGS}0,0.4,0\n2,-200,0\n7,-180,0\n",
        f"{UU}{STRESSES}\n0,0.3\n2,-100\n7,-90\n",
        f"{UNCONFINED}{STRESSES}\n0,0.3\n2,-100\n7,-90\n",
    ],
)
def test_the_noise_of_a_negative_load_is_not_a_peak(sheet):
    assert analyse(sheet).error.key == "load_reversed"


def test_a_reversal_may_pull_harder_than_it_pushed():
    result = analyse(f"{BOX}{BOX_READINGS}0,0,0\n7,180,0\n0,-200,0\n")
    assert result.get("peak_shear_stress") == pytest.approx(50)


@pytest.mark.parametrize(
    ("head", "slip", "sound", "warning"),
    [
        (BOX + BOX_READINGS, "10,0,0\n12,200,0\n17,180,0", "1,90,0\n2,200,0\n7,180,0", "gauge_not_zeroed"),
        (BOX + BOX_READINGS, "0,0,5\n2,200,5.1\n7,180,5.2", "0,0,0\n2,200,0.1\n7,180,0.2", "gauge_not_zeroed"),
        (f"{UU}axial displacement,axial force\n", "5,0\n7,200\n12,180", "0,0\n2,200\n7,180", "gauge_not_zeroed"),
        (
            f"{CD}{STRESSES},volume change\n",
            "0,0,50\n2,200,51\n7,180,52",
            "0,0,0\n2,200,1\n7,180,2",
            "gauge_not_zeroed",
        ),
        (
            f"{CD}{STRESSES},volumetric strain\n",
            "0,0,0\n0.5,80,-0.1\n3,200,0.5\n7,180,2",
            "0,0,0\n0.5,80,0.1\n3,200,-0.5\n7,180,-2",
            "volume_sign_reversed",
        ),
        (
            f"{CU}{STRESSES},pore pressure\n",
            "0,0,0\n2,100,45\n7,90,50",
            "0,0,302\n2,100,345\n7,90,350",
            "excess_before_shearing",
        ),
        (
            f"{CU}{STRESSES},excess pore pressure\n",
            "0,0,300\n2,100,345\n7,90,350",
            "0,0,0\n2,100,45\n7,90,50",
            "excess_before_shearing",
        ),
        (f"{UU}{STRESSES}\n", "0,0\n0.05,100\n0.2,90", "0,0\n5,100\n20,90", "strain_like_a_fraction"),
        (f"{UNCONFINED}{STRESSES}\n", "0,0\n20,70\n5,100\n10,90", "0,0\n5,100\n10,90\n9.5,0", "strain_backwards"),
    ],
)
def test_doubtful_readings_warn_and_sound_ones_do_not(head, slip, sound, warning):
    assert warnings(analyse(f"{head}{slip}\n")) >= {warning}
    assert not warnings(analyse(f"{head}{sound}\n"))


@pytest.mark.parametrize(
    ("head", "warning"),
    [
        (f"{UU}{STRESSES}", "no_compression_peak"),
        (f"{BOX}horizontal displacement,shear stress", "no_shear_peak"),
    ],
)
def test_noise_at_the_end_of_a_rising_curve_is_no_peak_but_a_brittle_failure_is(head, warning):
    rising = f"{head}\n0,0\n5,80\n9.9,100.1\n"
    assert warnings(analyse(rising + "10,100\n")) == {warning}
    assert not warnings(analyse(rising + "10,60\n"))


def test_the_lighter_cone_read_at_20_mm_says_what_to_enter():
    trials = "method,atterberg-limits\n{}penetration,water content\n7.5,38\n9,40\n11,43\n13,46\n"
    assert warnings(analyse(trials.format(""))) == {"penetrations_of_lighter_cone"}
    assert not warnings(analyse(trials.format("reference penetration,10\n")))


def test_a_repeated_point_that_throws_the_parabola_warns():
    points = "method,compaction\nwater content,dry density\n8,1700\n10,1780\n12,1800\n{}15,1790\n17,1720\n"
    assert warnings(analyse(points.format("12.1,1830\n"))) == {"peak_above_points"}
    assert not warnings(analyse(points.format("")))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("", {"thick_suspension"}),
        ("hydrometer dry mass,50", {"no_top_size"}),
        ("hydrometer dry mass,50\nhydrometer top size,2", set()),
    ],
)
def test_a_sedimentation_specimen_that_is_half_described_warns(fields, expected):
    assert warnings(analyse(SIEVED.format(fields))) == expected


@pytest.mark.parametrize(
    ("sheet", "key", "expected"),
    [
        ("method,compaction\nmax dry density,1800\noptimum water content,12\n", "void_ratio_at_optimum", 0.5),
        ("method,relative-density\nmin dry density,1350\n", "max_void_ratio", 1),
        ("method,particle-size\nhydrometer,151H\n", "specific_gravity_factor", 2.7 / 1.7),
        ("method,sand-cone\ndry density,1800\n", "specific_gravity", 2.7),
        ("method,phase-relations\ndry density,1800\nwater content,10\n", "degree_of_saturation", 54),
        ("method,oedometer\ninitial dry density,1800\n", "initial_void_ratio", 0.5),
        ("method,permeability\nhydraulic conductivity,1e-5\ndry density,1800\n", "void_ratio", 0.5),
    ],
)
def test_a_particle_density_stands_for_the_specific_gravity(sheet, key, expected):
    assert analyse(f"{sheet}particle density (Mg/m3),2.7\n").get(key) == pytest.approx(expected)
