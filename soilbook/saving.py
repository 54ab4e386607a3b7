"""Writes a file whole or not at all, so that a failure leaves the previous one in place."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from soilbook.notices import Place, Refusal


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a file to write beside `path`, which takes its place at the end."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
    try:
        yield partial
        partial.replace(path)
    except PermissionError:
        raise Refusal("output_locked", place=Place(str(path))) from None
    finally:
        partial.unlink(missing_ok=True)


def save(path: Path, content: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)
