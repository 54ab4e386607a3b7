"""Real files: submissions to the British Geological Survey, and a borehole of the Borssele wind farm."""

from collections import Counter
from functools import cache

import pytest

from soilbook.sheets import read_paths
from tests.ags.files import entered, export_path, judge
from tests.support import analyse_files, analyse_paths, public_data

# The lines of data in each group, as counted with the files.
LINES = {
    "19-1565": "LOCA 3, SAMP 20, GRAG 4, GRAT 105, LLPL 4, LNMC 8, SHBG 6, SHBT 6, TRIG 2, TRIT 2",
    "20-1040": "LOCA 24, SAMP 193, GRAG 44, GRAT 1157, LLPL 39, LNMC 68, LDEN 1, CMPG 9, CMPT 45, TREG 2, TRET 6, "
    "TRIG 4, TRIT 16, CONG 3, CONS 15",
    "541241c": "LOCA 35, SAMP 535, GRAG 33, GRAT 789, LLPL 59, LNMC 60, CMPG 6, CMPT 30, CBRG 11, CBRT 11, SHBG 6, "
    "SHBT 18, TREG 1, TRET 1",
    "A112794": "LOCA 5, SAMP 67, GRAG 14, GRAT 394, LLPL 19, LNMC 22, TREG 1, TRET 3, CONG 2, CONS 10",
    "309B": "LOCA 9, SAMP 230, GRAG 7, GRAT 203, LLPL 12, LNMC 12, CBRG 7, CBRT 7, TRIG 10, TRIT 30, CONG 6, CONS 54",
    "A1077": "HOLE 11, SAMP 280, GRAD 1223, CLSS 140, CMPG 13, CMPT 68, SHBG 5, SHBT 18, TRIG 37, TRIX 111, CONG 7, "
    "CONS 44",
    "F6102": "HOLE 39, SAMP 214, GRAD 420, CLSS 52, CBRG 7, CBRT 7, TRIG 11, TRIX 33, CONG 5, CONS 25",
    "Data_AGS4": "LOCA 1, SAMP 45, GRAG 17, LLPL 9, LNMC 41, LPDN 6, LDEN 37, TREG 5, TRIG 6, TRIT 6, CONG 3",
}
ONE_TEST_A_LINE = {
    "GRAG": "particle-size",
    "LLPL": "atterberg-limits",
    "LNMC": "water-content",
    "LDEN": "phase-relations",
    "LPDN": "specific-gravity",
    "CMPG": "compaction",
    "SHBT": "direct-shear",
    "CONG": "oedometer",
}


def path(name):
    (found,) = public_data("ags").glob(f"*/{name}*")
    return found


@cache
def batch(name):
    return read_paths([path(name)])


@cache
def results(name):
    return analyse_paths(path(name))


@cache
def export(name):
    return export_path(path(name))


def found_at(name, method, location, depth):
    samples = batch(name).programmes[0].tables["samples"]
    there = {it["sample"].value for it in samples if (it["location"].value, it["depth_top"].value) == (location, depth)}
    (result,) = (
        it
        for it in results(name).values()
        if it.method_name == method and it.get("sample") in there and it.get("strength") != "final"
    )
    return result


@pytest.mark.parametrize("name", LINES)
def test_every_line_is_read(name):
    (programme,) = batch(name).programmes
    assert set(LINES[name].split(", ")) <= set(programme.tags["AGS lines read"].value.split(", "))
    counts = {group: int(count) for group, count in map(str.split, LINES[name].split(", "))}
    methods = Counter(it.method_name for it in results(name).values() if not it.error)
    assert methods.total() == len(results(name))
    assert len(programme.tables["samples"]) == counts["SAMP"]
    for group in counts.keys() & ONE_TEST_A_LINE.keys():
        assert methods[ONE_TEST_A_LINE[group]] == counts[group]
    for group, table in (("CMPT", "points"), ("CONS", "increments")):
        assert sum(len(it.sheet.tables.get(table, [])) for it in results(name).values()) == counts.get(group, 0)


