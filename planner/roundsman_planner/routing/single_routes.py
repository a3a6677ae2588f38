"""Each route of a plan as a problem of its own, so that trying another order costs the same in any city."""

from collections.abc import Sequence
from dataclasses import replace

from roundsman_domain.plan import Route
from roundsman_planner.routing.problem import Problem
from roundsman_planner.routing.tipping import received_after


def single_problems(problem: Problem, routes: Sequence[Route]) -> list[Problem]:
    """Each may bring a tip what it does now, and an even share of the room that is left there."""
    jobs, duties = {job.id: job for job in problem.jobs}, {duty.truck.id: duty for duty in problem.duties}
    singles = [
        replace(
            problem,
            duties=(duties[route.vehicle],),
            jobs=tuple(jobs[name] for name in dict.fromkeys(route.job_ids) if name in jobs),
            received_kg={},
        )
        for route in routes
    ]
    limits = {t.id: t.capacity_kg_per_day for t in problem.settings.facilities if t.capacity_kg_per_day}
    if not limits:
        return singles
    received = received_after(problem, routes)

    def with_its_room(single: Problem, route: Route) -> Problem:
        own = received_after(single, [route])
        spare = {tip: max(limit - received.get(tip, 0), 0) / len(routes) for tip, limit in limits.items()}
        return replace(
            single, received_kg={tip: limits[tip] - own.get(tip, 0) - spare[tip] for tip in limits}
        )

    return list(map(with_its_room, singles, routes))


def in_groups(routes: Sequence[Route], stops: int) -> list[range]:
    """Neighbours in the list, with about so many stops together."""
    groups, first, count = [], 0, 0
    for number, route in enumerate(routes, 1):
        count += len(route.stops)
        if count >= stops or number == len(routes):
            groups.append(range(first, number))
            first, count = number, 0
    return groups
