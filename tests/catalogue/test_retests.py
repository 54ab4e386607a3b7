"""The stored warnings about a retest follow it as it comes, changes and goes."""

import pytest

from tests.catalogue.test_importing import ask
from tests.commands import run
from tests.support import write

RETEST = "method,specific-gravity\nspecific gravity,2.80\n"


def warned():
    return ask("SELECT programme, test FROM notices WHERE notice LIKE '%replace%' ORDER BY 1, 2")


@pytest.mark.parametrize("way", ["removed", "deleted", "no longer a retest"])
def test_a_link_to_a_replaced_test_is_warned_of_only_while_the_retest_stands(job, way):
    run("import", job)
    write(job, {"GS2.csv": f"{RETEST}replaces,GS"})
    run("import", job)
    assert warned() == [("job", "MP")]
    if way == "removed":
        run("remove", "job", "GS2")
    else:
        (job / "GS2.csv").unlink()
        write(job, {} if way == "deleted" else {"GS2.csv": RETEST})
        run("import", job)
    assert warned() == []
    run("restore", "job", "GS2", "--revision", 1)
    assert warned() == [("job", "MP")]


def test_a_retest_that_came_first_finds_its_test(job):
    write(job, {"GS2.csv": f"{RETEST}replaces,GS1"})
    run("import", job)
    assert warned() == [("job", "GS2")]
    write(job, {"GS1.csv": RETEST})
    run("import", job)
    assert warned() == []


def test_a_link_to_a_replaced_test_of_another_programme_is_warned_of(job):
    write(job, {"GS2.csv": f"{RETEST}replaces,GS"})
    run("import", job)
    write(job.parent, {"other/MP.csv": (job / "MP.csv").read_text().replace(",GS", ",job:GS")})
    assert "GS2" in run("analyse", "other").stderr
    run("import", "other")
    assert warned() == [("job", "MP"), ("other", "MP")]
