"""Logger records. Every record here is synthetic, and its expected values are the ones written into it."""

import datetime
import io

import numpy as np
import pytest
import xlsxwriter

from soilbook.notices import Refusal
from tests.sheets.logger import OEDOMETER, SIMPLE_SHEAR, TRIAXIAL, keys, opened, question

ROWS = [(0, 0.5, -12.25), (30, 1.5, 0.75), (60, 2.25, 8.5), (90, 3.0, 1250.125), (120, 4.5, 20.0)]
HEADER = "Time (s),Axial strain (%),q (kPa)\n"


def lines(separator=",", form="{}", mark=".", rows=ROWS):
    return "".join(separator.join(form.format(cell).replace(".", mark) for cell in row) + "\n" for row in rows)


def assert_rows(record, rows=ROWS):
    read = np.column_stack([record["time"] * 60, record["axial_strain"], record["deviator_stress"]])
    np.testing.assert_allclose(read, rows, rtol=1e-12)
    assert len(record) == len(rows)


def workbook(**worksheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        book.set_properties({"created": datetime.datetime(2024, 1, 1)})
        for name, rows in worksheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 1, 1, row)
    return content.getvalue()


LAYOUTS = {
    "commas": HEADER + lines(),
    "no last line end": (HEADER + lines()).rstrip(),
    "spaces after commas": HEADER + lines(", "),
    "trailing commas": HEADER + lines().replace("\n", ",\n"),
    "semicolons, French": "Temps (s);Déformation axiale (%);Déviateur (kPa)\n" + lines(";", mark=","),
    "tabs, decimal commas": HEADER.replace(",", "\t") + lines("\t", mark=","),
    "bars": HEADER.replace(",", "|") + lines("|"),
    "quoted decimal commas": '"Height (mm)","100"\n"Mass","3,5"\n' + HEADER + lines(",", '"{}"', ","),
    "thousands": (HEADER.replace(",", ";") + lines(";", mark=",")).replace("1250", "1 250"),
    "padded titles": "Lab,,\nTest 4,,\n,,\n" + HEADER + lines() + ",,\n\n",
    "specimen table above": "H,D,mass\n100,50,334\n\n" + HEADER + lines(),
    "units row": "Time,Axial strain,q\ns,%,kPa\n\n" + lines(),
    "units twice": HEADER + "s,%,-\n" + lines(),
    "units in the cells": "Time,Axial strain (%),q\n" + "".join("{} s,{}%,{} kPa\n".format(*row) for row in ROWS),
    "full-width brackets": HEADER.replace("(", "（").replace(")", "）") + lines(),
    "ruled": "".join(f"|{line}|\n" for line in (HEADER + "---,---,---\n" + lines()).replace(",", "|").splitlines()),
    "a row below the units": "Model,7,,,\nt,eps1,q,No,Battery\nsec,%,kPa,RN,Volts\nSmp,Smp,Smp,,Smp\n"
    + lines().replace("\n", ",1,12\n"),
    "names on two rows": "Elapsed,Axial,Deviator\ntime,strain,stress\n(s),(%),(kPa)\n" + lines(),
    "units without brackets": "time_s;Axial strain, %;q / kPa\n" + lines(";"),
    "name and symbol": "Time t (s);Axial strain εa (%);Deviator stress, q [kPa]\n" + lines(";"),
    "commented header": "# logger 2\n# t[s] eps1[%] q[kPa]\n" + lines(" "),
    "single spaces": "Time (s) Axial strain (%) q (kPa)\n" + lines(" "),
    "spaces, decimal commas": "t(s) eps1(%) q(kPa)\n" + lines(" ", mark=","),
    "fixed width": f"{'Time':>15}{'Axial strain':>15}{'q':>15}\n{'[s]':>15}{'[%]':>15}{'[kPa]':>15}\n\n"
    + lines("", "{:15.6e}"),
    "touching numbers": "t(s) eps1(%) q(kPa)\n" + lines("", "{:9.3f}").replace("  -12.250", "-12.25000"),
    "spaces above tabs": "** Time    Axial strain   q  \n[s]   [%]   [kPa]\n" + lines("\t"),
    "under an INI heading": "[Setup]\ngain=1,2,3\n[Data]\n" + HEADER + lines(),
    "old Mac line ends": (HEADER + lines()).replace("\n", "\r"),
    "UTF-16": (HEADER + lines()).replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": ("Temps (s);Déformation axiale (%);Déviateur (kPa)\n" + lines(";")).encode("cp1252"),
    "INI": '[Job]\nName="a"\n[Shear]\nRate=1\n'
    't (s)="0,30,60,90,120"\neps1 (%)=0.5,1.5,2.25,3,4.5,\nq (kPa)="-12.25,0.75,8.5,1250.125,20"\n',
    "worksheet": workbook(Cover=[["Test 4"]], Data=[["Test 4"], HEADER.strip().split(","), [], *ROWS]),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=list(LAYOUTS))
