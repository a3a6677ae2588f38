"""Reorders a route so that overflowing bins come early, and bins that will refill too soon come late.

The router prices distance and time, but not when a bin is reached. This is a 3-opt search on its route
that does. The result stands only if it is really cheaper, and keeps every rule.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cache, partial
from itertools import combinations, product
from math import inf
from threading import Lock
from typing import NamedTuple

import numpy as np

from roundsman_domain.plan import Route
from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.inputs.areas import NO_WAY
from roundsman_planner.routing.drafting.loading import Chains
from roundsman_planner.routing.drafting.network import Network
from roundsman_planner.routing.drafting.tip_trips import Tour, fit
from roundsman_planner.routing.drafting.windows import NEVER
from roundsman_planner.routing.parallel import patience_for
from roundsman_planner.routing.problem import Budget, Problem
from roundsman_planner.routing.single_routes import in_groups, single_problems
from roundsman_planner.routing.timetable import route_of
from roundsman_planner.workers.pool import Caller, Task, Workers

MOST_STOPS = 400
WORTH_TRYING = 0.005  # of a route's cost
CUTS = 16  # places at which one step may cut the route, drawn anew for each step
STEPS_BY_ITERATIONS, PATIENCE_BY_ITERATIONS = 40, 8
MOST_STEPS, PATIENCE = 400, 60  # with a budget of seconds
TRIED_MOVES = 30  # of a step's best, in search of one that the truck has room for
URGENT_SHARES = (0.1, 0.3, 0.7)  # of the most urgent bin's weight, from which others may go first with it
STOPS_A_TASK = 1_000
FITTING_S_PER_STOP = 1.2e-4
MINUTE = timedelta(minutes=1)


def reorder_for_overflow(
    problem: Problem, routes: Sequence[Route], per_hour: Mapping[str, float], budget: Budget, workers: Workers
) -> tuple[Route, ...]:
    """`per_hour` is what reaching a bin an hour later costs; below 0, it saves.

    However short the budget, each route gets the first step, which saves the most.
    """
    deadline, singles, roads = time.monotonic() + budget.seconds, single_problems(problem, routes), Lock()
    chosen = [number for number, route in enumerate(routes) if _is_worth_trying(route, per_hour)]
    groups = [[chosen[at] for at in group] for group in in_groups([routes[k] for k in chosen], STOPS_A_TASK)]
    at_once = workers.count() if len(groups) > 1 else 1

    def task_of(number: int) -> Task[list[Route]]:
        workers.go_on()
        with roads:
            work = [(singles[k].portable(), routes[k]) for k in groups[number]]
        prices = {name: per_hour.get(name, 0) for _, route in work for name in route.job_ids}
        turns = -(-(len(groups) - number) // at_once)
        return partial(
            _each, work, prices, None if budget.iterations else (deadline - time.monotonic()) / turns
        )

    found = workers.each(task_of, range(len(groups)), patience_s=patience_for(budget))
    new = {route.vehicle: route for group in found for route in group}
    return tuple(new.get(route.vehicle, route) for route in routes)


def _is_worth_trying(route: Route, per_hour: Mapping[str, float]) -> bool:
    at_stake = sum(abs(per_hour.get(bin_id, 0)) for bin_id in route.job_ids) * route.minutes / 60
    return 1 < len(route.job_ids) <= MOST_STOPS and at_stake > WORTH_TRYING * route.cost


def _each(
    work: Sequence[tuple[Problem, Route]],
    per_hour: Mapping[str, float],
    seconds: float | None,
    caller: Caller,
) -> list[Route]:
    began, routes = time.monotonic(), list[Route]()
    for number, (alone, route) in enumerate(work, 1):
        until = inf if seconds is None else began + seconds * number / len(work)
        until -= FITTING_S_PER_STOP * len(route.stops)
        routes.append(route if caller.has_left() else _reordered(Network(alone), route, per_hour, until))
    return routes


def _reordered(network: Network, route: Route, per_hour: Mapping[str, float], until: float) -> Route:
    """The network's jobs are in the order of the route."""
    [truck] = network.trucks

    def cost(route: Route) -> float:
        minutes = {str(s.id): (s.arrive - truck.duty.start) / MINUTE for s in route.stops if s.is_job}
        return route.cost + sum(per_hour[bin_id] * late / 60 for bin_id, late in minutes.items())

    for is_bold in (True, False):  # a wholly new order more often breaks a rule that the line does not know
        line = _Line(network, route, per_hour)
        is_new = is_bold and line.put_urgent_first()
        if (order := line.improved(until)) == list(range(len(network.jobs))):
            break
        if isinstance(tour := fit(network, Chains(network), truck, order, network.room), Tour):
            new = route_of(network, truck, tour.steps)
            if cost(new) < cost(route):
                return new
        if not is_new:
            break
    return route