@pytest.mark.parametrize(
    ("name", "location", "depth", "reported", "computed"),
    [
        ("19-1565", "BH01", 2, (29, 5), (28.9, 5.0)),
        ("19-1565", "BH02", 1, (33, 7), (32.9, 7.0)),
        ("541241c", "BH103", 1.75, (32, 2.5), (32.0, 2.5)),
        ("541241c", "HS101A", 0.5, (29, 2.6), (29.0, 2.6)),
        ("A1077", "BH1", 12.5, (22, 50), (19.3, 63.3)),
        ("A1077", "BH2", 5, (26, 21), (25.7, 21.5)),
        ("20-1040", "FC2-BH03", 1.2, (34.7, 17), None),
        ("A112794", "WS01", 3, (22.2, 17), None),
    ],
)
def test_envelopes(name, location, depth, reported, computed):
    result, keys = found_at(name, "shear-envelope", location, depth), ("friction_angle", "cohesion")
    assert tuple(map(result.get, keys)) == reported
    assert computed is None or tuple(map(result.computed, keys)) == pytest.approx(computed, abs=0.05)


@pytest.mark.parametrize(
    ("name", "location", "depth", "reported", "highest"),
    [
        ("20-1040", "FC2-BH01", 1.2, (1810, 16), (1810, 15.8)),
        ("20-1040", "FC2-BH01", 4, (1940, 11), (1940, 11.2)),
        ("541241c", "BH104", 1.25, (1950, 11), (1946, 11)),
        ("541241c", "TP108", 1.5, (1900, 13), (1896, 13)),
        ("A1077", "BH1", 0.5, (1810, 15), (1800, 16.4)),
        ("A1077", "BH1", 2, (2020, 10), (2010, 10.9)),
    ],
)
def test_compaction(name, location, depth, reported, highest):
    result = found_at(name, "compaction", location, depth)
    assert (result.get("max_dry_density"), result.get("optimum_water_content")) == reported
    points = result.table("points")
    assert max(zip(points["dry_density"], points["water_content"], strict=True)) == highest


@pytest.mark.parametrize(
    ("name", "location", "depth", "points", "d50", "passing", "reported"),
    [
        ("19-1565", "BH01", 2, 18, 0.0218, 62, 62),
        ("20-1040", "FC2-BH01", 0.5, 29, 0.245, 15, 15.3),
        ("541241c", "BH101", 0.35, 24, 0.357, 30, 30),
        ("A112794", "CP01", 3, 30, 0.026, 62, 62.1),
        ("309B", "BH01", 4.7, 28, 0.246, 33, 32.6),
        ("A1077", "BH1", 0.5, 24, 0.0372, 56, None),
        ("F6102", "WS02A/06", 0.3, 24, 0.107, 42, None),
    ],
)
def test_grading(name, location, depth, points, d50, passing, reported):
    result = found_at(name, "particle-size", location, depth)
    assert len(result.get("grading_curve").points) == points
    assert float(f"{result.get('d50'):.3g}") == d50
    assert result.get("fines_content") == (reported or passing)
    assert (result.computed if reported else result.get)("fines_content") == passing


def test_a_producers_d30_that_is_its_d10_is_not_built_on():
    result = found_at("20-1040", "particle-size", "FC2-BH01", 0.5)
    assert result.sheet.tags["GRAG_D30 (mm)"].value == pytest.approx(result.get("d10"), rel=0.1)
    assert 0.063 < result.get("d30") < 0.245  # where 15 % and 50 % pass


def test_drained_envelopes_match_the_producers_though_its_pore_pressures_are_stresses():
    envelopes = [it for it in results("F6102").values() if it.method_name == "shear-envelope"]
    assert len(envelopes) == 4
    for envelope in envelopes:
        for key in ("friction_angle", "cohesion"):  # which the producer gives as whole numbers
            assert envelope.computed(key) == pytest.approx(envelope.get(key), abs=0.7)


def test_the_two_broken_lines_of_the_offshore_file_are_named():
    (programme,) = batch("Data_AGS4").programmes
    assert sorted(it.place.row for it in programme.warnings if "line" in it.text()[:10]) == [90, 278]
    assert programme.tables["samples"][0]["tag latitude"].value == "51°46'47.4\""


def test_their_exports_pass_the_checker():
    assert judge({name: export(name).content for name in LINES}) == {}


@pytest.mark.parametrize("name", LINES)
def test_their_exports_import_to_the_same_values(name, tmp_path):
    content, left_out, _ = export(name)
    listed = {test for notice in left_out if notice.key == "ags_left_no_group" for test in notice.values["tests"]}
    kept = {test: result for test, result in results(name).items() if test not in listed}
    assert len(listed) <= 1
    assert entered(analyse_files({"again.ags": content})) == entered(kept)
    (tmp_path / "again.ags").write_bytes(content)
    before, after = (
        {
            row["sample"].value: {key: cell.value for key, cell in row.items()}
            for row in it.programmes[0].tables["samples"]
        }
        for it in (batch(name), read_paths([tmp_path]))
    )
    assert after == before
