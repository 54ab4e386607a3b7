from typing import Any

import click

from soilbook.cli import options


@click.command("list")
@click.argument("kind", type=click.Choice(["programmes", "samples", "specimens", "tests"]))
@options.selecting()
@options.row_format
@options.db
def command(kind: str, form: str, db: str | None, **flags: Any) -> None:
    """List what the catalogue holds."""
    from soilbook import jobs
    from soilbook.catalogue.queries import listing
    from soilbook.cli.output import print_rows

    with jobs.opened(db) as store:
        print_rows(*listing(store, kind, options.selection_of(flags)), form)
