"""PyVRP's perturbation and local search, steered by simulated annealing.

PyVRP's own driver takes thousands of iterations to settle its penalties and to cool. An epoch often has
only hundreds, and knows how many.
"""

from collections.abc import Callable
from math import log
from random import Random

import numpy as np
import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, PerturbationParams

from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.measures import ROUND_TRIP
from roundsman_planner.routing.model import Layout, Mode, Model
from roundsman_planner.routing.neighbours import Neighbours

import os


def P(name, default):
    return float(os.environ.get(name, default))


HOT, COLD = P("HOT", 0.6), P("COLD", 0.03)  # temperatures, in drives between neighbours
FEASIBLE_SHARE = P("FEAS", 0.6)  # of the candidates, which the penalties aim for
PENALTY_STEP = P("STEP", 0.05)
DESCENT_ITERATIONS = 6  # what a full descent counts for

Veto = Callable[[pyvrp.Solution], bool]


class Penalties:
    """The price of each kind of excess. It rises while too many candidates have that excess."""

    def __init__(self, model: Model, mode: Mode) -> None:
        network, measures = model.network, model.measures
        stake = (
            ROUND_TRIP if mode is not Mode.RATIONING else model.prizes(mode).max() - measures.ballast.min()
        )
        seconds_a_job = network.work[: model.jobs].mean() + 60
        job_sizes = np.array([*measures.mean_load, seconds_a_job, max(measures.ballast.mean(), 1)])
        self._prices: list[float] = (P("P0", 0.04) * stake / job_sizes).tolist()
        self._bounds = [(price / 1000, price * 1000) for price in self._prices]

    def evaluator(self, severity: float = 1) -> pyvrp.CostEvaluator:
        *loads, time, distance = (price * severity for price in self._prices)
        return pyvrp.CostEvaluator(loads, time, distance)

    def learn(self, solution: pyvrp.Solution) -> None:
        excesses = (*solution.excess_load(), solution.time_warp(), solution.excess_distance())
        for kind, (excess, (least, most)) in enumerate(zip(excesses, self._bounds, strict=True)):
            factor = 1 + PENALTY_STEP * (FEASIBLE_SHARE - (not excess))
            self._prices[kind] = min(max(self._prices[kind] * factor, least), most)


class Annealer:
    def __init__(self, model: Model, mode: Mode, neighbours: Neighbours, effort: Effort) -> None:
        self.model, self.mode, self._effort = model, mode, effort
        self._data = model.data(mode)
        self._penalties = Penalties(model, mode)
        self._random = Random(effort.seed)
        self._typical_drive = neighbours.typical_cost(model)
        perturbation = PerturbationManager(PerturbationParams(1, int(P("PERT", 30))))
        numbers = pyvrp.RandomNumberGenerator(effort.seed)
        self._search = LocalSearch(self._data, numbers, neighbours.for_pyvrp, perturbation)
        for operator in OPERATORS:
            if operator.supports(self._data):
                self._search.add_operator(operator(self._data))

    def solution(self, layout: Layout) -> pyvrp.Solution:
        return self.model.solution(self._data, layout)

    def rank(self, solution: pyvrp.Solution) -> tuple[bool, int]:
        """Lower is better."""
        return not solution.is_feasible(), self._penalties.evaluator().penalised_cost(solution)

    def descend(self, solution: pyvrp.Solution) -> pyvrp.Solution:
        """To a local optimum, and a feasible one if higher penalties can bring that about."""
        for severity in (P("SEV", 0.4), 3, 30, 300):
            solution = self._search(solution, self._penalties.evaluator(severity), exhaustive=True)
            self._effort.count(DESCENT_ITERATIONS if severity <= 1 else 0)
            if solution.is_feasible() or self._effort.is_late:
                break
        return solution

    def anneal(
        self, current: pyvrp.Solution, until: float, veto: Veto | None = None
    ) -> tuple[pyvrp.Solution, pyvrp.Solution]:
        """Runs until that share of the effort is spent. Gives the best solution met, and the last."""
        best = current
        while (spent := self._effort.spent) < until:
            self._effort.count()
            evaluator = self._penalties.evaluator()
            candidate = self._search(current, evaluator)
            self._penalties.learn(candidate)
            temperature = self._typical_drive * HOT * (COLD / HOT) ** spent
            allowance = -temperature * log(1 - self._random.random())
            is_best = evaluator.cost(candidate) < evaluator.cost(best)
            if (
                is_best
                or evaluator.penalised_cost(candidate) <= evaluator.penalised_cost(current) + allowance
            ):
                if veto and candidate.is_feasible() and veto(candidate):
                    continue
                current = candidate
                if is_best or not best.is_feasible():
                    best = candidate
        return best, current
