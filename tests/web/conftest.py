import pytest

from tests.commands import run
from tests.support import write
from tests.web.serving import PROCTOR, serving


@pytest.fixture
def server(job):
    """Serves the small programme, with one more test, P1."""
    run("import", write(job, {"P1.csv": PROCTOR}))
    with serving(job.parent / "soilbook.db") as started:
        yield started
