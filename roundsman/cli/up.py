import typer

from roundsman.cli.run import OF_A_CLUSTER, ServiceName, run_services


def command(context: typer.Context) -> None:
    """Run every service in one process until it is stopped. In an empty folder, a page makes the city."""
    run_services(context, [name for name in ServiceName if name not in OF_A_CLUSTER])
