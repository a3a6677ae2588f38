"""A cycle of shifts and its jobs, as the search's arrays."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roundsman_domain.fields import Place
from roundsman_domain.rounds import FORTNIGHT
from roundsman_domain.settings.fleet import Facility, Vehicle
from roundsman_planner.arrays import Ints
from roundsman_planner.inputs.chances import collectable
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.routing.paid_crews import PAID_TIME
from roundsman_planner.routing.problem import Duty
from roundsman_planner.studies.rounds.frequencies import RoundJob, work_min
from roundsman_planner.studies.rounds.search.arrays import FAR, KM, MINUTES, NONE, Cycle
from roundsman_planner.studies.rounds.week import OrdinaryShift

NEIGHBOURS, ROWS_AT_ONCE = 80, 500
OTHER_KIND_MIN = 10  # how much further a neighbour seems if its waste cannot share the trip
MISSED_ROUTES = 10  # leaving a bin out costs as much as this many whole routes
NO_ROAD = FAR / 1e3


class CycleModel:
    """It leaves hours within a day, tips' daily limits and compartments to the router."""

    def __init__(self, now: Situation, shifts: Sequence[OrdinaryShift], jobs: Sequence[RoundJob]) -> None:
        self._now, self._shifts, self._jobs, settings = now, shifts, jobs, now.settings
        self.days = 7 * (1 + (shifts[-1].day >= 7))
        self.duties = [(n, duty) for n, shift in enumerate(shifts) for duty in shift.situation.duties]
        tips = {tip.id: tip for truck in settings.trucks for tip in settings.tips_of(truck)}
        self.places: list[Place] = [*(job.bins[0] for job in jobs), *settings.depots, *tips.values()]
        self._depots = {depot.id: len(jobs) + n for n, depot in enumerate(settings.depots)}
        self._tips = {name: len(self.places) - len(tips) + n for n, name in enumerate(tips)}
        self._kinds = list(dict.fromkeys((job.bins[0].material, job.bins[0].facility) for job in jobs))

    def cycle(self) -> Cycle:
        now, jobs, settings = self._now, self._jobs, self._now.settings
        leads, situations = [job.bins[0] for job in jobs], [shift.situation for shift in self._shifts]
        kind = np.array([self._kinds.index((bin.material, bin.facility)) for bin in leads])
        ways, at_site = self._ways(), Counter(bin.site for bin in leads)
        work = [work_min(now, job.bins) for job in jobs] + list(
            map(now.durations.work_min, self.places[len(jobs) :])
        )
        trucks = [duty.truck for _, duty in self.duties]
        bodies = list(dict.fromkeys(truck.model_copy(update={"id": ""}) for truck in trucks))
        slot, day = np.array([n for n, _ in self.duties]), np.array([shift.day for shift in self._shifts])
        wage = [PAID_TIME if situations[n].paid_crews is not None else 1 for n in slot]
        rates = np.array(
            [
                (settings.per_km(t), settings.per_hour(t) / 60 * share)
                for t, share in zip(trucks, wage, strict=True)
            ]
        )
        most_min = np.array([self._most_min(situations[n], duty) for n, duty in self.duties])
        outing_cost = np.array([_outing_cost(situation) for situation in situations])
        row_of = {bin_id: row for row, bin_id in enumerate(now.register.ids)}
        rows = [row_of[bin.id] for bin in leads]
        visits = np.array([job.frequencies[0].visits * self.days / FORTNIGHT for job in jobs])
        full_route = most_min.max() * (rates[:, MINUTES] + rates[:, KM]).max() + outing_cost.max()
        return Cycle(
            ways=ways,
            work_min=np.array(work, dtype=float),
            kind=kind,
            material=np.unique([bin.material for bin in leads], return_inverse=True)[1],
            site=np.where(
                [bin.site is not None and at_site[bin.site] > 1 for bin in leads],
                np.unique([bin.site or "" for bin in leads], return_inverse=True)[1],
                NONE,
            ),
            kg=np.array([sum(job.frequencies[0].kg) for job in jobs], dtype=float),
            bins=np.array([len(job.bins) for job in jobs]),
            neighbours=_neighbours(ways[: len(jobs), : len(jobs), MINUTES], kind),
            **self._patterns(),
            load=np.array([[_load(body, job) for job in jobs] for body in bodies]),
            truck=np.array([bodies.index(truck.model_copy(update={"id": ""})) for truck in trucks]),
            slot=slot,
            ends=np.array([(self._depots[t.depot], self._depots[settings.home_of(t).id]) for t in trucks]),
            tips=np.array([list(self._usable_tips(situations[n], duty)) for n, duty in self.duties]),
            rates=rates if rates.any() else rates + 1e-3,  # where driving is free, shorter is still better
            most_min=most_min,
            most_kg=np.array([truck.max_kg_per_shift or inf for truck in trucks]),
            changeover_min=np.array(
                [NO_ROAD if t.one_material else t.changeover_between("", " ") for t in trucks], dtype=float
            ),
            day=day,
            is_open=np.array([collectable(situation, situation.slot)[rows] for situation in situations]),
            crews=np.array([len(trucks) if one.crews is None else one.crews for one in situations]),
            paid_crews=np.array([situation.paid_crews or 0 for situation in situations]),
            outing_cost=outing_cost,
            day_span=np.searchsorted(day[slot], np.arange(self.days + 1)),
            mean_day_min=max(float(visits @ (np.array(work[: len(jobs)]) + 2)) / len(set(day.tolist())), 1),
            missed_cost=float(MISSED_ROUTES * full_route + 1),
        )

    def _ways(self) -> NDArray[np.float32]:
        first = self._shifts[0].situation
        ways = np.empty((len(self.places), len(self.places), 2), dtype=np.float32)
        for row in range(0, len(self.places), ROWS_AT_ONCE):
            part = first.durations.matrix(self.places[row : row + ROWS_AT_ONCE], self.places)
            ways[row : row + ROWS_AT_ONCE, :, KM] = np.minimum(part.km, NO_ROAD)
            # The router rounds each drive up to a second.
            ways[row : row + ROWS_AT_ONCE, :, MINUTES] = np.minimum(
                np.ceil(60 * part.minutes - 1e-6) / 60, NO_ROAD
            )
        return ways

    def _patterns(self) -> dict[str, Any]:
        rows, costs, loads, usual = list[list[int]](), list[float](), list[float](), []
        price = self._now.settings.costs.overflow_per_day * self.days / FORTNIGHT
        for job in self._jobs:
            usual.append(len(rows) + job.patterns.index(job.today) if job.today in job.patterns else NONE)
            first, least = job.frequencies[0], min(min(one.overflow_days) for one in job.frequencies)
            for one in job.frequencies:
                rows += [[day for day in days if day < self.days] for days in one.patterns]
                costs += [price * (days - least) for days in one.overflow_days]
                loads += [sum(one.kg) / sum(first.kg) if sum(first.kg) else 1] * len(one.patterns)
        width = max(map(len, rows))
        return {
            "pattern_span": np.cumsum([0, *(len(job.patterns) for job in self._jobs)]),
            "usual": np.array(usual),
            "patterns": np.array([row + [NONE] * (width - len(row)) for row in rows]),
            "pattern_cost": np.array(costs, dtype=float),
            "pattern_load": np.array(loads, dtype=float),
        }

    def _open_tips(self, situation: Situation, duty: Duty) -> dict[Facility, float]:
        """With the minutes after the shift's start at which each closes."""
        spans = {
            tip: situation.calendar.open_spans(tip.open, (), duty.start, duty.end)
            for tip in situation.settings.tips_of(duty.truck)
        }
        return {tip: (own[-1][1] - duty.start) / timedelta(minutes=1) for tip, own in spans.items() if own}

    def _usable_tips(self, situation: Situation, duty: Duty) -> Iterator[list[int]]:
        tips = self._open_tips(situation, duty)
        for material, facility in self._kinds:
            taking = [tip.id for tip in tips if tip.accepts(material)]
            own = [self._tips[name] for name in ([facility] if facility in taking else taking) if name]
            yield own + [NONE] * (len(self._tips) - len(own))

    def _most_min(self, situation: Situation, duty: Duty) -> float:
        """A truck is home soon after its last tip has closed."""
        shift_min, rest = (duty.end - duty.start) / timedelta(minutes=1), situation.slot.shift.break_
        closing = (closes + tip.unload_min for tip, closes in self._open_tips(situation, duty).items())
        minutes = min(shift_min, max(closing, default=shift_min)) / (1 + situation.durations.margin)
        return max(minutes - (rest.minutes if rest else 0), 1)


def _outing_cost(situation: Situation) -> float:
    shift, wage = situation.slot.shift, situation.settings.costs.per_hour
    return shift.cost + shift.hours * wage * (situation.paid_crews is not None)


def _load(truck: Vehicle, job: RoundJob) -> float:
    if not all(truck.can_serve(bin.requirement) for bin in job.bins):
        return FAR
    material, usual = job.bins[0].material, job.frequencies[0]
    return max(sum(usual.kg) / truck.room_kg(material), sum(usual.litres) / truck.room_l(material))


def _neighbours(minutes: NDArray[np.float32], kind: Ints) -> Ints:
    found = []
    for job, row in enumerate(minutes):
        apart = row + OTHER_KIND_MIN * (kind != kind[job])
        apart[job] = -1
        near = np.argpartition(apart, min(NEIGHBOURS, len(row)) - 1)[:NEIGHBOURS]
        found.append(near[np.argsort(apart[near], kind="stable")])
    return np.array(found)
