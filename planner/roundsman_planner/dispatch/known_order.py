"""Keeps drivers' routes in the order that they know, unless a new order earns its disruption."""

from collections.abc import Sequence

from roundsman_domain.plan import Route
from roundsman_planner.dispatch.difference import out_of_order
from roundsman_planner.routing.check import check
from roundsman_planner.routing.given_order import in_order, with_inserted
from roundsman_planner.routing.problem import Calls, Problem
from roundsman_planner.routing.single_routes import single_problems
from roundsman_planner.routing.timetable import timetable


def keep_known_order(
    problem: Problem, routes: Sequence[Route], known: Calls, change_cost: float
) -> tuple[Route, ...]:
    chosen = list(routes)
    for index, (alone, route) in enumerate(zip(single_problems(problem, routes), routes, strict=True)):
        calls = known.get(route.vehicle, ())
        old = [str(call.id) for call in calls if call.is_job]
        stayed = [bin_id for bin_id in route.job_ids if bin_id in old]
        moves = len(out_of_order(old, stayed))
        same_bins = old and sorted(old) == sorted(route.job_ids)
        familiar = timetable(alone, {route.vehicle: calls}) if same_bins else ()
        if moves:
            order = with_inserted(alone, route.vehicle, [b for b in old if b in stayed], route.job_ids)
            familiar += in_order(alone, route.vehicle, order)
        for rival in (rival for rival in familiar if rival.vehicle == route.vehicle):
            if rival.cost - route.cost < change_cost * max(moves, 1) and not check(alone, [rival]):
                chosen[index] = rival
                break
    return tuple(chosen)
