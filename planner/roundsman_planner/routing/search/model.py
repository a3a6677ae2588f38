"""A network as a PyVRP model. The model comes close to the rules; `fitting` has the last word."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np
import pyvrp

from roundsman_planner.arrays import Flags, Ints
from roundsman_planner.routing.drafting.draft import JobOrder, RoutingRules
from roundsman_planner.routing.drafting.network import BREAK
from roundsman_planner.routing.drafting.tip_trips import Tour
from roundsman_planner.routing.drafting.windows import ALWAYS, NEVER
from roundsman_planner.routing.goal import LEAST_WEIGHT
from roundsman_planner.routing.search.edges import Edges, Station, WorkClock, load_kinds, stations_of
from roundsman_planner.routing.search.integer_units import IntegerUnits

Layout = list[list[int]]  # for each truck, its jobs and stations as places of the model
FORBIDDEN = 10**10  # the cost of an edge that does not exist
START, END = 0, 1  # among PyVRP's depots; the stations follow


class Mode(Enum):
    FIRM = auto()  # what must go is required
    RATIONING = auto()  # it has a prize above any cost, as not all of it may fit
    EVERYTHING = auto()  # whatever pays for its own service is required


@dataclass(frozen=True)
class TruckType:
    """Trucks that the model cannot tell apart."""

    trucks: list[int]
    cost: Ints
    seconds: Ints
    stations: list[int]


class VrpModel:
    def __init__(
        self,
        rules: RoutingRules,
        kg_left: Sequence[float],
        level_s: int | None,
        full_tips: Sequence[frozenset[int]] = (),
    ) -> None:
        """`kg_left` may be below a truck's own limit, and time beyond `level_s` costs extra.

        `full_tips` are, for each truck, those where the other trucks leave it no room.
        """
        self.full_tips = list(full_tips) or [frozenset[int]()] * len(kg_left)
        self.rules, self.network = rules, rules.network
        self.jobs = len(rules.network.jobs)
        self.level_s, self.kg_left = level_s, kg_left
        self.units = IntegerUnits(rules, kg_left)
        groups = self._alike(kg_left)
        self.stations = list(dict.fromkeys(s for trucks in groups for s in self._stations(trucks[0])))
        self.start, self.end = self.jobs + len(self.stations), self.jobs + len(self.stations) + 1
        self.kinds = [self._kind(trucks) for trucks in groups]
        self.kind_of = {truck: number for number, kind in enumerate(self.kinds) for truck in kind.trucks}
        self.servable = rules.servable
        self.gain = self.units.money(rules.forgone) - self.units.service_cost
        self._clock = WorkClock(next((truck.rest for truck in self.network.trucks if truck.rest), None))
        self._activities = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, job) for job in range(self.jobs)]
        self._activities += [
            pyvrp.Activity(pyvrp.ActivityType.DEPOT, k + 2) for k in range(len(self.stations))
        ]

    def prizes(self, mode: Mode) -> Ints:
        prizes = self.units.money(self.rules.forgone) + self.units.ballast
        if mode is Mode.RATIONING:
            prizes += np.rint(self.rules.weight / LEAST_WEIGHT * self.units.dearest_job).astype(np.int64)
        return prizes * self.servable

    def required(self, mode: Mode) -> Flags:
        wanted = self.rules.must_go | (self.gain > 0 if mode is Mode.EVERYTHING else False)
        return wanted & self.servable & (mode is not Mode.RATIONING)

    def data(self, mode: Mode) -> pyvrp.ProblemData:
        ballast = np.concatenate([self.units.ballast, np.zeros(self.end + 1 - self.jobs, dtype=np.int64)])
        distances = [kind.cost + ballast - np.diag(ballast) for kind in self.kinds]
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0)] * (self.end + 1),
            clients=self._clients(mode),
            depots=[pyvrp.Depot(self.start), pyvrp.Depot(self.end), *self._depots()],
            vehicle_types=[self._vehicle_type(number) for number in range(len(self.kinds))],
            distance_matrices=distances,
            duration_matrices=[kind.seconds for kind in self.kinds],  # type: ignore[misc]
        )

    def solution(self, data: pyvrp.ProblemData, layout: Layout) -> pyvrp.Solution:
        routes = []
        for truck, places in enumerate(layout):
            if not self.units.reloads[truck]:
                places = [place for place in places if place < self.jobs]
            if places and min(places) < self.jobs:
                routes.append(pyvrp.Route(data, [self._activities[p] for p in places], self.kind_of[truck]))
        return pyvrp.Solution(data, routes)

    def by_truck(self, solution: pyvrp.Solution) -> dict[int, pyvrp.Route]:
        idle = [iter(kind.trucks) for kind in self.kinds]
        return {next(idle[route.vehicle_type()]): route for route in solution.routes()}

    def places(self, route: pyvrp.Route) -> list[int]:
        return [stop.idx if stop.is_client() else stop.idx - 2 + self.jobs for stop in route][1:-1]

    def layout(self, solution: pyvrp.Solution) -> Layout:
        routes = self.by_truck(solution)
        return [self.places(routes[k]) if k in routes else [] for k in range(len(self.network.trucks))]

    def job_order(self, places: Sequence[int]) -> JobOrder:
        cuts = (job for before, job in pairwise(places) if before >= self.jobs > job)
        return JobOrder(tuple(place for place in places if place < self.jobs), frozenset(cuts))

    def layout_of(self, tours: Sequence[Tour]) -> Layout:
        return [self._tour_places(truck, tour) for truck, tour in enumerate(tours)]

    def nearest_station(self, truck: int, before: int, after: int, tips: Sequence[int] = ()) -> list[int]:
        """The best station between two places, if there is one; for choice, one that starts at these tips."""
        kind = self.kinds[self.kind_of[truck]]
        usable = [place for place in kind.stations if kind.seconds[before, place] < NEVER]
        same = [place for place in usable if self.stations[place - self.jobs].chain[0] in tips]
        ranked = sorted(same or usable, key=lambda place: kind.cost[before, place] + kind.cost[place, after])
        return ranked[:1]

    def _tour_places(self, truck: int, tour: Tour) -> list[int]:
        places: list[int] = []
        tips: list[int] = []
        for step in tour.steps:
            if self.network.is_job(step):
                if tips:
                    places += self.nearest_station(truck, places[-1] if places else self.start, step, tips)
                places.append(step)
                tips = []
            elif step != BREAK:
                tips.append(step)
        return places

    def _alike(self, kg_left: Sequence[float]) -> list[list[int]]:
        groups: dict[Hashable, list[int]] = {}
        for number, truck in enumerate(self.network.trucks):
            arrays = (
                truck.capacity,
                truck.on_board,
                self.rules.allowed[number],
                self.rules.surcharge[number],
            )
            key = (
                (truck.origin, truck.home, truck.tips, truck.start, truck.end, truck.rest, kg_left[number]),
                (
                    truck.per_km,
                    truck.per_second,
                    truck.duty.sent_out,
                    truck.fixed_cost,
                    truck.materials_on_board,
                ),
                (
                    truck.duty.truck.changeover_min,
                    truck.duty.material if truck.duty.truck.changeover_min else None,
                ),
                self.full_tips[number],
                tuple(array.tobytes() for array in arrays),
            )
            groups.setdefault(key, []).append(number)
        return list(groups.values())

    def _stations(self, truck: int) -> list[Station]:
        loads = [*load_kinds(self.rules, truck), self.network.trucks[truck].materials_on_board]
        return [
            station
            for materials in loads
            for station in stations_of(self.rules, truck, materials, self.full_tips[truck])
        ]

    def _kind(self, trucks: list[int]) -> TruckType:
        edges = Edges(self.rules, trucks[0], self.stations, self.full_tips[trucks[0]])
        cost, seconds = edges.cost, np.minimum(edges.seconds, NEVER)
        if self.network.trucks[trucks[0]].duty.sent_out:
            # PyVRP takes an unused truck to be free. So is this one's way home, if every edge counts
            # only what it adds to that.
            home = np.append(cost[:-1, self.end], 0)
            cost = np.maximum(cost + home - home[:, None], 0)
        money = np.where(seconds < NEVER, self.units.money(cost), FORBIDDEN)
        for matrix in (money, seconds):
            np.fill_diagonal(matrix, 0)
            matrix[self.start, self.end] = 0
        return TruckType(trucks, money, seconds, sorted(edges.usable))

    def _clients(self, mode: Mode) -> list[pyvrp.Client]:
        network, units = self.network, self.units
        shift_end = max(truck.end for truck in network.trucks)
        clients = []
        for job, (prize, required) in enumerate(zip(self.prizes(mode), self.required(mode), strict=True)):
            hours = {}
            if network.windows[job] != ALWAYS and self.servable[job]:
                longest = max(network.windows[job], key=lambda window: min(window[1], shift_end) - window[0])
                hours = self._hours(*longest)
            clients.append(
                pyvrp.Client(
                    job,
                    delivery=units.deliveries[job],
                    pickup=units.pickups[job],
                    service_duration=network.work.item(job),
                    prize=int(prize),
                    required=bool(required),
                    **hours,  # type: ignore[arg-type]
                )
            )
        return clients

    def _depots(self) -> list[pyvrp.Depot]:
        return [
            pyvrp.Depot(place, **self._hours(*station.window))  # type: ignore[arg-type]
            for place, station in enumerate(self.stations, self.jobs)
        ]

    def _hours(self, opens: int, closes: int) -> dict[str, int]:
        early, late = self._clock.window((opens, closes))
        return {"tw_early": early} | ({"tw_late": late} if closes < NEVER else {})

    def _vehicle_type(self, number: int) -> pyvrp.VehicleType:
        kind, units = self.kinds[number], self.units
        first = kind.trucks[0]
        truck = self.network.trucks[first]
        start, end = truck.start, WorkClock(truck.rest).deadline(truck.end)
        if self._clock.rest and not truck.rest:  # its break is behind it, so the model's clock has skipped it
            skipped = min(self._clock.rest.seconds, start)
            start, end = start - skipped, end - skipped
        elif truck.rest and start > truck.rest.earliest:
            end = truck.end - truck.rest.seconds
        vehicle_type = pyvrp.VehicleType(
            num_available=len(kind.trucks),
            capacity=units.capacities[first],
            initial_load=units.on_board[first],
            start_depot=START,
            end_depot=END,
            reload_depots=[place - self.jobs + 2 for place in kind.stations if units.reloads[first]],
            fixed_cost=int(units.money(truck.fixed_cost)),
            tw_early=start,
            tw_late=max(end, start),
            max_distance=units.max_distance[first],
            profile=number,
        )
        if self.level_s is None:
            return vehicle_type
        per_second = units.money(self.rules.goal.level.per_hour / 3600)
        return vehicle_type.replace(
            shift_duration=max(WorkClock(truck.rest).deadline(truck.start + self.level_s) - truck.start, 0),
            max_overtime=NEVER,
            unit_overtime_cost=max(int(per_second), 1),
        )
