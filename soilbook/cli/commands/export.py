from pathlib import Path
from typing import Any

import click

from soilbook.cli import options


@click.command("export")
@click.argument("programme")
@click.option("--format", "form", type=click.Choice(["sheets"]), default="sheets", help="Default: sheets.")
@click.option("--out", "-o", required=True, type=click.Path(path_type=Path), metavar="PATH", help="A new folder.")
@options.selecting("method", "sample", "specimen", "test")
@options.db
def command(programme: str, form: str, out: Path, db: str | None, **flags: Any) -> None:
    """Get a programme's data back out, whole or in part."""
    from soilbook import jobs
    from soilbook.cli.output import tell
    from soilbook.render.sheet_files import export_sheets

    with jobs.opened(db) as store:
        count, notices = export_sheets(store, programme, options.selection_of(flags), out)
    for notice in notices:
        tell(notice, "warning")
    click.echo(f"{out}: {count} tests")
