"""Shares a budget among the independent parts of a problem, and hands them to the workers."""

import time
from collections.abc import Sequence
from functools import partial
from threading import Lock

from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.part import solve_part
from roundsman_planner.routing.problem import Budget, Calls, Problem, Solution
from roundsman_planner.workers.pool import Caller, Task, Workers

HANDOVER_S_PER_BIN = 1e-4  # kept back for sending a part to another process, and its routes back
LEAST_SHARED_S = 1.0  # a shorter search is over before another process could help
SMALL_JOBS = 2_000
PATIENCE_S, PATIENCE_BY_ITERATIONS_S = 20, 600  # for a worker that hangs


def solve_parts(
    parts: Sequence[Problem], budget: Budget, goal: Goal, start: Calls, workers: Workers
) -> list[Solution]:
    """Each part gets seconds or iterations in proportion to its jobs.

    With a limit of iterations, the routes are the same whoever finds them.
    """
    deadline, sizes, roads = time.monotonic() + budget.seconds, [len(p.jobs) + 1 for p in parts], Lock()
    if (
        len(parts) > 1
        and not budget.iterations
        and budget.seconds < LEAST_SHARED_S
        and sum(sizes) < SMALL_JOBS
    ):
        workers = workers.nearby()
    is_far = len(parts) > 1 and workers.are_processes()
    shares = _shares(sizes, workers.count() if len(parts) > 1 else 1)

    def task_of(number: int) -> Task[Solution]:
        workers.go_on()
        part, size = parts[number], sizes[number]
        with roads:  # a source of travel times need not be safe in threads
            part = part.portable()
        seconds = (deadline - time.monotonic()) * shares[number] - HANDOVER_S_PER_BIN * size * is_far
        own = Budget(seconds, budget.iterations and -(-budget.iterations * size // sum(sizes)), budget.seed)
        calls = {duty.truck.id: start[duty.truck.id] for duty in part.duties if duty.truck.id in start}
        return partial(_search, part, own, goal.within(part), calls)

    order = sorted(shares, key=lambda number: -sizes[number]) if budget.iterations else list(shares)
    found = dict(zip(order, workers.each(task_of, order, patience_s=patience_for(budget)), strict=True))
    workers.go_on()
    return [found[number] for number in range(len(parts))]


def patience_for(budget: Budget) -> float:
    """Long enough for a dead worker's task to be done again."""
    return PATIENCE_BY_ITERATIONS_S if budget.iterations else 3 * max(budget.seconds, 0) + PATIENCE_S


def _search(part: Problem, budget: Budget, goal: Goal, start: Calls, caller: Caller) -> Solution:
    return solve_part(part, Effort(budget, caller), goal, start)


def _shares(sizes: list[int], workers: int) -> dict[int, float]:
    """Each part's share of the time that is left when it starts, in the order in which they start."""
    lanes: list[list[int]] = [[] for _ in range(min(workers, len(sizes)))]
    for number in sorted(range(len(sizes)), key=lambda number: -sizes[number]):
        min(lanes, key=lambda lane: sum(sizes[k] for k in lane)).append(number)
    turns = []
    for lane in lanes:  # the time that small parts leave over goes to large ones
        left = whole = sum(sizes[number] for number in lane)
        for number in reversed(lane):
            turns.append((1 - left / whole, number, sizes[number] / left))
            left -= sizes[number]
    return {number: share for _, number, share in sorted(turns)}
