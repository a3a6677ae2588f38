"""Some simulated weeks under the live dispatcher, as the crews meet them."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise, permutations
from statistics import fmean

import numpy as np
import shapely

from roundsman_domain.plan import Plan
from roundsman_planner.travel.pace import HOURS, Pace, groups_of
from roundsman_simulator.compare.outcome import RunningTotals, outcome_of, owned_by
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial, closed_loop, warm_start
from roundsman_simulator.town.ledger import DrivenShift
from roundsman_simulator.town.world import World

MINUTE = timedelta(minutes=1)
LONG_DAY = 0.9  # of a shift


@dataclass(frozen=True)
class Weeks:
    cost: float  # a day
    figures: dict[str, float | None]  # as `compare` has them
    plans: list[Plan]  # each shift's first version
    driven: list[DrivenShift]

    def duration_error(self) -> float:
        planned = {(plan.id, route.vehicle): route.minutes for plan in self.plans for route in plan.routes}
        took = self._minutes()
        return fmean(abs(planned[key] / minutes - 1) for key, minutes in took.items() if key in planned)

    def overrun_share(self) -> float:
        ends = {plan.id: plan.valid_until for plan in self.plans}
        return fmean(one.end > ends[one.plan] for one in self.driven)

    def busiest_over_mean(self) -> float:
        hours = [sum(own) for own in self._by_shift()]
        return max(hours) / fmean(hours)

    def unfair_days(self, crews: int) -> int:
        """A paid crew stays at home while another works a long day."""
        lengths = ((plan.valid_until - plan.start) / MINUTE for plan in self.plans)
        shifts = zip(self._by_shift(), lengths, strict=True)
        return sum(len(own) < crews and max(own, default=0) > LONG_DAY * length for own, length in shifts)

    def crews_out(self) -> list[int]:
        return [len(own) for own in self._by_shift()]

    def kept_share(self) -> float:
        """Of the visits, those by the truck that made the bin's last one."""
        trucks = defaultdict(list)
        for route, stop in (pair for plan in self.plans for pair in plan.jobs()):
            trucks[stop.id].append(route.vehicle)
        return fmean(before == after for own in trucks.values() for before, after in pairwise(own))

    def tangled_share(self) -> float:
        """Of the stops, those within the convex hull of another truck's stops of that material."""
        inside, stops = 0, 0
        for plan in self.plans:
            points = defaultdict(list)
            for route, stop in plan.jobs():
                points[route.vehicle, stop.material].append((stop.lon or 0, stop.lat or 0))
            hulls = {key: shapely.MultiPoint(own).convex_hull for key, own in points.items()}
            found = {key: np.zeros(len(own), dtype=bool) for key, own in points.items()}
            for key, other in (pair for pair in permutations(points, 2) if pair[0][1] == pair[1][1]):
                found[key] |= shapely.contains_xy(hulls[other], np.array(points[key], dtype=float))
            inside += sum(int(own.sum()) for own in found.values())
            stops += sum(map(len, found.values()))
        return inside / stops

    def _minutes(self) -> dict[tuple[str, str], float]:
        minutes: dict[tuple[str, str], float] = defaultdict(float)
        for one in self.driven:
            minutes[one.plan, one.vehicle] += (one.end - one.start) / MINUTE
        return minutes

    def _by_shift(self) -> list[list[float]]:
        took = self._minutes()
        return [[own for (name, _), own in took.items() if name == plan.id] for plan in self.plans]


def lived(testbed: Testbed, trial: Trial, *, told_the_truth: bool = False) -> Weeks:
    start = warm_start(testbed, trial)
    known = replace(testbed, pace=_true_pace(start.world)) if told_the_truth else testbed
    with closed_loop(known, trial, start) as loop:
        world = loop.world
        first, last = (
            world.calendar.local_time(testbed.first_day + timedelta(n), 0) for n in (0, trial.days)
        )
        loop.until(first)
        marks = [RunningTotals.of(world, loop.counts)] * trial.days
        loop.until(last)
        marks.append(RunningTotals.of(world, loop.counts))
        figures = outcome_of(marks, world.ledger, owned_by(world.settings, 0)).figures
        plans = [loop.data.plans.versions(plan.id)[0] for plan in loop.data.plans.between(first, last)]
    driven = [one for one in world.ledger.driven if one.start >= first]
    return Weeks(figures["total_cost"] or 0, figures, plans, driven)


def _true_pace(world: World) -> Pace:
    """Every mean time as it really is."""
    times, settings = world.times, world.settings
    hours = [datetime(2026, 5, day, hour) for day in (4, 9) for hour in range(HOURS)]  # noqa: DTZ001
    shift = settings.shifts[0]
    queue_min = fmean(times.queue_min(hours[(shift.start_min // 60 + n) % HOURS]) for n in range(2, 8))
    longer = {
        bin: times.work_min(bin) / (settings.setup_min(bin) + settings.service_min(bin)) - 1
        for bin in world.register
    }
    return Pace(
        drive=tuple(map(times.drive_factor, hours)),
        setup_min={groups_of(bin)[-1]: share * settings.setup_min(bin) for bin, share in longer.items()},
        service={groups_of(bin)[-1]: share for bin, share in longer.items()},
        unload_min={tip.id: times.work_min(tip) + queue_min - tip.unload_min for tip in settings.facilities},
        day_sd=times.life.crew_spread,
        stops=len(longer),
    )
