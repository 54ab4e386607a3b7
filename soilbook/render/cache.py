"""Laid-out pages, kept under a hash of all that shapes them. Deleting the folder loses nothing."""

import contextlib
import hashlib
import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_dir

from soilbook.installation import fingerprint, folder
from soilbook.notices import Refusal
from soilbook.saving import save

MOST_BYTES = 300_000_000  # some 10,000 pages


def _folder() -> Path:
    return Path(os.environ.get("SOILBOOK_CACHE") or user_cache_dir("soilbook", appauthor=False), "pages")


@cache
def _painter() -> bytes:
    """All but the content that decides how a page looks."""
    frames = (path.read_bytes() for path in sorted((folder("templates") / "pages").iterdir()))
    libraries = [version(name) for name in ("weasyprint", "matplotlib")]
    code = fingerprint("render", "document", "glossary")
    return hashlib.sha256(b"".join(frames) + f"{code}{libraries}".encode()).digest()


def key_of(content: object) -> str:
    """`content` has to show all of itself in its repr, as text and frozen dataclasses do."""
    return hashlib.sha256(_painter() + repr(content).encode()).hexdigest()


def fetch(key: str) -> bytes | None:
    path = _folder() / f"{key}.pdf"
    try:
        content = path.read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # so that it is among the last to go
    return content if content.rstrip().endswith(b"%%EOF") else None


def keep(key: str, content: bytes) -> None:
    # A cache that cannot be written only costs time.
    with contextlib.suppress(OSError, Refusal):
        save(_folder() / f"{key}.pdf", content)


def trim() -> None:
    """Remove the least recently used files beyond the limit. Another build may be doing the same."""
    with contextlib.suppress(OSError):
        ours = (entry for entry in os.scandir(_folder()) if entry.name.endswith((".pdf", ".partial")))
        files = sorted(
            ((entry.stat().st_mtime, entry.stat().st_size, entry.path) for entry in list(ours)), reverse=True
        )
        total = 0
        for _, size, path in files:
            total += size
            if total > MOST_BYTES:
                Path(path).unlink(missing_ok=True)
