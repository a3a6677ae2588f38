"""Shares cores and a budget among independent searches.

They run in threads, as PyVRP lets go of the interpreter while it searches. Unlike processes, threads are
safe in a service, in a script without a `__main__` guard and in another pool's workers.
"""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.problem import Budget, Problem, Solution

MOST_THREADS = 8  # beyond which they mostly wait for the interpreter


def count_threads(problem: Problem) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return problem.settings.routing.threads or min(cores, MOST_THREADS)


def solve_each(
    parts: Sequence[Problem], budget: Budget, solve: Callable[[Problem, Effort], Solution]
) -> list[Solution]:
    """Each part gets seconds or iterations in proportion to its jobs."""
    deadline, abandoned = time.monotonic() + budget.seconds, Event()
    sizes = [len(part.jobs) + 1 for part in parts]
    solutions: dict[int, Solution] = {}

    def work_through(lane: list[int]) -> None:
        for at, number in enumerate(lane):
            seconds = (deadline - time.monotonic()) * sizes[number] / sum(sizes[k] for k in lane[at:])
            iterations = budget.iterations and -(-budget.iterations * sizes[number] // sum(sizes))
            if not abandoned.is_set():
                solutions[number] = solve(
                    parts[number], Effort(Budget(seconds, iterations, budget.seed), abandoned)
                )

    first, *others = _lanes(sizes, count_threads(parts[0]))
    with ThreadPoolExecutor(len(others) or 1, "router") as pool:
        try:
            running = [pool.submit(work_through, lane) for lane in others]
            work_through(first)
            for lane in running:
                lane.result()
        finally:
            abandoned.set()  # after Ctrl-C or a failure, the other searches stop at once
    return [solutions[number] for number in range(len(parts))]


def _lanes(sizes: list[int], threads: int) -> list[list[int]]:
    lanes: list[list[int]] = [[] for _ in range(min(threads, len(sizes)))]
    for number in sorted(range(len(sizes)), key=lambda number: -sizes[number]):
        min(lanes, key=lambda lane: sum(sizes[k] for k in lane)).append(number)
    return [lane[::-1] for lane in lanes]  # the time that small parts leave over goes to large ones
