"""Turns jobs into routes."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from threading import Lock

from roundsman_domain.errors import InputError
from roundsman_domain.plan import Route
from roundsman_planner.routing.check import check
from roundsman_planner.routing.districts import count_districts, districts
from roundsman_planner.routing.fleets import fleets, without_a_truck
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.parallel import count_threads, solve_each
from roundsman_planner.routing.part import solve_part
from roundsman_planner.routing.problem import Budget, Calls, Problem, Solution
from roundsman_planner.routing.reasons import NO_TIME, NOT_WORTH_IT
from roundsman_planner.routing.timetable import calls_of, timetable

ROUND_S_PER_BIN = 0.01  # of one core; a round of districts with less is mostly preparation
MOST_ROUNDS = 8
ROUNDS_BY_ITERATIONS = 2
HURRIED_DISTRICT_BINS = 400
TURN = 0.6  # radians between the borders of one round and the next
FINISH_S, FINISH_S_PER_BIN = 0.01, 2e-5  # kept back for putting the answer together


def solve(problem: Problem, budget: Budget, start: Calls | None = None, change_cost: float = 0) -> Solution:
    """The best routes found within the budget. They always pass `check`.

    The search sets out from `start`, which may break rules. If it breaks none, the answer is no worse, where
    each job that is added, dropped or given to another truck counts as `change_cost`.
    """
    deadline = time.monotonic() + budget.seconds - FINISH_S - FINISH_S_PER_BIN * len(problem.jobs)
    goal = Goal(problem, _trucks_by_bin(start or {}), change_cost if start is not None else 0)
    refused = without_a_truck(problem)
    possible = replace(problem, jobs=tuple(job for job in problem.jobs if job.bin.id not in refused))
    standing = _standing(possible, start) if start else None
    found = _in_rounds(possible, budget, deadline, goal, start or {})
    routes = found.routes
    if standing is not None and goal.score(possible.jobs, standing) <= goal.score(possible.jobs, routes):
        routes = standing
    served, reasons = {id for route in routes for id in route.bin_ids}, {**refused, **found.left_out}
    left_out = {
        job.bin.id: reasons.get(job.bin.id, NO_TIME if job.prize is None else NOT_WORTH_IT)
        for job in problem.jobs
        if job.bin.id not in served
    }
    return Solution(routes, left_out, (*found.warnings, *_warnings(problem, routes)))


def _trucks_by_bin(calls: Calls) -> dict[str, str]:
    return {str(call.id): vehicle for vehicle, own in calls.items() for call in own if call.kind == "bin"}


def _standing(problem: Problem, start: Calls) -> tuple[Route, ...] | None:
    """The start's own routes, if they keep every rule."""
    try:
        routes = timetable(problem, start)
    except InputError:
        return None
    return None if check(problem, routes) else routes


def _in_rounds(problem: Problem, budget: Budget, deadline: float, goal: Goal, start: Calls) -> Solution:
    """One round for a small city. A large one has its districts drawn anew for each."""
    if not problem.duties:
        return Solution((), {})
    most_bins, rounds, iterations = _pace(problem, budget)
    counted = [(fleet, count_districts(fleet, goal, most_bins)) for fleet in fleets(problem)]
    rounds = rounds if any(count > 1 for _, count in counted) else 1
    best, roads = None, Lock()
    for done in range(rounds):
        calls = start if best is None else calls_of(best.routes)
        parts = [
            part
            for fleet, count in counted
            for part in (
                districts(fleet, count, _trucks_by_bin(calls), done * TURN) if count > 1 else [fleet]
            )
        ]
        seconds = (deadline - time.monotonic()) / (rounds - done)
        share = Budget(seconds, iterations and -(-iterations // rounds), budget.seed + done)
        found = _joined(
            problem, solve_each(parts, share, partial(solve_part, goal=goal, start=calls, roads=roads))
        )
        best = min(found, best or found, key=lambda solution: goal.score(problem.jobs, solution.routes))
        if iterations is None and deadline - time.monotonic() < seconds / 2:
            break
    assert best is not None
    return best


def _pace(problem: Problem, budget: Budget) -> tuple[int, int, int | None]:
    """The bins in a district, the rounds and the iterations in all."""
    most_bins, jobs = problem.settings.routing.district_bins, max(len(problem.jobs), 1)
    if budget.iterations is not None:
        return most_bins, ROUNDS_BY_ITERATIONS, budget.iterations * -(-jobs // most_bins)
    rounds = budget.seconds * count_threads(problem) / (jobs * ROUND_S_PER_BIN)
    if rounds < 0.2:  # preparation grows with the square of a district's size
        most_bins = min(most_bins, HURRIED_DISTRICT_BINS)
    return most_bins, min(max(int(rounds), 1), MOST_ROUNDS), None


def _joined(problem: Problem, solutions: list[Solution]) -> Solution:
    routes = {route.vehicle: route for solution in solutions for route in solution.routes}
    return Solution(
        tuple(routes[duty.truck.id] for duty in problem.duties if duty.truck.id in routes),
        {id: reason for solution in solutions for id, reason in solution.left_out.items()},
        tuple(dict.fromkeys(warning for solution in solutions for warning in solution.warnings)),
    )


def _warnings(problem: Problem, routes: Sequence[Route]) -> Iterator[str]:
    """What could not be helped for trucks that are already out."""
    duties = {duty.truck.id: duty for duty in problem.duties}
    for route in routes:
        duty = duties[route.vehicle]
        late = route.start + timedelta(minutes=route.minutes) - duty.end
        if late >= timedelta(minutes=1):
            yield f"{route.vehicle} will be back {late / timedelta(minutes=1):.0f} min after its shift ends."
        if kg := route.stops[-1].load_kg if route.stops else sum(load.kg for load in duty.on_board):
            yield f"{route.vehicle} goes home with {kg:,.0f} kg on board, as no tip can take it."
