"""What each wait costs where bins must stay under a service level."""

from datetime import timedelta

import numpy as np
from scipy.special import ndtr

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies.multiday.draft.gaps import (
    BREACH_SHIFTS,
    Gaps,
    broken_promises,
    days_spent,
    is_ordinary,
    planning_outlook,
    shift_price,
)
from roundsman_planner.policies.multiday.solver.model import is_gap

MOST_SHIFTS = 28
USUAL_SHARE = 0.7  # of the service level, which a bin has reached when it is emptied
MOST_TOLERATED = 16  # so many bins are worth a truck in a city of any size
LEAST_SD = 1e-3
MOMENTS = (1 / 6, 1 / 2, 5 / 6)  # between two shifts; a risk grows too unevenly over a weekend for fewer


def service_gaps(state: BinState) -> Gaps:
    """An ordinary shift takes each bin that is above the level, or that will be by its next chance.

    While only a tolerated few are of the second kind, they have a price and need not call out a truck.
    The mere risk of passing the level has a price too: it keeps a margin, and can call out a dearer shift.
    """
    own, slots = state.settings.planner.shifts, state.chances.slots
    periods = min(sum(slot.start < slots[0].start + timedelta(days=own.days) for slot in slots), MOST_SHIFTS)
    fill, sd = _levels(state, planning_outlook(state), periods)
    above = (fill > own.service_level) & is_gap(periods)
    ordinary = state.chances.possible[:, :periods] & is_ordinary(state, periods)
    tolerated = min(own.tolerance * len(fill), MOST_TOLERATED)

    can_go = ordinary[:, 0] | ~state.chances.possible.any(axis=1)
    due = can_go & above[np.arange(len(fill)), 0, np.minimum(state.chances.next, periods)]
    must = due if due.sum() > tolerated else can_go & above[:, 0, 0]

    passed_by = np.pad((ordinary[:, None] & is_gap(periods)[:, :-1]).cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    breach_cost = shift_price(state) * (BREACH_SHIFTS if tolerated < 1 else 1 / tolerated)
    risk = own.caution * _risk_above(own.service_level, fill, sd) + _risk_above(1, fill, sd)
    cost = breach_cost * (above & (passed_by > 0)) + broken_promises(state, periods, must)
    cost += state.prices.per_day[:, None, None] * days_spent(state, risk)
    return Gaps(cost, fill, USUAL_SHARE * own.service_level, must)


def _risk_above(level: float, fill: Floats, sd: Floats) -> Floats:
    """The mean chance of being above it, from each column to the next."""

    def at(moment: float) -> Floats:
        mean, spread = (table[..., :-1] + moment * np.diff(table) for table in (fill, sd))
        return np.asarray(ndtr((mean - level) / np.maximum(spread, LEAST_SD)))

    return np.asarray(sum(map(at, MOMENTS)) / len(MOMENTS))


def _levels(state: BinState, outlook: Outlook, periods: int) -> tuple[Floats, Floats]:
    """The expected fill by gap, and its standard deviation."""
    hours, ids = state.chances.hours[: periods + 1], state.situation.register.ids
    fill, sd = np.zeros((2, len(ids), periods + 1, periods + 1))
    sd[:, 0] = outlook.waste(hours.tolist())[1]
    # The first gap decides today's work, so it is on the scale that users see.
    fill[:, 0] = np.column_stack([outlook.table(ahead)["fill"].to_numpy(float) for ahead in hours])
    for row, emptied in enumerate(hours[:-1], start=1):
        then = outlook.at + timedelta(hours=emptied)
        after = outlook.later(then, dict.fromkeys(ids, then))
        fill[:, row, row:], sd[:, row, row:] = after.waste((hours[row:] - emptied).tolist())
    return fill, sd