class _Segment(NamedTuple):
    """Stops in a row, for many moves at once."""

    first: Indices
    last: Indices
    minutes: Floats  # from reaching the first to reaching the last
    weight: Floats  # the cost of all coming a minute later
    cost: Floats  # of its driving, and of lateness since its start


class _Line:
    """A route without its break and its waits: the origin, the stops, and home."""

    def __init__(self, network: Network, route: Route, per_hour: Mapping[str, float]) -> None:
        [truck], self._stops = network.trucks, [stop for stop in route.stops if stop.kind != "break"]
        known = {(True, job.id): place for place, job in enumerate(network.jobs)}
        known |= {(False, tip.id): place for place, tip in network.tips.items()}
        places = [truck.origin, *(known[stop.is_job, str(stop.id)] for stop in self._stops), truck.home]
        self._places, cells = np.array(places), np.ix_(places, places)
        self._sites = np.array(["", *(stop.site or "" for stop in self._stops), ""])
        no_way = NO_WAY * (network.drive[cells] >= NEVER)
        km, drive_min = network.km[cells] + no_way, network.drive_s[cells] / 60 + no_way
        self._cost = truck.per_km * km + 60 * truck.per_second * drive_min
        self._minutes = drive_min + np.pad([(s.depart - s.arrive) / MINUTE for s in self._stops], 1)[:, None]
        self._weight = np.pad([per_hour[str(s.id)] / 60 if s.is_job else 0 for s in self._stops], 1)
        self._is_tip = np.pad([stop.kind == "unload" for stop in self._stops], 1)
        room_kg = cache(truck.duty.truck.room_kg)
        self._load = np.pad(
            [s.pickup_kg / room_kg(str(s.material)) if s.is_job else 0 for s in self._stops], 1
        )
        self._order = np.arange(len(places))
        self._spare_min = (network.moment(truck.end) - route.end) / MINUTE

    def put_urgent_first(self) -> bool:
        """The urgent bins in their order and then the others, if that pays. Steps take long to get there."""
        before = self._order
        cost, minutes = self._totals(before)
        most_load, most_minutes = max(self._heaviest(before), 1), minutes + self._spare_min
        for order in self._with_urgent_first(before):
            own_cost, own_minutes = self._totals(order)
            if own_cost < cost and own_minutes <= most_minutes and self._heaviest(order) <= most_load:
                self._order, self._spare_min, cost = order, most_minutes - own_minutes, own_cost
        return self._order is not before

    def improved(self, until: float) -> list[int]:
        """The jobs. With no time to end by, it takes a fixed number of steps."""
        rng, idle = np.random.default_rng(0), 0
        steps, patience = (
            (STEPS_BY_ITERATIONS, PATIENCE_BY_ITERATIONS) if until == inf else (MOST_STEPS, PATIENCE)
        )
        for _ in range(steps):
            if idle == (patience if len(self._stops) > CUTS else 1) or time.monotonic() > until:
                break
            idle = 0 if self._step(self._cuts(rng)) else idle + 1
        jobs: list[int] = self._places[self._order[~self._is_tip[self._order]][1:-1]].tolist()
        return jobs

    def _with_urgent_first(self, order: Indices) -> Iterator[Indices]:
        """Within each trip, and over the whole route."""
        is_job = ~self._is_tip[order]
        is_job[[0, -1]] = False
        jobs, trips = order[is_job], np.cumsum(self._is_tip[order])[is_job]
        sites = self._sites[jobs]
        halts = np.cumsum((sites == "") | (sites != np.roll(sites, 1)))
        weight, along = np.bincount(halts, self._weight[jobs])[halts], np.arange(len(jobs))
        for share, first, then in product(URGENT_SHARES, (1, -1), (1, -1)):
            waits, changed = weight <= share * weight.max(), order.copy()
            onward = along * np.where(waits, then, first)
            changed[is_job] = jobs[np.lexsort((onward, waits, trips))]
            yield changed
            if trips.any():
                yield self._with_tips(
                    jobs[np.lexsort((onward, waits))], order[self._is_tip[order]], trips[-1]
                )

    def _with_tips(self, jobs: Indices, tips: Indices, midway: int) -> Indices:
        """The first `midway` tips each go where the detour is least, as far as the loads leave a choice."""
        parts = [self._order[:1]]
        for number, tip in enumerate(tips[:midway].tolist()):
            if len(jobs) > 1:
                load, before, after = np.cumsum(self._load[jobs]), jobs[:-1], jobs[1:]
                excess = np.maximum(np.maximum(load[:-1] - 1, load[-1] - load[:-1] - (midway - number)), 0)
                detour = self._cost[before, tip] + self._cost[tip, after] - self._cost[before, after]
                waiting = self._minutes[tip, after] * np.cumsum(self._weight[after[::-1]])[::-1]
                at = 1 + np.lexsort((detour + waiting, excess))[0]
                parts, jobs = [*parts, jobs[:at]], jobs[at:]
            parts.append(tips[number : number + 1])
        return np.concatenate([*parts, jobs, tips[midway:], self._order[-1:]])

    def _totals(self, order: Indices) -> tuple[float, float]:
        """Its cost with lateness, and its minutes."""
        clock = np.cumsum(self._minutes[order[:-1], order[1:]])
        return self._cost[order[:-1], order[1:]].sum() + clock @ self._weight[order[1:]], clock[-1]

    def _cuts(self, rng: np.random.Generator) -> Indices:
        """Positions before which to cut, up to the last tip: likelier at long legs and at urgent bins."""
        before, after = self._order[:-2], self._order[1:-1]
        weight = np.abs(self._weight[before]) + np.abs(self._weight[after])
        appeal = self._cost[before, after] + 60 * weight + 1e-6
        ranked = np.argsort(rng.exponential(1 / appeal), kind="stable")
        in_a_site = (self._sites[before] == self._sites[after]) & (self._sites[after] != "")
        return np.asarray(1 + np.sort(ranked[~in_a_site[ranked]][:CUTS]))

    def _step(self, cuts: Indices) -> bool:
        """Makes the best move among those that swap two neighbouring stretches, or turn them."""
        order, (picks, turned, swapped) = self._order, _moves(len(cuts))
        i, j, k = cuts[picks]
        stretch, start, end = self._stretches(), np.zeros_like(i), np.full_like(i, len(order))
        a = stretch(np.where(swapped, j, i), np.where(swapped, k, j), turned[0])
        b = stretch(np.where(swapped, i, j), np.where(swapped, j, k), turned[1])
        new = self._joined(stretch(start, i, False), a, b, stretch(k, end, False))
        now = stretch(start[:1], end[:1], False)
        gain = np.where(new.minutes - now.minutes <= self._spare_min, now.cost - new.cost, 0)
        good = np.flatnonzero(gain > 1e-3)
        for move in good[np.argsort(-gain[good], kind="stable")][:TRIED_MOVES]:
            parts = [order[i[move] : j[move]], order[j[move] : k[move]]][:: -1 if swapped[move] else 1]
            parts = [part[::-1] if turn else part for part, turn in zip(parts, turned[:, move], strict=True)]
            moved = np.concatenate([order[: i[move]], *parts, order[k[move] :]])
            if self._heaviest(moved) <= max(self._heaviest(order), 1):
                self._order = moved
                self._spare_min -= float(new.minutes[move] - now.minutes[0])
                return True
        return False

    def _heaviest(self, order: Indices) -> float:
        return float(np.bincount(np.cumsum(self._is_tip[order]), self._load[order]).max())

    def _stretches(self) -> Callable[[Indices, Indices, Flags | bool], _Segment]:
        """A function that sums up the stops from one position up to another, as they are or turned."""
        order, weight = self._order, self._weight[self._order]
        legs = np.array([(order[:-1], order[1:]), (order[1:], order[:-1])])
        clock, spent = (_running(table[legs[:, 0], legs[:, 1]]) for table in (self._minutes, self._cost))
        weights, moments = _running(weight), _running(weight * clock)

        def stretch(start: Indices, end: Indices, turned: Flags | bool) -> _Segment:
            way, last = np.asarray(turned, dtype=np.intp), end - 1
            head, tail = np.where(turned, last, start), np.where(turned, start, last)
            own = weights[end] - weights[start]
            late = (moments[way, end] - moments[way, start] - own * clock[way, head]) * (1 - 2 * way)
            driving = spent[way, last] - spent[way, start]
            return _Segment(
                order[head], order[tail], clock[way, last] - clock[way, start], own, driving + late
            )

        return stretch

    def _joined(self, whole: _Segment, *parts: _Segment) -> _Segment:
        for part in parts:
            reached = whole.minutes + self._minutes[whole.last, part.first]
            cost = whole.cost + self._cost[whole.last, part.first] + part.cost + reached * part.weight
            whole = _Segment(whole.first, part.last, reached + part.minutes, whole.weight + part.weight, cost)
        return whole


def _running(values: Floats) -> Floats:
    return np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)


@cache
def _moves(cuts: int) -> tuple[Indices, Flags, Flags]:
    """For each move: its three cuts, which of the two stretches it turns, and whether it swaps them."""
    kinds = np.array([(0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, 1), (1, 1, 0)], dtype=bool)
    triples = np.array(list(combinations(range(cuts), 3)), dtype=np.intp).reshape(-1, 3)
    every = np.tile(kinds, (len(triples), 1)).T
    return np.repeat(triples, len(kinds), axis=0).T, every[:2], every[2]
