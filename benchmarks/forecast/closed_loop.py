"""Overflow risk against the truth, in simulated towns that Roundsman itself empties.

python -m benchmarks.forecast.closed_loop DATA
"""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import typer

from benchmarks.common import print_header, print_row, scratch
from benchmarks.policies.cities import city_named
from roundsman_planner.forecast.backtest.risk import reliability_rows
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial, closed_loop, warm_start
from roundsman_simulator.compare.what_if import WhatIf
from roundsman_simulator.town.inflow import HOUR_S

CITIES = {"prague": 1.0, "villages": 0.75}  # the share of bins that have a sensor
DAYS, ITERATIONS, AT_HOUR = 28, 15, 5
DAYS_AHEAD = (1, 2, 4, 7, 14)
DECILE_SDS = 1.2816


def lived(testbed: Testbed, trial: Trial) -> pd.DataFrame:
    """Each morning's forecast of each bin, and what it would have held if nobody had emptied it."""
    parts = []
    with closed_loop(testbed, trial, warm_start(testbed, trial)) as loop:
        world = loop.world
        inflow = testbed.inflow(world.calendar, trial.seed)
        for day in range(trial.days):
            loop.until(
                world.calendar.local_time(testbed.first_day + timedelta(days=day), 0)
                + timedelta(hours=AT_HOUR)
            )
            outlook, first = loop.epochs.forecast.outlook(world.now), int(world.now.timestamp() // HOUR_S)
            come = np.cumsum([inflow.during(first + hour) for hour in range(24 * max(DAYS_AHEAD))], axis=0)
            mean, sd = outlook.waste([24 * days for days in DAYS_AHEAD])
            for column, days in enumerate(DAYS_AHEAD):
                waste = world.bins.waste + come[24 * days - 1]
                columns = {
                    "bin": world.register.ids,
                    "days": days,
                    "risk_forecast": outlook.spread_after(24 * days).overflow_risk,
                    "full": waste > 1,
                    "expected": mean[:, column],
                    "waste": waste,
                    "above": waste > mean[:, column] + DECILE_SDS * sd[:, column],
                }
                parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def report(cases: pd.DataFrame) -> None:
    print_header(
        "Days ahead", "Overflow", "Mean risk", "Brier: bin's share", "Roundsman", "Waste", "Above 90%"
    )
    for days, some in cases.groupby("days"):
        risks = (some.groupby("bin")["full"].transform("mean"), some["risk_forecast"])
        print_row(
            days,
            *(f"{some[name].mean():.1%}" for name in ("full", "risk_forecast")),
            *(f"{((risk - some['full']) ** 2).mean():.4f}" for risk in risks),
            f"{some['expected'].sum() / some['waste'].sum():.3f}",
            f"{some['above'].mean():.1%}",
        )
    print_header("Risk, 1 to 7 days", "Cases", "Mean risk", "Overflow")
    for row in reliability_rows(cases[cases["days"] <= 7]):
        print_row(*row)


def main(data: Path, seed: int = 2) -> None:
    for name, sensor_share in CITIES.items():
        what_if = WhatIf.parse(f"dispatch.replan=false; simulation.sensor_share={sensor_share}")
        with scratch() as folder:
            cases = lived(city_named(name, folder, data), Trial("value", what_if, seed, DAYS, 0, ITERATIONS))
        print(name)
        report(cases)


if __name__ == "__main__":
    typer.run(main)
