"""Time and memory of `roundsman plan`, from start to exit, on `metro` and New York's litter baskets."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import typer

from benchmarks.common import print_header, print_row, scratch, support
from benchmarks.scale.timed_plan import timed_plan

cities = support("cities")


def measure(folder: Path, policy: str, seconds: float) -> None:
    yesterday = datetime.now(UTC).date() - timedelta(days=1)  # the last day with all its history
    wednesday = yesterday - timedelta(days=(yesterday.weekday() - 2) % 7)  # a shift before a working day
    run = timed_plan(folder, "--policy", policy, "--seconds", seconds, "--at", f"{wednesday}T05:30")
    plan, took = run.plan, (f"{run.wall_s:.1f}", f"{run.cpu_s:.1f}", f"{run.peak_gb:.2f}")
    found = f"{len(plan.jobs()):,}", f"{len(plan.unserved):,}", len(plan.routes), f"{plan.cost:,.0f}"
    print_row(folder.name, policy, f"{seconds:g}", *took, *found)


def main(data: Path, seconds: float = 60) -> None:
    with scratch() as work:
        metro, new_york = work / "metro", work / "new-york"
        cities.roundsman("example", "metro", metro)
        cities.roundsman("init", new_york, "--bins", data / "registers" / "us_nyc_litter_baskets.csv")
        print_header(
            "City", "Policy", "Budget s", "Wall s", "CPU s", "Peak GB", "Served", "Unserved", "Trucks", "Cost"
        )
        for folder, policy in ((metro, "value"), (new_york, "all")):
            for budget in (seconds, seconds / 6):
                measure(folder, policy, budget)


if __name__ == "__main__":
    typer.run(main)
