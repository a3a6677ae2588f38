"""Routes through bins in an order that someone has given."""

from collections.abc import Sequence

import numpy as np

from roundsman_domain.plan import Route
from roundsman_planner.routing.check import check
from roundsman_planner.routing.problem import Call, Calls, Problem
from roundsman_planner.routing.single_routes import single_problems
from roundsman_planner.routing.timetable import arrange


def in_given_order(problem: Problem, routes: Sequence[Route], orders: Calls) -> tuple[Route, ...]:
    """Each truck keeps its bins, and takes them in its order whatever that costs, if the rules allow."""
    chosen = list(routes)
    for index, (alone, route) in enumerate(zip(single_problems(problem, routes), routes, strict=True)):
        on_route = set(route.job_ids)
        if given := [str(call.id) for call in orders.get(route.vehicle, ()) if call.id in on_route]:
            order = with_inserted(alone, route.vehicle, given, route.job_ids)
            [trial] = in_order(alone, route.vehicle, order)
            chosen[index] = route if check(alone, [trial]) else trial
    return tuple(chosen)


def as_they_stand(problem: Problem, calls: Calls) -> tuple[Route, ...] | None:
    """With unloads and breaks put in, if they hold every job and keep every rule."""
    pinned = any(job.only_vehicle for job in problem.jobs)
    if pinned or sum(call.is_job for own in calls.values() for call in own) != len(problem.jobs):
        return None
    routes = arrange(problem, calls)
    return None if check(problem, routes) else routes


def in_order(problem: Problem, vehicle: str, bin_ids: Sequence[str]) -> tuple[Route, ...]:
    """One truck's route through bins in a given order, with its unloads and its break."""
    calls = {vehicle: tuple(Call("bin", bin_id) for bin_id in bin_ids)}
    return tuple(route for route in arrange(problem, calls) if route.vehicle == vehicle)


def with_inserted(problem: Problem, vehicle: str, order: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """`order`, with each other wanted bin where its detour is shortest."""
    duty = next(duty for duty in problem.duties if duty.truck.id == vehicle)
    bins = {job.id: job.place for job in problem.jobs}
    names = [*order, *(bin_id for bin_id in wanted if bin_id not in order)]
    home = problem.settings.home_of(duty.truck)
    minutes = np.minimum(
        problem.durations.matrix([*(bins[name] for name in names), duty.origin, home]).minutes, 1e6
    )
    tour = [len(names), *range(len(order)), len(names) + 1]
    for new in range(len(order), len(names)):
        detours = minutes[tour[:-1], new] + minutes[new, tour[1:]] - minutes[tour[:-1], tour[1:]]
        tour.insert(int(np.argmin(detours)) + 1, new)
    return [names[index] for index in tour[1:-1]]
