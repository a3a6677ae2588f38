from collections.abc import Collection
from enum import StrEnum
from typing import Annotated

import typer


class ServiceName(StrEnum):
    INGEST = "ingest"
    STREAM = "stream"
    PLANNER = "planner"
    DASHBOARD = "dashboard"
    SCHEDULER = "scheduler"
    WORKER = "worker"


OF_A_CLUSTER = (ServiceName.SCHEDULER, ServiceName.WORKER)


def command(context: typer.Context, service: Annotated[ServiceName, typer.Argument()]) -> None:
    """Run one service until it is stopped. scheduler and worker make up the cluster at compute.dask."""
    run_services(context, [service])


def run_services(context: typer.Context, names: Collection[ServiceName]) -> None:
    from roundsman.supervisor import stop_on_signals

    with stop_on_signals() as stop:  # before the slow imports, which a SIGTERM would otherwise kill
        from roundsman.serving import serve

        serve(context.obj, [name.value for name in names], stop)
