"""Accepts or refuses routes. It works from the settings and the published figures alone, and shares no logic
with the router, so that a fault in one cannot hide behind the same fault in the other."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from threading import Lock

from roundsman_domain.plan import Route
from roundsman_domain.reasons import say
from roundsman_planner.routing.check.journey import Journey
from roundsman_planner.routing.check.loads import KG_SLACK, LoadAudit
from roundsman_planner.routing.check.sites import site_faults
from roundsman_planner.routing.check.times import figure_faults, time_faults
from roundsman_planner.routing.problem import Problem, Violation
from roundsman_planner.routing.single_routes import in_groups
from roundsman_planner.workers.pool import Workers, unheeding

SHARED_FROM_STOPS, STOPS_A_TASK = 3_000, 1_000

Audit = tuple[
    list[Violation], dict[str, float]
]  # of one route, with the kilograms that it brings to each tip


def check(problem: Problem, routes: Sequence[Route], workers: Workers | None = None) -> list[Violation]:
    """Every broken rule. A job that is on no route breaks none: a plan lists it as left out."""
    violations = [
        *_roster_faults(problem, routes),
        *_availability_faults(problem, routes),
        *site_faults(problem, routes),
    ]
    on_duty, received = {duty.truck.id for duty in problem.duties}, dict[str, float]()
    for faults, brought in _audits(problem, [route for route in routes if route.vehicle in on_duty], workers):
        violations += faults
        received |= {tip: received.get(tip, 0) + kg for tip, kg in brought.items()}
    return violations + list(_tip_limit_faults(problem, received))


def _audits(problem: Problem, routes: Sequence[Route], workers: Workers | None) -> list[Audit]:
    duties, jobs = {duty.truck.id: duty for duty in problem.duties}, {job.id: job for job in problem.jobs}
    is_large = sum(len(route.stops) for route in routes) >= SHARED_FROM_STOPS
    if not (is_large and workers and workers.are_processes()):
        return [_audit(Journey(problem, duties[route.vehicle], route, jobs)) for route in routes]
    roads = Lock()

    def portable(route: Route) -> Journey:
        duty, own = duties[route.vehicle], {name: jobs[name] for name in route.job_ids if name in jobs}
        with roads:
            return Journey(
                replace(problem, duties=(duty,), jobs=tuple(own.values())).portable(), duty, route, own
            )

    groups = workers.each(
        lambda group: unheeding(_audit_each, [portable(routes[number]) for number in group]),
        in_groups(routes, STOPS_A_TASK),
    )
    return [audit for group in groups for audit in group]


def _audit_each(journeys: Sequence[Journey]) -> list[Audit]:
    return list(map(_audit, journeys))


def _audit(journey: Journey) -> Audit:
    vehicle, brought = journey.route.vehicle, dict[str, float]()
    faults = list(journey.unknown_stops())
    if not faults:
        faults = [*time_faults(journey), *figure_faults(journey), *LoadAudit(journey, brought).faults()]
    return [Violation(rule, vehicle, say("{} {!s}.", vehicle, text)) for rule, text in faults], brought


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
