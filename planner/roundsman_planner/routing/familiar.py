"""Trucks that are alike can swap whole routes for nothing, so each takes the one that it knows best."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from scipy.optimize import linear_sum_assignment

from roundsman_domain.plan import Route
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.problem import Job, Problem

STRANGER = ""  # no truck has this id


def with_usual_trucks(problem: Problem, routes: Sequence[Route], goal: Goal) -> tuple[Route, ...]:
    jobs, by_truck = {job.id: job for job in problem.jobs}, {route.vehicle: route for route in routes}
    bound = {job.only_vehicle for job in problem.jobs} | {visit.vehicle for visit in problem.visited}
    alike = defaultdict(list)
    for duty in (duty for duty in problem.duties if not duty.sent_out and duty.truck.id not in bound):
        alike[replace(duty, truck=duty.truck.model_copy(update={"id": ""}))].append(duty.truck.id)
    for names in alike.values():
        if own := [by_truck.pop(name) for name in names if name in by_truck]:
            costs = [_costs(route, [jobs[name] for name in route.job_ids], names, goal) for route in own]
            for row, column in zip(*linear_sum_assignment(costs), strict=True):
                by_truck[names[column]] = own[row].model_copy(update={"vehicle": names[column]})
    return tuple(by_truck[duty.truck.id] for duty in problem.duties if duty.truck.id in by_truck)


def _costs(route: Route, work: Sequence[Job], trucks: Sequence[str], goal: Goal) -> list[float]:
    """For each truck. All those that know none of the work cost the same, which is found once."""
    knowing = {job.usual_vehicle for job in work} | {goal.standing.get(job.id) for job in work}
    cost_of = cache(lambda truck: sum(goal.surcharges(work, truck)))
    return [
        cost_of(truck if truck in knowing else STRANGER) + 1e-6 * (truck != route.vehicle) for truck in trucks
    ]