def test_layouts(content):
    record = opened(content)
    assert_rows(record)
    assert keys(record.warnings) == []


def test_a_note_says_which_columns_were_used():
    record = opened(HEADER + lines(), deviator_stress="-3")
    assert record.notes == []
    assert (record["deviator_stress"][0], record["time"][1]) == (12.25, 0.5)
    assert [note.text() for note in record.notes] == [
        "Channels taken from “log.txt” (5 readings): time from “Time (s)”, deviator stress from “-q (kPa)”."
    ]


def test_with_no_header_the_sheet_numbers_the_columns():
    assert_rows(opened(lines("\t"), time="1", axial_strain="2 (%)", deviator_stress="column 3"))


@pytest.mark.parametrize(
    ("header", "key", "value"),
    [
        ("q (MPa)", "deviator_stress", 2000),
        ("q (psi)", "deviator_stress", 13.789514586),  # 1 psi is 6.894757293 kPa
        ("Load cell (kN)", "axial_force", 2000),
        ("Axial strain (-)", "axial_strain", 200),
        ("Axial strain (in/in)", "axial_strain", 200),
        ("Axial deformation (cm)", "axial_displacement", 20),
        ("Time (h)", "time", 120),
        ("Time (ms)", "time", 2 / 60000),
        ("ru (%)", "pore_pressure_ratio", 0.02),
        ("Base PWP (bar)", "pore_pressure", 200),
        ("Δu (kPa)", "excess_pore_pressure", 2),
        ("Pression d'eau interstitielle (kPa)", "pore_pressure", 2),
        ("p′ (kPa)", "mean_effective_stress", 2),
        ("σ3 (kPa)", "cell_pressure", 2),
        ("Cycle No.", "cycle", 2),
        ("σ1 - σ3 (kPa)", "deviator_stress", 2),
        ("Δu/σ'c", "pore_pressure_ratio", 2),
        ("Excess PWP ratio", "pore_pressure_ratio", 2),
        ("u_e (kPa)", "excess_pore_pressure", 2),
    ],
)
def test_usual_names_and_their_units(header, key, value):
    record = opened(f"row;{header}\n1;2\n2;3\n")
    assert record.choose(*(other for other in TRIAXIAL if other != key)) is None
    assert record[key][0] == pytest.approx(value)


@pytest.mark.parametrize(
    "header",
    ["sigma3' (kPa)", "eps3 (%)", "q/p (-)", "u0 (kPa)", "t (kPa)", "T (°C)", "Axial strain rate (%/s)", "N (kN)"],
)
def test_near_namesakes_are_not_taken(header):
    assert opened(f"row;{header}\n1;2\n2;3\n").choose(*TRIAXIAL) is None


def test_a_name_depends_on_the_method():
    content = "sigma1 (kPa),eps1 (%)\n10,1\n20,2\n"
    assert list(opened(content, OEDOMETER)["vertical_stress"]) == [10, 20]
    assert opened(content, SIMPLE_SHEAR).choose("vertical_stress") is None
    content = "Applied pressure (kPa),Displacement (mm)\n10,1\n20,2\n"
    assert [opened(content, OEDOMETER)[key][0] for key in ("vertical_stress", "dial_reading")] == [10, 1]


def test_a_channel_that_the_sheet_names_comes_first():
    content = "u (kPa),du (kPa)\n1,2\n3,4\n"
    either = ("pore_pressure", "excess_pore_pressure")
    assert opened(content).choose(*either) == "pore_pressure"
    assert opened(content, excess_pore_pressure="du").choose(*either) == "excess_pore_pressure"
    assert opened(content, pore_pressure="none").choose(*either) == "excess_pore_pressure"
    assert opened(content, deviator_stress="1").choose("pore_pressure") is None


