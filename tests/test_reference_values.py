"""The values of `expected/`: each row says where it is printed, or which closed form gives it."""

import csv

import pytest

from soilbook.glossary import quantity
from tests.support import ROOT, example

FILES = sorted((ROOT / "tests" / "expected").glob("*.csv"))


def fault(want, value):
    if value is None:
        return "missing"
    if quantity(want["quantity"]).unit != want["unit"]:
        return f"in {quantity(want['quantity']).unit}"
    if not want["tolerance"]:
        return None if str(value) == want["expected"] else value
    near = isinstance(value, float) and abs(value - float(want["expected"])) <= float(want["tolerance"]) * (1 + 1e-9)
    return None if near else value


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_reference_values(path):
    results = example(path.stem.split(".")[0])
    with path.open(encoding="utf-8", newline="") as file:
        expected = list(csv.DictReader(file))
    found = {
        (test, row.table, str(row.row or ""), row.quantity): row.value
        for test in {want["test"] for want in expected}
        for row in results[test].rows()
    }
    keys = [(want["test"], want["table"], want["row"], want["quantity"]) for want in expected]
    faults = {key: (fault(want, found.get(key)), want["expected"]) for key, want in zip(keys, expected, strict=True)}
    assert expected
    assert {key: both for key, both in faults.items() if both[0] is not None} == {}
