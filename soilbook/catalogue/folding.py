"""Text as a search compares it. SQLite's own functions know no accents, and no case beyond ASCII."""

import re
import sqlite3
import unicodedata
from functools import lru_cache
from typing import Any

from soilbook.glossary.numbers import plain


@lru_cache(maxsize=4096)
def folded(value: Any) -> str:
    """Without case or accents."""
    text = plain(value) if isinstance(value, float) else str(value)
    letters = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe").replace("’", "'"))
    return letters if letters.isascii() else "".join(it for it in letters if not unicodedata.combining(it))


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Each word after a space, without punctuation."""
    return "".join(f" {word}" for word in re.findall(r"[^\W_]+", folded(text)))


def add_functions(connection: sqlite3.Connection) -> None:
    connection.create_function("folded", 1, folded, deterministic=True)
    connection.create_function("words", 1, words, deterministic=True)
