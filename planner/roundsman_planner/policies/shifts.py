"""A week of shifts with no fixed frequencies, for operators whose cost is crews (Fadda et al.)."""

import time

from roundsman_planner.arrays import Indices
from roundsman_planner.policies.survey import Choice, Survey
from roundsman_planner.routing.problem import Budget
from roundsman_planner.weekly.draft.choice import choice_of
from roundsman_planner.weekly.draft.drafting import draft_of
from roundsman_planner.weekly.shifts.materials import held_materials, with_materials
from roundsman_planner.weekly.shifts.service import service_gaps
from roundsman_planner.weekly.solver.methods import solved
from roundsman_planner.weekly.solver.model import Horizon, Trips


def choose(survey: Survey) -> Choice:
    began_s, method = time.monotonic(), survey.settings.planner.shifts.method
    gaps = service_gaps(survey)

    def solve(horizon: Horizon, budget: Budget, start: Trips, members: Indices) -> Trips:
        if method != "clusters":
            return solved(horizon, budget, start, exact=method == "exact", setting="planner.shifts.method")
        from roundsman_planner.weekly.shifts.clusters import by_clusters

        towns = [survey.bins[index].district for index in members]
        return by_clusters(horizon, gaps.fill[members], towns, budget)

    draft = draft_of(survey, gaps, solve, held_materials(survey), began_s)
    return with_materials(survey, choice_of(survey, gaps, draft, firm=method == "clusters"))
