"""Accepts or refuses routes. It works from the settings and the published figures alone, and shares no logic
with the router, so that a fault in one cannot hide behind the same fault in the other."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

from roundsman_domain.plan import Route
from roundsman_domain.reasons import say
from roundsman_planner.routing.check.journey import Journey
from roundsman_planner.routing.check.loads import KG_SLACK, LoadAudit
from roundsman_planner.routing.check.sites import site_faults
from roundsman_planner.routing.check.times import figure_faults, time_faults
from roundsman_planner.routing.problem import Problem, Violation


def check(problem: Problem, routes: Sequence[Route]) -> list[Violation]:
    """Every broken rule. A job that is on no route breaks none: a plan lists it as left out."""
    violations = [
        *_roster_faults(problem, routes),
        *_availability_faults(problem, routes),
        *site_faults(problem, routes),
    ]
    duties = {duty.truck.id: duty for duty in problem.duties}
    jobs = {job.id: job for job in problem.jobs}
    received: dict[str, float] = {}
    for route in routes:
        if route.vehicle not in duties:
            continue
        journey = Journey(problem, duties[route.vehicle], route, jobs)
        faults = list(journey.unknown_stops())
        if not faults:
            faults = [*time_faults(journey), *figure_faults(journey), *LoadAudit(journey, received).faults()]
        violations += [
            Violation(rule, route.vehicle, say("{} {!s}.", route.vehicle, text)) for rule, text in faults
        ]
    return violations + list(_tip_limit_faults(problem, received))


def _roster_faults(problem: Problem, routes: Sequence[Route]) -> Iterator[Violation]:
    routed = Counter(route.vehicle for route in routes)
    on_duty = {duty.truck.id for duty in problem.duties}
    for vehicle, count in routed.items():
        if vehicle not in on_duty:
            yield Violation("vehicle", vehicle, say("{} is not on duty in this shift.", vehicle))
        if count > 1:
            yield Violation("vehicle", vehicle, say("{} has {} routes.", vehicle, count))
    for duty in problem.duties:
        if duty.sent_out and duty.truck.id not in routed:
            yield Violation("vehicle", duty.truck.id, say("{} is out and has no route home.", duty.truck.id))
    for bin_id, count in Counter(bin_id for route in routes for bin_id in route.job_ids).items():
        if count > 1:
            yield Violation("repeated", None, say("Bin {} is emptied {} times.", bin_id, count))


def _availability_faults(problem: Problem, routes: Sequence[Route]) -> Iterator[Violation]:
    """A truck that is out and only heads home breaks none of these."""
    out = {duty.truck.id for duty in problem.duties if duty.sent_out}
    working = [route for route in routes if route.job_ids or route.vehicle not in out]
    for route, other in product(working, problem.bookings):
        if other.vehicle == route.vehicle and other.start < route.end and route.start < other.end:
            message = say("{} is on a route of the {} shift at the same time.", route.vehicle, other.shift)
            away = say("{} is away at that time.", route.vehicle)
            yield Violation("booked", route.vehicle, message if other.shift else away)
    if problem.crews is not None:
        called_out = [route for route in working if route.vehicle not in out]
        needed = len(called_out) + len(out) if called_out else len(working)
        if needed > problem.crews:
            yield Violation(
                "crews", None, say("{} trucks go out, and there are {} crews.", needed, problem.crews)
            )


def _tip_limit_faults(problem: Problem, received: dict[str, float]) -> Iterator[Violation]:
    for tip in problem.settings.facilities:
        if (limit := tip.capacity_kg_per_day) is not None and received.get(tip.id):
            total = received[tip.id] + problem.received_kg.get(tip.id, 0)
            if total > limit + KG_SLACK:
                message = say("{} gets {:,.0f} kg, and takes {:,.0f} kg a day.", tip.id, total, limit)
                yield Violation("tip_limit", None, message)
