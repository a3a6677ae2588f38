"""Turns jobs into routes."""

from roundsman_planner.routing.check import check
from roundsman_planner.routing.draft import Draft, Sketch, Workshop
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.network import Network
from roundsman_planner.routing.problem import Budget, Calls, Problem, Solution
from roundsman_planner.routing.reasons import NO_TRUCK, reasons
from roundsman_planner.routing.search import improve
from roundsman_planner.routing.timetable import route_of


def solve(problem: Problem, budget: Budget, start: Calls | None = None, change_cost: float = 0) -> Solution:
    if not problem.duties:
        return Solution((), {job.bin.id: NO_TRUCK for job in problem.jobs})
    effort = Effort(budget)
    start = start or {}
    standing = {
        call.id: vehicle
        for vehicle, calls in start.items()
        for call in calls
        if call.kind == "bin" and call.id
    }
    network = Network(problem)
    draft = Draft(Workshop(network, Goal(problem, standing, change_cost)))
    numbers = {job.bin.id: number for number, job in enumerate(problem.jobs)}
    for number, truck in enumerate(network.trucks):
        order = [numbers.pop(c.id) for c in start.get(truck.id, ()) if c.kind == "bin" and c.id in numbers]
        draft.take(number, Sketch(tuple(order)))
    draft.place_unloads_anew()
    draft = improve(draft, effort)
    routes = tuple(
        route_of(network, truck, tour.steps)
        for truck, tour in zip(network.trucks, draft.tours, strict=True)
        if tour.order or truck.duty.sent_out
    )
    return Solution(routes, reasons(draft), network.warnings)
