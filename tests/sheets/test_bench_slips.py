"""Slips of someone who types in a first job. The readings are synthetic."""

import pytest

from tests.commands import run
from tests.support import analyse, analyse_files, warnings, write

PROCTOR = "method,compaction\nmould volume,944\n{}\nmould and soil mass,water content\n6010,10\n6225,12\n6215,14"
WATER = "method,water-content\nsample,{}\ntin no,tare mass,tare and wet mass,tare and dry mass\nA4,10,130,110"


def test_a_mould_weighed_in_kilograms_shows_in_the_result():
    assert "unusual_result" in warnings(analyse(PROCTOR.format("mould mass,4.21")))
    assert "unusual_result" not in warnings(analyse(PROCTOR.format("mould mass (kg),4.21")))


@pytest.mark.parametrize(
    ("typed", "warned"), [("tp1-2", True), ("TP 1_2", True), ("TP1-2", False), ("TP12", False), ("tp1-3", False)]
)
def test_a_sample_that_is_nearly_a_listed_one_is_warned_of(typed, warned):
    listed = "method,programme\nsample,description\nTP1-2,Clay\nTP1-3,Sand\ntp1-3,Silt"
    result = analyse_files({"programme.csv": listed, "W.csv": WATER.format(typed)})["W"]
    assert warnings(result) == ({"sample_nearly_listed"} if warned else set())
    assert result.sheet.text("sample") == typed


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("Modified Proctor", "compaction"), ("sieve analysis", "particle-size"), ("PSD", "particle-size")],
)
def test_the_name_used_at_the_bench_leads_to_the_method(typed, meant):
    assert f"“{meant}”" in str(analyse(f"method,{typed}").error)
    assert f"“{meant}”" in run("methods", typed, status=1).stderr


def test_a_comma_in_a_description_is_named_as_the_cause(job):
    write(job, {"programme.csv": "method,programme\nsample,description,sampled\nS1,Grey clay, firm,2026-04-03"})
    assert "a text that holds a comma" in run("analyse", job, status=1).stderr


def test_an_unknown_key_of_the_letterhead_lists_the_known_ones(job):
    write(job.parent, {"laboratory.toml": 'phone = "555"'})
    assert "name, address, contact" in run("analyse", job, status=1).stderr


@pytest.mark.parametrize(
    ("title", "label", "warned"),
    [
        ("Masses in kg", "tare mass", True),
        ("Pesées (en kg)", "tare mass", True),
        ("Units: lb", "tare mass", True),
        ("Masses in g", "tare mass", False),
        ("Depths in m", "tare mass", False),
        ("Dried in oven, 2 kg sample", "tare mass", False),
        ("Masses in kg", "tare mass (g)", False),
    ],
)
@pytest.mark.parametrize("form", ["{title}\nmethod,water-content\n{table}", "method,water-content\n{title}\n{table}"])
def test_a_unit_in_a_title_is_not_dropped_in_silence(form, title, label, warned):
    table = f"{label},tare and wet mass (g),tare and dry mass (g)\n10,130,110"
    result = analyse(form.format(title=f'"{title}"', table=table))
    assert result.get("water_content") == pytest.approx(20)
    assert warnings(result) == ({"unit_in_title"} if warned else set())
