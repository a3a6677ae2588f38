"""`roundsman export`."""

import typer

from roundsman.cli.common import city_data

command = typer.Typer(help="Write out events or routes.", no_args_is_help=True)


@command.command()
def events(context: typer.Context) -> None:
    """Every stored event, as JSON Lines on standard output."""
    with city_data(context) as data:
        for event in data.store.read():
            print(event.to_json())
