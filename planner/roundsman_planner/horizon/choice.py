"""The first shift of a draft, as jobs for the router and reasons for the dispatcher."""

from dataclasses import replace

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_planner.horizon.draft import Draft
from roundsman_planner.horizon.gaps import Gaps
from roundsman_planner.horizon.model import Horizon, Trips
from roundsman_planner.horizon.search import search
from roundsman_planner.policies.survey import Choice, Survey
from roundsman_planner.routing.problem import Budget, Call, Calls

SEARCH_SHARE = 0.2  # of the exact method's time, for a plan to start from


def searched(horizon: Horizon, budget: Budget, start: Trips, *, exact: bool, setting: str) -> Trips:
    """With `exact`, the integer program sets out from the search's plan."""
    if not exact:
        return search(horizon, budget, start)
    from roundsman_planner.horizon.exact import improve_exactly

    found = search(horizon, replace(budget, seconds=SEARCH_SHARE * budget.seconds), start)
    try:
        return improve_exactly(horizon, replace(budget, seconds=(1 - SEARCH_SHARE) * budget.seconds), found)
    except InputError as error:
        raise InputError(f"roundsman.toml, {setting}", error.problem, error.mend) from None


def choice_of(survey: Survey, gaps: Gaps, draft: Draft) -> Choice:
    planned = np.full(len(survey.bins), gaps.periods)
    for crew, bins in draft.trips:
        planned[bins] = np.minimum(planned[bins], crew.period or gaps.periods)
    jobs, skipped = [], {}
    for index, bin in enumerate(survey.bins):
        if gaps.must[index] or index in draft.prizes:
            then = int(survey.chances.next[index]) if gaps.must[index] else draft.next_truck[index]
            why = _why_now(survey, gaps, index, min(then, gaps.periods))
            jobs.append(survey.job(index, why, None if gaps.must[index] else draft.prizes[index]))
        elif planned[index] < gaps.periods:
            skipped[bin.id] = f"{survey.fullness(index)}; planned for {survey.shift_name(planned[index])}"
    return Choice(tuple(jobs), skipped, draft.memory(survey), start=_calls(survey, draft))


def _why_now(survey: Survey, gaps: Gaps, index: int, period: int) -> str:
    now, then = survey.fullness(index), gaps.fill[index, 0, period]
    if survey.fill[index] > 1 or period >= len(survey.chances.slots):
        return survey.prospect(index)
    if gaps.must[index]:
        return f"{now}, and expected at {then:.0%} by the next chance ({survey.shift_name(period)})"
    if period == gaps.periods:
        return f"{now}; no other truck is planned for it before {survey.shift_name(period)}"
    return f"{now}, and expected at {then:.0%} when a truck next goes out ({survey.shift_name(period)})"


def _calls(survey: Survey, draft: Draft) -> Calls:
    """Districts may draft more trips than there are trucks. The router finds room for those."""
    calls: dict[str, tuple[Call, ...]] = {}
    for crew, bins in draft.trips:
        free = (duty.truck.id for duty in crew.duties if duty.truck.id not in calls)
        if not crew.period and (truck := next(free, None)):
            calls[truck] = tuple(Call("bin", survey.bins[bin].id) for bin in bins)
    return calls
