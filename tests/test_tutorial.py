"""Follows docs/tutorial.md: saves its files, makes its corrections, and runs its commands."""

import re
import shlex
from datetime import date
from pathlib import Path

from click.testing import CliRunner

from soilbook.cli import cli
from tests.reports import pdf_pages
from tests.support import ROOT, write

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
STEP = re.compile(
    r"`(?P<saved>[\w/.]+)`:\n\n```(?:csv|toml)\n(?P<content>.*?)```"
    r"|In `(?P<edited>[\w/.]+)`, change `(?P<old>[^`]+)` to `(?P<new>[^`]+)`"
    r"|```console\n(?P<console>.*?)```",
    re.DOTALL,
)
DAY_OF_ISSUE = "2026-04-21"  # on the page, where a reader sees the day's date


def words(text):
    return [line.split() for line in text.replace("\\", "/").splitlines()]


def test_the_tutorial_prints_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = 0
    for step in STEP.finditer(PAGE):
        if step["saved"]:
            write(tmp_path, {step["saved"]: step["content"]})
        elif step["edited"]:
            path = Path(step["edited"])
            assert path.read_text().count(step["old"]) == 1
            path.write_text(path.read_text().replace(step["old"], step["new"]))
        for command, shown in re.findall(r"(?m)^\$ soilbook (.*)\n((?:[^$].*\n)*)", step["console"] or ""):
            printed = CliRunner().invoke(cli, shlex.split(command), catch_exceptions=False).output
            assert words(printed) == words(shown.replace(DAY_OF_ISSUE, date.today().isoformat())), command
            ran += 1
    assert ran == PAGE.count("$ soilbook") > 0
    # 12 g of water, over 100 g of soil and then over 94 g.
    pages = pdf_pages(Path("out/depot-26-001-rev2.pdf").read_bytes())
    assert any("A tare was misread" in page and re.search(r"\b12\.0\b.*\b12\.8\b", page) for page in pages)
