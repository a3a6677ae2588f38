import typer

from roundsman.cli.common import AsJson, print_json, print_table


def command(context: typer.Context, as_json: AsJson = False) -> None:
    """Check the settings, the register and whether each server answers. Exits with 1 if one does not."""
    from roundsman.checkup import findings_of

    findings = findings_of(context.obj)
    if as_json:
        print_json([finding._asdict() for finding in findings])
    else:
        print_table(["", "What", "Finding"], findings)
    if any(finding.level == "failure" for finding in findings):
        raise typer.Exit(1)
