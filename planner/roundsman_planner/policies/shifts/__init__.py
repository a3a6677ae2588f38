"""A week of shifts with no fixed frequencies, for operators whose cost is crews (Fadda et al.)."""

import time

from roundsman_domain.reasons import say
from roundsman_planner.arrays import Indices
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy
from roundsman_planner.policies.multiday.draft.choice import choice_of
from roundsman_planner.policies.multiday.draft.drafting import draft_of
from roundsman_planner.policies.multiday.solver.methods import solved
from roundsman_planner.policies.multiday.solver.model import Horizon, Trips
from roundsman_planner.policies.shifts.materials import held_materials, with_materials
from roundsman_planner.policies.shifts.service import service_gaps
from roundsman_planner.routing.problem import Budget


def choose(state: BinState) -> Choice:
    began_s, method = time.monotonic(), state.settings.planner.shifts.method
    gaps = service_gaps(state)

    def solve(horizon: Horizon, budget: Budget, start: Trips, members: Indices) -> Trips:
        if method != "clusters":
            return solved(horizon, budget, start, exact=method == "exact", setting="planner.shifts.method")
        from roundsman_planner.policies.shifts.clusters import by_clusters

        towns = [state.bins[index].district for index in members]
        return by_clusters(horizon, gaps.fill[members], towns, budget)

    draft = draft_of(state, gaps, solve, held_materials(state), began_s)
    return with_materials(state, choice_of(state, gaps, draft, firm=method == "clusters"))


POLICY = Policy(
    choose,
    tuning={"planner.shifts.caution": (0.1, 0.2, 0.5, 1.0)},
    has_service_level=True,
    about=say("The cheapest week that keeps bins under a set level"),
)