def test_a_missing_channel_lists_the_headers():
    for notice in (question(HEADER + lines(), "pore_pressure"), question(HEADER + lines(), "time", time="Clock")):
        assert "Time (s), Axial strain (%), q (kPa)" in notice.text()


@pytest.mark.parametrize(
    ("header", "key", "asked", "answer"),
    [
        ("a,b,Time", "time", "record_unit_missing", "Time (min)"),
        ("a,b,q", "deviator_stress", "record_unit_missing", "q"),
        ("a,b,q (mV)", "deviator_stress", "record_unit_wrong", "q (kPa)"),
        ("a,b,q (MPa)\n-,-,kPa", "deviator_stress", "record_unit_wrong", "3 (kPa)"),
        ("a,u (kPa),u (kPa)", "pore_pressure", "record_two_columns", "3"),
        ("a,PWP 1 (kPa),PWP 2 (kPa)", "pore_pressure", "record_two_columns", "pwp 2"),
        ("Time (s),b,Elapsed (min)", "time", "record_two_columns", "Elapsed"),
        ("a,b,p (kPa)", "mean_effective_stress", "record_name_doubtful", "p"),
    ],
)
def test_doubt_is_a_question_that_the_sheet_can_answer(header, key, asked, answer):
    content = f"{header}\n{lines()}"
    assert len(opened(content)) == 5  # until the channel is asked for
    assert question(content, key).key == asked
    assert list(opened(content, **{key: answer})[key]) == [row[2] for row in ROWS]


def test_an_unconnected_transducer_is_no_rival():
    assert list(opened("PWP (kPa),Mid plane PWP (kPa)\n5,0\n6,0\n")["pore_pressure"]) == [5, 6]


def test_a_unit_on_the_sheet_overrules_the_header_with_a_warning():
    record = opened(HEADER + lines(), deviator_stress="q (MPa)")
    assert record["deviator_stress"][0] == -12250
    assert keys(record.warnings) == ["record_unit_overruled"]


def test_a_void_ratio_headed_as_a_percentage():
    record = opened("Stress (kPa),Void ratio (%)\n10,0.9\n20,0.8\n", OEDOMETER)
    assert (list(record["void_ratio"]), keys(record.warnings)) == ([0.9, 0.8], ["record_not_percent"])
    assert list(opened("Stress (kPa),Void ratio (%)\n10,90\n20,80\n", OEDOMETER)["void_ratio"]) == [0.9, 0.8]


def test_a_comma_that_may_be_either_mark_is_refused():
    assert question("t (s);q (kPa)\n1;1,250\n2;1,375\n", "deviator_stress").key == "record_number_doubtful"


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    ("damage", "warning"),
    [
        ("150,5.", "record_cut_short"),
        ("150,5.000,2", "record_cut_short"),
        ("150,5.000,21.0", "record_cut_short"),
        ("150,5.0\n", "record_lines_damaged"),
        ("150,5.0,21,150,5.0,21\n", "record_lines_damaged"),
        ("150,5.0,OVER\n", "record_gaps"),
        ("150,5.0,-9999\n", "record_gaps"),
        ("150,inf,21\n", "record_gaps"),
        ("150,5.0,2\x00\x001\n", "record_gaps"),
        ("Mean,2.35,253.4\n", "record_text_skipped"),
        ("End of test\n", "record_text_skipped"),
    ],
)
def test_a_damaged_line_is_left_out_with_a_warning(separator, damage, warning):
    head = (HEADER + lines(form="{:.3f}")).replace(",", separator)
    record = opened(head + damage.replace(",", separator))
    assert_rows(record)
    assert [(notice.key, notice.place.row) for notice in record.warnings] == [(warning, 7)]


@pytest.mark.parametrize("separator", [",", ";", "   "])
@pytest.mark.parametrize("at", [1, 3])
def test_a_repeated_header(separator, at):
    header = "Test 4\nTime,Axial strain,q\n[s],[%],[kPa]\n".replace(",", separator)
    first, second = lines(separator, rows=ROWS[:at]), lines(separator, rows=ROWS[at:])
    record = opened(header + first + header + second)
    assert_rows(record)
    assert keys(record.warnings) == ["record_text_skipped"]


