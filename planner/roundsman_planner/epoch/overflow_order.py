"""Reorders a route so that overflowing bins come early, and bins that will refill too soon come late.

PyVRP prices distance and time, but not when a bin is reached. A new order stands only if it is really
cheaper, and keeps every rule.
"""

import time
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import partial
from math import inf
from threading import Lock

import numpy as np

from roundsman_domain.plan import Route
from roundsman_planner.routing.drafting.lateness import StopSequence
from roundsman_planner.routing.drafting.loading import Chains
from roundsman_planner.routing.drafting.network import Network
from roundsman_planner.routing.drafting.tip_trips import Tour, fit
from roundsman_planner.routing.parallel import patience_for
from roundsman_planner.routing.problem import Budget, Problem
from roundsman_planner.routing.single_routes import in_groups, single_problems
from roundsman_planner.routing.timetable import route_of
from roundsman_planner.workers.pool import Caller, Task, Workers

MOST_STOPS = 400
WORTH_TRYING = 0.005  # of a route's cost
STOPS_A_TASK = 1_000
FITTING_S_PER_STOP = 1.2e-4
MINUTE = timedelta(minutes=1)


def reorder_for_overflow(
    problem: Problem, routes: Sequence[Route], per_hour: Mapping[str, float], budget: Budget, workers: Workers
) -> tuple[Route, ...]:
    """`per_hour` is what reaching a bin an hour later costs; below 0, it saves.

    However short the budget, each route gets the first step, which saves the most.
    """
    deadline, singles, roads = time.monotonic() + budget.seconds, single_problems(problem, routes), Lock()
    chosen = [number for number, route in enumerate(routes) if _is_worth_trying(route, per_hour)]
    groups = [[chosen[at] for at in group] for group in in_groups([routes[k] for k in chosen], STOPS_A_TASK)]
    at_once = workers.count() if len(groups) > 1 else 1

    def task_of(number: int) -> Task[list[Route]]:
        workers.go_on()
        with roads:
            work = [(singles[k].portable(), routes[k]) for k in groups[number]]
        prices = {name: per_hour.get(name, 0) for _, route in work for name in route.job_ids}
        turns = -(-(len(groups) - number) // at_once)
        return partial(
            _each, work, prices, None if budget.iterations else (deadline - time.monotonic()) / turns
        )

    found = workers.each(task_of, range(len(groups)), patience_s=patience_for(budget))
    new = {route.vehicle: route for group in found for route in group}
    return tuple(new.get(route.vehicle, route) for route in routes)


def _is_worth_trying(route: Route, per_hour: Mapping[str, float]) -> bool:
    at_stake = sum(abs(per_hour.get(bin_id, 0)) for bin_id in route.job_ids) * route.minutes / 60
    return 1 < len(route.job_ids) <= MOST_STOPS and at_stake > WORTH_TRYING * route.cost


def _each(
    work: Sequence[tuple[Problem, Route]],
    per_hour: Mapping[str, float],
    seconds: float | None,
    caller: Caller,
) -> list[Route]:
    began, routes = time.monotonic(), list[Route]()
    for number, (alone, route) in enumerate(work, 1):
        until = inf if seconds is None else began + seconds * number / len(work)
        until -= FITTING_S_PER_STOP * len(route.stops)
        routes.append(route if caller.has_left() else _reordered(Network(alone), route, per_hour, until))
    return routes


def _reordered(network: Network, route: Route, per_hour: Mapping[str, float], until: float) -> Route:
    """The network's jobs are in the order of the route."""
    [truck], weights = network.trucks, np.array([per_hour[job.id] for job in network.jobs])
    known = {(True, job.id): place for place, job in enumerate(network.jobs)}
    known |= {(False, tip.id): place for place, tip in network.tips.items()}
    steps = [known[stop.is_job, str(stop.id)] for stop in route.stops if stop.kind != "break"]

    def cost(route: Route) -> float:
        minutes = {str(s.id): (s.arrive - truck.duty.start) / MINUTE for s in route.stops if s.is_job}
        return route.cost + sum(per_hour[bin_id] * late / 60 for bin_id, late in minutes.items())

    for is_bold in (True, False):  # a wholly new order more often breaks a rule that the line does not know
        line = StopSequence(network, truck, steps, weights, (network.moment(truck.end) - route.end) / MINUTE)
        is_new = is_bold and line.put_urgent_first()
        if (order := line.improved(until)) == list(range(len(network.jobs))):
            break
        if isinstance(tour := fit(network, Chains(network), truck, order, network.room), Tour):
            new = route_of(network, truck, tour.steps)
            if cost(new) < cost(route):
                return new
        if not is_new:
            break
    return route
