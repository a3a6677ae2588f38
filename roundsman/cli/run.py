from collections.abc import Collection
from enum import StrEnum
from typing import Annotated

import typer

from roundsman.cli.common import city_data


class ServiceName(StrEnum):
    INGEST = "ingest"
    STREAM = "stream"
    PLANNER = "planner"
    DASHBOARD = "dashboard"


def command(context: typer.Context, service: Annotated[ServiceName, typer.Argument()]) -> None:
    """Run one service until it is stopped."""
    serve(context, [service])


def serve(context: typer.Context, names: Collection[ServiceName]) -> None:
    from contextlib import closing

    from roundsman.services import Services
    from roundsman.supervisor import Supervisor, stop_on_signals
    from roundsman_stream.log import open_log

    with (
        stop_on_signals() as stop,
        city_data(context) as data,
        closing(open_log(data)) as log,
        Supervisor(stop) as supervisor,
    ):
        services = Services(data, log, supervisor)
        dashboard = services.dashboard() if ServiceName.DASHBOARD in names else None
        services.start(names)
        if dashboard:
            supervisor.start(dashboard)
        if not stop.is_set():
            print(f"{data.settings.name}: running {', '.join(names)}. Ctrl-C stops it.", flush=True)
            if dashboard:
                print(f"Dashboard: {dashboard.url}", flush=True)
                if data.settings.dashboard.token is None:
                    print(f"Sign in once with {dashboard.sign_in_link()}", flush=True)
        supervisor.wait()
