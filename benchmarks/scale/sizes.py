"""Time and memory of a plan for 10,000 and for 100,000 generated bins, with as much search for each bin."""

from typing import Annotated

import typer

from benchmarks.common import print_header, print_row, scratch
from benchmarks.scale.generated_city import AT, write_city
from benchmarks.scale.timed_plan import timed_plan


def main(
    bins: Annotated[list[int] | None, typer.Option(help="Default: 10,000 and 100,000.")] = None,
    iterations: int = 300,
) -> None:
    print_header(
        "Bins", "Wall s", "CPU s", "Peak GB", "Times the first", "Served", "Unserved", "Trucks", "Sum a bin"
    )
    first = None
    for count in bins or (10_000, 100_000):
        with scratch() as folder:
            run = timed_plan(
                write_city(folder, count), "--at", AT.isoformat(), PLANNER__ITERATIONS=iterations
            )
        first, plan = first or run, run.plan
        print_row(
            f"{count:,}",
            *(f"{run.wall_s:.1f}", f"{run.cpu_s:.1f}", f"{run.peak_gb:.2f}"),
            f"{run.wall_s / first.wall_s:.1f} in time, {run.peak_gb / first.peak_gb:.1f} in memory",
            *(f"{len(part):,}" for part in (plan.jobs(), plan.unserved, plan.routes)),
            f"{(plan.cost + (plan.overflow_cost or 0)) / count:.2f}",
        )


if __name__ == "__main__":
    typer.run(main)
