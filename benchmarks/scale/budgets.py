"""What more time buys in a generated city, on the whole objective: the routes' cost and overflow."""

from typing import Annotated

import typer

from benchmarks.common import print_header, print_row, scratch
from benchmarks.scale.generated_city import AT, write_city
from benchmarks.scale.timed_plan import timed_plan


def main(
    seconds: Annotated[list[float] | None, typer.Option(help="Default: 5, 10, 30 and 60.")] = None,
    bins: int = 10_000,
) -> None:
    with scratch() as folder:
        write_city(folder, bins)
        print_header(
            "Budget s", "Wall s", "Served", "Trucks", "km", "Cost", "Overflow", "Sum", "Above the longest"
        )
        budgets = sorted(seconds or (5, 10, 30, 60))
        runs = [timed_plan(folder, "--at", AT.isoformat(), "--seconds", budget) for budget in budgets]
    sums = [run.plan.cost + (run.plan.overflow_cost or 0) for run in runs]
    for budget, run, whole in zip(budgets, runs, sums, strict=True):
        plan = run.plan
        figures = (len(plan.jobs()), len(plan.routes), plan.km, plan.cost, plan.overflow_cost, whole)
        above = f"{whole / sums[-1] - 1:.1%}"
        print_row(f"{budget:g}", f"{run.wall_s:.1f}", *(f"{figure:,.0f}" for figure in figures), above)


if __name__ == "__main__":
    typer.run(main)
