import click


@click.command("analyse")
@click.argument("paths", nargs=-1, required=True)
@click.option("--format", "form", default="table")
def command(paths: tuple[str, ...], form: str) -> None:
    """Print the results of sheets. Nothing is stored."""
    from soilbook.analysis import Analyser
    from soilbook.cli.output import print_rows, tell
    from soilbook.glossary import quantity
    from soilbook.sheets import read_paths

    batch = read_paths(paths)
    analyser = Analyser([*batch.tests, *batch.linked])
    results = [analyser.result(sheet) for sheet in batch.tests]
    errors = [*batch.errors, *(result.error for result in results if result.error)]
    for notice in errors:
        tell(notice, "error")
    for notice in (notice for result in results for notice in result.warnings):
        tell(notice, "warning")
    rows = (
        (
            *result.sheet.id,
            result.method_name,
            row.table,
            row.row,
            row.quantity,
            row.value,
            quantity(row.quantity).unit,
            row.origin,
        )
        for result in results
        for row in result.rows()
    )
    print_rows(("programme", "test", "method", "table", "row", "quantity", "value", "unit", "origin"), rows, form)
    raise SystemExit(bool(errors))
