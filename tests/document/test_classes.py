from soilbook.document.classes import sample_classes
from tests.reports import example_report
from tests.support import analyse_files

GRADING = "method,particle-size\nsample,S\nsieve size,percent passing\n4.75,100\n2,100\n0.425,90\n0.075,{}"
LIMITS = "method,atterberg-limits\nsample,S\nliquid limit,{}\nplastic limit,18"


def symbols(**sheets):
    found = sample_classes(analyse_files({f"{name}.csv": text for name, text in sheets.items()}).values(), "en")
    return {it.uscs_symbol: tests for it, tests in found.get("S", {}).items()}


def test_a_sample_is_classified_in_the_summary_with_no_sheet():
    summary = next(example_report("site-investigation").pages())
    grid = next(block for block in summary.blocks if getattr(block, "name", "") == "sample-classes")
    rows = {row[0].text: [cell.text for cell in row[2:]] for row in grid.rows}
    # By ASTM D2487 and AASHTO M 145: 96 % fines, LL 62, PI 36, so GI = 61 × 0.31 + 0.81 × 26 = 40.
    assert rows["BH1-3"][:3] == ["CH", "fat clay", "A-7-6\u00a0(40)"]
    assert rows["BH3-4"][0] == "GW"
    assert "BH2-3" not in rows  # it has no grading test


def test_with_too_few_data_the_candidates_are_listed():
    (found,) = symbols(G=GRADING.format(20))
    assert set(found.replace(" or ", ", ").split(", ")) == {"SM", "SC", "SC-SM"}


def test_several_tests_on_one_sample_are_never_chosen_between():
    sheets = {"G": GRADING.format(80), "A": LIMITS.format(35), "B": LIMITS.format(60)}
    assert symbols(**sheets) == {"CL": ["G + A"], "CH": ["G + B"]}
    assert symbols(**sheets | {"B": sheets["B"] + "\nexcluded,dried"}) == {"CL": ["G + A"]}
    assert symbols(**sheets, C="method,classification\nsample,S\nsource test\nG\nB") == {}
