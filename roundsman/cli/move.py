"""`roundsman move`."""

import logging
from typing import Annotated

import typer

from roundsman.cli.common import city_settings, put_on_record
from roundsman.cli.progress import progress


def command(
    context: typer.Context,
    replace_servers: Annotated[
        bool, typer.Option("--replace-servers", help="Overwrite plans and logins that PostgreSQL holds.")
    ] = False,
) -> None:
    """Take the embedded stores' data to the servers that the settings name."""
    from roundsman_stream.moving import events_to_move, move

    settings = city_settings(context)
    logging.getLogger("roundsman_stream.store").setLevel(logging.ERROR)  # it would advise this very command
    with progress("Moving events", events_to_move(context.obj, settings)) as advance:
        done = move(context.obj, settings, advance, replace=replace_servers)
    for moved in done:
        counts = ", ".join(f"{name} {count:,}" for name, count in moved.counts.items() if count)
        print(f"Moved and verified: {counts or 'nothing new'}. The old file is {moved.file}.")
    if done:
        put_on_record(context, "Moved onto servers", ", ".join(moved.file.name for moved in done))
    else:
        named = settings.store.influx or settings.store.control or settings.stream.kafka
        print(
            "Nothing is left to move." if named else "Nothing to do: set store.influx or store.control first."
        )
