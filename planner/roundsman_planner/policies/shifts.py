"""A week of shifts with no fixed frequencies, for operators whose cost is crews (Fadda et al.)."""

import time
from dataclasses import replace

from roundsman_planner.horizon.choice import choice_of, searched
from roundsman_planner.horizon.draft import draft_of
from roundsman_planner.horizon.model import Horizon, Trips
from roundsman_planner.policies.chances import Indices
from roundsman_planner.policies.survey import Choice, Survey
from roundsman_planner.routing.problem import Budget
from roundsman_planner.shifts.materials import MEMORY_KEY, drafted_materials, held_materials, materials_of
from roundsman_planner.shifts.service import service_gaps


def choose(survey: Survey) -> Choice:
    began_s, method = time.monotonic(), survey.settings.planner.shifts.method
    gaps = service_gaps(survey)

    def solve(horizon: Horizon, budget: Budget, start: Trips, members: Indices) -> Trips:
        if method != "clusters":
            return searched(horizon, budget, start, exact=method == "exact", setting="planner.shifts.method")
        from roundsman_planner.shifts.clusters import by_clusters

        towns = [survey.bins[index].district for index in members]
        return by_clusters(horizon, gaps.fill[members], towns, budget)

    choice = choice_of(survey, gaps, draft_of(survey, gaps, solve, held_materials(survey), began_s))
    memory = {**choice.memory, MEMORY_KEY: {survey.situation.slot.id: drafted_materials(survey, choice)}}
    return replace(choice, memory=memory, materials=materials_of(survey, choice))
