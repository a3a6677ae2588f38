"""Drafts the coming shifts of a city, starting from the last epoch's draft."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any

import numpy as np

from roundsman_planner.horizon.fleet import Crew, District, crews_of
from roundsman_planner.horizon.gaps import Gaps
from roundsman_planner.horizon.model import Horizon, Trip, Trips
from roundsman_planner.policies.areas import split_evenly
from roundsman_planner.policies.chances import Indices
from roundsman_planner.policies.survey import Survey
from roundsman_planner.routing.problem import Budget

MEMORY_KEY = "draft"  # shift → the bins of each of its trips
DISTRICT_BINS = 700
BUDGET_SHARE, MID_SHIFT_SHARE = 0.65, 0.25  # the rest is the router's
PRIZE_COSTS = 2  # so that a drafted trip pays for its truck, and a few bins that spill from it do not

Method = Callable[[Horizon, Budget, Trips, Indices], Trips]  # with a start, and the bins' register rows


@dataclass
class Draft:
    """Bins are rows of the register."""

    trips: list[tuple[Crew, list[int]]] = field(default_factory=list)
    prizes: dict[int, float] = field(default_factory=dict)  # for the bins of the first shift
    next_truck: dict[int, int] = field(default_factory=dict)  # the first later period with a trip of its kind

    def memory(self, survey: Survey) -> dict[str, Any]:
        shifts: dict[str, list[list[str]]] = {}
        for crew, bins in self.trips:
            shifts.setdefault(crew.slot.id, []).append([survey.bins[bin].id for bin in bins])
        return {MEMORY_KEY: shifts}


def draft_of(survey: Survey, gaps: Gaps, method: Method, held_to: Mapping[str, str], began_s: float) -> Draft:
    """A large city is drafted by districts. One that the time does not reach has only its `must` bins."""
    situation, draft = survey.situation, Draft()
    share = MID_SHIFT_SHARE if any(duty.sent_out for duty in situation.duties) else BUDGET_SHARE
    deadline = began_s + share * situation.budget.seconds
    if not (crews := crews_of(survey, gaps.periods, held_to)):
        return draft
    count = ceil(len(survey.bins) / DISTRICT_BINS)
    areas = split_evenly(survey.bins, np.ones(len(survey.bins)), count, situation.travel)
    for number, members in enumerate(areas):
        if number and not situation.budget.iterations and time.monotonic() > deadline:
            break
        horizon = District(survey, members, crews, 1 / count).horizon(gaps)
        start = list(_remembered(survey, horizon, members))
        budget = replace(situation.budget, seconds=(deadline - time.monotonic()) / (count - number))
        _note(draft, horizon, method(horizon, budget, start, members), members, crews)
    return draft


def _remembered(survey: Survey, horizon: Horizon, members: Indices) -> Iterator[Trip]:
    """Each trip under the outing that takes most of it, while that has trucks."""
    kept, free = survey.situation.memory.get(MEMORY_KEY, {}), list(horizon.crews)
    row = {survey.bins[index].id: number for number, index in enumerate(members)}
    for period, slot in enumerate(survey.chances.slots[: horizon.periods]):
        for bin_ids in kept.get(slot.id, ()):
            fits = (
                Trip(number, tuple(row[b] for b in bin_ids if b in row and outing.takes[row[b]]))
                for number, outing in enumerate(horizon.outings)
                if outing.period == period and free[outing.crew]
            )
            if (trip := max(fits, key=lambda trip: len(trip.bins), default=None)) and trip.bins:
                free[horizon.outings[trip.outing].crew] -= 1
                yield trip


def _note(draft: Draft, horizon: Horizon, trips: Trips, members: Indices, crews: list[Crew]) -> None:
    next_truck = np.full(horizon.bins, horizon.periods)
    for trip in sorted(trips, reverse=True):
        if (outing := horizon.outings[trip.outing]).period:
            next_truck[outing.takes] = outing.period
    draft.next_truck |= dict(zip(members.tolist(), next_truck.tolist(), strict=True))
    for trip in sorted(trips):
        outing, bins = horizon.outings[trip.outing], list(trip.bins)
        draft.trips.append((crews[outing.crew], members[bins].tolist()))
        if not outing.period:
            path = [outing.start, *bins, outing.end]
            legs = horizon.cost[path[:-1], path[1:]]
            detour = np.maximum(legs[:-1] + legs[1:] - horizon.cost[path[:-2], path[2:]], 0)
            waiting = horizon.gap_cost[bins, 0, next_truck[bins]] - horizon.gap_cost[bins, 0, 0]
            prizes = PRIZE_COSTS * (detour + (outing.cost + legs.sum()) / len(bins)) + np.maximum(waiting, 0)
            draft.prizes |= dict(zip(members[bins].tolist(), prizes.tolist(), strict=True))
