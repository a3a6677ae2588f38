import typer

from roundsman.cli.run import ServiceName, serve


def command(context: typer.Context) -> None:
    """Run every service in one process until it is stopped."""
    serve(context, list(ServiceName))