@pytest.mark.parametrize("second", ["Time (s),q (kPa),Axial strain (%)\n", HEADER.replace("kPa", "MPa")])
def test_a_header_that_changes_is_refused(second):
    notice = question(HEADER + lines() + second + lines() * 2, "time")
    assert (notice.key, notice.place.row) == ("record_header_changes", 7)


@pytest.mark.parametrize("separator", [",", ""])
def test_a_row_with_an_empty_cell_leaves_every_channel(separator):
    rows = [ROWS[0], (15, "", 3), *ROWS[1:], (135, 5, "")]
    record = opened("t (s),eps1 (%),q (kPa)\n".replace(",", separator or "  ") + lines(separator, "{:>10}", rows=rows))
    assert_rows(record)
    assert [str(notice.place) for notice in record.warnings] == ["log.txt:3:B", "log.txt:8:C"]


def test_a_column_that_is_mostly_empty_costs_the_others_nothing():
    content = HEADER.replace("\n", ",u (kPa),Notes\n") + lines().replace("\n", ",,\n").replace(",,\n", ",7,start\n", 1)
    assert_rows(opened(content))
    assert question(content, "pore_pressure").key == "record_many_gaps"


def test_an_empty_channel_is_passed_over_with_a_warning():
    record = opened("u (kPa),du (kPa),q (kPa)\n,1,2\n,3,4\n")
    assert record.warnings == []
    assert record.choose("pore_pressure", "excess_pore_pressure") == "excess_pore_pressure"
    assert keys(record.warnings) == ["record_empty_channel"]


def test_an_earlier_table_with_other_columns_is_not_passed_over_in_silence():
    record = opened("Time (s),Volume (cm3)\n0,0\n1,2\n2,3\n" + HEADER + lines())
    assert_rows(record)
    assert [(notice.key, notice.place.row) for notice in record.warnings] == [("record_table_skipped", 2)]


def test_unquoted_decimal_commas_between_commas_are_refused():
    assert question(HEADER + lines(mark=","), "time").key == "record_ragged"


@pytest.mark.parametrize("header", ["Test,,,,\nAxial strain (%),q (kPa)\n", "Time, elapsed (s),q (kPa),eps1 (%)\n"])
def test_a_header_with_too_few_or_too_many_names_is_not_trusted(header):
    assert question(header + lines(), "deviator_stress").key == "record_no_header"


def test_decimal_commas_that_start_after_a_long_rest():
    record = opened("t (s);q (kPa)\n" + "0;0\n" * 300 + "1;0,125\n2;1,250\n")
    assert list(record["deviator_stress"][-3:]) == [0, 0.125, 1.25]


@pytest.mark.parametrize("content", [b"", b"\n\n", b"%PDF-1.7\n\xff\xfe", HEADER])
def test_a_file_with_no_readings(content):
    assert question(content, "time").key == "record_no_readings"


@pytest.mark.parametrize(
    ("cells", "stage"),
    [("1,1,2,2,3", "2"), ("1.0,1.0,2.0,2.0,3.0", "2"), ("a,a,Shear,Shear,b", "shear"), ("1,,2,,3", "2")],
)
def test_one_stage(cells, stage):
    content = "Stage," + HEADER + lines(rows=[(cell, *row) for cell, row in zip(cells.split(","), ROWS, strict=True)])
    assert_rows(opened(content, stage=stage), ROWS[2:4])
    assert_rows(opened(content, stage="all"))
    assert question(content, "time").key == "record_which_stage"
    assert question(content, "time", stage="9").key == "record_no_stage"


def test_a_stage_needs_its_channel():
    assert question(HEADER + lines(), "time", stage="2").key == "record_no_channel"


def test_sections_of_an_ini_file():
    content = '[Soak]\nq (kPa)="1,2"\nu (kPa)="3,4"\n[Shearing]\nq (kPa)="5,6,7"\nu (kPa)="8,9,10"\n'
    assert list(opened(content, stage="shearing")["pore_pressure"]) == [8, 9, 10]
    assert question(content, "pore_pressure").values["stages"] == ["Soak", "Shearing"]
    assert question(content, "pore_pressure", stage="2").key == "record_no_stage"


