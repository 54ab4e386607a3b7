"""Sheets here are synthetic, and their classes model-labelled, unless a test names its source."""

import csv
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soilbook.analysis import Analyser
from soilbook.glossary import LANGUAGES
from soilbook.sheets import Cell, Link, Sheet
from tests.support import analyse, example, public_data, warnings

TOP = "method,classification\n"
PASSING = "method,particle-size\nsieve size (mm),percent passing (%)\n"
LIMITS = "method,atterberg-limits\nliquid limit (%),40\nplastic limit (%),20\n"
SYSTEMS = {"uscs_symbol": "uscs_decision", "aashto_class": "aashto_decision", "lcpc_symbol": "lcpc_decision"}


def classify(**figures):
    return analyse(TOP + "".join(f"{key},{value}\n" for key, value in figures.items() if value != ""))


def path(result, decision, lang="en"):
    return [f"{step.figures.text(lang)}, {step.finding.text(lang)}" for step in result.get(decision).path]


def test_exactly_half_fines_is_a_fine_soil():
    assert classify(fines_content=50, liquid_limit=35, plastic_limit=18).get("uscs_symbol") == "CL"


def test_the_decision_path():
    assert path(example("worked-examples")["CLS-20"], "uscs_decision") == [
        "fines 8.0 %, from 5 to 12: dual symbol",
        "gravel 20.0 %, sand 72.0 %, at least as much sand as gravel",
        "Cu 7.00, Cc 2.00, Cu 6 or more, and Cc from 1 to 3: well graded",
        "LL 30, PI 10, A-line at 7.30, on or above the A-line, PI over 7, LL under 50: lean clay",
        "gravel 20.0 %, 15 or more: with gravel",
    ]


def test_every_worked_path_reads_in_both_languages():
    results = [it for it in example("worked-examples").values() if it.method_name == "classification"]
    decided = [(it, decision) for it in results for decision in SYSTEMS.values() if it.get(decision)]
    assert len(decided) > 150
    assert all(path(result, decision, lang) for result, decision in decided for lang in LANGUAGES)


@pytest.mark.parametrize(
    ("figures", "key", "reason"),
    [
        (
            {"gravel_content": 70, "fines_content": 3},
            "uscs_symbol",
            "It is GW or GP. To tell which, it needs: uniformity coefficient, curvature coefficient.",
        ),
        (
            {"gravel_content": 0, "fines_content": 30},
            "uscs_symbol",
            "It is SC, SC-SM or SM. To tell which, it needs: liquid limit, plastic limit.",
        ),
        (
            {"gravel_content": 30, "fines_content": 30, "liquid_limit": 33, "plastic_limit": 12},
            "lcpc_symbol",
            "It is GA or SA. To tell which, it needs: passing 2 mm.",
        ),
        ({"fines_content": 60, "liquid_limit": 35, "plastic_limit": 18}, "uscs_name", "It needs: gravel content."),
        ({"peat": "yes"}, "group_index", "Peat has none."),
    ],
)
def test_too_few_data_name_the_candidates_and_what_is_missing(figures, key, reason):
    result = classify(**figures)
    assert result.get(key) is None
    assert result.reason(key).text() == reason


def test_a_system_asks_only_for_what_its_answer_depends_on():
    assert classify(gravel_content=0, fines_content=2, uniformity_coefficient=3).get("uscs_symbol") == "SP"
    assert classify(gravel_content=60, fines_content=20, plastic_limit="NP").get("lcpc_symbol") == "GL"
    assert classify(gravel_content=0, fines_content="<5", uniformity_coefficient=3).get("uscs_symbol") == "SP"


def test_a_curve_is_read_at_the_systems_own_sizes_and_a_field_wins():
    curve = PASSING.replace("\n", "\nstandard,BS 1377-2\n", 1) + "20,100\n4.75,90\n2,70\n0.075,51\n0.063,45\n"
    sources = "source test\nPS\nAL\n"
    assert analyse(TOP + sources, PS=curve, AL=LIMITS).get("uscs_name") == "sandy lean clay"
    result = analyse(TOP + "liquid limit (%),60\nsand content (%),20\n" + sources, PS=curve, AL=LIMITS)
    assert result.get("uscs_name") == "gravelly fat clay with sand"


def test_a_curve_that_stops_short_may_still_settle_the_class():
    result = analyse(TOP + "source test\nPS\n", PS=PASSING + "2,100\n0.63,80\n0.315,30\n0.16,5\n0.08,2\n")
    assert [result.get(key) for key in ("fines_content", "uscs_symbol", "lcpc_symbol")] == [None, "SP", "Sm"]


def test_a_grading_test_with_only_its_fines():
    grading = "method,particle-size\nfines size (mm),0.074\nfines content (%),100\n"
    assert analyse(TOP + "source test\nPS\nAL\n", PS=grading, AL=LIMITS).get("uscs_name") == "lean clay"


@pytest.mark.parametrize(
    ("tests", "candidates"), [(["CLS-SIEVES", "AL-CUP"], ["SC"]), (["CLS-SIEVES"], ["SC", "SC-SM", "SM"])]
)
def test_a_sample_is_classified_from_its_tests_with_no_sheet_on_file(tests, candidates):
    sheets = [example("worked-examples")[test].sheet for test in tests]
    rows = [{"source_test": Cell(Link(sheet.test), sheet.place)} for sheet in sheets]
    made = Sheet(sheets[0].programme, "", "classification", sheets[0].place, tables={"sources": rows})
    assert Analyser(sheets).result(made).get("uscs_decision").candidates("uscs_symbol") == candidates


