"""What each wait costs where bins must stay under a service level."""

from datetime import timedelta

import numpy as np
from scipy.special import ndtr

from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.horizon.gaps import (
    BREACH_SHIFTS,
    Gaps,
    broken_promises,
    days_spent,
    planning_outlook,
    shift_price,
)
from roundsman_planner.horizon.model import is_gap
from roundsman_planner.policies.survey import Survey
from roundsman_planner.travel.base import Floats

MOST_SHIFTS = 28
USUAL_SHARE = 0.85  # of the service level, which a bin has reached when it is emptied
LATE_SHIFTS_A_DAY = 2  # a bin that is expected above the level all day is worth this many whole shifts
LEAST_SD = 1e-3


def service_gaps(survey: Survey) -> Gaps:
    """No ordinary shift may leave a bin that is expected above the level at its next chance.

    A dearer shift goes out only if the hours above the level that it spares are worth it. The mere risk of
    passing the level has a price too, which keeps a margin.
    """
    own, slots = survey.settings.planner.shifts, survey.chances.slots
    periods = min(sum(slot.start < slots[0].start + timedelta(days=own.days) for slot in slots), MOST_SHIFTS)
    fill, sd = _levels(survey, planning_outlook(survey), periods)
    above = (fill > own.service_level) & is_gap(periods)
    costs = np.array([slot.shift.cost for slot in slots[:periods]])
    ordinary = survey.chances.possible[:, :periods] & (costs <= np.median(costs))
    passed_by = np.pad((ordinary[:, None] & is_gap(periods)[:, :-1]).cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    breach = above & (passed_by > 0)
    next_chance = np.minimum(survey.chances.next, periods)
    must = above[np.arange(len(fill)), 0, next_chance] & (
        ordinary[:, 0] | ~survey.chances.possible.any(axis=1)
    )
    cost = shift_price(survey) * (
        BREACH_SHIFTS * breach + LATE_SHIFTS_A_DAY * days_spent(survey, above.astype(np.float64))
    )
    risk = ndtr((fill - own.service_level) / np.maximum(sd, LEAST_SD))
    cost += own.caution * survey.settings.costs.overflow_per_day * days_spent(survey, risk)
    return Gaps(cost + broken_promises(survey, periods, must), fill, USUAL_SHARE * own.service_level, must)


def _levels(survey: Survey, outlook: Outlook, periods: int) -> tuple[Floats, Floats]:
    """The expected fill by gap, and its standard deviation."""
    hours, ids = survey.chances.hours[: periods + 1], survey.situation.register.ids
    fill, sd = np.zeros((2, len(ids), periods + 1, periods + 1))
    sd[:, 0] = outlook.waste(hours.tolist())[1]
    # The first gap decides today's work, so it is on the scale that users see.
    fill[:, 0] = np.column_stack([outlook.table(ahead)["fill"].to_numpy(float) for ahead in hours])
    for row, emptied in enumerate(hours[:-1], start=1):
        then = outlook.at + timedelta(hours=emptied)
        after = outlook.later(then, dict.fromkeys(ids, then))
        fill[:, row, row:], sd[:, row, row:] = after.waste((hours[row:] - emptied).tolist())
    return fill, sd
