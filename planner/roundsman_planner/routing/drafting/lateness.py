"""One route's order, priced also by when each bin is reached: urgent bins first, and then a 3-opt search."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations, pairwise, product
from math import inf
from typing import NamedTuple

import numpy as np

from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.routing.drafting.network import BREAK, Network, Truck
from roundsman_planner.routing.drafting.windows import NEVER

NO_WAY = 1e4  # km and minutes, so that sums stay finite
CUTS = 16  # places at which one step may cut the route, drawn anew for each step
STEPS_BY_ITERATIONS, PATIENCE_BY_ITERATIONS = 40, 8
MOST_STEPS, PATIENCE = 400, 60  # with a budget of seconds
TRIED_MOVES = 30  # of a step's best, in search of one that the truck has room for
URGENT_SHARES = (0.1, 0.3, 0.7)  # of the most urgent bin's weight, from which others may go first with it


def lateness_cost(
    network: Network, truck: Truck, steps: Sequence[int], seconds: int, per_hour: Floats
) -> float:
    """What a tour's lateness will cost once it is reordered, with the driving that this adds."""
    line = StopSequence(network, truck, steps, per_hour, (truck.end - truck.start - seconds) / 60)
    driving = line.driving()
    line.put_urgent_first()
    return line.cost() - driving


class _Segment(NamedTuple):
    """Stops in a row, for many moves at once."""

    first: Indices
    last: Indices
    minutes: Floats  # from reaching the first to reaching the last
    weight: Floats  # the cost of all coming a minute later
    cost: Floats  # of its driving, and of lateness since its start


class StopSequence:
    """A route without its break and its waits: the origin, the stops, and home."""

    def __init__(
        self, network: Network, truck: Truck, steps: Sequence[int], per_hour: Floats, spare_min: float
    ) -> None:
        """`per_hour` is, by job, what reaching it an hour later costs; below 0, it saves."""
        places = [truck.origin, *(step for step in steps if step != BREAK), truck.home]
        self._places, cells = np.array(places), np.ix_(places, places)
        self._sites = np.array([network.sites[place] or "" for place in places])
        no_way = NO_WAY * (network.drive[cells] >= NEVER)
        km, drive_min = network.km[cells] + no_way, network.drive_s[cells] / 60 + no_way
        self._cost = truck.per_km * km + 60 * truck.per_second * drive_min
        work_s = np.array([0, *(network.work_after(*leg) for leg in pairwise(places))])
        self._minutes = drive_min + work_s[:, None] / 60
        self._is_tip = np.array([place in network.tips for place in places])
        self._weight, self._load, room_kg = (
            np.zeros(len(places)),
            np.zeros(len(places)),
            cache(truck.duty.truck.room_kg),
        )
        for at, place in enumerate(places):
            if network.is_job(place):
                job = network.jobs[place]
                self._weight[at], self._load[at] = per_hour[place] / 60, job.pickup_kg / room_kg(job.material)
        self._order, self._spare_min = np.arange(len(places)), spare_min

    def driving(self) -> float:
        return float(self._cost[self._order[:-1], self._order[1:]].sum())

    def cost(self) -> float:
        return float(self._totals(self._order)[0])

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
            if idle == (patience if len(self._order) - 2 > CUTS else 1) or time.monotonic() > until:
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
