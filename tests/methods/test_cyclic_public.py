"""Other laboratories' real records, against the values that SOURCES.md lists beside them."""

import re
from functools import cache

import pytest

from soilbook.glossary import Span
from tests.support import analyse_files, analyse_paths, public_data

COLLAPSED = {"SJT-02", "SJT-03", "SJT-13"}


def listed(section, width):
    """The rows of that section's tables that have so many cells, less the two header lines."""
    text = public_data("SOURCES.md").read_text(encoding="utf-8").split(f"## cyclic/{section}/")[1].split("\n## ")[0]
    rows = [re.split(r"\s*\|\s*", line)[1:-1] for line in text.splitlines() if line.startswith("|")]
    return [row for row in rows if len(row) == width][2:]


@cache
def toyoura():
    return analyse_paths(public_data("sheets", "toyoura-fujian.csv"))


def test_the_toyoura_and_fujian_tests():
    rows = listed("toyoura-fujian-triaxial", 13)
    assert len(rows) == 24
    for test, *_, ratio, to_pressure, to_strain, _, _ in rows:
        result = toyoura()[test]
        assert result.get("cyclic_stress_ratio") == pytest.approx(float(ratio), abs=0.005), test
        for key, cycles in (("pore_pressure", to_pressure), ("double_amplitude", to_strain)):
            expected = None if cycles == "-" else pytest.approx(float(cycles), abs=0.05)
            assert result.get(f"cycles_to_{key}_limit") == expected, test


def test_those_that_stop_short_are_probable_collapses():
    short = {test for test, result in toyoura().items() if isinstance(result.get("cycles_to_liquefaction"), Span)}
    assert short == COLLAPSED
    assert {toyoura()[test].get("probable_collapse") for test in short} == {"yes"}


def test_the_five_resistance_curves():
    fields, register = public_data("sheets", "toyoura-fujian.csv").read_text(encoding="utf-8").split("\n\n")
    header, *lines = register.splitlines()
    lines = [line + (",end of record" if line.split(",")[0] in COLLAPSED else ",") for line in lines]
    job = {"tests.csv": f"{fields}\n\n{header},liquefaction criterion\n" + "\n".join(lines).replace("../cyclic/", "")}
    job |= {
        f"toyoura-fujian-triaxial/{path.name}": path.read_bytes()
        for path in public_data("cyclic", "toyoura-fujian-triaxial").glob("*.csv")
    }
    curves = listed("toyoura-fujian-triaxial", 6)
    assert len(curves) == 5
    for number, curve in enumerate(curves):
        tests = curve[2].replace(" ", "\n")
        job[f"{number}.csv"] = f"method,cyclic-resistance\ntest,C{number}\ncontrol,stress\n\nsource test\n{tests}\n"
    results = analyse_files(job)
    found = [results[f"C{number}"].get("resistance_at_15_cycles") for number in range(5)]
    assert found == pytest.approx([float(curve[5]) for curve in curves], rel=0.07)


def test_karlsruhe_flows_in_its_72nd_cycle():
    result = analyse_paths(public_data("sheets", "karlsruhe-cyclic.csv"))["TCUI1"]
    for criterion in ("pore_pressure", "single_amplitude", "double_amplitude"):
        assert 71 < result.get(f"cycles_to_{criterion}_limit") < 72
    assert result.get("cyclic_stress_ratio") == pytest.approx(0.077, abs=0.001)


def test_the_ottawa_curves():
    curves = listed("ottawa-f65-resistance", 5)
    assert len(curves) == 3
    for void_ratio, _, *values in curves:
        [result] = analyse_paths(public_data("sheets", f"ottawa-{void_ratio}.csv")).values()
        found = [result.get(f"resistance_{key}") for key in ("coefficient", "exponent", "at_15_cycles")]
        assert found == pytest.approx(list(map(float, values)), abs=0.001)
