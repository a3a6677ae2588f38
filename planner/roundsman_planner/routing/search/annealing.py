"""PyVRP's perturbation and local search, steered by simulated annealing.

PyVRP's own driver takes thousands of iterations to settle its penalties and to cool. An epoch often has
only hundreds, and knows how many.
"""

from collections.abc import Callable, Collection
from math import log
from random import Random

import numpy as np
import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, PerturbationParams

from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.search.integer_units import ROUND_TRIP
from roundsman_planner.routing.search.model import Layout, Mode, VrpModel
from roundsman_planner.routing.search.neighbours import NEAREST, Neighbours

HOT, COLD = 0.5, 0.03  # the first and last temperature, in drives between neighbours
MOST_PERTURBED = 28  # jobs in one iteration
FIRST_PENALTY = 0.04  # of the dearest round trip, for an excess of one job's size
FEASIBLE_SHARE = 0.6  # of the candidates, which the penalties aim for
PENALTY_STEP = 0.05
DESCENT_NEIGHBOURS = 16
SEVERITIES = (0.4, 3, 30, 300)  # a mild start lets a descent pass through overloads
FIRM_SEVERITIES = SEVERITIES[1:]  # which keep sound routes sound, and are far quicker
JOBS_AN_ITERATION = 30  # what a descent counts for

Veto = Callable[[pyvrp.Solution], bool]


class Penalties:
    """The price of each kind of excess. It rises while too many candidates have that excess."""

    def __init__(self, model: VrpModel, mode: Mode) -> None:
        network, units = model.network, model.units
        stake = ROUND_TRIP if mode is not Mode.RATIONING else model.prizes(mode).max() - units.ballast.min()
        seconds_a_job = network.work[: model.jobs].mean() + 60
        job_sizes = np.array([*units.mean_load, seconds_a_job, max(units.ballast.mean(), 1)])
        self._prices: list[float] = (FIRST_PENALTY * stake / job_sizes).tolist()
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
    def __init__(self, model: VrpModel, mode: Mode, neighbours: Neighbours, effort: Effort) -> None:
        self._model, self._neighbours, self._effort = model, neighbours, effort
        self._data = model.data(mode)
        self._penalties = Penalties(model, mode)
        self._random = Random(effort.seed)
        self._typical_drive = neighbours.typical_cost(model)
        self.severities: tuple[float, ...] = SEVERITIES
        self._descent_share = 0.0  # of the effort, that the last one took
        self._search, self._descent = (self._local_search() for _ in range(2))

    def solution(self, layout: Layout) -> pyvrp.Solution:
        return self._model.solution(self._data, layout)

    def rank(self, solution: pyvrp.Solution) -> tuple[bool, int]:
        """Lower is better."""
        return not solution.is_feasible(), self._penalties.evaluator().penalised_cost(solution)

    def can_descend(self) -> bool:
        """A descent cannot be interrupted, so none starts shortly before the deadline."""
        return self._effort.has_time(self._descent_share)

    def descend(self, solution: pyvrp.Solution, calm: Collection[int] = ()) -> pyvrp.Solution:
        """To a local optimum, and a feasible one if higher penalties can bring that about.

        Jobs that are `calm` move only as partners of the others.
        """
        self._descent.neighbours = self._neighbours.for_pyvrp(DESCENT_NEIGHBOURS, calm)
        self._effort.count(2 + max(self._model.jobs - len(calm), 0) // JOBS_AN_ITERATION)
        began = self._effort.spent
        for severity in self.severities:
            solution = self._descent(solution, self._penalties.evaluator(severity), exhaustive=True)
            if solution.is_feasible():
                break
        self._descent_share = self._effort.spent - began
        return solution

    def anneal(self, current: pyvrp.Solution, until: float, veto: Veto) -> pyvrp.Solution:
        """Until that share of the effort is spent. Gives the best feasible solution, or else the last."""
        best = current
        while (spent := self._effort.spent) < until:
            self._effort.count()
            evaluator = self._penalties.evaluator()
            candidate = self._search(current, evaluator)
            self._penalties.learn(candidate)
            temperature = self._typical_drive * HOT * (COLD / HOT) ** spent
            allowance = -temperature * log(1 - self._random.random())
            is_best = evaluator.cost(candidate) < evaluator.cost(best)
            is_fair = evaluator.penalised_cost(candidate) - evaluator.penalised_cost(current) <= allowance
            if (is_best or is_fair) and not veto(candidate):
                current = candidate
                if is_best or not best.is_feasible():
                    best = candidate
        return best

    def _local_search(self) -> LocalSearch:
        search = LocalSearch(
            self._data,
            pyvrp.RandomNumberGenerator(self._effort.seed),
            self._neighbours.for_pyvrp(NEAREST),
            PerturbationManager(PerturbationParams(1, MOST_PERTURBED)),
        )
        for operator in OPERATORS:
            if operator.supports(self._data):
                search.add_operator(operator(self._data))
        return search
