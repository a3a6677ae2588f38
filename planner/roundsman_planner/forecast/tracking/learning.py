"""Adds what was seen to each bin's fading sums."""

import numpy as np

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast import growth
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs, RiseSource

HALF_LIFE_DAYS = 56.0
LATELY_HALF_LIFE_DAYS = 9.0
MISS_HALF_LIFE_DAYS = 21.0
MOST_MISS_SDS = 2.3
LIFTS_FADE = 0.95  # at each lift
LONGEST_STRETCH_DAYS = 45.0


def watch(bins: Beliefs, level: Floats, activity: Floats) -> None:
    """Extends the stretch of filling to a level that was seen, or starts one there."""
    bins.last_level, bins.last_activity = level, activity
    if (starting := np.isnan(bins.first_level)).any():
        new = bins[starting]
        new.first_level, new.first_activity = level[starting], activity[starting]


def end_stretch(bins: Beliefs, *, goes_on: bool = False) -> None:
    """Learns from the stretch. With `goes_on`, the next one starts where it ends."""
    watched = ~np.isnan(bins.first_level)
    if len(ended := bins[watched & (bins.last_activity > bins.first_activity)]):
        first = ended.first_level
        learn_rise(
            ended,
            RiseSource.SEEN,
            first,
            ended.last_level - first,
            ended.last_activity - ended.first_activity,
        )
    bins.first_level = np.where(watched & goes_on, bins.last_level, UNKNOWN)
    bins.first_activity = bins.last_activity


def learn_rise(bins: Beliefs, source: RiseSource, level: Floats, amount: Floats, activity: Floats) -> None:
    """`amount`, in the unit of its source, came in `activity`, on top of `level`."""
    # So long a gap may hide an emptying, or a time when nobody logged anything.
    usable = activity < LONGEST_STRETCH_DAYS
    began = bins.first_activity if source == RiseSource.SEEN else bins.activity - activity
    usable &= (bins.usual_since == 0) | (began >= bins.usual_since - 1e-5)  # a festival is not the new habit
    bins, level, amount, activity = bins[usable], level[usable], amount[usable], activity[usable]
    expected = growth.rise(bins, level, activity)
    # Taken from the expected rise, not the real one, which would tie large rises to high levels.
    middle = np.minimum(level + expected / 2, 1)
    fade = 0.5 ** (activity / np.array([[HALF_LIFE_DAYS], [LATELY_HALF_LIFE_DAYS]]))
    unit = units(bins)[source]
    whole_miss = np.clip(amount * unit - expected, -1, 1 + expected)
    miss = _tamed(bins, amount * unit - expected, expected, activity)
    excess = np.array([whole_miss - miss, whole_miss**2 - miss**2]) * (abs(whole_miss) > abs(miss))
    bins.excess_sums = bins.excess_sums * fade[0] + excess
    amount = (expected + miss) / unit
    amounts = (np.arange(len(RiseSource)) == source)[:, None] * amount
    _learn_miss(bins, miss, growth.bulk(bins, expected, activity), activity)
    bins.watched = bins.watched * fade + activity
    bins.watched_level = bins.watched_level * fade + activity * middle
    bins.risen = bins.risen * fade[0] + amounts
    bins.risen_lately = bins.risen_lately * fade[1] + amounts
    bins.watched_seen = bins.watched_seen * fade[0] + activity * (source == RiseSource.SEEN)


def forget_rises(bins: Beliefs) -> None:
    """The bin borrows its rate and density from its peers again."""
    bins.watched = bins.watched_level = bins.risen = bins.risen_lately = 0
    bins.watched_seen = bins.settling_sums = bins.density_sums = 0


def _tamed(bins: Beliefs, miss: Floats, expected: Floats, activity: Floats) -> Floats:
    """Once the bin's habits are known, a mattress or a sensor's bad day counts only as a large miss."""
    sd = np.sqrt(growth.rise_variance(bins, expected, activity) + 2 * bins.noise)
    limit = MOST_MISS_SDS * sd + np.exp(-bins.watched[0] / 2)
    return np.clip(miss, -limit, limit)


def units(bins: Beliefs) -> Floats:
    """The fill that one unit of each source stands for."""
    return np.array([np.ones(len(bins)), 1 / bins.density, bins.deposit])


def _learn_miss(bins: Beliefs, miss: Floats, bulk: Floats, activity: Floats) -> None:
    # Early misses show how little is known of the rate, not how lumpy the waste is.
    weight = np.minimum(activity, 1) * np.minimum(bins.watched[0] / 4, 1)
    fade = 0.5 ** (np.minimum(activity, 1) / MISS_HALF_LIFE_DAYS)
    bins.miss_sums = bins.miss_sums * fade + weight * np.array([np.ones(len(bins)), abs(miss), np.sqrt(bulk)])


def learn_density(bins: Beliefs, fill: Floats, weighed_fill: Floats) -> None:
    sums = np.array([np.ones(len(bins)), fill, weighed_fill, abs(weighed_fill - fill * bins.density)])
    bins.density_sums = bins.density_sums * LIFTS_FADE + sums


def learn_deposit(bins: Beliefs, fill: Floats) -> None:
    bins.deposit_sums = bins.deposit_sums * LIFTS_FADE + np.array([bins.deposits, fill])
