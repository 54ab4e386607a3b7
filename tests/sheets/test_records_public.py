"""Real records of other laboratories, unedited. The expected values are facts of the files."""

import pytest

from tests.sheets.logger import OEDOMETER, SIMPLE_SHEAR, opened
from tests.support import public_data


@pytest.mark.parametrize(
    ("path", "sheet", "rows", "peak"),
    [
        ("triaxial/karlsruhe-sand/TMD1.dat", {}, 421, 128.0),
        ("triaxial/karlsruhe-sand/TMD10.dat", {"deviator_stress": "q"}, 414, 1124.1),
        ("triaxial/karlsruhe-sand/TMU2.dat", {}, 4917, 289.6),
        ("triaxial/karlsruhe-sand/TMU-MT1.dat", {}, 245, 56.5),
        ("triaxial/gds-clay-cu/2023-1-1.gds", {"stage": "5"}, 979, 126.9),
        ("triaxial/gds-clay-cu/2023-1-3.gds", {"stage": "5"}, 1652, 141.5),
        ("triaxial/brazil-soil-cu/cisalhamento_cp4.csv", {}, 20, 577.8),
    ],
)
def test_peak_deviator(path, sheet, rows, peak):
    record = opened(public_data(path).read_bytes(), **sheet)
    assert (len(record), record.warnings) == (rows, [])
    assert record["deviator_stress"].max() == pytest.approx(peak, abs=0.05)


def test_fixed_width():
    record = opened(public_data("cyclic/karlsruhe-sand-triaxial/TCUI1.dat").read_bytes())
    assert (len(record), record["pore_pressure"][0], record["time"][1] * 60) == pytest.approx((18547, 499.288, 2.016))


@pytest.mark.parametrize(("name", "rows", "confining"), [(188, 414, 195.4), (191, 488, 49.8), (192, 417, 109.1)])
def test_old_workbooks(name, rows, confining):
    record = opened(public_data(f"triaxial/piazza-grande-cd/Tx_{name} CID.xls").read_bytes(), worksheet="Data")
    assert len(record) == rows
    assert record["cell_pressure"][0] - record["pore_pressure"][0] == pytest.approx(confining, abs=0.05)


def test_ini_lists():
    content = public_data("direct-shear/enschede-sand/1_180N.ini").read_bytes()
    record = opened(content, SIMPLE_SHEAR, "Shearing Stage", horizontal_displacement="Horizontal Displacement")
    assert (len(record), record["horizontal_displacement"][-1]) == pytest.approx((406, 4.62), abs=0.005)


def test_oedometer():
    record = opened(public_data("oedometer/karlsruhe-sand/OE1.dat").read_bytes(), OEDOMETER)
    assert (len(record), record["void_ratio"][0], record["vertical_stress"].max()) == (84, 1.03858, 407.089)
