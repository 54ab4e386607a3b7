"""Opens a record without a data sheet or a method's rules."""

import pytest

from soilbook.glossary import LANGUAGES
from soilbook.notices import Place, Refusal
from soilbook.rules import Method
from soilbook.sheets.model import Attachment, Cell, Sheet
from soilbook.sheets.records import open_record

TRIAXIAL = (
    *("time", "cycle", "axial_strain", "axial_displacement", "deviator_stress", "axial_force", "cell_pressure"),
    *("pore_pressure", "excess_pore_pressure", "pore_pressure_ratio", "mean_effective_stress"),
)
SIMPLE_SHEAR = ("time", "shear_strain", "shear_stress", "horizontal_displacement", "vertical_stress")
OEDOMETER = ("time", "vertical_stress", "void_ratio", "vertical_strain", "dial_reading")


def opened(content, channels=TRIAXIAL, stage="", worksheet="", **named):
    def cells(values):
        return {key: Cell(value, Place("sheet.csv")) for key, value in values.items() if value}

    sheet = Sheet(
        "job",
        "test",
        "logged",
        Place("sheet.csv"),
        fields=cells({"stage": stage, "record_worksheet": worksheet}),
        channels=cells(named),
        records={"log.txt": Attachment.of_bytes(content if isinstance(content, bytes) else content.encode())},
    )
    return open_record(sheet, "log.txt", Method("logged", channels=channels))


def keys(notices):
    """Each is put into words, so that a broken message fails the test."""
    assert all(notice.text(lang) for notice in notices for lang in LANGUAGES)
    return [notice.key for notice in notices]


def question(content, key, /, **sheet):
    with pytest.raises(Refusal) as raised:
        opened(content, **sheet)[key]
    assert keys([raised.value.notice]) and raised.value.notice.place
    return raised.value.notice
