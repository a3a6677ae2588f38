"""Compares `value` with its rivals: `python -m benchmarks.policies.costs {tune,compare,sensors} DATA`.

DATA is the folder of public data, with `prague/` and `registers/`. Results are kept in `--cache`, by the
code that made them, so that an interrupted run resumes.
"""

import hashlib
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import typer

import roundsman_domain
import roundsman_planner
import roundsman_simulator
from benchmarks.common import print_header, print_row, scratch
from benchmarks.policies.cities import CITIES, city_named
from benchmarks.policies.rivals import SEARCHED, TUNED
from roundsman_simulator.compare.equal_service import ServiceCurve, curve_through
from roundsman_simulator.compare.outcome import Outcome
from roundsman_simulator.compare.runner import run_trials
from roundsman_simulator.compare.summary import Row, estimate, rows_of
from roundsman_simulator.compare.trial import Trial
from roundsman_simulator.compare.what_if import WhatIf

DAYS, WARM_UP_DAYS = 21, 3
ITERATIONS, STEADY = 150, "dispatch.replan=false"  # looking for upsets would take most of the time
CACHE = Path(tempfile.gettempdir(), "roundsman-policies")
SEEDS, TUNING_SEEDS = (5, 6, 7, 8), (101,)
PRICES = (80, 40, 160, 15, 480, 4, 2000)  # of overflow, in the order in which they are tried
BEST_RIVALS = ("risk", "must-may")
SENSORS = {
    "all": "",
    "all, 10% faulty": "simulation.faulty_share=0.1",
    "a third": "simulation.sensor_share=0.3333",
    "none": "simulation.sensor_share=0",
}
SHOWN = {
    "truck_cost": ".0f",
    "overflow_cost": ".0f",
    "km": ".0f",
    "hours": ".1f",
    "shifts": ".2f",
    "visits": ".0f",
    "fill_at_emptying": ".0%",
}

Entrant = tuple[str, str]  # a policy, and changes to the settings


@dataclass(frozen=True)
class Runner:
    data: Path
    cache: Path
    iterations: int
    workers: int | None

    def rows(
        self, city: str, entrants: Sequence[Entrant], seeds: Sequence[int], days: int = DAYS
    ) -> list[Row]:
        trials = [
            Trial(
                policy,
                WhatIf.parse(f"{STEADY}; {text}".strip("; ")),
                seed,
                days,
                WARM_UP_DAYS,
                self.iterations,
            )
            for policy, text in entrants
            for seed in seeds
        ]
        files = {trial: self.cache / f"{_digest(repr((city, trial)).encode())}.json" for trial in trials}
        for seed in seeds:
            if missing := [trial for trial in trials if trial.seed == seed and not files[trial].exists()]:
                print(f"{city}, seed {seed}: {len(missing)} trials", file=sys.stderr)
                with scratch() as folder:
                    testbed = city_named(city, folder, self.data)
                    outcomes = run_trials(testbed, missing, self.workers, lambda done, total: None)
                for trial, outcome in zip(missing, outcomes, strict=True):
                    files[trial].write_text(outcome.model_dump_json(), encoding="utf-8")
        return rows_of(trials, [Outcome.model_validate_json(files[trial].read_bytes()) for trial in trials])

    def around(
        self, city: str, entrant: Entrant, rival: Row, seeds: Sequence[int], days: int
    ) -> dict[int, Row]:
        """The entrant by price of overflow, until it has overflowed both more and less than the rival."""
        tried: dict[int, Row] = {}
        for price in PRICES:
            sides = {overflow_of(row) > overflow_of(rival) for row in tried.values()}
            if not sides or sides == {price > PRICES[0]}:
                changes = f"{entrant[1]}; costs.overflow_per_day={price}" if tried else entrant[1]
                [tried[price]] = self.rows(city, [(entrant[0], changes.strip("; "))], seeds, days)
        return tried


def overflow_of(row: Row) -> float:
    return row["overflow_hours"].mean or 0


def tune(runner: Runner, cities: Sequence[str]) -> None:
    """Each policy's best in a city is in bold. The last column is the mean excess over those."""
    entrants = [(policy, text) for policy, texts in SEARCHED.items() for text in texts]
    results = [runner.rows(city, entrants, TUNING_SEEDS) for city in cities]
    costs = np.array([[np.mean(row.costs) for row in rows] for rows in results]).T
    policies, lines = np.array([policy for policy, _ in entrants]), []
    for (policy, text), own in zip(entrants, costs, strict=True):
        best = costs[policies == policy].min(axis=0)
        cells = [f"**{a:.0f}**" if a == b else f"{a:.0f}" for a, b in zip(own, best, strict=True)]
        lines.append([policy, re.sub(r"planner\.\w+\.", "", text), *cells, f"{np.mean(own / best) - 1:.1%}"])
    _table(["Policy", "Settings", *cities, "Above the best"], lines)


