"""What holds for any record. All are synthetic."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soilbook.notices import Refusal
from tests.sheets.logger import TRIAXIAL, keys, opened
from tests.sheets.test_records import LAYOUTS

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)

SAMPLES = [content if isinstance(content, bytes) else content.encode() for content in LAYOUTS.values()]
SAMPLES.append(b"Stage,Date,Time,q (kPa)\n1,01/02/2024,10:00:00,1\n2,01/02/2024,10:00:05,2\n2,02/02/2024,09:00:00,3\n")
PIECES = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([mark]) for mark in b',;\t \n"[]=:-.()/%'), b"1e999", b"9" * 400, b"True", b"nan", b"12:00:00", b"\n\n"]
)


@st.composite
def damaged_records(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 6))):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(PIECES) + content[at + draw(st.sampled_from([0, 0, 1, 5, 30, 500])) :]
    return content


@settings(seeded, max_examples=400)
@given(
    content=damaged_records() | st.lists(PIECES | st.just(b"1"), max_size=40).map(b"".join),
    sheet=st.sampled_from([{}, {}, {"stage": "2"}, {"time": "1", "deviator_stress": "-2 (MPa)"}]),
)
def test_any_bytes_give_finite_channels_of_one_length_or_a_message(content, sheet):
    try:
        record = opened(content, **sheet)
    except Refusal as refusal:
        assert keys([refusal.notice])
        return
    for key in TRIAXIAL:
        with contextlib.suppress(Refusal):
            assert record[key].shape == (len(record),) and np.isfinite(record[key]).all()
    keys(record.warnings + record.notes)


@seeded
@given(
    rows=st.lists(st.tuples(*[st.integers(-(10**7), 10**7).map(lambda it: it / 100)] * 3), min_size=2, max_size=12),
    style=st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", "."), ("  ", ",")]),
    form=st.sampled_from(["{:.2f}", "{:12.2f}", "{:.8e}", '"{:.2f}"', "{}"]),
    title=st.sampled_from(["", "Test 12, 3 May 2024\n\n", "# 100 kPa; 0.5 Hz\n"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    ended=st.booleans(),
)
def test_what_is_written_is_read_back(rows, style, form, title, line_end, ended):
    separator, mark = style
    table = [("q (kPa)", "u (kPa)", "eps1 (%)"), *([form.format(it).replace(".", mark) for it in row] for row in rows)]
    text = title + "\n".join(separator.join(cells) for cells in table) + "\n" * ended
    record = opened(text.replace("\n", line_end))
    read = np.column_stack([record[key] for key in ("deviator_stress", "pore_pressure", "axial_strain")])
    np.testing.assert_allclose(read, rows, rtol=1e-12)
    assert record.warnings == []
