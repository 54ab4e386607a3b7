"""A page from the cache is the page that its template would give now."""

import pickle
from contextlib import closing
from pathlib import Path

import pytest

from soilbook.catalogue import Selection
from soilbook.document import pages
from soilbook.document.cached_pages import CachedPages
from soilbook.document.compose import compose
from tests.reports import stored
from tests.support import write

FILES = {
    "programme.csv": "method,programme\nsample,depth top (m)\nS1,1.5",
    "GS.csv": "method,specific-gravity\nspecific gravity,2.70",
    "MEAN.csv": "method,specific-gravity\nspecific gravity,GS",
    "MP.csv": "method,compaction\nsample,S1\nspecific gravity,MEAN\nmax dry density,1900\noptimum water content,12",
    "W.csv": "method,water-content\ntare mass,tare and wet mass,tare and dry mass\n10,130.0,110",
}


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SOILBOOK_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def templates_run(monkeypatch):
    names, run = [], pages.run_template
    monkeypatch.setattr(pages, "run_template", lambda *given: names.append(given[1]) or run(*given))
    return names


def sheets(folder, page_maker=pages.Pages, **options):
    with closing(stored(folder)) as store:
        report = compose(store, "job", page_maker, selection=Selection(), **options)
    return [page for page in report.pages() if page.test]


def edited(name, old, new):
    return {name: FILES[name].replace(old, new)}


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (edited("W.csv", "130.0", "131.0"), {}),
        (edited("W.csv", "130.0", "130.00"), {}),  # the same number, printed with its decimals
        (edited("GS.csv", "2.70", "2.60"), {}),  # two links away from MP
        (edited("GS.csv", "2.70", "heavy"), {}),
        (edited("programme.csv", "1.5", "2.5"), {}),
        ({"GS2.csv": "method,specific-gravity\nreplaces,GS\nspecific gravity,2.65"}, {}),
        ({"templates/methods/water-content.jinja": "Our own page"}, {}),
        ({"report.toml": "[precision]\nwater_content = 4"}, {}),
        ({}, {"lang": "fr"}),
    ],
)
def test_every_change_reaches_the_page(tmp_path, files, options):
    folder = write(tmp_path / "job", FILES)
    before = sheets(folder, CachedPages)
    afresh = sheets(write(folder, files), **options)
    assert afresh != before
    assert sheets(folder, CachedPages, **options) == afresh


def test_only_the_changed_sheet_is_composed_again(tmp_path, templates_run):
    folder = write(tmp_path / "job", FILES)
    sheets(folder, CachedPages)
    templates_run.clear()
    sheets(write(folder, edited("W.csv", "130.0", "131.0")), CachedPages)
    assert templates_run == ["methods/water-content.jinja"]


def test_a_file_that_is_not_a_page_runs_nothing(tmp_path, monkeypatch):
    class Planted:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    folder = write(tmp_path / "job", FILES)
    monkeypatch.setattr("soilbook.cache.fetch", lambda name: pickle.dumps(Planted()))
    assert sheets(folder, CachedPages) == sheets(folder)
    assert not (tmp_path / "ran").exists()
