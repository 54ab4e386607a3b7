"""Opens a catalogue, creating or migrating it, and refuses any other file untouched."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

from soilbook.installation import folder
from soilbook.notices import Place, Refusal
from soilbook.saving import replacing

APPLICATION_ID = 0x534F494C  # "SOIL"
PATIENCE = 120  # seconds to wait for another import to end
LEAST_SQLITE = (3, 32)  # before it, a statement took only 999 values


def migrations() -> list[Path]:
    return sorted(folder("db").glob("[0-9]*.sql"))


def _version(connection: sqlite3.Connection, path: Path) -> int:
    try:
        application, version, objects = connection.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_application_id, pragma_user_version"
        ).fetchone()
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        raise Refusal("not_a_catalogue", place=Place(str(path))) from None
    if application != APPLICATION_ID and (application or objects):
        raise Refusal("not_a_catalogue", place=Place(str(path)))
    if version > len(migrations()):
        raise Refusal("catalogue_too_new", place=Place(str(path)))
    return int(version)


def _step(script: Path, number: int) -> Callable[[Any], None]:
    def run(database: Any) -> None:
        database.executescript(script.read_text(encoding="utf-8"))
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {number}")

    return run


def _migrate(connection: sqlite3.Connection) -> None:
    from sqlite_utils import Database, Migrations

    steps = Migrations("soilbook")
    for number, script in enumerate(migrations(), 1):
        steps(name=script.stem)(_step(script, number))
    # One lock for all steps, so that two soilbooks that start together do not both run them.
    connection.execute("BEGIN IMMEDIATE")
    try:
        steps.apply(Database(connection, execute_plugins=False))
        connection.execute("COMMIT")
    finally:
        if connection.in_transaction:
            connection.execute("ROLLBACK")


def copy(connection: sqlite3.Connection, target: Path) -> None:
    """A consistent copy, even while another program writes. It appears whole or not at all."""
    with replacing(target) as partial, closing(sqlite3.connect(partial)) as other:
        connection.backup(other)


def _has_json() -> bool:
    """Before SQLite 3.38 it was left to whoever built the library."""
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute("SELECT json_extract('[]', '$')")
        except sqlite3.OperationalError:
            return False
    return True


def connect(path: Path, *, create: bool) -> sqlite3.Connection:
    if sqlite3.sqlite_version_info < LEAST_SQLITE or not _has_json():
        raise Refusal("sqlite_too_old", least=".".join(map(str, LEAST_SQLITE)), found=sqlite3.sqlite_version)
    if not path.exists() and not create:
        raise Refusal("no_catalogue", place=Place(str(path)))
    path.parent.mkdir(parents=True, exist_ok=True)
    connection = sqlite3.connect(path, timeout=PATIENCE, isolation_level=None)
    try:
        if (version := _version(connection, path)) < len(migrations()):
            if version:
                stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
                copy(connection, path.with_name(f"{path.name}.v{version}-{stamp}.backup"))
            _migrate(connection)
        # Only now: a migration that rebuilds a table must not set off its foreign keys.
        connection.execute("PRAGMA foreign_keys = ON")
    except BaseException:
        connection.close()
        raise
    return connection
