"""A plan in the making. Every draft keeps every rule, so the search can stop at any moment."""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from roundsman_planner.arrays import Flags, Ints
from roundsman_planner.routing.drafting.lateness import lateness_cost
from roundsman_planner.routing.drafting.loading import Chains
from roundsman_planner.routing.drafting.network import KG, Network, Room, Truck
from roundsman_planner.routing.drafting.obstacles import Obstacle, obstacles
from roundsman_planner.routing.drafting.tip_trips import Stuck, Tour, fit
from roundsman_planner.routing.drafting.way_home import way_home
from roundsman_planner.routing.drafting.windows import NEVER, TOLERANCE
from roundsman_planner.routing.goal import Goal, Score

_Job = TypeVar("_Job", int, str)


class JobOrder(NamedTuple):
    """A proposed order of bins, which may break rules."""

    order: tuple[int, ...] = ()
    cuts: frozenset[int] = frozenset()  # the bins before which the truck unloads


def job_order_of(network: Network, steps: Sequence[int]) -> JobOrder:
    order, cuts, unloaded = [], set(), False
    for place in steps:
        if network.is_job(place):
            order.append(place)
            if unloaded:
                cuts.add(place)
            unloaded = False
        else:
            unloaded |= place in network.tips
    return JobOrder(tuple(order), frozenset(cuts))


def site_by_site(order: Iterable[_Job], site_of: Callable[[_Job], str | None]) -> list[_Job]:
    """Each job moves up to the first of its site."""
    stops: dict[object, list[_Job]] = {}
    for job in order:
        stops.setdefault(site_of(job) or (job,), []).append(job)
    return [job for jobs in stops.values() for job in jobs]


class RoutingRules:
    """What all the drafts of one network share."""

    def __init__(self, network: Network, goal: Goal) -> None:
        self.network, self.goal, self.chains = network, goal, Chains(network)
        self.obstacles = obstacles(network)  # by truck and job
        self.allowed: Flags = self.obstacles == Obstacle.NONE
        self.servable: Flags = self.allowed.sum(axis=0) > 0
        self.must_go: Flags = np.array([job.prize is None for job in network.jobs], dtype=bool)
        self.weight = np.array([goal.weight(job) for job in network.jobs])
        self.forgone = np.array([goal.forgone(job) for job in network.jobs])
        self.surcharge = np.array([goal.surcharges(network.jobs, truck.id) for truck in network.trucks])
        self._late_per_hour = np.array([job.late_per_hour for job in network.jobs])
        self._lateness: dict[tuple[int, Tour], float] = {}

    def lateness(self, number: int, tour: Tour) -> float:
        """As it will be once the route is reordered for overflow."""
        if not (tour.order and self._late_per_hour.any()):
            return 0
        if (number, tour) not in self._lateness:
            truck = self.network.trucks[number]
            cost = lateness_cost(self.network, truck, tour.steps, tour.seconds, self._late_per_hour)
            self._lateness[number, tour] = cost
        return self._lateness[number, tour]

    def fit(
        self, truck: Truck, order: Sequence[int], room: Room, cuts: Container[int] | None
    ) -> Tour | Stuck:
        return fit(self.network, self.chains, truck, order, room, cuts)


