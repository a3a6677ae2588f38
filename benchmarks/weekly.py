"""Measures the methods of `shifts` and `stochastic`. docs/benchmarks/weekly-planning.md has the results."""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from math import inf
from pathlib import Path
from statistics import fmean
from typing import TypeVar

import numpy as np

from benchmarks.weekly_cases import ersuc_case, generated_week
from benchmarks.weekly_month import month, two_streams, week_of
from roundsman_planner.routing.problem import Budget
from roundsman_planner.weekly.shifts.clusters import by_clusters
from roundsman_planner.weekly.solver.exact import improve_exactly, solve_exactly
from roundsman_planner.weekly.solver.model import Horizon, Trips
from roundsman_planner.weekly.solver.search import search
from roundsman_planner.weekly.stochastic.case import Case
from roundsman_planner.weekly.stochastic.rolling import rolling_horizon
from roundsman_simulator.examples.ersuc import read_ersuc

SMALL, LARGE = Budget(0, 1500), Budget(0, 5000)
DEFAULT = Budget(0, 6000)  # about what the draft gets of the default 10 s
PROOF = Budget(0, 2000)  # 4 s of CP-SAT's own clock

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """With its seconds of CPU."""
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def small_shifts(sizes: list[int], seeds: range) -> None:
    for bins in sizes:
        for seed in seeds:
            week, towns = generated_week(bins, seed)
            horizon = week.horizon()
            found, search_s = timed(search, horizon, DEFAULT)
            clustered, clusters_s = timed(by_clusters, horizon, week.levels(), towns.tolist(), Budget(0, 500))
            best, exact_s = timed(solve_exactly, horizon, PROOF, found)
            if best.trips is None or not best.proven:
                print(f"{bins} bins, seed {seed}: not proven in {exact_s:.0f} s")
                continue
            print(
                f"{bins} bins, seed {seed}: {len(best.trips)} shifts ({exact_s:.1f} s);",
                f"search {_against(horizon, found, best.trips)} ({search_s:.1f} s);",
                f"clusters {_against(horizon, clustered, best.trips)} ({clusters_s:.1f} s)",
            )


def _against(horizon: Horizon, trips: Trips, best: Trips) -> str:
    if horizon.total(trips) == inf:
        return "breaks a rule"
    own, least = (sum(horizon.along(horizon.cost, trip) for trip in plan) for plan in (trips, best))
    total = horizon.total(trips) / horizon.total(best) - 1
    return f"{len(trips) - len(best):+} shifts, routing {own / least - 1:+z.2%}, total {total:+z.2%}"


def small_ersuc(folder: Path, sizes: list[int], seeds: range) -> None:
    ersuc, gaps = read_ersuc(folder), []
    for bins in sizes:
        for seed in seeds:
            chosen = np.random.default_rng([seed, bins]).choice(len(ersuc.levels), bins, replace=False)
            case = ersuc_case(ersuc, chosen.tolist(), seed)
            found, search_s = timed(search, case.horizon(), SMALL)
            best, exact_s = timed(solve_exactly, case.horizon(), PROOF, found)
            own, most = case.profit(found), case.profit(best.trips)
            if best.proven and most > -inf:
                gaps.append((most - own) / max(abs(most), 1e-9))
            print(
                f"{bins} bins, seed {seed}, {len(case.scenarios.chance)} scenarios:",
                f"exact {most:.2f}{'' if best.proven else ', not proven'} ({exact_s:.1f} s),",
                f"search {own:.2f} ({search_s:.1f} s)",
            )
    print(f"Mean gap over {len(gaps)} proven cases: {fmean(gaps):z.3%}; worst {max(gaps):z.3%}")


def large_ersuc(folder: Path, seeds: range) -> None:
    ersuc = read_ersuc(folder)
    for seed in seeds:
        case = ersuc_case(ersuc, range(len(ersuc.levels)), seed)
        began = time.monotonic()
        found, search_s = timed(search, case.horizon(), LARGE)
        seconds = time.monotonic() - began
        print(f"Seed {seed}: search {_summary(case, found)} in {seconds:.1f} s ({search_s:.1f} s of CPU)")
        rolled, rolling_s = timed(rolling_horizon, case, 2, Budget(10 * seconds), _window)
        print(f"  W = 2, given {10 * seconds:.0f} s: {_summary(case, rolled)} ({rolling_s:.1f} s of CPU)")


def _window(case: Case, budget: Budget) -> Trips | None:
    """The rival's best: the collapsed model, from a good plan."""
    began, horizon = time.monotonic(), case.horizon()
    start = search(horizon, replace(budget, seconds=budget.seconds / 5))
    trips = improve_exactly(
        horizon, replace(budget, seconds=budget.seconds - time.monotonic() + began), start
    )
    return trips if horizon.total(trips) < inf else None


def _summary(case: Case, trips: Trips | None) -> str:
    horizon = case.horizon()
    tours = [
        f"day {t.outing + 2}: {len(t.bins)} bins, {horizon.along(case.cost, t):.2f} km" for t in trips or ()
    ]
    return f"{case.profit(trips):.2f} ({'; '.join(tours)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["small-shifts", "week", "month", "small-ersuc", "large-ersuc"])
    parser.add_argument("data", type=Path, nargs="?", help="the folder that holds ersuc/")
    parser.add_argument("--bins", type=int, nargs="+", default=[9, 10, 11])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=20, help="for each method, in `week`")
    parser.add_argument(
        "--run", action="append", default=[], help='in `month`: "POLICY" or "POLICY: WHAT-IF"'
    )
    parser.add_argument("--days", type=int, default=28)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    if options.part.endswith("ersuc") and options.data is None:
        parser.error("this part needs the data folder")
    if options.part == "small-shifts":
        small_shifts(options.bins, seeds)
    elif options.part == "small-ersuc":
        small_ersuc(options.data / "ersuc", options.bins, seeds)
    elif options.part == "large-ersuc":
        large_ersuc(options.data / "ersuc", seeds)
    else:
        with tempfile.TemporaryDirectory() as folder:
            testbed = two_streams(Path(folder), date(2026, 3, 2))
            if options.part == "week":
                week_of(testbed, options.seconds)
            else:
                month(testbed, options.run or ["shifts"], seeds, options.days)


if __name__ == "__main__":
    main()
