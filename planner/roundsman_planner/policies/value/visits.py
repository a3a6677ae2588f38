"""What a visit to a patch costs, given how long it is until the next.

Every bin must be emptied sooner or later, so a stop is charged only for the room that the bin still had.
A visit then costs that waste of room, and the overflow of the bins that it leaves.
"""

from dataclasses import dataclass

import numpy as np

from roundsman_planner.arrays import Floats
from roundsman_planner.policies.value.filling import LEVELS, STEP, TINY
from roundsman_planner.policies.value.streams import Stream

COST, MINUTES, LOADS = range(3)  # the last axis of a table of visits
GAPS_DAYS = np.array([0.3, 1, 2, 3, 4, 5, 7, 10, 14, 28])
PAST_HORIZON_DAYS = np.array([0, 3, 7, 14])
USEFUL_LEVEL = 0.9  # emptying a bin at this level wastes nothing
NEVER = 1e9


@dataclass(frozen=True)
class Visits:
    """Patches × this visit's shift × the next visit's × (cost, minutes, loads)."""

    days: Floats  # of the shifts, and then of some visits past the horizon
    first: Floats  # from the bins as they are now, with their overflow until the visit
    later: Floats  # from bins that have settled into that rhythm
    by_gap: Floats  # patches × `GAPS_DAYS` × the same, of `later`
    unvisited: Floats  # by patch, the cost of no visit within the horizon


@dataclass(frozen=True)
class ServiceTerms:
    """By bin of a stream."""

    last_shift: Floats  # by which it must be emptied; infinite if it has no deadline
    max_days: Floats
    breach: float  # the cost of missing a deadline


def visits_of(stream: Stream, terms: ServiceTerms) -> Visits:
    filling, sums = stream.filling, stream.patches.sums
    shifts = len(filling.days) - 1
    days = np.append(filling.days[:-1], filling.days[-1] + PAST_HORIZON_DAYS)
    per_day = filling.per_day[:, None]
    overflow = np.stack([per_day * gap * filling.share_over(filling.rate * gap) for gap in GAPS_DAYS], axis=1)
    by_gap = sums(_settled(stream, terms, overflow))
    waiting = per_day * filling.days_over()
    waiting = sums(waiting + terms.breach * (np.arange(shifts + 1) > terms.last_shift[:, None]))
    clocks = _clocks(stream)
    blend = _blend(clocks[:, None, :] - clocks[:, :shifts, None])
    first = np.einsum("pagc,pabg->pabc", sums(_first(stream, terms, overflow)), blend)
    first[..., COST] += waiting[:, :-1, None]
    later = np.einsum("pgc,pabg->pabc", by_gap, blend)
    can_visit = sums(stream.possible.astype(float)) > 0
    barred = ~can_visit[:, :, None] | (np.arange(len(days)) <= np.arange(shifts)[:, None])
    first[barred, COST] = later[barred, COST] = NEVER
    return Visits(days, first, later, by_gap, waiting[:, -1])


def _clocks(stream: Stream) -> Floats:
    """Patches × visits: time in ordinary days' worth of waste, as the patch's fastest bins feel it."""
    filling, sums = stream.filling, stream.patches.sums
    weight = filling.rate[:, None] ** 2
    days = sums(weight * (filling.mean - filling.mean[:, :1])) / sums(weight * filling.rate[:, None])
    return np.hstack([days[:, :-1], days[:, -1:] + PAST_HORIZON_DAYS])


def _blend(gaps: Floats) -> Floats:
    """Weights that interpolate between `GAPS_DAYS`."""
    return np.stack([np.interp(gaps, GAPS_DAYS, unit) for unit in np.eye(len(GAPS_DAYS))], axis=-1)


def _settled(stream: Stream, terms: ServiceTerms, overflow: Floats) -> Floats:
    """Bins × gaps: each is left up to its best level, which renewal theory turns into visits per emptying."""
    rise = (stream.filling.rate[:, None] * GAPS_DAYS)[:, :, None]
    left = np.clip(LEVELS + STEP / 2 - rise / 2, 0, STEP) / rise  # visits that find it at each level
    allowed = np.floor(terms.max_days[:, None] / GAPS_DAYS)
    cycle = np.minimum(1 + np.cumsum(left, axis=2), np.maximum(allowed, 1)[:, :, None])
    cost = (stream.stop_cost[:, None, None] + overflow[:, :, :1] + np.cumsum(left * overflow, axis=2)) / cycle
    best = cost.argmin(axis=2)[:, :, None]
    cost, cycle = (np.take_along_axis(table, best, axis=2)[:, :, 0] for table in (cost, cycle))
    cost += terms.breach * (allowed < 1) - rise[:, :, 0] * stream.stop_cost[:, None] / USEFUL_LEVEL
    return np.stack([cost, stream.stop_min[:, None] / cycle, stream.loads[:, None] * rise[:, :, 0]], axis=-1)


def _first(stream: Stream, terms: ServiceTerms, overflow: Floats) -> Floats:
    """Bins × shifts × gaps: each bin is emptied or left, by the level that it has reached by then."""
    filling = stream.filling
    shifts = range(len(filling.days) - 1)
    weights = np.stack(
        [filling.weights_after(filling.mean[:, 0], filling.rise(0, a)) for a in shifts], axis=1
    )
    emptying = stream.stop_cost[:, None, None] * (1 - LEVELS / USEFUL_LEVEL) + overflow[:, :, :1]
    emptied = emptying < overflow

    def table(emptied: Floats, cost: Floats) -> Floats:
        parts = (
            cost,
            emptied * stream.stop_min[:, None, None],
            emptied * LEVELS * stream.loads[:, None, None],
        )
        return np.stack([weights @ part.transpose(0, 2, 1) for part in parts], axis=-1)

    free = table(emptied.astype(float), np.minimum(emptying, overflow))
    if np.isinf(terms.last_shift).all():
        return free
    last_day = np.interp(terms.last_shift, shifts, filling.days[:-1], right=np.inf)
    due = filling.days[:-1, None] + GAPS_DAYS > last_day[:, None, None] + TINY
    forced = table(np.ones_like(emptying), emptying)
    forced[..., COST] += terms.breach * (terms.max_days[:, None] < GAPS_DAYS)[:, None, :]
    return np.where(due[..., None], forced, free)
