"""Expected profit over a rolling window of shifts, for operators paid by the kilogram (Spinelli et al.)."""

import time

from roundsman_domain.reasons import say
from roundsman_planner.arrays import Indices
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy
from roundsman_planner.policies.multiday.draft.choice import choice_of
from roundsman_planner.policies.multiday.draft.drafting import draft_of
from roundsman_planner.policies.multiday.solver.methods import solved
from roundsman_planner.policies.multiday.solver.model import Horizon, Trips
from roundsman_planner.policies.stochastic.profit import profit_gaps
from roundsman_planner.routing.problem import Budget


def choose(state: BinState) -> Choice:
    began_s, exact = time.monotonic(), state.settings.planner.stochastic.method == "exact"
    gaps = profit_gaps(state)

    def solve(horizon: Horizon, budget: Budget, start: Trips, _: Indices) -> Trips:
        return solved(horizon, budget, start, exact=exact, setting="planner.stochastic.method")

    return choice_of(state, gaps, draft_of(state, gaps, solve, {}, began_s))


POLICY = Policy(
    choose,
    tuning={"planner.stochastic.window": (3, 5, 8, 12)},
    about=say("The most revenue less driving, over many futures"),
)
