"""Writes the Word and Excel examples for `soilbook fill`: python scripts/example_documents.py"""

from pathlib import Path

import docx
import xlsxwriter
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm

FOLDER = Path(__file__).resolve().parent.parent / "templates" / "documents"
TITLE = "Compaction of two mine wastes"
PROCTOR = '{% set proctor = test("MP-B3-C13") %}'
DENSITY = '{{ value(proctor, "max_dry_density", unit="g/cm3", precision=2) }}'
WATER = '{{ value(proctor, "optimum_water_content") }}'
FIGURE = '{{ figure("compaction", test=proctor, width=120) }}'
TABLE = '{{ table("malartic-2016:specific-gravity") }}'
REPEAT = [
    ["Programme", "Test", "Maximum dry density (kg/m³)", "Optimum water content (%)"],
    ['{%tr for t in tests("compaction") %}'],
    ["{{ t.programme }}", "{{ t.test }}", "{{ t.max_dry_density }}", "{{ t.optimum_water_content }}"],
    ["{%tr endfor %}"],
]


def word(path: Path) -> None:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.styles["Normal"].font.name = "Calibri"
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(22)
    section.footer.paragraphs[0].text = "{{ programme().site }}"
    document.add_heading(TITLE, 1)
    sentence = document.add_paragraph(f"{PROCTOR}Sample {{{{ proctor.sample }}}} of the Malartic tailings reaches ")
    sentence.add_run(f'{{{{ symbol("max_dry_density") }}}} = {DENSITY}').bold = True
    sentence.add_run(f" at a water content of {WATER}.")
    document.add_paragraph(FIGURE).alignment = WD_ALIGN_PARAGRAPH.CENTER
    document.add_heading("Both programmes", 2)
    table = document.add_table(0, 4, "Light List Accent 1")
    for line in REPEAT:
        for column, (cell, text) in enumerate(zip(table.add_row().cells, line, strict=False)):
            cell.text = text
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT if column > 1 else None
    document.add_heading("Specific gravity of the tailings", 2)
    document.add_paragraph(TABLE)
    document.save(str(path))


def excel(path: Path) -> None:
    book = xlsxwriter.Workbook(path)
    sheet = book.add_worksheet("Compaction")
    heading = book.add_format({"bold": True, "font_size": 13, "font_color": "#17567d"})
    head = {"bold": True, "font_color": "white", "bg_color": "#17567d", "text_wrap": True}
    sheet.set_column("A:E", 19)
    sheet.write("A1", TITLE + PROCTOR, heading)
    sheet.write_row("A2", ["{{ proctor.test }} peaks at", DENSITY, WATER])
    sheet.write("A4", "Both programmes", heading)
    sheet.set_row(4, 30)
    sheet.write_row("A5", REPEAT[0][:2], book.add_format(head))
    sheet.write_row("C5", [*REPEAT[0][2:], "95 % of the maximum (kg/m³)"], book.add_format(head | {"align": "right"}))
    for row, line in enumerate(REPEAT[1:], 5):
        sheet.write_row(row, 0, line)
    sheet.write_formula("E7", "=0.95*C7", book.add_format({"num_format": "0"}), "")
    total = {"bold": True, "top": 1}
    sheet.write_row("A9", ["Highest", "", "", "", ""], book.add_format(total))
    sheet.write_formula("C9", "=MAX(C7:C7)", book.add_format(total | {"num_format": "0"}), "")
    sheet.write("A11", "Specific gravity of the tailings", heading)
    sheet.write("A12", TABLE)
    chart = book.add_chart({"type": "column"})
    chart.add_series({"categories": "=Compaction!$B$7", "values": "=Compaction!$C$7", "fill": {"color": "#17567d"}})
    chart.set_title({"name": "Maximum dry density (kg/m³)", "name_font": {"size": 11}})
    chart.set_legend({"none": True})
    sheet.insert_chart("A14", chart, {"y_scale": 0.8})
    sheet.write("A27", FIGURE)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 1)
    book.close()


if __name__ == "__main__":
    word(FOLDER / "example.docx")
    excel(FOLDER / "example.xlsx")
