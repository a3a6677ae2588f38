"""Solves a problem that is small enough for one search."""

from collections.abc import Iterator

from roundsman_planner.routing.drafting.draft import Draft, RoutingRules, job_order_of
from roundsman_planner.routing.drafting.first_routes import first_routes
from roundsman_planner.routing.drafting.network import Network
from roundsman_planner.routing.drafting.reasons import reasons
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.problem import Calls, Problem, Solution
from roundsman_planner.routing.search.improve import improve
from roundsman_planner.routing.timetable import route_of


def solve_part(problem: Problem, effort: Effort, goal: Goal, start: Calls) -> Solution:
    network = Network(problem)
    draft = _repaired(Draft(RoutingRules(network, goal)), start)
    first = first_routes(draft) if problem.is_large else draft
    draft = improve(first, effort, is_rough=first is not draft)
    routes = tuple(
        route_of(network, truck, tour.steps)
        for truck, tour in zip(network.trucks, draft.tours, strict=True)
        if tour.order or truck.duty.sent_out
    )
    return Solution(routes, reasons(draft), network.warnings)


def _repaired(draft: Draft, start: Calls) -> Draft:
    """As much of the given sequences as the rules allow."""
    network = draft.network
    jobs: dict[str | None, int] = {job.id: place for place, job in enumerate(network.jobs)}
    tips: dict[str | None, int] = {tip.id: place for place, tip in network.tips.items()}

    def steps(vehicle: str) -> Iterator[int]:
        for call in start.get(vehicle, ()):
            if call.is_job and call.id in jobs:
                yield jobs.pop(call.id)
            elif call.kind == "unload" and call.id in tips:
                yield tips[call.id]

    for number, truck in enumerate(network.trucks):
        draft.take(number, job_order_of(network, list(steps(truck.id))))
    draft.place_unloads_anew()
    return draft
