"""The weekly policies in simulated towns: one plan of a whole week, and months against a rival."""

import time
from datetime import date

from roundsman_simulator.compare.outcome import Outcome
from roundsman_simulator.compare.runner import run_trials
from roundsman_simulator.compare.summary import estimate, saving
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial, closed_loop, warm_start
from roundsman_simulator.compare.what_if import WhatIf

FIRST_DAY, WARM_UP_DAYS = date(2026, 3, 2), 7


def one_week(testbed: Testbed, seconds: float) -> None:
    """From nothing, on a Monday morning: forecast, draft of 15 shifts, routes and check."""
    start = warm_start(testbed, Trial("shifts", WhatIf(), 1, 0, 0, None))
    for method in ("search", "clusters"):
        trial = Trial("shifts", WhatIf.parse(f"planner.shifts.method={method}"), 1, 0, 0, None, seconds)
        with closed_loop(testbed, trial, start) as loop:
            began, began_cpu = time.monotonic(), time.process_time()
            draft = (loop.epochs.propose(start.world.now).memory or {})["draft"]
        trips = [trip for own in draft.values() for trip in own]
        at_night = sum(len(own) for shift, own in draft.items() if shift.endswith("night"))
        print(
            f"{method}: {time.monotonic() - began:.1f} s ({time.process_time() - began_cpu:.1f} s of CPU);",
            f"{len(trips)} trucks sent out, {at_night} at night;",
            f"{sum(map(len, trips))} visits",
        )


def months(testbed: Testbed, runs: list[str], seeds: range, days: int, iterations: int) -> None:
    """Each run is a policy, and perhaps a colon and a what-if. Savings are on the first."""
    working_days = len({day for shift in testbed.settings.shifts for day in shift.days})
    results: dict[str, list[dict[str, float]]] = {run: [] for run in runs}
    for seed in seeds:
        trials = [
            Trial(
                policy, WhatIf.parse(changes) if changes else WhatIf(), seed, days, WARM_UP_DAYS, iterations
            )
            for policy, _, changes in (run.partition(":") for run in results)
        ]
        outcomes = run_trials(testbed, trials, 1, lambda *_: None)
        for (run, own), outcome in zip(results.items(), outcomes, strict=True):
            own.append(_indicators(outcome, working_days))
            figures = "; ".join(f"{name} {value:.2f}" for name, value in own[-1].items())
            print(f"{run}, seed {seed}: {figures}", flush=True)
    costs = {run: [month["cost"] for month in own] for run, own in results.items()}
    for run, own in results.items():
        print(f"\n{run}\n  saving: {saving(costs[run], costs[runs[0]]).text('.1%')}")
        for name in own[0]:
            print(f"  {name}: {estimate([month[name] for month in own]).text('.2f')}")


def _indicators(outcome: Outcome, working_days: int) -> dict[str, float]:
    """Means a day, and last the six of Fadda et al."""
    a_day = {name: value or 0 for name, value in outcome.figures.items()}
    routes = a_day["shifts"] or float("nan")
    return {
        "cost": a_day["total_cost"],
        "overflow cost": a_day["overflow_cost"],
        "revenue": a_day["revenue"],
        "unserved": a_day["unserved"],
        "% above the level": 100 * a_day["above_service_level"] / (a_day["visits"] or float("nan")),
        "night trucks a week": 7 * a_day["dear_shifts"],
        "trucks a working day": 7 * a_day["shifts"] / working_days,
        "% fill": 100 * a_day["fill_at_emptying"],
        "hours a route": a_day["hours"] / routes,
        "% load": 100 * a_day["truck_load"],
        "bins a route": a_day["visits"] / routes,
    }
