"""Files sent from a browser. They wait in a folder of the server's own until they are stored, or for a day."""

import json
import re
import secrets
import shutil
import time
from collections.abc import Iterable
from pathlib import Path

from flask import current_app
from werkzeug.datastructures import FileStorage

from soilbook.notices import Refusal
from soilbook.render import file_name
from soilbook.sheets.limits import LARGEST_RECORD_GB, MB
from soilbook.web.forms import base_name

LARGEST_REQUEST = LARGEST_RECORD_GB * 1000 * MB  # bytes
KEPT_FOR = 24 * 3600  # seconds
LONGEST_NAME = 200  # bytes


class Uploads:
    """A sender's name for a file loses its folders, and whatever a file system would make something of."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def keep(self, files: Iterable[FileStorage]) -> str:
        """Returns the token that finds them again."""
        for old in self.folder.glob("*"):
            if time.time() - old.stat().st_mtime > KEPT_FOR:
                shutil.rmtree(old, ignore_errors=True)
        named: dict[str, FileStorage] = {}
        for file in files:
            name = "".join(filter(str.isprintable, base_name(file.filename or "")))
            name = name.encode()[-LONGEST_NAME:].decode(errors="ignore")
            if name and named.setdefault(name, file) is not file:
                raise Refusal("sent_twice", name=name)
        if not named:
            raise Refusal("nothing_sent")
        folder = self.folder / secrets.token_hex(16)
        folder.mkdir(parents=True)
        on_disk = {name: f"{at}/{file_name(name)}" for at, name in enumerate(named)}
        for name, file in named.items():
            (folder / on_disk[name]).parent.mkdir()
            file.save(folder / on_disk[name])
        (folder / "names").write_text(json.dumps(on_disk), encoding="utf-8")
        return folder.name

    def files(self, token: str) -> dict[str, Path]:
        names = self.folder / token / "names"
        if not re.fullmatch("[0-9a-f]{32}", token) or not names.is_file():
            raise Refusal("upload_gone")
        return {name: names.parent / file for name, file in json.loads(names.read_text(encoding="utf-8")).items()}


def uploads() -> Uploads:
    kept: Uploads = current_app.extensions["uploads"]
    return kept
