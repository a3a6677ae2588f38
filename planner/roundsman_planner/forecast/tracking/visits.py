"""Weighs lifts, counted deposits, and what crews and residents saw."""

import numpy as np

from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.forecast import growth, scale
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs, RiseSource
from roundsman_planner.forecast.evidence import Evidence, EvidenceKind
from roundsman_planner.forecast.rhythm import HOUR
from roundsman_planner.forecast.tracking import learning, sensor, stuck
from roundsman_planner.forecast.tracking.level import chance_over, empty, find, set_level
from roundsman_planner.forecast.tracking.notes import Notes

SAME_EMPTYING = 3 * HOUR  # a lift may be logged this long after the sensor showed it
SAME_LIFT = HOUR / 4
OVERFLOWING = 1.1
CREW_VARIANCE, LEAST_CREW_GAIN = 0.06**2, 0.9
RESIDENT_VARIANCE, RESIDENT_GAINS = 0.25**2, (0.35, 0.7)
SEEN_EMPTIED_FALL = 0.3
SENSED_WITHIN_DAYS = 1.5
MISMATCH_FILL, MISMATCH_RATIO, LIFTS_TO_KNOW_DENSITY = 0.3, 2.0, 2.5
FLOORED_RISE = 0.06
BAG_SPREAD, UNLEARNT_DEPOSIT_SPREAD = 0.8, 0.4  # relative: of one deposit, and of a bin's mean one
MOST_WEIGHED_FILL = 30  # beyond this, it is not the weight of one bin


def is_same_emptying(since_last: Floats, last_logged: Floats, one_is_weighed: Flags) -> Flags:
    """Of two lifts of which only one is weighed, the other is a person's word, and may come late as well."""
    return np.asarray(since_last <= np.where((last_logged > 0) & ~one_is_weighed, SAME_LIFT, SAME_EMPTYING))


def lift(bins: Beliefs, events: Evidence, notes: Notes) -> None:
    sensor.decide_held(bins, notes)
    time, left = events.time, np.nan_to_num(events.left_kg) / bins.nominal_kg
    weighed = events.kg / bins.nominal_kg + left
    weighed[(weighed <= 0) | (weighed > MOST_WEIGHED_FILL)] = UNKNOWN
    stuck.doubt_by_weight(bins, weighed)
    sensed = ~np.isnan(bins.read_raw) & (bins.activity - bins.read_activity < SENSED_WITHIN_DAYS)
    fill, has_kg = np.full(len(bins), UNKNOWN), ~np.isnan(events.kg)
    news = ~is_same_emptying(time - bins.emptied_time, bins.emptied_logged, has_kg != bins.emptied_weighed)
    if (late := ~news & (bins.emptied_logged > 0) & (bins.emptied_weighed == 0) & ~np.isnan(weighed)).any():
        _learn_late_weight(bins[late], weighed[late])
    bins.emptied_weighed = has_kg | (~news & (bins.emptied_weighed > 0))
    find(bins[news], _found_overflowing(bins[news], events[news], weighed[news]))
    fill[news] = _learn_from_lift(bins[news], events[news], weighed[news], sensed[news], notes)
    notes.emptied(bins, time, fill, events.kg)

    empty(bins, time, bins.activity, logged=True)
    level = np.where(np.isnan(fill * weighed), left / bins.density, fill * left / weighed)
    bins.left_weighed = left
    set_level(bins, level, bins.density_doubt * level**2, time, bins.activity, EvidenceKind.LIFT)
    # A sensor starts the next stretch itself, with a reading, so that a wrong zero does no harm.
    learning.watch(bins[~sensed], level[~sensed], bins[~sensed].activity)


def _found_overflowing(bins: Beliefs, events: Evidence, weighed: Floats) -> Floats:
    """By the crew's word, or else by the expected level and the weight, each as far as it is sure."""
    level, variance = growth.projected(bins, bins.activity)
    by_weight = weighed / bins.density
    weight_variance = (bins.density_doubt + bins.height_doubt) * by_weight**2 + 1e-9
    gain = np.where(np.isnan(level), 1, np.nan_to_num(variance / (variance + weight_variance)))
    level = np.where(gain > 0, np.nan_to_num(level) * (1 - gain) + gain * by_weight, level)
    variance = np.where(gain > 0, gain * weight_variance, variance)
    return np.where(np.isnan(events.value), chance_over(level, variance), events.value > 1)


