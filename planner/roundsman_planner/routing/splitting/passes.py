"""Searches a city part by part. A large one takes several rounds, with its districts drawn anew for each."""

import time
from dataclasses import replace

from roundsman_planner.routing.goal import Goal, Score
from roundsman_planner.routing.parallel import solve_parts
from roundsman_planner.routing.problem import Budget, Calls, Problem, Solution
from roundsman_planner.routing.shortfall import worth_a_route
from roundsman_planner.routing.splitting.districts import count_districts, districts
from roundsman_planner.routing.splitting.fleets import fleets
from roundsman_planner.routing.timetable import calls_of
from roundsman_planner.routing.tipping import received_after
from roundsman_planner.workers.pool import Workers

ROUND_S_PER_BIN = 0.003  # of one core; a round with much less is mostly preparation
MOST_ROUNDS = 8
ROUNDS_BY_ITERATIONS = 2
HURRIED_ROUNDS, HURRIED_DISTRICT_BINS = 0.03, 600
LARGE_JOBS = 250
TURN = 0.6  # radians between the borders of one round and the next
SWEEPING = 0.04  # of the budget, kept for what the districts leave over


def trucks_by_bin(calls: Calls) -> dict[str, str]:
    return {str(call.id): vehicle for vehicle, own in calls.items() for call in own if call.is_job}


def in_passes(problem: Problem, budget: Budget, goal: Goal, start: Calls, workers: Workers) -> Solution:
    deadline = time.monotonic() + budget.seconds
    most_bins, rounds, iterations = _pace(problem, budget, workers)
    counted = [(fleet, count_districts(fleet, goal, most_bins)) for fleet in fleets(problem)]

    def solved(parts: list[Problem], share: Budget, calls: Calls) -> list[Solution]:
        return solve_parts(parts, share, goal, calls, workers) if parts else []

    if all(count <= 1 for _, count in counted):
        return joined(problem, solved([fleet for fleet, _ in counted], budget, start))
    found: list[Solution] = []
    for done in range(rounds):
        calls = calls_of(found[0].routes) if found else start
        parts = _parts(counted, calls, done * TURN)
        seconds = (deadline - budget.seconds * SWEEPING - time.monotonic()) / (rounds - done)
        share = Budget(seconds, iterations and -(-iterations // rounds), budget.seed + done)
        found.insert(0, joined(problem, solved(parts, share, calls)))
        found = [min(found, key=lambda solution: _rank(problem, goal, solution))]
        if iterations is None and deadline - time.monotonic() < seconds / 2:
            break
    rest = Budget(deadline - time.monotonic(), iterations and int(iterations * SWEEPING) + 1, budget.seed)
    leftovers = [(fleet, count_districts(fleet, goal, most_bins)) for fleet in _leftovers(problem, found[0])]
    return joined(problem, [*solved(_parts(leftovers, {}, 0), rest, {}), found[0]])


def _rank(problem: Problem, goal: Goal, solution: Solution) -> Score:
    """Only a district can price lateness, and none gives worse routes than it got."""
    score = goal.score(problem.jobs, solution.routes)
    return score._replace(cost=0) if any(job.late_per_hour for job in problem.jobs) else score


def _pace(problem: Problem, budget: Budget, workers: Workers) -> tuple[int, int, int | None]:
    """The bins in a district, the rounds, and the iterations in all."""
    most_bins, jobs = problem.settings.routing.district_bins, max(len(problem.jobs), 1)
    if budget.iterations is not None:
        return most_bins, ROUNDS_BY_ITERATIONS, budget.iterations * -(-jobs // most_bins)
    if jobs <= most_bins:  # one round, unless it has many kinds of truck; no cluster is woken for that
        workers = workers.nearby()
    rounds = budget.seconds * workers.count() / (jobs * ROUND_S_PER_BIN)
    if rounds < HURRIED_ROUNDS and jobs > most_bins:  # preparation grows with the square of a district's size
        most_bins = min(most_bins, HURRIED_DISTRICT_BINS)
    return most_bins, min(max(round(rounds), 1), MOST_ROUNDS), None


def _parts(counted: list[tuple[Problem, int]], calls: Calls, turn: float) -> list[Problem]:
    served_by = trucks_by_bin(calls)
    return [
        replace(part, is_large=len(part.jobs) >= LARGE_JOBS)
        for fleet, count in counted
        for part in (districts(fleet, count, served_by, turn) if count > 1 else [fleet])
    ]


def _leftovers(problem: Problem, found: Solution) -> list[Problem]:
    """Trucks that one district did not need take what should go and another had no room for."""
    calls = calls_of(found.routes)
    served = trucks_by_bin(calls)
    idle = tuple(duty for duty in problem.duties if duty.truck.id not in calls)
    free_to_go = {None, *(duty.truck.id for duty in idle)}
    left = (job for job in problem.jobs if job.id not in served and job.only_vehicle in free_to_go)
    jobs = tuple(worth_a_route(found.routes, left))
    if not jobs or not idle:
        return []
    return fleets(replace(problem, duties=idle, jobs=jobs, received_kg=received_after(problem, found.routes)))


def joined(problem: Problem, solutions: list[Solution]) -> Solution:
    routes = {route.vehicle: route for solution in solutions for route in solution.routes}
    return Solution(
        tuple(routes[duty.truck.id] for duty in problem.duties if duty.truck.id in routes),
        {id: reason for solution in solutions for id, reason in solution.left_out.items()},
        tuple(dict.fromkeys(warning for solution in solutions for warning in solution.warnings)),
    )
