"""Routes in the order that a dispatcher gave them."""

from collections.abc import Iterator, Mapping, Sequence

from roundsman_domain.edits import Edit
from roundsman_domain.errors import InputError
from roundsman_domain.plan import Route
from roundsman_domain.reasons import say
from roundsman_planner.dispatch.known_order import in_order, with_inserted
from roundsman_planner.dispatch.progress import TruckProgress
from roundsman_planner.routing.check import check
from roundsman_planner.routing.drafting.draft import site_by_site
from roundsman_planner.routing.problem import Call, Calls, Problem
from roundsman_planner.routing.timetable import arrange, timetable


class HandOrder:
    """`edits` are the new ones. Each is applied to the routes as those before it left them."""

    def __init__(self, problem: Problem, trucks: Sequence[TruckProgress], edits: Sequence[Edit]) -> None:
        self._problem, self._edits = problem, edits
        self._trucks = {one.truck.id: one for one in trucks}
        self._sites = {stop.id: stop.site for one in trucks for stop in one.ahead if stop.is_job}
        self._sites |= {job.id: job.place.site for job in problem.jobs}
        self._misplaced: dict[Edit, str] = {}
        self.untouched: set[str] = set()  # trucks that keep their routes, whatever else ails those

    @property
    def misplaced(self) -> list[str]:
        """Why stops could not go where they were put."""
        return list(self._misplaced.values())

    def without_search(self, known: Calls) -> tuple[Route, ...] | None:
        """The edits and nothing else. None if a stop has no truck yet, or if others must make room."""
        problem = self._problem
        wanted: dict[str, list[str]] = {duty.truck.id: [] for duty in problem.duties}
        for name, truck in self._trucks_of_jobs():
            if truck is None or truck not in wanted:
                return None
            wanted[truck].append(name)
        orders = {truck: self._order(truck, names) for truck, names in wanted.items()}
        same = {t: known[t] for t, order in orders.items() if t in known and order == self._standing(t)}
        calls = {t: tuple(Call("bin", name) for name in o) for t, o in orders.items() if t not in same}
        try:
            routes = (
                *(route for route in timetable(problem, same) if route.vehicle in same),
                *(route for route in arrange(problem, calls) if route.vehicle in calls),
            )
        except InputError:  # a tip on a standing route has closed
            return None
        if any(violation.vehicle not in same for violation in check(problem, routes)):
            return None
        self.untouched = set(same)
        return routes

    def forced_on(self, routes: Sequence[Route]) -> tuple[Route, ...]:
        """Puts stops where the dispatcher said, even where they do not fit: the checker then says why."""
        kept_for = {job.id: job.only_vehicle for job in self._problem.jobs if job.only_vehicle}
        moves = [edit for edit in self._edits if edit.vehicle and kept_for.get(str(edit.bin)) == edit.vehicle]
        for truck in dict.fromkeys(str(edit.vehicle) for edit in moves):
            own = [edit for edit in moves if edit.vehicle == truck]
            routed = next((route.job_ids for route in routes if route.vehicle == truck), [])
            wanted = list(dict.fromkeys([*routed, *(str(edit.bin) for edit in own)]))
            if wanted != routed or any(edit.sets_order for edit in own):
                routes = self._with(routes, truck, wanted)
        return tuple(routes)

    def kept_on(self, routes: Sequence[Route], truck: str) -> tuple[Route, ...] | None:
        """With that truck's stops in their standing order. None if that would break a rule."""
        routed = next((route.job_ids for route in routes if route.vehicle == truck), [])
        if self._order(truck, routed) == routed:
            return tuple(routes)
        trial = self._with(routes, truck, routed)
        return None if check(self._problem, trial) else trial

    def _with(self, routes: Sequence[Route], truck: str, wanted: Sequence[str]) -> tuple[Route, ...]:
        others = (route for route in routes if route.vehicle != truck)
        return (*others, *in_order(self._problem, truck, self._order(truck, wanted)))

    def _standing(self, truck: str) -> list[str]:
        return [str(stop.id) for stop in self._trucks[truck].ahead if stop.is_job]

    def _trucks_of_jobs(self) -> Iterator[tuple[str, str | None]]:
        """The bins that a truck has at one site move together."""
        was_on = {name: truck for truck in self._trucks for name in self._standing(truck)}
        jobs = self._problem.jobs
        moved = {(j.place.site, was_on.get(j.id)): j.only_vehicle for j in jobs if j.only_vehicle}
        for job in jobs:
            along = moved.get((job.place.site, was_on.get(job.id))) if job.place.site else None
            yield job.id, job.only_vehicle or along or was_on.get(job.id)

    def _order(self, truck: str, wanted: Sequence[str]) -> list[str]:
        standing, staying = self._standing(truck), set(wanted)
        order = [name for name in standing if name in staying]
        if len(order) < len(wanted):
            order = with_inserted(self._problem, truck, order, wanted)
        for index, name in enumerate(standing):  # one that leaves may first have marked another's place
            if name not in staying:
                order.insert(order.index(standing[index - 1]) + 1 if index else 0, name)
        for edit in (edit for edit in self._edits if edit.vehicle == truck and edit.sets_order):
            along = self._stop_of(str(edit.bin), order) or [str(edit.bin)]
            others = [name for name in order if name not in along]
            if (at := self._place_of(edit, others, staying)) is not None:
                order = [*others[:at], *along, *others[at:]]
        return site_by_site((name for name in order if name in staying), self._sites.get)

    def _stop_of(self, name: str, order: Sequence[str]) -> list[str]:
        site = self._sites.get(name)
        return [other for other in order if other == name or (site and self._sites.get(other) == site)]

    def _place_of(self, edit: Edit, order: list[str], staying: set[str]) -> int | None:
        self._misplaced.pop(edit, None)
        behind = [stop for stop in self._trucks[str(edit.vehicle)].behind if stop.is_job]
        if edit.position is not None:
            at = max(edit.position - sum(stop.status == "planned" for stop in behind), 0)
            return [*(n for n, name in enumerate(order) if name in staying), *[len(order)] * (at + 1)][at]
        neighbour = str(edit.before or edit.after)
        if neighbour in order:
            stop = self._stop_of(neighbour, order)
            return order.index(stop[0]) if edit.before else order.index(stop[-1]) + 1
        is_passed = any(stop.id == neighbour for stop in behind)
        if is_passed and edit.after:
            return 0
        self._misplaced[edit] = (
            say("{} cannot go before {}: the crew has been there", edit.bin, neighbour)
            if is_passed
            else say("{} cannot go next to {}, which is no longer on {}", edit.bin, neighbour, edit.vehicle)
        )
        return None


def held_stops(edits: Sequence[Edit], trucks: Sequence[TruckProgress]) -> Mapping[str, list[str]]:
    """The open stops of each truck that has yet to reach one that these edits placed."""
    placed = {(edit.vehicle, edit.bin) for edit in edits if edit.sets_order and not edit.lapse}
    stops = {one.truck.id: [str(stop.id) for stop in one.ahead if stop.is_job] for one in trucks}
    return {truck: names for truck, names in stops.items() if any((truck, name) in placed for name in names)}