class Draft:
    def __init__(self, rules: RoutingRules, tours: Sequence[Tour] | None = None) -> None:
        """Without tours, trucks that are out go home and the others stay there."""
        self.rules, self.network = rules, rules.network
        self.tours = list(tours or [Tour()] * len(rules.network.trucks))
        for number, truck in enumerate(self.network.trucks):
            if tours is None and truck.duty.sent_out:
                self.tours[number] = way_home(self.network, rules.chains, truck, self.room_for(number))

    def copy(self) -> "Draft":
        return Draft(self.rules, self.tours)

    def room_for(self, number: int | None) -> Room:
        """What the other trucks leave of each tip's daily limit."""
        room = dict(self.network.room)
        for other, tour in enumerate(self.tours if room else ()):
            for tip, kg in tour.tipped if other != number else ():
                room[tip] -= kg
        return room

    def fitted(self, number: int, order: Sequence[int], cuts: Container[int] | None = None) -> Tour | Stuck:
        """The tour that this order would give a truck, beside the other tours as they are."""
        truck, room = self.network.trucks[number], self.room_for(number)
        if not order and truck.duty.sent_out:
            return way_home(self.network, self.rules.chains, truck, room)
        tour = self.rules.fit(truck, order, room, cuts)
        return (
            self.rules.fit(truck, order, room, None) if isinstance(tour, Stuck) and cuts is not None else tour
        )

    def unserved(self) -> Flags:
        unserved = np.ones(len(self.network.jobs), dtype=bool)
        for tour in self.tours:
            unserved[list(tour.order)] = False
        return unserved

    def missing(self) -> Ints:
        """The jobs that must go, that some truck could take, and that none does."""
        return np.flatnonzero(self.unserved() & self.rules.must_go & self.rules.servable)

    def seconds(self) -> list[int]:
        """Of each crew that works or is paid to."""
        pairs = zip(self.tours, self.network.trucks, strict=True)
        return [tour.seconds for tour, truck in pairs if tour.order or truck.duty.paid]

    def score(self) -> Score:
        rules, unserved = self.rules, self.unserved()
        cost = sum(
            tour.cost + rules.surcharge[k, list(tour.order)].sum() + rules.lateness(k, tour)
            for k, tour in enumerate(self.tours)
        )
        cost += rules.goal.unevenness(self.seconds())
        return Score.of(rules.weight[unserved].sum(), cost + rules.forgone[unserved].sum())

    def place_unloads_anew(self) -> None:
        for number, tour in enumerate(self.tours):
            new = self.fitted(number, tour.order) if tour.order else tour
            if isinstance(new, Tour) and new.cost < tour.cost:
                self.tours[number] = new

    def take(self, number: int, job_order: JobOrder) -> bool:
        """Gives a truck as much of a sketch as fits, and says whether that was all of it."""
        order = [job for job in job_order.order if self.rules.allowed[number, job]]
        order = site_by_site(order, self.network.sites.__getitem__) if self.network.has_sites else order
        tour = self.fitted(number, order, job_order.cuts)
        self.tours[number] = tour if isinstance(tour, Tour) else self._trimmed(number, order, job_order.cuts)
        return len(self.tours[number].order) == len(job_order.order)

    def _trimmed(self, number: int, order: list[int], cuts: frozenset[int]) -> Tour:
        """Bisects for the fewest bins to give up, least valuable first."""
        expendable = self._by_value(number, order)
        truck, room = self.network.trucks[number], self.room_for(number)
        best = self.fitted(number, ())
        too_few, enough = -1, len(order)
        while enough - too_few > 1:
            count = (too_few + enough) // 2
            dropped = set(expendable[:count])
            kept = [job for job in order if job not in dropped]
            while isinstance(tour := self.rules.fit(truck, kept, room, cuts), Stuck) and tour.job is not None:
                kept.remove(tour.job)
            if isinstance(tour, Tour):
                best, enough = tour, count
            else:
                too_few = count
        assert isinstance(best, Tour)
        return best

    def _by_value(self, number: int, order: list[int]) -> list[int]:
        """Bins that can wait come first; then the least value for the weight or the time they take."""
        network, rules, truck = self.network, self.rules, self.network.trucks[number]
        path = np.array([truck.origin, *order, truck.home])
        before, jobs, after = path[:-2], path[1:-1], path[2:]
        room = self.room_for(number)
        kg_left = min(truck.kg_left, sum(room.get(tip, np.inf) for tip in truck.tips))
        if network.loads[jobs, KG].sum() > kg_left:
            use = network.loads[jobs, KG]
        else:
            drive = network.drive
            detour = drive[before, jobs] + drive[jobs, after] - drive[before, after] % NEVER
            use = np.maximum(detour, 0) + network.work[jobs]
        value = np.where(rules.must_go[jobs], rules.weight[jobs], rules.forgone[jobs]) / (use + TOLERANCE)
        ranked: list[int] = jobs[np.lexsort((value, rules.must_go[jobs]))].tolist()
        return ranked
