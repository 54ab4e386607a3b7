"""Laid-out parts, kept under a hash of all that shapes them. Deleting the folder loses nothing."""

import contextlib
import hashlib
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_dir

from soilbook.document.blocks import Part
from soilbook.installation import fingerprint, folder
from soilbook.notices import Refusal
from soilbook.render import save


def _folder() -> Path:
    return Path(os.environ.get("SOILBOOK_CACHE") or user_cache_dir("soilbook", appauthor=False), "pages")


@cache
def _painter() -> bytes:
    """All but the part itself that decides how it looks."""
    frames = (path.read_bytes() for path in sorted((folder("templates") / "pages").iterdir()))
    libraries = [version(name) for name in ("weasyprint", "matplotlib")]
    return hashlib.sha256(
        b"".join(frames) + f"{fingerprint('render', 'document', 'glossary')}{libraries}".encode()
    ).digest()


def part_key(part: Part, lang: str, paper: str, colour: str = "") -> str:
    """The logo and the stamp are on the frame, which is never cached."""
    return hashlib.sha256(_painter() + repr((part, lang, paper, colour)).encode()).hexdigest()


def fetch(key: str) -> bytes | None:
    try:
        content = (_folder() / f"{key}.pdf").read_bytes()
    except OSError:
        return None
    return content if content.rstrip().endswith(b"%%EOF") else None


def keep(key: str, content: bytes) -> None:
    # A cache that cannot be written only costs time.
    with contextlib.suppress(OSError, Refusal):
        save(_folder() / f"{key}.pdf", content)
