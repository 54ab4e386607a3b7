from dataclasses import replace
from typing import Any

import click

from soilbook.cli import options


@click.command("compare")
@click.argument("names", nargs=-1, metavar="[PROGRAMME]...")
@options.quantities
@options.selecting()
@options.row_format
@options.db
def command(names: tuple[str, ...], keys: tuple[str, ...], form: str, db: str | None, **flags: Any) -> None:
    """Put programmes side by side: by default all of them, on every method's main results."""
    from soilbook import jobs
    from soilbook.catalogue.comparing import compare
    from soilbook.cli.output import inform, print_rows

    selection = options.selection_of(flags)
    selection = replace(selection, programmes=(*names, *selection.programmes))
    with jobs.opened(db) as store:
        comparison = compare(store, selection, keys)
    print_rows(*comparison.rows(), form, digits=4)
    for note in comparison.notes:
        inform(note.text())
