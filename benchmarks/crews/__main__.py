"""Routes as crews meet them: `python -m benchmarks.crews {times,rosters,patches} DATA`.

DATA is the folder of public data, with `prague/` and `registers/`.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Literal

import typer

from benchmarks.common import print_header, print_row, scratch
from benchmarks.crews.weeks import Weeks, lived
from benchmarks.policies.cities import city_named
from roundsman_simulator.compare.summary import estimate
from roundsman_simulator.compare.trial import Trial
from roundsman_simulator.compare.what_if import WhatIf

PAID_CREWS = {"villages": 2, "prague": 2, "hague": 3}  # none of these was used in development
DAYS, ITERATIONS, SEEDS = 28, 150, (5, 6, 7)
STREET = {
    "drive_factor": 1.3,
    "rush_factor": 1.5,
    "work_factor": 1.2,
    "site_spread": 0.35,
    "queue_min": 6,
    "crew_spread": 0.04,
    "noise": 0.25,
    "forgotten_share": 0.03,
    "late_share": 0.05,
}
WRONG_TIMES = "; ".join(f"simulation.street.{name}={value}" for name, value in STREET.items())

Run = Callable[..., list[Weeks]]


def times(city: str, run: Run) -> None:
    told = run(WRONG_TIMES, 28, told_the_truth=True)
    stated = run(f"{WRONG_TIMES}; planner.learn_durations=false", 28)
    for name, runs in (("Told the truth", told), ("Learnt", run(WRONG_TIMES, 28)), ("As stated", stated)):
        shares = (_mean(runs, figure, ".1%") for figure in (Weeks.duration_error, Weeks.overrun_share))
        print_row(city, name, *shares, *_costs(runs, told))


def rosters(city: str, run: Run) -> None:
    crews = PAID_CREWS[city]
    for name, runs in (("By the hour", run("", 4)), (f"{crews} paid", run(f"shifts.day.crews={crews}", 4))):
        out = [count for weeks in runs for count in weeks.crews_out()]
        unfair, busiest = sum(one.unfair_days(crews) for one in runs), max(map(Weeks.busiest_over_mean, runs))
        overflow = _mean(runs, lambda weeks: weeks.figures["overflow_cost"] or 0, ".0f")
        print_row(
            city, name, f"{min(out)} to {max(out)}", f"{unfair} of {len(out)}", f"{busiest:.2f}", overflow
        )


def patches(city: str, run: Run) -> None:
    free = run("", 7)
    for price in (0, 2):
        runs = run(f"routing.unfamiliar_per_bin={price}", 7) if price else free
        shares = (_mean(runs, figure, ".0%") for figure in (Weeks.kept_share, Weeks.tangled_share))
        print_row(city, price, *shares, *_costs(runs, free))


def _mean(runs: Sequence[Weeks], figure: Callable[[Weeks], float], form: str) -> str:
    return format(fmean(map(figure, runs)), form)


def _costs(runs: Sequence[Weeks], base: Sequence[Weeks]) -> tuple[str, str]:
    more = estimate([own.cost / other.cost - 1 for own, other in zip(runs, base, strict=True)])
    return _mean(runs, lambda weeks: weeks.cost, ",.0f"), "" if runs is base else more.text(".1%")


STEPS = {
    "times": (times, ("Times", "Error in duration", "Overrun", "Cost a day", "More than told")),
    "rosters": (rosters, ("Crews", "Out", "Unfair days", "Busiest day over mean", "Overflow a day")),
    "patches": (patches, ("Price", "Kept their truck", "Among another's", "Cost a day", "More")),
}


def main(
    step: Literal["times", "rosters", "patches"],
    data: Path,
    city: list[str] | None = None,
    seed: list[int] | None = None,
) -> None:
    measure, headers = STEPS[step]
    print_header("City", *headers)
    for name in city or PAID_CREWS:
        with scratch() as folder:
            testbed = city_named(name, folder, data)

            def run(changes: str, warm_up_days: int, *, told_the_truth: bool = False) -> list[Weeks]:
                what_if = WhatIf.parse("; ".join(filter(None, ["dispatch.replan=false", changes])))
                trials = (
                    Trial("value", what_if, one, DAYS, warm_up_days, ITERATIONS) for one in seed or SEEDS
                )
                return [lived(testbed, trial, told_the_truth=told_the_truth) for trial in trials]  # noqa: B023

            measure(name, run)


if __name__ == "__main__":
    typer.run(main)
