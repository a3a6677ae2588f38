"""Weighs level readings.

A reading near the expected level updates a Kalman filter. A surprising one is held until the next, which
shows it to be a spike, a dip, a real jump or an emptying.
"""

import numpy as np

from roundsman_planner.forecast import growth, learning
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs
from roundsman_planner.forecast.columns import Flags
from roundsman_planner.forecast.evidence import Evidence, Kind
from roundsman_planner.forecast.level import empty, set_level
from roundsman_planner.forecast.notes import Notes
from roundsman_planner.forecast.stuck import follow_repeats
from roundsman_planner.travel.base import Floats

SATURATED = 0.995
LEAST_JUMP, JUMP_SDS = 0.15, 4.0
LEAST_DROP, DROP_SDS = 0.07, 3.0
NEW_SENSOR_READINGS = 12  # with fewer, nothing speaks against a surprise
MOST_ZERO = 0.7
ZERO_DRIFT = 0.015**2  # from one emptying to the next
NOISE_FADE = 0.99


def read(bins: Beliefs, events: Evidence, notes: Notes) -> None:
    raw, time = events.value, events.time
    if (first := bins.heard_count == 0).any():
        guessing = bins[first & (events.guessed_scale > 0)]
        guessing.guessed_scale, guessing.zero_variance = True, 0.3**2
    if (holding := ~np.isnan(bins.held_raw)).any():
        _judge_held(bins[holding], raw[holding], notes)
    mean, variance = growth.projected(bins, bins.activity)
    level = true_fill(bins, raw)
    surprising = _is_jump(bins, level, mean, variance) | _is_drop(bins, level)
    stuck = follow_repeats(bins, raw, time, surprising)
    gap = time - bins.heard_time
    bins.heard_gap = np.fmin(
        0.9 * bins.heard_gap + 0.1 * np.minimum(gap, 3 * bins.heard_gap + 3.6e9),
        np.where(np.isnan(bins.heard_gap), gap, np.inf),
    )
    bins.heard_time, bins.heard_raw, bins.heard_count = time, raw, bins.heard_count + 1
    if (doubted := surprising | stuck).any():
        notes.ignore(bins[stuck], time[stuck])
        held = bins[surprising & ~stuck]
        held.held_raw, held.held_activity = held.heard_raw, held.activity
        bins, mean, variance = bins[~doubted], mean[~doubted], variance[~doubted]
    _believe(bins, bins.heard_raw, bins.activity, mean, variance, notes)


def true_fill(bins: Beliefs, raw: Floats) -> Floats:
    zero = bins.zero
    return (raw - zero) / (1 - zero)


def as_shown(bins: Beliefs, level: Floats) -> Floats:
    """On the scale of the bin's readings. Distances with no calibration have none, so they show true fill."""
    zero = np.where(bins.guessed_scale, 0, bins.zero)
    return zero + (1 - zero) * level


def shown_reading(bins: Beliefs, raw: Floats) -> Floats:
    return np.where(bins.guessed_scale, np.maximum(true_fill(bins, raw), 0), raw).round(6)


def chance_held_is_true(bins: Beliefs) -> Floats:
    """By how this sensor's earlier surprises turned out. A fall to empty is most often an emptying."""
    level, activity = true_fill(bins, bins.held_raw), bins.held_activity
    fell, each = (level < bins.level).astype(np.intp), np.arange(len(bins))
    guess = np.where((fell == 1) & _is_near_empty(bins, level, activity), 0.8, 0.35)
    chance = (bins.confirmed[fell, each] + 4 * guess) / (bins.surprises[fell, each] + 4)
    return np.where(bins.heard_count <= NEW_SENSOR_READINGS, 0.8, chance)


def decide_held(bins: Beliefs, notes: Notes) -> None:
    """Goes by the odds, for when the next reading cannot be waited for."""
    if len(held := bins[~np.isnan(bins.held_raw)]):
        likely = chance_held_is_true(held) > 0.5
        # It is too doubtful to learn from: one spike would change the rate of a bin with a short record.
        learning.end_stretch(held[likely])
        _confirm_held(held[likely], notes)
        notes.ignore(held[~likely], held[~likely].heard_time)
        held.held_raw = UNKNOWN


def _confirm_held(bins: Beliefs, notes: Notes) -> None:
    raw, activity = bins.held_raw, bins.held_activity
    level = true_fill(bins, raw)
    mean, variance = growth.projected(bins, activity)
    # The sensor must have fallen against its own readings, and those must be more than a brief excursion.
    before = np.minimum(bins.support[1], true_fill(bins, bins.read_raw))
    emptied = _is_near_empty(bins, level, activity) & (level < before - LEAST_DROP)
    if emptied.any():
        _found_empty(bins[emptied], raw[emptied], activity[emptied], notes)
    # A jump that no reading of this cycle leads up to corrects the estimate: it is not waste that came.
    learning.end_stretch(bins[np.isnan(bins.read_raw)])
    _believe(bins, raw, activity, np.where(emptied, 0, mean), variance + 1, notes)
    bins.held_raw = UNKNOWN


def _is_jump(bins: Beliefs, level: Floats, mean: Floats, variance: Floats) -> Flags:
    if (unsure_of_zero := np.isnan(bins.read_raw)).any():
        variance = variance + unsure_of_zero * bins.zero_variance
    return level - mean > np.maximum(LEAST_JUMP, JUMP_SDS * np.sqrt(variance + bins.noise))


def _is_drop(bins: Beliefs, level: Floats) -> Flags:
    fall = np.minimum(bins.level, np.fmax(1, bins.read_raw)) - level
    return fall > np.maximum(LEAST_DROP, DROP_SDS * np.sqrt(1.3 * bins.noise))


