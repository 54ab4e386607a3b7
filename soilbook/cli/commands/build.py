from typing import Any

import click

from soilbook.cli import options


@click.command("build")
@options.paths
@options.reporting
@options.verbose
@options.db
def command(paths: tuple[str, ...], verbose: bool, db: str | None, **flags: Any) -> None:
    """Import sheets, then write each programme's report."""
    from contextlib import closing

    from soilbook import jobs
    from soilbook.cli import steps
    from soilbook.sheets import read_paths

    batch, selection = read_paths(paths), options.selection_of(flags)
    if verbose:
        steps.list_passed_over(batch)
    with closing(jobs.store_for(batch, jobs.catalogue_path(db))) as store:
        _, well = steps.build(store, batch, selection, **flags)
    raise SystemExit(0 if well else 1)
