"""Learns the shape of a bin's filling: by hour, by day, and by level.

The three are easily confused. A bin that is emptied each morning is low by day and high by night, and so
seems to slow as it fills. So settling is learnt only from times when the bin had been left longer, or less
long, than is usual for that hour and day. The level is taken from that age and not from the reading, for a
reading that noise or a rush put high is followed by a small rise, which would pass for settling too.
"""

from collections.abc import Iterable

import numpy as np

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.forecast import growth
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.rhythm import Rhythm

HALF_LIFE_DAYS = 120.0
ODD_RISE = 0.12
DAYS_TO_KNOW_LEVELS = 7.0


def fade(bins: Beliefs) -> None:
    kept = 0.5 ** (1 / HALF_LIFE_DAYS)
    bins.day_sums *= kept
    bins.slot_sums *= kept
    bins.settling_sums *= kept


def learn(bins: Beliefs, rhythm: Rhythm, start: Floats, end: Floats, age: Floats, risen: Floats) -> None:
    """Shares each rise among the days and hours that it spans. `bins` may name a bin several times."""
    period, days, slots = rhythm.between(start, end), bins.days, bins.slots
    by_kind, by_slot = period.by_kind(slots), period.by_slot(days)
    in_kind, in_slot = by_kind * days, by_slot * slots
    activity = in_kind.sum(0)
    per_activity = np.divide(1, activity, out=np.zeros(len(bins)), where=activity > 0)
    risen = np.clip(risen, -ODD_RISE, ODD_RISE + 3 * bins.rate * np.maximum(activity, 1))
    aged = ~np.isnan(age) & (activity > 0)
    by_age = growth.rise(bins, np.zeros(len(bins)), np.fmax(age, 0) + activity / 2)
    middle = np.where(aged, np.minimum(by_age, 1), bins.usual_level)
    expected = bins.rate * growth.slowing(bins, middle) * activity
    usual = ((in_slot * bins.slot_levels).sum(0) + (in_kind * bins.day_levels).sum(0)) * per_activity

    whole, rows, rate = Beliefs(bins.matrix), bins.rows, risen * per_activity
    whole.day_sums = _added(whole.day_sums, rows, [*(rate * in_kind), *by_kind, *(by_kind * middle)])
    whole.slot_sums = _added(whole.slot_sums, rows, [*(rate * in_slot), *by_slot, *(by_slot * middle)])
    sums = _settling_sums(bins, (middle - usual) * aged, expected, risen - expected, activity)
    whole.settling_sums = _added(whole.settling_sums, rows, sums)


def _settling_sums(bins: Beliefs, higher: Floats, expected: Floats, miss: Floats, activity: Floats) -> Floats:
    """A Newton step from the settling that was believed, weighted by its precision."""
    # Within a day, one reading's noise is undone by the next.
    variance = bins.lumpiness + 2 * bins.noise / (bins.rate * np.maximum(activity, 1))
    known = np.minimum(bins.days_known / DAYS_TO_KNOW_LEVELS, 1) ** 2
    precision = expected * higher**2
    return np.asarray(np.array([precision, precision * bins.settling - higher * miss]) * known / variance)


def _added(sums: Floats, rows: Indices, amounts: Iterable[Floats]) -> Floats:
    """One amount after another, so that rounding does not depend on how events were batched."""
    for line, amount in zip(sums, amounts, strict=True):
        np.add.at(line, rows, amount)
    return sums
