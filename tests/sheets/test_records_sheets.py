"""A sheet and its record together. The record is synthetic: three cycles of a spring of 20 kPa at 0.5 %."""

import os
import time

import numpy as np
import pytest

from soilbook.notices import Refusal
from soilbook.sheets import Attachment
from tests.support import analyse_files, analyse_paths, write

SHEET = "method,cyclic-shear\ncontrol,strain\neffective consolidation stress (kPa),100\nrecord,log.txt\n"
CYCLES = np.arange(121) / 40
RECORD = "".join(
    f"{4 * cycle:.1f}\t{0.005 * wave:.6f}\t{-0.02 * wave:.6f}\n"
    for cycle, wave in zip(CYCLES, np.sin(2 * np.pi * CYCLES), strict=True)
)


@pytest.mark.parametrize(
    "channels",
    [
        "time channel,1\nshear strain channel,2 (mm/mm)\nshear stress channel,-3 (MPa)\n",
        "time channel (s),1\nshear strain channel (mm/mm),2\nshear stress channel (MPa),-3\n",
        "voie temps,1\nvoie déformation de cisaillement,2 (-)\nvoie contrainte de cisaillement,-3 (MPa)\n",
    ],
)
def test_a_sheet_names_the_channels(channels):
    result = analyse_files({"A.csv": SHEET + channels, "log.txt": RECORD})["A"]
    assert (result.get("frequency"), result.get("first_cycle_shear_modulus")) == pytest.approx((0.25, 4))
    assert "shear stress from “-3 (MPa)”" in "".join(note.text() for note in result.notes)


def test_a_record_over_the_limit_is_refused_unread(tmp_path, monkeypatch):
    write(tmp_path, {"A.csv": SHEET, "log.txt": RECORD})
    with (tmp_path / "log.txt").open("ab") as file:
        file.truncate(2 * 10**9 + 1)  # sparse: it takes no room
    monkeypatch.delattr("soilbook.sheets.model.Attachment.of_file")
    assert analyse_paths(tmp_path)["A"].error.key == "record_too_large"


@pytest.mark.parametrize("age", [0, 3600])
def test_a_record_that_changes_after_it_was_listed_is_refused(tmp_path, age):
    path = write(tmp_path, {"log.txt": "1,2\n"}) / "log.txt"
    os.utime(path, (time.time() - age,) * 2)
    record = Attachment.of_file(path)
    assert record.read() == b"1,2\n"
    path.write_text("1,3\n")
    with pytest.raises(Refusal, match="changed"):
        record.read()
