"""Expected profit over a rolling window of shifts, for operators paid by the kilogram (Spinelli et al.)."""

import time

from roundsman_planner.arrays import Indices
from roundsman_planner.policies.survey import Choice, Survey
from roundsman_planner.routing.problem import Budget
from roundsman_planner.weekly.draft.choice import choice_of
from roundsman_planner.weekly.draft.drafting import draft_of
from roundsman_planner.weekly.solver.methods import solved
from roundsman_planner.weekly.solver.model import Horizon, Trips
from roundsman_planner.weekly.stochastic.profit import profit_gaps


def choose(survey: Survey) -> Choice:
    began_s, exact = time.monotonic(), survey.settings.planner.stochastic.method == "exact"
    gaps = profit_gaps(survey)

    def solve(horizon: Horizon, budget: Budget, start: Trips, _: Indices) -> Trips:
        return solved(horizon, budget, start, exact=exact, setting="planner.stochastic.method")

    return choice_of(survey, gaps, draft_of(survey, gaps, solve, {}, began_s))
