from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli.common import city_data, parse_time

USUAL_SPEED = 120


def command(
    context: typer.Context,
    days: Annotated[
        float | None, typer.Option(min=0, max=3660, help="Stop after so many simulated days.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(min=1, max=1e6, help='Simulated seconds a second; needs clock = "simulated".'),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help='Default: the last event; needs clock = "simulated".')
    ] = None,
    replay: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Publish these recorded events instead, as `import` reads them."),
    ] = None,
    timezone: Annotated[str | None, typer.Option(help="Of the times in FILE that name none.")] = None,
) -> None:
    """Publish this city's sensors and trucks to its broker."""
    from threading import Event as Signal

    from roundsman.summary import field_summary
    from roundsman.supervisor import stop_on_signals
    from roundsman_domain.errors import InputError
    from roundsman_simulator import live

    with city_data(context) as data:
        if replay is not None:
            from roundsman_ingest.files.history import read_events
            from roundsman_ingest.files.history_options import HistoryOptions

            events = read_events(replay, data.settings, data.register, HistoryOptions(timezone=timezone))
            with stop_on_signals() as stop:
                print(f"Published {live.replay(data, events, stop):,} of {len(events):,} events.")
            return
        simulated = data.settings.clock == "simulated"
        if not simulated and (start is not None or speed not in (None, 1)):
            mend = 'Set clock = "simulated" in roundsman.toml, so that they follow the simulator.'
            raise InputError(
                "--speed" if start is None else "--start", "this city's services run on real time", mend
            )
        span = data.store.span() if simulated else None
        begin = (
            parse_time(start, data.calendar.zone, "--start")
            if start
            else span[1]
            if span
            else data.clock.now()
        )
        town = live.LiveTown(data, begin, speed=speed or (USUAL_SPEED if simulated else 1), days=days)
        with stop_on_signals() as stop:
            town.run(stop, Signal())
        print(f"Published {town.sent:,} events.\n{field_summary(town.world.ledger)}")
