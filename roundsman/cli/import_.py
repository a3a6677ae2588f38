"""`roundsman import`."""

from pathlib import Path

import typer

from roundsman.cli.common import city_data


def command(context: typer.Context, file: Path) -> None:
    """Load past readings or collections."""
    from roundsman_ingest.files.history import read_events

    with city_data(context) as data:
        events = read_events(file, data.settings, data.register)
        for start in range(0, len(events), 5000):
            data.write(events[start : start + 5000])
    print(f"Imported {len(events):,} events.")
