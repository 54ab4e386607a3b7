"""Measures soilbook beside each baseline, and prints the ratios.

python -m benchmarks [report] [start] [record] [catalogue] [long-report]
"""

import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from flask.testing import FlaskClient

from benchmarks import cyclic_record
from benchmarks.measure import least_seconds, run, soilbook
from benchmarks.programmes import routine_sheet, write_programme
from soilbook import jobs
from soilbook.catalogue import Selection, queries
from soilbook.catalogue.comparing import compare
from soilbook.render import draw
from soilbook.web import create_app
from soilbook.web.guards import Access


class Line(NamedTuple):
    work: str
    ours: float
    baseline: float
    unit: str
    most: float | None = None  # the ratio aimed at

    def __str__(self) -> str:
        ratio = self.ours / self.baseline
        aim = "" if self.most is None else f"≤ {self.most:.3g}: {'met' if ratio <= self.most else 'missed'}"
        return f"| {self.work} | {self.ours:.4g} {self.unit} | {self.baseline:.4g} {self.unit} | {ratio:.3g} | {aim} |"


def report(folder: Path) -> Iterator[Line]:
    sheet = write_programme(folder / "p", routine=80, cyclic=20) / "R1.csv"
    build = partial(soilbook, "build", "p", "--format", folder=folder)
    baseline = partial(run, "-m", "benchmarks.baseline_report", "soilbook.db", "p", "plain.pdf", folder=folder)
    # Watching memory takes a processor's time, which only soilbook would miss, so its time is taken in another build.
    megabytes = build("pdf", memory=True).megabytes
    shutil.rmtree(folder / "cache")
    (folder / "soilbook.db").unlink()
    cold, plain = build("pdf"), baseline(memory=True)
    yield Line("PDF of 100 sheets, empty cache; the plain way", cold.seconds, plain.seconds, "s", 1 / 3)
    yield Line("its memory, all processes", megabytes, plain.megabytes, "MB", 1 / 2)
    again = []
    for mass in ("6299.6", "6301.6", "6303.6"):  # the densest Proctor point, so the summary changes too
        sheet.write_text(re.sub(r"\n14,[0-9.]+,", f"\n14,{mass},", sheet.read_text()))
        again.append(build("pdf").seconds)
    yield Line("`build` after one reading is changed; the plain way", min(again), plain.seconds, "s", 1 / 25)
    yield Line("its workbook; its PDF", build("xlsx").seconds, cold.seconds, "s", 1)
    if program := shutil.which("soffice"):
        words = [f"-env:UserInstallation={(folder / 'office').as_uri()}", "--headless", "--convert-to", "pdf"]
        printing = partial(subprocess.run, [program, *words, "out/p-annexes.xlsx"], cwd=folder, capture_output=True)
        yield Line("LibreOffice printing that workbook; the PDF", *least_seconds(printing, turns=1), cold.seconds, "s")


def start(folder: Path) -> Iterator[Line]:
    (folder / "sheet.csv").write_text(routine_sheet(1))
    commands = [("-c", "import pandas"), ("-m", "soilbook", "--help"), ("-m", "soilbook", "analyse", "sheet.csv")]
    pandas, helping, analysing = least_seconds(*(partial(run, *it, folder=folder) for it in commands), turns=15)
    yield Line("`--help`; `import pandas`", helping, pandas, "s", 1 / 2)
    yield Line("`analyse` of one sheet; `import pandas`", analysing, pandas, "s", 1)


def record(folder: Path) -> Iterator[Line]:
    for per_cycle in cyclic_record.ROWS_PER_CYCLE:
        times, cycles = cyclic_record.measure(1_000_000, per_cycle), 1_000_000 // per_cycle
        yield Line(f"a million rows of {cycles} cycles; `read_csv`", times["soilbook"], times["pandas"], "CPU s", 2)
        if "liquepy" in times:
            yield Line(
                "liquepy's energy and peaks on its arrays; `read_csv`", times["liquepy"], times["pandas"], "CPU s"
            )


def _results(path: Path) -> None:
    with jobs.opened(path) as store:
        list(queries.results(store, Selection(programmes=("p0",))).rows)


def _workbook(path: Path) -> None:
    with jobs.existing(path) as store:
        draw(jobs.compose_report(store, "p0", Selection()), "xlsx")


def _web_page(client: FlaskClient) -> None:
    if client.get("/test?programme=p0&test=R1").status_code != 200:
        sys.exit("the test's page was not served")


def catalogue(folder: Path, programmes: int = 1000) -> Iterator[Line]:
    for number in range(programmes):
        write_programme(folder / "all" / f"p{number}", routine=100)
        if number < programmes // 10:
            shutil.copytree(folder / "all" / f"p{number}", folder / "tenth" / f"p{number}")
    tenth, whole = (soilbook("import", it, "--db", f"{it}.db", folder=folder, memory=True) for it in ("tenth", "all"))
    work = f"import of {100 * programmes:,} tests; of a tenth of them"
    yield Line(work, whole.processor_seconds, tenth.processor_seconds, "CPU s", 12)
    yield Line("its memory; the limit", whole.megabytes, 1000, "MB", 1)
    soilbook("import", "all/p0", "--db", "one.db", folder=folder)
    both = folder / "all.db", folder / "one.db"
    timed = partial(least_seconds, clock=time.process_time)
    for work, job in {"one programme's results": _results, "its report, as a workbook": _workbook}.items():
        yield Line(
            f"{work}, from that catalogue; from its own", *timed(*(partial(job, it) for it in both)), "CPU s", 1.5
        )
    pages = [partial(_web_page, create_app(it, folder / "web", Access()).test_client()) for it in both]
    yield Line("a test's web page, likewise", *timed(*pages), "CPU s", 1.5)
    sql = "SELECT programme, test, value FROM results WHERE quantity = 'max_dry_density'"
    with jobs.opened(both[0]) as store, closing(sqlite3.connect(both[0])) as plain:
        times = timed(
            lambda: compare(store, Selection(), ["max_dry_density"]).rows(), lambda: plain.execute(sql).fetchall()
        )
    yield Line("`compare` of one quantity; one SQL query", *times, "CPU s", 3)


def long_report(folder: Path) -> Iterator[Line]:
    runs = []
    for size in (1, 10):
        write_programme(folder / str(size) / "p", routine=80 * size, cyclic=20 * size)
        runs.append(soilbook("build", "p", "--format", "pdf", folder=folder / str(size), memory=True))
    yield Line("PDF of 1,000 sheets; of 100", runs[1].processor_seconds, runs[0].processor_seconds, "CPU s", 12)
    yield Line("its memory; the limit", runs[1].megabytes, 1500, "MB", 1)


PARTS = {"report": report, "start": start, "record": record, "catalogue": catalogue, "long-report": long_report}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    print("| work; baseline | soilbook | baseline | ratio | aim |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            for line in PARTS[name](Path(scratch)):
                print(line, flush=True)