def _learn_from_lift(bins: Beliefs, events: Evidence, weighed: Floats, sensed: Flags, notes: Notes) -> Floats:
    """Returns the fill. A weight teaches density if that was known, and else the rate, as in Fadda et al."""
    seen = ~np.isnan(events.value)
    expected = np.minimum(growth.projected(bins, bins.activity)[0], growth.MOST_LEVEL)
    if seen.any():
        _learn_seen(bins[seen], events[seen].value, events[seen].time, notes)
    fill = np.select([seen, sensed], [events.value, expected], weighed / bins.density)
    if (both := (seen | sensed) & ~np.isnan(weighed)).any():
        _compare(bins[both], fill[both], weighed[both])
    whole_cycle = ~np.isnan(bins.emptied_time) & ~np.isnan(fill)
    if (counted := whole_cycle & (bins.deposits > 0)).any():
        learning.learn_deposit(bins[counted], (fill - bins.left_weighed / bins.density)[counted].clip(0))
    if (only_weighed := whole_cycle & ~seen & ~sensed & ~counted).any():
        gained = (weighed - bins.left_weighed).clip(0)
        _learn_weight(bins[only_weighed], gained[only_weighed], events[only_weighed].time, notes)
    is_alone = np.isnan(fill) & (bins.deposits == 0) & (bins.left_weighed == 0)
    bins.unweighed_fill = fill
    bins.unweighed_activity = np.where(
        is_alone & ~np.isnan(bins.emptied_time), bins.activity - bins.emptied_activity, UNKNOWN
    )
    return np.where(np.isnan(fill), expected, fill)


def _learn_late_weight(bins: Beliefs, weighed: Floats) -> None:
    """It teaches what it would have, had it come with the first word of that emptying."""
    if (known := ~np.isnan(bins.unweighed_fill)).any():
        _compare(bins[known], bins[known].unweighed_fill, weighed[known])
    if (alone := ~np.isnan(bins.unweighed_activity)).any():
        some = bins[alone]
        learning.learn_rise(
            some, RiseSource.WEIGHED, np.zeros(len(some)), weighed[alone], some.unweighed_activity
        )


def _compare(bins: Beliefs, fill: Floats, weighed: Floats) -> None:
    by_weight = weighed / bins.density
    low, high = np.minimum(by_weight, fill), np.maximum(by_weight, np.minimum(fill, 1))
    ratio = np.where(bins.density_sums[0] >= LIFTS_TO_KNOW_DENSITY, MISMATCH_RATIO, 2 * MISMATCH_RATIO)
    odd = (high - low > MISMATCH_FILL) & (high > ratio * low) & ((fill < 1) | (by_weight < 1))
    bins.weighed_fill, bins.sensed_fill, bins.mismatches = by_weight, fill, (bins.mismatches + 1) * odd
    # One odd lift is left out. A run of them is how the bin is now.
    usable = (bins.mismatches != 1) & (fill > 0.1) & (fill < 1.3) & (bins.floor_rise < FLOORED_RISE)
    scale.learn_sinking(bins, by_weight - fill)
    learning.learn_density(bins[usable], fill[usable], weighed[usable])


def _learn_weight(bins: Beliefs, weighed: Floats, time: Floats, notes: Notes) -> None:
    nothing = np.zeros(len(bins))
    learning.learn_rise(bins, RiseSource.WEIGHED, nothing, weighed, bins.activity - bins.emptied_activity)
    notes.rose(bins, bins.emptied_time, time, weighed / bins.density)


def _learn_seen(bins: Beliefs, fill: Floats, time: Floats, notes: Notes) -> None:
    """A crew's eye teaches the rate of a bin that has no working sensor."""
    alone = np.isnan(bins.read_raw)
    bins, fill, time = bins[alone], fill[alone], time[alone]
    follows_on = ~np.isnan(bins.first_level) & (bins.level_activity == bins.last_activity)
    risen = np.where(follows_on, fill - bins.last_level, UNKNOWN)
    notes.rose(bins, bins.level_time, time, risen)
    learning.watch(bins, fill, bins.activity)


