"""Makes one job of a site's bins of one material, so that one truck takes them in one stop."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import accumulate
from math import ceil, inf
from statistics import mode

from roundsman_domain.reasons import say
from roundsman_planner.routing.drafting.obstacles import Obstacle
from roundsman_planner.routing.drafting.reasons import NO_TIME, NOT_WORTH_IT, in_words
from roundsman_planner.routing.drafting.windows import ALWAYS, TOLERANCE, Window, Windows, common
from roundsman_planner.routing.problem import Call, Calls, Job, Problem, Solution
from roundsman_planner.routing.site_materials import one_material_each, pressure
from roundsman_planner.routing.splitting.passes import trucks_by_bin
from roundsman_planner.routing.timetable import calls_of, timetable

MOST_OF_A_SHIFT = 0.7  # that one site may take; the rest is for getting there, the tip and home
WAY_THERE_S = 900  # a bin that closes sooner would keep its neighbours from being served
VISITED = say("A truck has already been to this site in this shift.")
OTHER_HOURS = say("Its hours differ from those of the bins that go from this site.")
OTHER_TRUCK = say("It cannot go on one truck with the bins that go from this site.")


class SiteJobs:
    """`problem` has one job for each material at each site, under the id of its first bin."""

    def __init__(self, problem: Problem, start: Calls) -> None:
        self._flat, self._windows = problem, Windows(problem)
        self._trucks = {duty.truck.id: duty.truck for duty in problem.duties}
        self._serving = cache(
            lambda need: frozenset(t.id for t in self._trucks.values() if t.can_serve(need))
        )
        self._per_hour = min(map(problem.settings.per_hour, self._trucks.values()), default=0)
        self._by_body: dict[object, list[str]] = {}
        for t in self._trucks.values():
            body = (t.capacity_kg, t.capacity_l, t.compaction, t.compartments, t.materials)
            self._by_body.setdefault(body, []).append(t.id)
        self._standing = trucks_by_bin(start)
        self._place_in_start = {name: place for place, name in enumerate(self._standing)}
        self._members: dict[str, list[Job]] = {}
        self.left_out: dict[str, str] = {}
        by_stop: dict[object, list[Job]] = {}
        for job in problem.jobs:
            by_stop.setdefault((job.place.site, job.material) if job.place.site else job.id, []).append(job)
        jobs = [job for own in by_stop.values() for job in (self._joined(own) if own[0].place.site else own)]
        self.problem = replace(
            problem,
            jobs=one_material_each(problem, jobs, lambda job: self._able([job]), self._standing),
            visited=frozenset(),
        )
        leads = {job.id: lead for lead, members in self._members.items() for job in members}
        self.start = _each_once(start, leads)

    def spelt_out(self, found: Solution) -> Solution:
        """With a stop for each bin."""
        left_out = {
            job.id: why for lead, why in found.left_out.items() for job in self._members.get(lead, ())
        }
        routes = found.routes
        if any(len(members) > 1 for members in self._members.values()):
            calls = {
                vehicle: tuple(part for call in own for part in self._calls(call))
                for vehicle, own in calls_of(found.routes).items()
            }
            routes = timetable(self._flat, calls)
        return Solution(routes, {**found.left_out, **left_out, **self.left_out}, found.warnings)

    def _calls(self, call: Call) -> list[Call]:
        members = self._members.get(str(call.id)) if call.is_job else None
        return [Call(job.kind, job.id) for job in members] if members else [call]

    def _joined(self, jobs: list[Job]) -> list[Job]:
        """The most pressing first, and then each neighbour that can come along and is worth its lift."""
        problem, site = self._flat, jobs[0].place.site
        visits = [visit for visit in problem.visited if visit.site == site]
        if any(visit.material == jobs[0].material and visit.vehicle in self._trucks for visit in visits):
            self.left_out |= dict.fromkeys((job.id for job in jobs), VISITED)
            return []
        barred = frozenset(visit.vehicle for visit in visits)
        jobs = [replace(job, barred=job.barred | barred) for job in jobs] if barred else jobs
        alone, members = list[Job](), list[Job]()
        for job in sorted(jobs, key=pressure):
            if not self._able([job]):
                alone.append(job)  # the router will say why no truck can
            elif len(jobs) > 1 and not self._open_for([job]):
                self.left_out[job.id] = in_words(Obstacle.HOURS, job, problem)
            elif members and (why := self._why_apart(members, job)):
                self.left_out[job.id] = why
            else:
                members.append(job)
        return alone + ([self._as_one(members)] if members else [])

    def _why_apart(self, members: list[Job], job: Job) -> str | None:
        problem, together = self._flat, [*members, job]
        durations, able = problem.durations, self._able(together)
        if job.prize is not None and not problem.settings.planner.whole_sites:
            lift_min = durations.work_min(job.place) - durations.setup_min(job.place)
            is_worth = job.prize > lift_min * self._per_hour / 60 or job.id in self._standing
            if not is_worth:
                return NOT_WORTH_IT
            if able != self._able(members) and job.id not in self._standing:
                return OTHER_TRUCK  # it would call for a rarer truck
        if not able or job.place.facility != members[0].place.facility:
            return OTHER_TRUCK
        if self._seconds(together)[-1] > MOST_OF_A_SHIFT * 3600 * problem.slot.shift.hours:
            return NO_TIME
        return None if self._open_for(self._in_order(together)) else OTHER_HOURS

    def _able(self, jobs: list[Job]) -> frozenset[str]:
        """Trucks that can take them all in one load."""
        able = frozenset.intersection(*(self._serving(job.requirement) for job in jobs))
        for job in (job for job in jobs if job.only_vehicle):
            able &= {job.only_vehicle}
        kg = max(sum(job.pickup_kg for job in jobs), sum(job.deliver_kg for job in jobs))
        litres, material = sum(job.volume_l for job in jobs), jobs[0].material
        small = (
            own for own in self._by_body.values() if not self._trucks[own[0]].holds(material, kg, litres)
        )
        return able.difference(*small)

    def _seconds(self, jobs: list[Job]) -> list[int]:
        """When each is finished, rounded up as the router does."""
        durations = self._flat.durations
        minutes = [
            durations.work_min(j.place) - durations.setup_min(j.place) * bool(n) for n, j in enumerate(jobs)
        ]
        return list(accumulate(ceil(60 * own - TOLERANCE) for own in minutes))

    def _starts(self, jobs: list[Job]) -> tuple[Window, ...]:
        """When a truck may begin, so that it finds each open in turn."""
        windows = ALWAYS
        for job, after_s in zip(jobs, [0, *self._seconds(jobs)], strict=False):
            if (own := self._windows.of_job(job)) != ALWAYS:
                windows = common(windows, [(opens - after_s, closes - after_s) for opens, closes in own])
        return windows

    def _open_for(self, jobs: list[Job]) -> bool:
        if (windows := self._starts(jobs)) == ALWAYS:
            return True
        slot = self._flat.slot
        first_s = min((duty.start - slot.start).total_seconds() for duty in self._flat.duties)
        return any(b >= first_s + WAY_THERE_S and a < 3600 * slot.shift.hours for a, b in windows)

    def _in_order(self, jobs: list[Job]) -> list[Job]:
        """Those that lighten the truck first. Then as the driver knows them, and else by id."""
        known = self._place_in_start
        return sorted(jobs, key=lambda j: (j.pickup_kg >= j.deliver_kg, known.get(j.id, inf), j.id))

    def _as_one(self, members: list[Job]) -> Job:
        lead, *others = members = self._in_order(members)
        self._members[lead.id] = members
        if not others:
            return lead
        durations = self._flat.durations
        must_go, windows = [job for job in members if job.prize is None], self._starts(members)
        service_min = self._seconds(members)[-1] / 60 - durations.setup_min(lead.place)
        service_min /= durations.service_factor(lead.place)
        needs = tuple(sorted({word for job in members for word in job.place.needs or ()}))
        serving = frozenset.intersection(*(self._serving(job.requirement) for job in members))
        place = lead.place.model_copy(update={"service_min": service_min, "needs": needs})
        return replace(
            lead,
            place=place,
            pickup_kg=sum(job.pickup_kg for job in members),
            volume_l=sum(job.volume_l for job in members),
            deliver_kg=sum(job.deliver_kg for job in members),
            prize=None if must_go else sum(job.prize or 0 for job in members),
            urgency=sum(job.urgency for job in must_go),
            only_vehicle=next((job.only_vehicle for job in members if job.only_vehicle), None),
            usual_vehicle=mode([job.usual_vehicle for job in members if job.usual_vehicle] or [None]),
            bins=len(members),
            late_per_hour=sum(job.late_per_hour for job in members),
            windows=None if windows == ALWAYS else self._windows.as_spans(windows),
            barred=self._serving(place.requirement) - serving,
        )


def _each_once(start: Calls, leads: Mapping[str, str]) -> Calls:
    seen: set[str] = set()

    def calls(own: Iterable[Call]) -> Iterator[Call]:
        for call in own:
            if not call.is_job or call.id not in leads:
                yield call
            elif (lead := leads[str(call.id)]) not in seen:
                seen.add(lead)
                yield Call(call.kind, lead)

    return {vehicle: tuple(calls(own)) for vehicle, own in start.items()}
