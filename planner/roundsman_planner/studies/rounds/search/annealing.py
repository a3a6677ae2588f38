"""Runs the chains of the search within a budget."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from roundsman_planner.arrays import Ints
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.parallel import patience_for
from roundsman_planner.routing.problem import Budget
from roundsman_planner.studies.rounds.search.arrays import (
    FAR,
    MINUTES,
    NONE,
    Cycle,
    CycleRoutes,
    Search,
    SearchPrices,
)
from roundsman_planner.studies.rounds.search.steps import anneal, build
from roundsman_planner.workers.pool import Caller, Task, Workers

MOST_CHAINS = 64
COMPILING_S = 120
STEPS = 200  # between two looks at the clock
STEPS_A_JOB = 5_000  # in one cooling; with time for more, the chain is heated again
HOT, COLD = 0.7, 0.03  # in typical hops from one job to the next
SOUND_SHARE, ADAPTING = 0.3, 1.08  # of the steps with no overtime, which its price is moved towards
PACKING_UNTIL = (
    0.4  # of a cooling: until then short routes are squeezed out, and afterwards routes are evened
)


def compile_search(cycle: Cycle, prices: SearchPrices) -> float:
    """The seconds that it took. It is slow once after installing, and no budget is charged for that."""
    began, search = time.monotonic(), Search.empty(cycle, 0)
    build(cycle, search, prices, cycle.kind[:0])
    anneal(cycle, search, prices, prices, 1.0, 0)
    return time.monotonic() - began


def best_routes(cycle: Cycle, prices: SearchPrices, budget: Budget, workers: Workers) -> CycleRoutes:
    """`budget.iterations` counts hundreds of steps, of one chain. Otherwise each worker has a chain."""
    deadline, order = time.monotonic() + budget.seconds, _one_after_another(cycle)

    def task_of(number: int) -> Task[tuple[float, CycleRoutes]]:
        own = replace(budget, seconds=deadline - time.monotonic(), seed=budget.seed * MOST_CHAINS + number)
        return partial(_chain, cycle, prices, order, own)

    chains = range(1 if budget.iterations else min(workers.count(), MOST_CHAINS))
    found = workers.each(task_of, chains, patience_s=patience_for(budget) + COMPILING_S)
    return min(found, key=lambda chain: chain[0])[1]


def _chain(
    cycle: Cycle, prices: SearchPrices, order: Ints, budget: Budget, caller: Caller
) -> tuple[float, CycleRoutes]:
    compile_search(cycle, prices)  # another process may not have yet
    deadline, starts = time.monotonic() + budget.seconds, []
    # With a limit on changes, the search sets out from today's days.
    is_free = prices.most_changed >= cycle.bins.sum()
    first = prices._replace(overtime=FAR / 1e3, most_changed=prices.most_changed * int(is_free))
    for own in _with_and_without_a_choice_of_frequency(cycle):
        starts.append(Search.empty(cycle, budget.seed))
        build(own, starts[-1], first, order)
    search = min(starts, key=lambda start: start.best_cost[0])
    _cool(cycle, search, prices, Effort(replace(budget, seconds=deadline - time.monotonic()), caller))
    return float(search.best_cost[0]), search.best


def _with_and_without_a_choice_of_frequency(cycle: Cycle) -> list[Cycle]:
    """Placed one by one, no job finds a further day worth a truck, though all of them together would."""
    visits = (cycle.patterns != NONE).sum(axis=1)
    is_likeliest = visits == np.repeat(visits[cycle.pattern_span[:-1]], np.diff(cycle.pattern_span))
    likeliest = cycle._replace(pattern_cost=np.where(is_likeliest, cycle.pattern_cost, np.inf))
    return [cycle] if is_likeliest.all() else [cycle, likeliest]


def _cool(cycle: Cycle, search: Search, real: SearchPrices, effort: Effort) -> None:
    jobs = np.arange(len(cycle.kind))[:, None]
    hop = cycle.ways[jobs, cycle.neighbours[:, :6]].clip(0, 120).mean(axis=(0, 1)) @ cycle.rates.mean(axis=0)
    hop = max(float(hop), 1e-3)
    packing = real._replace(long_route=-float(cycle.outing_cost.mean() / cycle.most_min.mean()))
    overtime, began, ends = hop, 0.0, 1.0
    while (spent := effort.spent) < 1:
        if spent >= ends:
            began = spent
        coolings = max(round((1 - began) / max(effort.share_of(STEPS_A_JOB * len(jobs) // 100), 1e-9)), 1)
        ends = began + (1 - began) / coolings if spent > 0.005 else 1
        progress = min((spent - began) / (ends - began), 1)
        prices = (packing if progress < PACKING_UNTIL else real)._replace(overtime=overtime)
        sound = anneal(cycle, search, prices, real, hop * HOT * (COLD / HOT) ** progress, STEPS)
        overtime *= ADAPTING if sound < SOUND_SHARE * STEPS else 1 / ADAPTING
        overtime = min(max(overtime, hop / 100), 10 * cycle.missed_cost)
        effort.count(STEPS // 100)


def _one_after_another(cycle: Cycle) -> Ints:
    """Each job after a near one of its kind, so that the first routes are compact."""
    count = len(cycle.kind)
    order, taken = [int(cycle.ways[cycle.ends[0, 0], :count, MINUTES].argmax())], np.zeros(count)
    while len(order) < count:
        taken[order[-1]] = np.inf
        apart = cycle.ways[order[-1], :count, MINUTES] + 1e4 * (cycle.kind != cycle.kind[order[-1]])
        order.append(int((apart + taken).argmin()))
    return np.array(order)