def test_cobbles_are_set_aside():
    result = analyse(TOP + "source test\nPS\nAL\n", PS=PASSING + "150,100\n75,80\n4.75,60\n0.075,40\n", AL=LIMITS)
    assert [result.get(key) for key in ("gravel_content", "fines_content", "uscs_symbol")] == [25, 50, "CL"]
    assert warnings(result) == {"rescaled_to_75_mm"}


def test_above_the_u_line():
    assert warnings(example("worked-examples")["CLS-P06"]) == {"above_u_line"}


@pytest.mark.parametrize(
    ("sheet", "key"),
    [
        ("fines content (%),101\n", "impossible_value"),
        ("uniformity coefficient,0.9\n", "impossible_value"),
        ("d10 (mm),0.5\nd60 (mm),0.4\n", "characteristic_sizes_order"),
        ("fines content (%),40\npassing 425 um (%),30\n", "share_rises"),
        ("gravel content (%),40\npassing 2 mm (%),70\n", "share_rises"),
        ("gravel content (%),40\nsand content (%),40\nfines content (%),18\n", "contents_total"),
        ("gravel content (%),60\nfines content (%),50\n", "contents_total"),
        ("source test\nPS\nROCKS\n", "two_classification_sources"),
        ("source test\nW\n", "not_a_classification_source"),
        ("source test\nROCKS\n", "nothing_passes_75_mm"),
    ],
)
def test_errors(sheet, key):
    others = {"PS": PASSING + "2,100\n", "ROCKS": PASSING + "200,100\n75,0\n", "W": "method,water-content\nw,20\n"}
    assert analyse(TOP + sheet, **others).error.key == key


def test_the_geolysis_cases():
    """Test cases of the geolysis library. U18 and U30 are published as dual, but lie under the A-line (5 < 5.6)."""
    with public_data("classification", "uscs-cases", "cases.csv").open(encoding="utf-8", newline="") as file:
        cases = list(csv.DictReader(file))
    differ = {}
    for case in cases:
        name, published, _ = case.pop("case"), case.pop("published symbol"), case.pop("computed symbol")
        found = " or ".join(classify(**case).get("uscs_decision").candidates("uscs_symbol"))
        differ |= {name: found} if found != published else {}
    assert (len(cases), differ) == (19, {"U18": "SM", "U30": "GM"})


@st.composite
def soils(draw):
    share = st.one_of(st.sampled_from([0, 49, 50, 120, 121, 150, 350, 355, 499, 500, 1000]), st.integers(0, 1000))
    fines, at_80, at_425, at_2, at_4 = sorted(draw(st.lists(share, min_size=5, max_size=5)))
    return {
        "fines_content": fines / 10,
        "passing_80_um": at_80 / 10,
        "passing_425_um": at_425 / 10,
        "passing_2_mm": at_2 / 10,
        "gravel_content": (1000 - at_4) / 10,
        "uniformity_coefficient": draw(st.integers(100, 1200)) / 100,
        "curvature_coefficient": draw(st.integers(10, 400)) / 100,
        "liquid_limit": draw(st.integers(100, 900)) / 10,
        "plastic_limit": draw(st.one_of(st.just("NP"), st.integers(8, 45))),
        "organic": draw(st.sampled_from(["no", "yes"])),
    }


@settings(max_examples=80, derandomize=True, deadline=None)
@given(soils())
def test_every_valid_soil_gets_exactly_one_class(soil):
    result = classify(**soil)
    assert not result.error
    assert [len(result.get(decision).routes) for decision in SYSTEMS.values()] == [1, 1, 1]
    fine = re.fullmatch(r"[CMO][LH]|CL-ML", result.get("uscs_symbol"))
    assert bool(fine) == (soil["fines_content"] >= 50)
    assert fine or re.fullmatch(r"([GS])([WPMC]|[WP]-\1[MC]|C-\1M)", result.get("uscs_symbol"))
    assert re.fullmatch(r"A-(1-[ab]|2-[4-7]|[3-6]|7-[56])", result.get("aashto_class"))
    assert re.fullmatch(r"[ALO][pt]|([GS])([bmAL]|[bm]-\1[AL])", result.get("lcpc_symbol"))
    assert result.get("group_index") >= 0


@settings(max_examples=80, derandomize=True, deadline=None)
@given(soils(), st.data())
def test_leaving_figures_out_never_loses_the_true_class(soil, data):
    soil["passing_80_um"] = ""
    # A non-plastic soil with no liquid limit is taken to have a low one.
    keys = [key for key in soil if key != "organic" and (key, soil["plastic_limit"]) != ("liquid_limit", "NP")]
    left_out = data.draw(st.sets(st.sampled_from(keys), min_size=1, max_size=4))
    whole, partial = classify(**soil), classify(**soil | dict.fromkeys(left_out, ""))
    for key, decision in (*SYSTEMS.items(), ("uscs_name", "uscs_decision")):
        assert whole.get(key) in partial.get(decision).candidates(key)
        assert partial.get(key) or partial.reason(key).values["keys"]
        assert all(path(partial, decision, lang) for lang in LANGUAGES)


@pytest.mark.parametrize("key", ["fines_content", "gravel_content", "sand_content"])
@pytest.mark.parametrize(("standard", "warned"), [("BS 1377-2", True), ("BNQ 2501-025", True), ("ASTM D6913", False)])
def test_a_linked_fraction_that_is_parted_at_another_size_is_warned_about(key, standard, warned):
    curve = PASSING.replace("\n", f"\nstandard,{standard}\n", 1) + "20,100\n4.75,90\n2,70\n0.075,51\n0.063,45\n"
    assert ("linked_at_other_size" in warnings(analyse(f"{TOP}{key},PS\n", PS=curve))) == warned
