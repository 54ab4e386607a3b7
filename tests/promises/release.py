"""Makes the catalogue that a release leaves for every later one: `python -m tests.promises.release`."""

import gzip
import hashlib
import json
import os
import shutil
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import soilbook
from tests.commands import JOB, rows, run
from tests.support import programme_folder, write

RELEASES = Path(__file__).with_name("releases")
VIEWS = {
    "results": ("results",),
    **{kind: ("list", kind) for kind in ("programmes", "samples", "specimens", "tests", "reports")},
    "history": ("history", "job"),
}
EXAMPLES = ("site-investigation", "synthetic-examples")


def fill_catalogue():
    """Synthetic tests with a link, a record, a revision, a withdrawal, a failure and a report that was issued twice."""
    write(
        ".",
        JOB | {"job/bad.csv": "method,water-content\nwater content,-1", "laboratory.toml": 'name = "Soils laboratory"'},
    )
    for name in EXAMPLES:
        shutil.copytree(programme_folder(name), name)
    run("import", "job", *EXAMPLES, status=1)
    issue = ("issue", "job", "--number", "26-001", "--authorised-by", "Laboratory manager", "--test", "MP")
    run(*issue)
    write(".", {"job/GS.csv": JOB["job/GS.csv"].replace("2.85", "2.70")})
    run("import", "job", status=1)
    run(*issue, "--reason", "A reading was corrected")
    run("remove", "job", "W")


def main():
    os.environ["SOILBOOK_USER"] = "laboratory"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        fill_catalogue()
        shown = {name: rows(*words) for name, words in VIEWS.items()}
        shown["issued"] = {it.name: hashlib.sha256(it.read_bytes()).hexdigest() for it in Path("out").iterdir()}
        with closing(sqlite3.connect("soilbook.db", isolation_level=None)) as connection:
            for table in ("tests", "programme_sheets"):  # the sheets' paths are not of any machine
                connection.execute(f"UPDATE {table} SET path = replace(path, ?, '/laboratory')", [str(Path.cwd())])
            connection.execute("VACUUM")
        RELEASES.mkdir(exist_ok=True)
        for suffix, content in {"db": Path("soilbook.db").read_bytes(), "json": json.dumps(shown).encode()}.items():
            with (RELEASES / f"{soilbook.__version__}.{suffix}.gz").open("xb") as file:
                file.write(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
