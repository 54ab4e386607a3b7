import os

import pytest
from hypothesis import HealthCheck, settings

# A fault in a rule is an error message for a user, but a traceback here.
os.environ["SOILBOOK_DEBUG"] = "1"

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """No test reads or writes the user's page cache or catalogue."""
    os.environ["SOILBOOK_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ.pop("SOILBOOK_DB", None)
