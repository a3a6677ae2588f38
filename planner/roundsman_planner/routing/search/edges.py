"""Folds the rules that PyVRP lacks into the edges of one truck's graph.

The graph's places are the jobs, the stations (ways to unload), a start and an end. An edge to the end, or
between bins whose materials may not share a load, leads through the best tip.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roundsman_planner.arrays import Floats, Ints
from roundsman_planner.routing.drafting.draft import RoutingRules
from roundsman_planner.routing.drafting.loading import Chain
from roundsman_planner.routing.drafting.network import Rest, Truck, whole_seconds
from roundsman_planner.routing.drafting.windows import NEVER, Window


class Station(NamedTuple):
    chain: Chain
    window: Window  # for arriving at the first tip
    material: str | None  # that is unloaded, where a changeover may follow


@dataclass(frozen=True)
class WorkClock:
    """Time with the break cut out, as if every crew took it at the first chance."""

    rest: Rest | None

    def deadline(self, second: int) -> int:
        if self.rest is None:
            return second
        return max(min(second, self.rest.earliest), second - self.rest.seconds)

    def window(self, window: Window) -> Window:
        opens, closes = window[0], self.deadline(window[1])
        if self.rest is not None and opens > self.rest.earliest:
            opens = self.deadline(opens)
        return opens, closes


def load_kinds(rules: RoutingRules, number: int) -> dict[frozenset[int], Ints]:
    """What a truck may have on board after each of its jobs."""
    network, truck = rules.network, rules.network.trucks[number]
    jobs = np.flatnonzero(rules.allowed[number])
    materials = np.unique(network.material[jobs]).tolist()
    if truck.has_compartments and materials:
        return {frozenset(materials) | truck.materials_on_board: jobs}
    return {frozenset([material]): jobs[network.material[jobs] == material] for material in materials}


def stations_of(
    rules: RoutingRules, number: int, materials: frozenset[int], full: frozenset[int]
) -> list[Station]:
    """Without the tips that other trucks will have made `full`, if that leaves any."""
    network, truck = rules.network, rules.network.trucks[number]
    stations, changes = [], truck.duty.truck.changeover_min and not truck.has_compartments
    material = network.materials[min(materials)].material if changes and materials else None
    for chain in rules.chains.emptying(truck.tips, materials) if materials else ():
        windows, offset = [(truck.start, truck.end)], 0
        for tip, following in pairwise((*chain, chain[-1])):
            shifted = [(opens - offset, closes - offset) for opens, closes in network.windows[tip]]
            windows = [
                (max(a, c), min(b, d)) for a, b in windows for c, d in shifted if max(a, c) <= min(b, d)
            ]
            offset += network.work.item(tip) + network.drive.item(tip, following)
        if all(network.room.get(tip, 1) > 0 for tip in chain):
            # Trucks that differ only in when they start and end share a station.
            stations += [
                Station(chain, (0 if a == truck.start else a, NEVER if b == truck.end else b), material)
                for a, b in windows
            ]
    return [station for station in stations if full.isdisjoint(station.chain)] or stations


class Edges:
    """`cost` is money and includes the work at an edge's head; `seconds` is NEVER where there is no edge."""

    def __init__(
        self, rules: RoutingRules, number: int, stations: list[Station], full: frozenset[int]
    ) -> None:
        self._rules, self._network, self._number = rules, rules.network, number
        self._truck: Truck = rules.network.trucks[number]
        self._stations, self._full = stations, full
        count = len(rules.network.jobs)
        self._start, self._end = count + len(stations), count + len(stations) + 1
        self._lay_roads()
        self.usable: set[int] = set()
        kinds = load_kinds(rules, number)
        for materials, jobs in kinds.items():
            others = [other for kind, other in kinds.items() if kind != materials]
            self._lead_through_tips(jobs, materials, others)
        if on_board := self._truck.materials_on_board:
            others = [other for kind, other in kinds.items() if not on_board <= kind]
            self._lead_through_tips(np.array([self._start]), on_board, others)
        self.cost[:, :count] += rules.surcharge[number]
        self.seconds[:, np.flatnonzero(~rules.allowed[number])] = NEVER

    def _lay_roads(self) -> None:
        network, truck, count = self._network, self._truck, len(self._network.jobs)
        chains = [station.chain for station in self._stations]
        tails = np.array([*range(count), *(chain[-1] for chain in chains), truck.origin, truck.home])
        heads = np.array([*range(count), *(chain[0] for chain in chains), truck.origin, truck.home])
        self.cost: Floats = network.step_costs(truck, tails[:, None], heads)
        self.seconds: Ints = network.drive[tails[:, None], heads]
        for place, chain in enumerate(chains, count):
            self.seconds[place] += network.work[list(chain)].sum()
            for here, there in pairwise(chain):
                self.cost[:, place] += network.step_cost(truck, here, there)
                self.seconds[place] += network.drive[here, there]
        if truck.duty.truck.changeover_min:
            for place, before in enumerate(
                [*(s.material for s in self._stations), truck.duty.material], count
            ):
                minutes = [truck.duty.truck.changeover_between(before, job.material) for job in network.jobs]
                self.seconds[place, :count] += whole_seconds(60 * np.array(minutes))
                self.cost[place, :count] += 60 * np.array(minutes) * truck.per_second

    def _lead_through_tips(self, tails: Ints, materials: frozenset[int], others: list[Ints]) -> None:
        count = len(self._network.jobs)
        own = [
            count + self._stations.index(s)
            for s in stations_of(self._rules, self._number, materials, self._full)
        ]
        self.usable.update(own)
        refusing = np.setdiff1d(np.arange(count, self._start), own)
        self.seconds[tails[:, None], refusing] = NEVER
        for heads in others:
            self._detour(tails, heads, dict.fromkeys(own, 0))
        early = {place: self._hurry(place) for place in own if self._can_end_with(place)}
        last = {place: hurry for place, hurry in early.items() if hurry == min(early.values())}
        self._detour(tails, np.array([self._end]), last)

    def _can_end_with(self, place: int) -> bool:
        opens = self._stations[place - len(self._network.jobs)].window[0]
        return bool(opens + self.seconds[place, self._end] <= self._truck.end)

    def _hurry(self, place: int) -> int:
        """How long before the shift's end a truck must be home, for this tip to be open when it calls."""
        clock, closes = WorkClock(self._truck.rest), self._stations[place - len(self._network.jobs)].window[1]
        return max(
            clock.deadline(self._truck.end) - clock.deadline(closes) - self.seconds.item(place, self._end), 0
        )

    def _detour(self, tails: Ints, heads: Ints, extra_seconds: dict[int, int]) -> None:
        """Replaces each edge by the cheapest way through one of the stations."""
        cost = np.full((len(tails), len(heads)), np.inf)
        seconds = np.full(cost.shape, NEVER)
        for place, extra in extra_seconds.items():
            via_cost = self.cost[tails, place, None] + self.cost[place, heads]
            via_seconds = self.seconds[tails, place, None] + self.seconds[place, heads] + extra
            better = (via_cost < cost) & (via_seconds < NEVER)
            cost[better], seconds[better] = via_cost[better], via_seconds[better]
        self.cost[tails[:, None], heads] = np.where(seconds < NEVER, cost, 0)
        self.seconds[tails[:, None], heads] = seconds