def _refill(bins: Beliefs, activity: Floats) -> Floats:
    """The most that is expected in a bin that was emptied since its last level."""
    return growth.rise(bins, np.zeros(len(bins)), np.maximum(activity - bins.level_activity, 0))


def _is_near_empty(bins: Beliefs, level: Floats, activity: Floats) -> Flags:
    before = np.minimum(bins.level, 1)
    left = level - _refill(bins, activity) - 2 * np.sqrt(bins.zero_variance)
    return ((left < 0.03 + 0.15 * before) & (level < 0.75 * before)) | (before - level > 0.55)


def _judge_held(bins: Beliefs, raw: Floats, notes: Notes) -> None:
    level, held = true_fill(bins, raw), true_fill(bins, bins.held_raw)
    ceiling = np.maximum(level, 1)
    if_false = np.minimum(growth.projected(bins, bins.activity)[0], ceiling)
    if_true = np.minimum(held + growth.rise(bins, held, bins.activity - bins.held_activity), ceiling)
    true = abs(level - if_true) < abs(level - if_false)
    # A bin that takes large loads may be far from empty again by the next reading.
    fell = held < bins.level
    true |= fell & (if_false - level > np.maximum(0.2, 0.3 * (if_false - if_true))) & (bins.lumpiness > 0.04)
    which = np.array([~fell, fell])
    bins.surprises = bins.surprises * (1 - 0.03 * which) + which
    bins.confirmed = bins.confirmed * (1 - 0.03 * which) + which * true
    if true.any():
        _confirm_held(bins[true], notes)
    notes.ignore(bins[~true], bins[~true].heard_time)
    bins.held_raw = UNKNOWN


def _found_empty(bins: Beliefs, raw: Floats, activity: Floats, notes: Notes) -> None:
    refill = _refill(bins, activity)
    notes.emptied(
        bins,
        bins.heard_time,
        bins.level + refill * growth.slowing(bins, bins.level) / growth.slowing(bins, 0 * refill) / 2,
    )
    if len(counted := bins[(bins.deposits > 0) & ~np.isnan(bins.emptied_time)]):
        learning.learn_deposit(counted, counted.level)
    _learn_zero(bins, raw, refill / 2, refill**2 / 12 + bins.lumpiness * refill / 2)
    empty(bins, bins.heard_time, activity, logged=False)


def _learn_zero(bins: Beliefs, raw: Floats, expected: Floats, variance: Floats) -> None:
    """From the first reading after an emptying, when `expected` has come since."""
    zero, doubt = bins.zero, bins.zero_variance + ZERO_DRIFT
    error, total = raw - zero - expected * (1 - zero), doubt + variance + bins.noise
    moved = zero + doubt / total * np.minimum(error, 2 * np.sqrt(total))
    bins.zero = np.clip(moved, np.minimum(raw, 0), np.clip(raw + np.sqrt(bins.noise), None, MOST_ZERO))
    bins.zero_variance = doubt * (1 - doubt / total)


def _believe(
    bins: Beliefs, raw: Floats, activity: Floats, mean: Floats, variance: Floats, notes: Notes
) -> None:
    time, noise = bins.heard_time, bins.noise
    if (lifted := (bins.level_kind == Kind.LIFT) & (variance < 0.1)).any():
        _learn_zero(bins[lifted], raw[lifted], mean[lifted], variance[lifted])
    bins.zero = np.minimum(bins.zero, raw + 3 * np.sqrt(noise) * (raw >= 0))
    seen, saturated = true_fill(bins, raw), (raw >= SATURATED) & (raw <= 1)
    _learn_from(bins, seen, saturated, activity, notes)

    mean, variance = np.where(np.isnan(mean), seen, mean), np.where(np.isnan(mean), 1, variance)
    inside = np.minimum(mean, np.maximum(seen, 1))
    variance = variance + np.maximum((seen - inside) ** 2 - 4 * (variance + noise), 0)
    gain = variance / (variance + noise)
    level, variance = inside + gain * (seen - inside), gain * noise
    if saturated.any():
        # The sensor says only "at least full", and waste keeps coming.
        beyond = saturated & (mean > 1)
        level = np.where(saturated, np.maximum(mean, 1.01), level)
        variance = np.where(beyond, noise + ((mean - 1) / 2.5) ** 2, variance)
    slack = 2 * np.fmax(mean - bins.level, 0)
    fresh = np.isnan(bins.read_raw)
    bins.support = np.where(fresh, level, np.minimum(level, np.array([bins.level, bins.support[0]]) + slack))
    set_level(bins, level, variance, time, activity, Kind.READING)
    bins.read_raw, bins.read_time, bins.read_activity = raw, time, activity


def _learn_from(bins: Beliefs, seen: Floats, saturated: Flags, activity: Floats, notes: Notes) -> None:
    last = true_fill(bins, bins.read_raw)
    blind = saturated & (bins.read_raw >= SATURATED)
    # Noise shows as one step's error being undone by the next.
    expected = bins.rate * growth.slowing(bins, last) * (activity - bins.read_activity)
    usable = ~np.isnan(last) & ~blind
    error = np.where(usable, np.minimum(np.maximum(seen - last - expected, -0.12), 0.12), 0)
    fade = np.where(usable, NOISE_FADE, 1)
    bins.noise_sum = bins.noise_sum * fade - error * bins.read_error
    bins.noise_weight, bins.read_error = bins.noise_weight * fade + usable, error
    notes.rose(bins, bins.read_time, bins.heard_time, last, np.where(usable, seen - last, UNKNOWN))
    if blind.any():
        learning.end_stretch(bins[blind])
    learning.watch(bins, seen, activity)
