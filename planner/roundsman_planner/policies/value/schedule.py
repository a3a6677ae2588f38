"""Which patches to visit in which shifts.

Every choice of the near shifts in which a stream's trucks go out is tried. Within each, the patches
take turns to choose their best pattern, given where the trucks go anyway.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies.value.patterns import Patterns, patterns_of
from roundsman_planner.policies.value.streams import Crews, Stream, extra_units
from roundsman_planner.policies.value.visits import NEVER, ServiceTerms, visits_of

NEAR_SHIFTS = 6
TURNS = 2
SPARED_HAUL_SHARE = 0.3  # waste that is taken early seldom spares a whole later trip to the tip
WORKLOAD_DOUBT = 0.2  # over which the price of one more minute or load is averaged


@dataclass(frozen=True)
class Schedule:
    visited: Flags  # patches × shifts
    minute_price: Floats  # by shift: what one more minute of work costs in trucks
    load_price: Floats  # and one more truckload, in trips to the tip
    work_min: Floats  # in the near shifts


@dataclass(frozen=True)
class _Drafts:
    """Many schedules for one stream."""

    patterns: Patterns
    chosen: Indices  # patches × drafts
    cost: Floats  # by draft, without the cost of sending trucks out
    work_min: Floats  # drafts × near shifts
    loads: Floats


def schedules_of(state: BinState, streams: Sequence[Stream], terms: Sequence[ServiceTerms]) -> list[Schedule]:
    near = min(NEAR_SHIFTS, len(state.chances.slots))
    drafts = [
        _drafts(stream, patterns_of(stream, visits_of(stream, own), near))
        for stream, own in zip(streams, terms, strict=True)
    ]
    schedules = {}
    for fleet in _sharing_trucks(streams):
        groups = [group for number in fleet for group in streams[number].groups]
        crews = streams[fleet[0]].crews
        if len(fleet) > 1:
            crews = Crews.of(state, groups, crews.wage_per_min)
        picks, work_min = _best_together([drafts[number] for number in fleet], crews)
        for number, pick in zip(fleet, picks, strict=True):
            schedules[number] = _schedule(streams[number], drafts[number], pick, crews, work_min)
    return [schedules[number] for number in range(len(streams))]


def _drafts(stream: Stream, patterns: Patterns) -> _Drafts:
    patches, tour, ways = stream.patches, stream.patches.tour, patterns.visited
    # Two starts for each choice of shifts: every patch paying its fair share, and every patch visited.
    barred = np.tile(NEVER * (~ways @ ways.T), (2, 1))
    share = stream.cost_per_min * (tour.shares_min + patches.loop_min)[:, None] * ways.sum(axis=1)
    alone = (patterns.cost + share)[:, None, :] + barred[: len(ways)]
    chosen = np.hstack([alone.argmin(axis=2), np.tile(np.arange(len(ways)), (patches.count, 1))])
    for _ in range(TURNS):
        _take_turns(stream, patterns, chosen, barred)
    drive_min, stops_min, loads = _workload(stream, patterns, chosen)
    drive_min += tour.haul_min * extra_units(loads)
    # Each further truck drives out and back as well.
    drive_min += (
        tour.stem_min * extra_units((drive_min + stops_min) / stream.crews.minutes[: ways.shape[1]]) / 2
    )
    cost = np.take_along_axis(patterns.cost, chosen, axis=1).sum(axis=0) + stream.turned_away(loads).sum(
        axis=1
    )
    return _Drafts(
        patterns, chosen, cost + stream.cost_per_min * drive_min.sum(axis=1), drive_min + stops_min, loads
    )


def _workload(stream: Stream, patterns: Patterns, chosen: Indices) -> tuple[Floats, Floats, Floats]:
    """Drafts × near shifts: minutes of driving, minutes at bins, and loads."""
    patches, visited = stream.patches, patterns.visited[chosen]
    drive_min = patches.tour.length(visited) + np.tensordot(patches.loop_min, visited, 1)
    each = np.arange(patches.count)[:, None]
    return drive_min, patterns.minutes[each, chosen].sum(axis=0), patterns.loads[each, chosen].sum(axis=0)


def _take_turns(stream: Stream, patterns: Patterns, chosen: Indices, barred: Floats) -> None:
    patches, tour, ways = stream.patches, stream.patches.tour, patterns.visited
    drive_min, stops_min, loads = _workload(stream, patterns, chosen)
    work_min = drive_min + stops_min + tour.haul_min * extra_units(loads)
    following = tour.following(ways[chosen])
    before = np.full(work_min.shape, tour.depot)
    for patch in range(patches.count):
        minutes, own_loads = patterns.minutes[patch], patterns.loads[patch]
        added_min = tour.added(before, patch, following[patch]) + patches.loop_min[patch]
        work_min -= minutes[chosen[patch]] + added_min * ways[chosen[patch]]
        loads -= own_loads[chosen[patch]]
        usual_min, usual_load = minutes[ways].mean() + added_min + 1e-9, own_loads[ways].mean() + 1e-9
        per_min = (
            stream.crews.beyond_one(work_min + usual_min) - stream.crews.beyond_one(work_min)
        ) / usual_min
        trips = (extra_units(loads + usual_load) - extra_units(loads)) / usual_load
        per_load = trips * tour.haul_min * (stream.cost_per_min + per_min)
        per_load += (stream.turned_away(loads + usual_load) - stream.turned_away(loads)) / usual_load
        cost = (
            (stream.cost_per_min + per_min) * added_min @ ways.T
            + per_min @ minutes.T
            + per_load @ own_loads.T
        )
        chosen[patch] = (cost + patterns.cost[patch] + barred).argmin(axis=1)
        work_min += minutes[chosen[patch]] + added_min * ways[chosen[patch]]
        loads += own_loads[chosen[patch]]
        before[ways[chosen[patch]]] = patch


def _sharing_trucks(streams: Sequence[Stream]) -> list[list[int]]:
    fleets = DisjointSet(range(len(streams)))
    for number, stream in enumerate(streams):
        for other in range(number):
            if stream.trucks & streams[other].trucks:
                fleets.merge(number, other)
    return [sorted(fleet) for fleet in fleets.subsets()]


def _best_together(drafts: Sequence[_Drafts], crews: Crews) -> tuple[list[int], Floats]:
    """One draft for each stream of a fleet, and their work. Each draft of the first stream is a start."""
    picks = [np.arange(len(drafts[0].cost))]
    work_min = drafts[0].work_min.copy()
    for number in [*range(1, len(drafts)), *range(len(drafts) if len(drafts) > 2 else 0)]:
        own = drafts[number]
        if number < len(picks):
            work_min = np.maximum(work_min - own.work_min[picks[number]], 0).round(6)
        pick = (own.cost + crews.bill(work_min[:, None] + own.work_min).sum(axis=2)).argmin(axis=1)
        picks[number : number + 1] = [pick]
        work_min += own.work_min[pick]
    cost = crews.bill(work_min).sum(axis=1) + sum(
        own.cost[pick] for own, pick in zip(drafts, picks, strict=True)
    )
    best = int(cost.argmin())
    return [int(pick[best]) for pick in picks], work_min[best]


def _schedule(stream: Stream, drafts: _Drafts, pick: int, crews: Crews, work_min: Floats) -> Schedule:
    loads, spread = drafts.loads[pick], np.array([[1 - WORKLOAD_DOUBT], [1 + WORKLOAD_DOUBT]])
    per_min = np.diff(crews.beyond_one(spread * work_min), axis=0)[0] / (2 * WORKLOAD_DOUBT * work_min + 1e-9)
    trips = np.diff(extra_units(spread * loads), axis=0)[0] / (2 * WORKLOAD_DOUBT * loads + 1e-9)
    visited = drafts.patterns.visits(drafts.chosen[:, pick])
    weights = drafts.work_min[pick] + 1e-9

    def for_all_shifts(near: Floats) -> Floats:
        usual = np.average(near, weights=weights)
        return np.append(near, np.full(visited.shape[1] - len(near), usual))

    per_load = trips * stream.patches.tour.haul_min * (stream.cost_per_min + per_min)
    per_load *= SPARED_HAUL_SHARE
    per_load += np.diff(stream.turned_away(spread * loads), axis=0)[0] / (2 * WORKLOAD_DOUBT * loads + 1e-9)
    return Schedule(visited, for_all_shifts(per_min), for_all_shifts(per_load), drafts.work_min[pick])
