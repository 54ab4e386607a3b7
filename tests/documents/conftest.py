import shutil

import pytest

from tests.commands import run
from tests.documents.support import SITE
from tests.support import write


@pytest.fixture(scope="session")
def _site(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("site"), SITE)
    run("import", folder / "site", folder / "other", "--db", folder / "soilbook.db")
    # Left in place, these sheets would claim the ids of their copies.
    return folder.rename(folder.with_name("imported-site"))


@pytest.fixture(autouse=True)
def _in_site(_site, tmp_path, monkeypatch):
    """Each test runs in its own copy of the programmes and their catalogue."""
    monkeypatch.chdir(shutil.copytree(_site, tmp_path / "work"))
