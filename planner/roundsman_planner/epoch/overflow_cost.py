"""What a plan expects overflow to cost. It is reckoned from the forecast, and alike for every policy."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from roundsman_domain.plan import Plan
from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.inputs.chances import chances_of
from roundsman_planner.inputs.situation import Situation

HOUR = timedelta(hours=1)
STEP_HOURS, MOST_STEPS = 12, 6  # after the shift


def overflow_cost(plan: Plan, situation: Situation, per_day: Floats) -> float:
    """From the start of the shift, or from now if that is later, until each bin's next chance."""
    outlook, chances, at = situation.outlook, chances_of(situation), situation.at
    start = max((situation.slot.start - at) / HOUR, 0)
    end = max((situation.slot.end - at) / HOUR, start)
    next_chance = np.maximum(chances.hours[chances.next], start)
    last = max(float(next_chance.max()), end)
    later = np.linspace(end, last, 1 + int(np.clip(np.ceil((last - end) / STEP_HOURS), 1, MOST_STEPS)))
    visits = _visits([plan, *situation.other_plans], situation)
    arrival = np.array([(visits[b] - at) / HOUR if b in visits else np.inf for b in situation.register.ids])
    marks = np.array([start, (start + end) / 2, *later])
    days = _days_over(outlook, marks, np.minimum(arrival, next_chance))
    if visits:  # they fill again
        emptied = outlook.later(at + end * HOUR, visits)
        days += _days_over(emptied, later - end, next_chance - end) * np.isfinite(arrival)
    return float(days @ per_day)


def _visits(plans: Sequence[Plan], situation: Situation) -> dict[str, datetime]:
    """Those that are still to come. Another shift's count as made by the end of this one."""
    return {
        str(stop.id): min(max(stop.arrive, situation.at), situation.slot.end)
        for plan in reversed(plans)
        if plan.valid_until > situation.at
        for _, stop in plan.jobs()
        if stop.status == "planned" and stop.id in situation.register
    }


def _days_over(outlook: Outlook, marks: Floats, until: Floats) -> Floats:
    """By bin, from the first mark on. Between two, the risk is taken to rise evenly."""
    risk = np.nan_to_num([outlook.spread_after(float(mark)).overflow_risk for mark in marks])
    steps = np.diff(marks)[:, None]
    spent = np.clip(until - marks[:-1, None], 0, steps)
    risen = np.diff(risk, axis=0) * spent / np.maximum(steps, 1e-9)
    return np.asarray((spent * (risk[:-1] + risen / 2)).sum(axis=0) / 24)