def _reported(events: Evidence, mean: Floats) -> Floats:
    over = np.where(np.isnan(events.value), np.fmax(mean, OVERFLOWING), np.maximum(events.value, OVERFLOWING))
    return np.where(events.overflowing, over, events.value)


def _prior(bins: Beliefs) -> tuple[Floats, Floats]:
    mean, variance = growth.projected(bins, bins.activity)
    mean = np.minimum(mean, growth.MOST_LEVEL)
    unknown = np.isnan(mean)
    return np.where(unknown, growth.UNKNOWN_LEVEL, mean), np.where(unknown, growth.UNKNOWN_VARIANCE, variance)


def crew_report(bins: Beliefs, events: Evidence, notes: Notes) -> None:
    time, (mean, variance) = events.time, _prior(bins)
    seen, before = _reported(events, mean), bins.level
    emptied = (
        (np.minimum(before, 1) - seen >= SEEN_EMPTIED_FALL)
        & np.isnan(bins.read_raw)
        & (bins.level_kind == EvidenceKind.CREW)
    )
    find(bins[emptied], before[emptied] > 1)
    notes.emptied(bins[emptied], time[emptied], before[emptied])
    empty(bins[emptied], time[emptied], bins[emptied].activity, logged=False)
    _learn_seen(bins, seen, time, notes)
    gain = np.where(np.isnan(before), 1, np.maximum(variance / (variance + CREW_VARIANCE), LEAST_CREW_GAIN))
    level = np.maximum(mean + gain * (seen - mean), 1.05 * events.overflowing)
    set_level(bins, level, gain * CREW_VARIANCE, time, bins.activity, EvidenceKind.CREW)
    bins.held_raw = UNKNOWN


def resident_report(bins: Beliefs, events: Evidence, _: Notes) -> None:
    """Moves the level part of the way, widens it by the disagreement, and teaches nothing."""
    mean, variance = _prior(bins)
    error = _reported(events, mean) - mean
    gain = np.clip(variance / (variance + RESIDENT_VARIANCE), *RESIDENT_GAINS)
    variance = (1 - gain) * (variance + gain * error**2)
    set_level(bins, mean + gain * error, variance, events.time, bins.activity, EvidenceKind.RESIDENT)


def access(bins: Beliefs, events: Evidence, notes: Notes) -> None:
    time, count, now = events.time, events.value, bins.activity
    first = np.isnan(bins.counted_time)
    since = np.where(first, bins.level_activity, bins.counted_activity)
    span = now - since

    def share_after(activity: Floats) -> Floats:
        """The count covers the time since the last one, in which the bin may have been seen or emptied."""
        return np.divide(now - activity, span, out=np.ones(len(bins)), where=(activity > since) & (span > 0))

    alone = np.isnan(bins.read_raw) & ~first
    if alone.any():
        some, level = bins[alone], np.nan_to_num(bins[alone].level)
        learning.learn_rise(some, RiseSource.COUNTED, level, count[alone], span[alone])
        notes.rose(some, some.counted_time, time[alone], count[alone] * some.deposit)
    unknown = np.isnan(bins.level)
    level = np.where(unknown, growth.UNKNOWN_LEVEL / 2, bins.level)
    risen = count * share_after(bins.level_activity) * bins.deposit
    # Until a weight or a reading has shown what a deposit holds, errors add up rather than cancel.
    doubt = UNLEARNT_DEPOSIT_SPREAD**2 / (1 + 4 * bins.deposit_sums[1])
    variance = np.where(unknown, growth.UNKNOWN_VARIANCE / 2, bins.level_variance)
    variance += risen * (doubt * (risen + 2 * growth.counted_level(bins)) + BAG_SPREAD**2 * bins.deposit)
    bins.deposits += count * share_after(bins.emptied_activity)
    set_level(bins, level + risen, variance, time, now, EvidenceKind.ACCESS)
    bins.counted_time, bins.counted_activity = time, now
