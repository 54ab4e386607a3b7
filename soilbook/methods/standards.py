"""The family of standards that a test follows, from its `standard` field."""

import re

ASTM, BS, BNQ = "ASTM", "BS", "BNQ"

# ISO 17892 and its national editions share BS 1377's size boundaries and apparatus.
_NAMES = {
    ASTM: r"ASTM|AASHTO",
    BNQ: r"BNQ|NQ|LC ?\d",
    BS: r"BS|ISO|EN[ -]?\d|NF|DIN|NEN",
}


def family(standard: str | None) -> str:
    """That of the first standard named; ASTM where none is known."""
    found = {
        match.start(): name
        for name, pattern in _NAMES.items()
        if (match := re.search(rf"(?<![A-Z])({pattern})", (standard or "").upper()))
    }
    return found[min(found)] if found else ASTM