def compare(runner: Runner, cities: Sequence[str]) -> None:
    results = {city: runner.rows(city, [("value", ""), *TUNED[city].items()], SEEDS) for city in cities}
    _table(
        ["City", "Policy", "Cost", "`value` saves", *SHOWN],
        [
            [
                *(city, row.policy, row["total_cost"].text(".0f")),
                "" if row is rows[0] else rows[0].saving_on(row).text(".1%"),
                *(row[name].text(form, with_margin=False) for name, form in SHOWN.items()),
            ]
            for city, rows in results.items()
            for row in rows
        ],
    )
    groups = [("fixed",), ("threshold",), ("must-may",), ("risk",), BEST_RIVALS]
    _table(
        ["Against the better of", "Mean saving"],
        [[", ".join(g), _mean_saving(list(results.values()), g)] for g in groups],
    )
    _at_equal_service(runner, results)


def _at_equal_service(runner: Runner, results: Mapping[str, Sequence[Row]]) -> None:
    lines, shares = [], []
    for city, rows in results.items():
        rival = min((row for row in rows if row.policy in BEST_RIVALS), key=lambda row: sum(row.costs))
        tried = runner.around(city, ("value", ""), rival, SEEDS, DAYS)
        curve = curve_through(list(tried.values()))
        if saved := shares_saved(curve, rival):
            shares.append(saved)
        points = "; ".join(f"{price}: {point_of(row)}" for price, row in sorted(tried.items()))
        lines.append([city, f"{rival.policy}: {point_of(rival)}", points, curve.saving_on(rival).text(".1%")])
    lines.append([f"Mean of {len(shares)}", "", "", estimate(np.mean(shares, axis=0).tolist()).text(".1%")])
    _table(
        [
            "City",
            "Best rival: cash, bin-hours of overflow",
            "`value`, by price",
            "Cash saved at equal service",
        ],
        lines,
    )


def shares_saved(curve: ServiceCurve, rival: Row) -> list[float] | None:
    """By seed, as shares of the rival's mean cash. None if the curve never reaches its service."""
    cash, own = np.array(rival.by_seed("cash_cost")), curve.cash_at(overflow_of(rival))
    return ((cash - own) / cash.mean()).tolist() if own else None


def point_of(row: Row) -> str:
    return f"{row['cash_cost'].mean:.0f}, {overflow_of(row):.1f}"


def _mean_saving(results: Sequence[Sequence[Row]], rivals: Sequence[str]) -> str:
    """Each seed's savings are averaged over the cities, and the interval is over the seeds."""
    shares = []
    for ours, *others in results:
        rival = min((row for row in others if row.policy in rivals), key=lambda row: sum(row.costs))
        shares.append((np.array(rival.costs) - ours.costs) / np.mean(rival.costs))
    return estimate(np.mean(shares, axis=0).tolist()).text(".1%")


def sensors(runner: Runner, cities: Sequence[str]) -> None:
    for city in cities:
        entrants = [("fixed", TUNED[city]["fixed"]), *(("value", text) for text in SENSORS.values())]
        fixed, *rows = runner.rows(city, entrants, SEEDS)
        _table(
            ["Sensors", "Cost", "Saving on `fixed`", *SHOWN],
            [
                [
                    *(name, row["total_cost"].text(".0f"), row.saving_on(fixed).text(".1%")),
                    *(row[figure].text(form, with_margin=False) for figure, form in SHOWN.items()),
                ]
                for name, row in zip(SENSORS, rows, strict=True)
            ],
        )


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print_header(*headers)
    for row in rows:
        print_row(*row)
    print()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _code_version() -> str:
    folders = [
        Path(package.__path__[0]) for package in (roundsman_domain, roundsman_planner, roundsman_simulator)
    ]
    files = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    return _digest(b"".join(path.read_bytes() for path in [*files, Path(__file__).with_name("cities.py")]))


def cache_for_this_code(cache: Path) -> Path:
    (folder := cache / _code_version()).mkdir(parents=True, exist_ok=True)
    return folder


def main(
    step: Literal["tune", "compare", "sensors"],
    data: Path,
    city: list[str] | None = None,
    iterations: int = ITERATIONS,
    workers: int | None = None,
    cache: Path = CACHE,
) -> None:
    if unknown := set(city or ()) - set(CITIES):
        raise typer.BadParameter(f"{', '.join(unknown)} is not among {', '.join(CITIES)}")
    steps = {"tune": tune, "compare": compare, "sensors": sensors}
    steps[step](Runner(data, cache_for_this_code(cache), iterations, workers), city or CITIES)


if __name__ == "__main__":
    typer.run(main)
