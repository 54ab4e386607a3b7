import click

from soilbook.cli import options


@click.command("restore")
@click.argument("programme")
@click.argument("test", default="")
@click.option("--revision", type=click.IntRange(1, 10**9), metavar="N", help="Go back to this revision of the test.")
@options.db
def command(programme: str, test: str, revision: int | None, db: str | None) -> None:
    """Bring back what was withdrawn, or an earlier revision."""
    from soilbook import jobs
    from soilbook.catalogue.withdrawing import restore
    from soilbook.cli.steps import tell_withdrawal

    if revision and not test:
        raise click.UsageError("--revision needs a TEST.")
    with jobs.existing(db) as store:
        tell_withdrawal("restored", *restore(store, programme, test, revision))
