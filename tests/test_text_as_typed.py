"""Ids and remarks that a spreadsheet would change come out as they were typed."""

from tests.commands import rows
from tests.reports import report_of, workbook_of
from tests.support import write

SAMPLES = ["007", "1E3", "1.10", "S4"]
REMARKS = ["=5 mm sieve torn", "<b>", "50 % & more_", "{{ x }}"]
REGISTER = "method,water-content\ntest,sample,remarks,water content\n" + "".join(
    f"W{at},{sample},{remark},20\n" for at, (sample, remark) in enumerate(zip(SAMPLES, REMARKS, strict=True))
)


def test_in_the_workbook():
    book = workbook_of(report_of({"a.csv": REGISTER}), values=True)
    assert set(SAMPLES) <= {cell.value for sheet in book for row in sheet.iter_rows() for cell in row}


def test_in_the_long_table(tmp_path):
    found = rows("analyse", write(tmp_path, {"a.csv": REGISTER}))
    assert {*SAMPLES, *REMARKS} <= {row["value"] for row in found}
