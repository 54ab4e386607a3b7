import pytest

from soilbook.methods.standards import ASTM, BNQ, BS, family


@pytest.mark.parametrize(
    ("standard", "expected"),
    [
        ("EN 13286-47", BS),
        ("EN ISO 17892-4", BS),
        ("CAN/BNQ 2501-025", BNQ),
        ("Essai en laboratoire, ASTM D422", ASTM),
        ("Tamisage en colonne, BNQ 2501-025", BNQ),
        (None, ASTM),
    ],
)
def test_the_family_of_a_standard(standard, expected):
    assert family(standard) == expected
