"""One epoch of a large generated city with one Dask worker process, and with several."""

import random
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import typer

from benchmarks.common import print_header, print_row, scratch, servers, support
from roundsman.opening import open_data
from roundsman_domain.register import Bin
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_stream.city_data import CityData

BINS_A_TRUCK = 80
EPOCHS = 3  # of which the median counts
SETTLING_S = 3  # in which the last plan is sent out
MATERIALS = ("mixed", "paper")


def write_city(folder: Path, count: int, **sections: object) -> None:
    rng, start = random.Random(1), datetime.now(UTC) + timedelta(hours=3)
    places = enumerate((rng.uniform(40.15, 40.25), rng.uniform(-8.52, -8.38)) for _ in range(count))
    bins = [Bin(id=f"b{n}", lat=lat, lon=lon, material=MATERIALS[n % 2], kg=60) for n, (lat, lon) in places]
    truck = {"count": count // BINS_A_TRUCK // 2 + 1, "depot": "yard", "capacity_kg": 6000}
    sections["vehicles"] = [truck | {"id": material, "materials": [material]} for material in MATERIALS]
    sections["shifts"] = [{"id": "day", "start": f"{start:%H:%M}", "hours": 7, "cost": 100}]
    support("cities").write_city(folder, bins, timezone="UTC", facilities=[], **sections)


def await_plan(data: CityData, after: int) -> None:
    while data.plans.cursor() <= after:
        time.sleep(0.05)


def timed_epoch(data: CityData, processes: list[Any]) -> tuple[float, list[float]]:
    """Seconds from a request to the stored plan, and each process's CPU seconds."""
    time.sleep(SETTLING_S)
    before = [sum(process.cpu_times()[:2]) for process in processes]
    cursor, began = data.plans.cursor(), time.monotonic()
    Mailbox(data.documents).request("the benchmark")
    await_plan(data, cursor)
    seconds = time.monotonic() - began
    return seconds, [sum(one.cpu_times()[:2]) - used for one, used in zip(processes, before, strict=True)]


def main(bins: int = 8000, workers: int = 2, iterations: int = 1000) -> None:
    with scratch() as folder, ExitStack() as stack:

        def start(service: str, number: int = 1) -> Any:
            return stack.enter_context(servers().Worker(folder / f"{service}-{number}", folder, service))

        broker = stack.enter_context(servers().Mosquitto(folder / "mosquitto"))
        postgres = stack.enter_context(servers().Postgres(folder / "postgres"))
        compute = {"dask": f"tcp://127.0.0.1:{servers().free_port()}", "processes": 1}
        search = {"planner": {"policy": "all", "iterations": iterations}, "compute": compute}
        write_city(folder, bins, mqtt={"url": broker.url}, store={"control": postgres.url}, **search)
        data = stack.enter_context(closing(open_data(folder)))
        start("scheduler")
        services, planner = [start("worker")], start("planner")
        await_plan(data, 0)
        print_header("Workers", "Seconds", "Times as fast", "CPU s of the planner", "Of each worker", "Cost")
        alone_s = None
        for count in range(1, workers + 1):
            services += [start("worker", count)] if count > 1 else []
            processes = [planner.usage, *(service.usage.children()[0] for service in services)]
            seconds, cpu_s = sorted(timed_epoch(data, processes) for _ in range(EPOCHS))[EPOCHS // 2]
            alone_s, plan = alone_s or seconds, data.plans.latest()
            own, *each = (f"{used:.1f}" for used in cpu_s)
            cost = f"{plan.cost:,.2f}" if plan else ""
            print_row(count, f"{seconds:.1f}", f"{alone_s / seconds:.2f}", own, ", ".join(each), cost)


if __name__ == "__main__":
    typer.run(main)
