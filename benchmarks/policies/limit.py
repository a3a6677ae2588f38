"""How far `value` is from perfect knowledge, and why: `python -m benchmarks.policies.limit DATA`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import typer

from benchmarks.common import print_header, print_row, scratch
from benchmarks.policies.cities import CITIES, city_named
from benchmarks.policies.costs import ITERATIONS, STEADY
from benchmarks.policies.hindsight import KnownPeriod, best_visits, least_cost
from benchmarks.policies.knowing import Futures, KnowingForecaster
from roundsman_domain.calendar import Slot
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.inputs.situation import Situation
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial, WarmStart, run_trial, warm_start
from roundsman_simulator.compare.what_if import WhatIf
from roundsman_simulator.town.inflow import HOUR_S

DAYS, WARM_UP_DAYS, DAYS_BEYOND = 21, 3, 8
LONG_ITERATIONS = 10 * ITERATIONS
OTHER_FUTURES = range(1000, 1060)
EMPTIED_BY, EMPTIED_FROM = timedelta(hours=2.5), timedelta(hours=1)  # into its shift, for the search
ROOM = 0.95  # of a truck, and of its shift


def known_period(
    start: WarmStart, futures: Futures, material: str, slots: list[Slot], *, at_best: bool
) -> KnownPeriod:
    """`at_best` gives every doubt to the bound: bins start empty, are reached first and left last."""
    world, settings = start.world, start.world.settings
    rows = np.flatnonzero([bin.material == material for bin in world.register])
    bins = [bin for bin in world.register if bin.material == material]
    trucks = [truck for truck in settings.trucks if truck.can_serve(bins[0].requirement)]
    tips = [tip for tip in settings.facilities if tip.accepts(material)]
    ways, count = start.travel.matrix([*bins, settings.depots[0], *tips]), len(bins)
    unloaded = ways.minutes[:count, count + 1 :] + [tip.unload_min for tip in tips]
    minutes = ways.minutes[: count + 1, : count + 1].copy()
    minutes[:count, count] = (unloaded + ways.minutes[count + 1 :, count]).min(axis=1)
    hauls = (unloaded + ways.minutes[count + 1 :, :count].T).min(axis=1)

    now_s, end_s = world.now.timestamp(), (slots[-1].end + timedelta(days=1)).timestamp()
    reached, left = (
        np.array([now_s, *(time.timestamp() for time in times), end_s])
        for times in (
            [slot.start if at_best else slot.start + EMPTIED_BY for slot in slots],
            [slot.end if at_best else slot.start + EMPTIED_FROM for slot in slots],
        )
    )
    clock = np.arange(now_s, end_s + HOUR_S, HOUR_S)
    arrived, by_reached, by_left = (
        np.array([futures.until(time)[0, rows] for time in times]).T for times in (clock, reached, left)
    )
    by_left[:, 0] -= 0 if at_best else world.bins.waste[rows]
    full_at = np.array(
        [np.interp(1 + since, own, clock, right=np.inf) for since, own in zip(by_left, arrived, strict=True)]
    )
    shift, room, wage = settings.shifts[0], 1 if at_best else ROOM, settings.costs.per_hour / 60
    binful = world.bins.full_kg[rows] / (room * trucks[0].capacity_kg)
    return KnownPeriod(
        minutes,
        np.array([settings.service_min(bin) for bin in bins], dtype=float),
        overflow=(reached - full_at[:, :, None]).clip(0) / (24 * HOUR_S) * settings.costs.overflow_per_day,
        loads=(by_reached[:, None] - by_left[:, :, None]).clip(0) * binful[:, None, None],
        wage_per_min=wage,
        drive_per_min=wage
        + settings.costs.per_km * float(ways.km.sum() / ways.minutes.sum()) * (not at_best),
        shift_cost=float(shift.cost),
        shift_min=room
        * float(60 * shift.hours - (shift.break_.minutes if shift.break_ and not at_best else 0)),
        trucks=len(trucks),
        haul_min=float(min(tip.unload_min for tip in tips) if at_best else np.quantile(hauls, 0.2)),
        stem_min=float(np.quantile(minutes[count, :count] + minutes[:count, count], 0.2)),
    )


def rungs(testbed: Testbed, seed: int, steps: int) -> Iterator[tuple[str, float]]:
    trial = Trial("value", WhatIf.parse(STEADY), seed, DAYS, WARM_UP_DAYS, ITERATIONS)
    start, days = warm_start(testbed, trial), WARM_UP_DAYS + DAYS + DAYS_BEYOND
    world, long = start.world, replace(trial, iterations=LONG_ITERATIONS)
    odds, future = (Futures(testbed, world, seeds, days + 20) for seeds in (OTHER_FUTURES, [seed]))

    def cost(trial: Trial, told: Futures | None = None) -> float:
        forecaster = KnowingForecaster(start.forecaster, world, told) if told else start.forecaster
        outcome = run_trial(testbed, trial, replace(start, forecaster=forecaster), lambda: None)
        return outcome.figures["total_cost"] or 0

    yield "`value`", cost(trial)
    yield "with a long search for routes", cost(long)
    yield "with true levels and odds", cost(trial, odds)
    yield "with the true future", cost(trial, future)

    slots = world.calendar.slots_between(world.now, world.now + timedelta(days=days))
    materials, going = (
        sorted({bin.material for bin in world.register}),
        {slot.id: set[str]() for slot in slots},
    )
    for material in materials:
        ids = np.array([bin.id for bin in world.register if bin.material == material])
        visits = best_visits(known_period(start, future, material, slots, at_best=False), steps, seed)
        for slot, own in zip(slots, visits, strict=True):
            going[slot.id].update(ids[own].tolist())
    usual = Epochs.situation

    def as_searched(epochs: Epochs, at: datetime, slot: Slot, *more: Any) -> Situation:
        others = (name for name in world.register.ids if name not in going[slot.id])
        told = {
            "required": dict.fromkeys(going[slot.id], "Searched"),
            "excluded": dict.fromkeys(others, "Searched"),
        }
        return replace(usual(epochs, at, slot, *more), **told)  # type: ignore[arg-type]

    with patch.object(Epochs, "situation", as_searched):
        yield "the whole period searched, knowing the future", cost(long, future)
    periods = (known_period(start, future, material, slots, at_best=True) for material in materials)
    yield "a bound", sum(map(least_cost, periods)) / days


def main(
    data: Path, city: list[str] | None = None, seed: list[int] | None = None, steps: int = 200_000
) -> None:
    print_header("City", "Plan", "Cost a day", "Below `value`")
    for name in city or CITIES:
        with scratch() as folder:
            testbed = city_named(name, folder, data)
            runs = [dict(rungs(testbed, own, steps)) for own in seed or (5, 6)]
        costs = {rung: float(np.mean([run[rung] for run in runs])) for rung in runs[0]}
        for rung, cost in costs.items():
            print_row(name, rung, f"{cost:.0f}", f"{1 - cost / costs['`value`']:.1%}")


if __name__ == "__main__":
    typer.run(main)
