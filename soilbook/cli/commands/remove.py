import click

from soilbook.cli import options


@click.command("remove")
@click.argument("programme")
@click.argument("test", default="")
@options.db
def command(programme: str, test: str, db: str | None) -> None:
    """Withdraw a test, or a whole programme.

    Nothing is deleted: restore brings it back, and so does importing its sheet again.
    """
    from soilbook import jobs
    from soilbook.catalogue.withdrawing import remove
    from soilbook.cli.steps import tell_withdrawal

    with jobs.existing(db) as store:
        tell_withdrawal("withdrawn", *remove(store, programme, test))