def test_worksheets():
    header = HEADER.strip().split(",")
    content = workbook(Soak=[header, *ROWS[:2]], Shear=[header, *ROWS])
    assert_rows(opened(content, worksheet="shear", deviator_stress="4"))  # column D
    assert question(content, "time").key == "record_which_worksheet"
    assert question(content, "time", worksheet="Data").key == "record_no_worksheet"
    with pytest.raises(Refusal, match="cannot be opened"):
        opened(content[:200])


@pytest.mark.parametrize(
    ("header", "stamps", "minutes"),
    [
        ("Time", ["10:00:00", "10:00:30", "11:00:00"], [0, 0.5, 60]),
        ("Time", ["00:00:06", "00:01:00", "25:00:00"], [0.1, 1, 1500]),
        ("Time", ["11:59:00 PM", "12:00:00 AM", "12:01:00 PM"], [0, 1, 722]),
        ("Time (mm:ss)", ["00:30", "01:00", "90:00"], [0.5, 1, 90]),
        ("Timestamp", ["2024-02-28T23:00:00", "2024-02-29T00:00:00.6", "2024-03-01T00:00:00"], [0, 60.01, 1500]),
        ("Date", ["31/01/2024 23:00", "01/02/2024 01:00", "02/02/2024 01:00"], [0, 120, 1560]),
        ("Date time", ["01/02/2024 08:00:00", "01/02/2024 09:00:00", "01/02/2024 09:30:00"], [0, 60, 90]),
        ("Date time (mm/dd/yy)", ["01/02/24 08:00", "01/03/24 08:00", "01/04/24 08:00"], [0, 1440, 2880]),
        ("Date;Heure", ["2024-05-01;09:00:00", "2024-05-01;17:00:00", "2024-05-02;18:00:00"], [0, 480, 1980]),
        ("Time", ["2024-03-31 01:59:00+01:00", "2024-03-31 03:00:00+02:00", "2024-03-31 01:01:00Z"], [0, 1, 2]),
    ],
)
@pytest.mark.parametrize("separator", [";", "   "])
def test_stamps_as_time(header, stamps, minutes, separator):
    content = f"{header};q (kPa)\n" + "".join(f"{stamp};1.5\n" for stamp in stamps)
    record = opened(content.replace(";", separator))
    assert record["time"] == pytest.approx(minutes)
    assert keys(record.warnings) == ["record_past_midnight"] * ("PM" in content)


@pytest.mark.parametrize(("form", "strain"), [("0.00%", 5), ("0.000 %", 5), ('0.00"%"', 0.05), ("0.00", 0.05)])
def test_a_cell_formatted_as_a_percentage_is_read_as_it_is_shown(form, strain):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Cover")
        sheet = book.add_worksheet("Data")
        sheet.write_column("A1", ["q (kPa)", 1, 2])
        sheet.write_column("B1", ["Axial strain (%)", 0, 0.05], book.add_format({"num_format": form}))
    record = opened(content.getvalue())
    assert (record["deviator_stress"][1], record["axial_strain"][1]) == (2, strain)


def test_stamps_in_a_worksheet():
    stamps = [datetime.datetime(2024, 5, 1, 23, 30) + datetime.timedelta(minutes=30 * step) for step in range(3)]
    assert list(opened(workbook(Data=[["Time", "q (kPa)"], *([it, 1] for it in stamps)]))["time"]) == [0, 30, 60]


def test_stamps_that_can_be_read_two_ways_are_questions():
    assert question("Time,q\n05:30,1\n05:45,2\n", "time").key == "record_clock_doubtful"
    assert question("Time,q\n01/02/2024 08:00,1\n01/03/2024 08:00,2\n", "time").key == "record_dates_doubtful"


def test_the_question_about_one_unit_names_the_other_columns_that_have_none():
    content = f"Time (s),eps1,q\n{lines()}"
    text = question(content, "axial_strain").text()
    assert "eps1 (%)" in text
    assert "deviator stress" in text
    assert "deviator stress" not in question(content, "axial_strain", deviator_stress="q (kPa)").text()
