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


def with_overflow_cost(plan: Plan, situation: Situation) -> Plan:
    """From the start of the shift, or from now if that is later, until each bin's next chance."""
    cost = 0.0
    if len(situation.register):
        days = _days_over(situation, _visits([plan, *situation.other_plans], situation))
        cost = float(days.sum() * situation.settings.costs.overflow_per_day)
    return plan.model_copy(update={"overflow_cost": round(cost, 2)})


def _visits(plans: Sequence[Plan], situation: Situation) -> dict[str, datetime]:
    """Those that are still to come. Another shift's count as made by the end of this one."""
    return {
        str(stop.id): min(max(stop.arrive, situation.at), situation.slot.end)
        for plan in reversed(plans)
        if plan.valid_until > situation.at
        for _, stop in plan.jobs()
        if stop.status == "planned" and stop.id in situation.register
    }


def _days_over(situation: Situation, visits: dict[str, datetime]) -> Floats:
    """By bin: until a truck comes, and again once it has refilled."""
    outlook, chances, at = situation.outlook, chances_of(situation), situation.at
    start = max((situation.slot.start - at) / HOUR, 0)
    end = max((situation.slot.end - at) / HOUR, start)
    next_chance = np.maximum(chances.hours[chances.next], start)
    arrival = np.array(
        [(visits[name] - at) / HOUR if name in visits else np.inf for name in situation.register.ids]
    )
    last = max(float(next_chance.max()), end)
    later = np.linspace(end, last, 1 + int(np.clip(np.ceil((last - end) / STEP_HOURS), 1, MOST_STEPS)))
    hours = _hours_over(
        outlook, np.array([start, (start + end) / 2, *later]), np.minimum(arrival, next_chance)
    )
    if visits:
        emptied = outlook.later(at + end * HOUR, visits)
        hours += _hours_over(emptied, later - end, next_chance - end) * np.isfinite(arrival)
    return hours / 24


def _hours_over(outlook: Outlook, marks: Floats, until: Floats) -> Floats:
    """From the first mark on. Between two, the risk is taken to rise evenly."""
    risk = np.nan_to_num([outlook.spread_after(float(mark)).overflow_risk for mark in marks])
    steps = np.diff(marks)[:, None]
    spent = np.clip(until - marks[:-1, None], 0, steps)
    slope = np.diff(risk, axis=0) / np.maximum(steps, 1e-9)
    return np.asarray((spent * (risk[:-1] + slope * spent / 2)).sum(axis=0))
