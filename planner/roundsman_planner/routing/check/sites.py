"""Whether each truck stops once at a site, and each material there gets one truck."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from roundsman_domain.plan import Route
from roundsman_domain.reasons import listed, say
from roundsman_planner.routing.problem import Problem, Violation


def site_faults(problem: Problem, routes: Sequence[Route]) -> Iterator[Violation]:
    places = {job.id: job.place for job in problem.jobs if job.place.site is not None}
    on_duty = {duty.truck.id for duty in problem.duties}
    trucks: dict[tuple[str | None, str], set[str]] = defaultdict(set)
    for route in routes:
        stops = [
            places.get(str(stop.id)) if stop.is_job else None for stop in route.stops if stop.kind != "break"
        ]
        arrivals = Counter(site for site, _ in groupby(place and place.site for place in stops) if site)
        been_to = {visit.site for visit in problem.visited if visit.vehicle == route.vehicle}
        for site in (site for site, count in arrivals.items() if count > 1 or site in been_to):
            yield Violation(
                "site_again", route.vehicle, say("{} leaves site {} and comes back.", route.vehicle, site)
            )
        for place in filter(None, stops):
            trucks[place.site, place.material].add(route.vehicle)
    for visit in problem.visited:
        # What a broken truck has left at a site is for another to finish.
        if (visit.site, visit.material) in trucks and visit.vehicle in on_duty:
            trucks[visit.site, visit.material].add(visit.vehicle)
    for (name, material), own in trucks.items():
        if len(own) > 1:
            message = say("The {!s} at site {} gets {!s}.", material, name, listed(" and ", sorted(own)))
            yield Violation("site_shared", None, message)
