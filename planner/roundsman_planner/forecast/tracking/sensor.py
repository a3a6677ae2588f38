"""Weighs level readings.

A reading near the expected level is believed. A surprising one is held until the next, which shows it to be
a spike, a dip, a real jump or an emptying.
"""

import numpy as np

from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.forecast import growth
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs
from roundsman_planner.forecast.evidence import Evidence
from roundsman_planner.forecast.rhythm import HOUR
from roundsman_planner.forecast.scale import GUESSED_ZERO_VARIANCE, is_saturated, learn_zero, true_fill
from roundsman_planner.forecast.tracking import learning
from roundsman_planner.forecast.tracking.level import believe, chance_over, empty, find
from roundsman_planner.forecast.tracking.notes import Notes
from roundsman_planner.forecast.tracking.stuck import follow_repeats

LEAST_JUMP, JUMP_SDS = 0.15, 4.0
LEAST_DROP, DROP_SDS, SURE_DROP = 0.07, 3.4, 0.2
SURE_EMPTYING = 0.55  # waste never slumps by this much
LUMPY = 0.04
BLIND_FROM = 0.7  # a blind zone of 280 mm is over a quarter of a wheeled bin

# How often a surprise is true, before the sensor has a record of its own.
TRUE_USUAL, TRUE_OTHER, TRUE_IF_NEW = 0.93, 0.35, 0.8
GUESS_WORTH_SURPRISES, SURPRISES_FADE = 4, 0.97
NEW_SENSOR_READINGS = 12


def read(bins: Beliefs, events: Evidence, notes: Notes) -> None:
    raw, time = events.value, events.time
    if (guessing := events.guessed_scale > bins.guessed_scale).any():
        bins[guessing].guessed_scale, bins[guessing].zero_variance = True, GUESSED_ZERO_VARIANCE
    if (holding := ~np.isnan(bins.held_raw)).any():
        _judge_held(bins[holding], raw[holding], notes)
    mean, variance = growth.projected(bins, bins.activity)
    level = true_fill(bins, raw)
    surprising = _is_jump(bins, level, mean, variance) | _is_drop(bins, level)
    stuck = follow_repeats(bins, raw, time, surprising)
    _hear(bins, raw, time)
    if (floored := (raw == 0) & (stuck | ~surprising)).any():
        low = bins[floored]
        low.floor_rise = growth.rise(low, np.zeros(len(low)), low.activity - low.emptied_activity)
    if (doubted := surprising | stuck).any():
        notes.ignore(bins[stuck], time[stuck])
        held = bins[surprising & ~stuck]
        held.held_raw, held.held_activity = held.heard_raw, held.activity
        bins, mean, variance = bins[~doubted], mean[~doubted], variance[~doubted]
    believe(bins, bins.activity, mean, variance, notes)


def chance_held_is_true(bins: Beliefs) -> Floats:
    """By how this sensor's earlier surprises turned out. A fall to empty is most often an emptying.

    A jump from nearly full to full is most often waste that has entered the sensor's blind zone.
    """
    fell = (true_fill(bins, bins.held_raw) < bins.level).astype(np.intp)
    blind = is_saturated(bins.held_raw) & (growth.projected(bins, bins.held_activity)[0] > BLIND_FROM)
    guess, each = np.where(_held_is_near_empty(bins) | blind, TRUE_USUAL, TRUE_OTHER), np.arange(len(bins))
    true = bins.confirmed[fell, each] + GUESS_WORTH_SURPRISES * guess
    chance = true / (bins.surprises[fell, each] + GUESS_WORTH_SURPRISES)
    return np.where(bins.heard_count <= NEW_SENSOR_READINGS, np.maximum(guess, TRUE_IF_NEW), chance)


def decide_held(bins: Beliefs, notes: Notes) -> None:
    """Goes by the odds, for when the next reading cannot be waited for."""
    if len(held := bins[~np.isnan(bins.held_raw)]):
        likely = chance_held_is_true(held) > 0.5
        # It is too doubtful to learn from: one spike would change the rate of a bin with a short record.
        learning.end_stretch(held[likely])
        _decide(held, likely, notes)


def _hear(bins: Beliefs, raw: Floats, time: Floats) -> None:
    usual, gap = bins.heard_gap, time - bins.heard_time
    # An outage says little of how often the sensor reports.
    weight = np.maximum(1 / np.maximum(bins.heard_count, 1), 0.1)
    bins.heard_gap = np.where(
        np.isnan(usual), gap, usual + weight * np.minimum(gap - usual, usual + 12 * HOUR)
    )
    bins.heard_time, bins.heard_raw, bins.heard_count = time, raw, bins.heard_count + 1


def _is_jump(bins: Beliefs, level: Floats, mean: Floats, variance: Floats) -> Flags:
    variance = variance + bins.noise + np.isnan(bins.read_raw) * bins.zero_variance
    least = LEAST_JUMP + growth.leeway(bins.activity - bins.level_activity)
    return level - mean > np.maximum(least, JUMP_SDS * np.sqrt(variance))


def _is_drop(bins: Beliefs, level: Floats) -> Flags:
    fall = np.minimum(bins.level, np.fmax(1, bins.read_raw)) - level
    return fall > np.minimum(np.maximum(LEAST_DROP, DROP_SDS * np.sqrt(bins.noise)), SURE_DROP)


def _refill(bins: Beliefs) -> Floats:
    """What is expected at the held reading, if the bin was emptied right after its last level."""
    return growth.rise(bins, np.zeros(len(bins)), np.maximum(bins.held_activity - bins.level_activity, 0))


def _held_is_near_empty(bins: Beliefs) -> Flags:
    before, level = np.minimum(bins.level, 1), true_fill(bins, bins.held_raw)
    left = level - _refill(bins) - 2 * np.sqrt(bins.zero_variance)
    hardly_any = (left < 0.03 + 0.15 * before) & (level < 0.75 * before)
    return np.asarray(hardly_any | (before - level > SURE_EMPTYING) | (bins.held_raw == 0))


def _judge_held(bins: Beliefs, raw: Floats, notes: Notes) -> None:
    """The held reading was true if the new one follows better from it than from the level before."""
    level, held = true_fill(bins, raw), true_fill(bins, bins.held_raw)
    ceiling, fell = np.maximum(level, 1), held < bins.level
    if_false = np.minimum(growth.projected(bins, bins.activity)[0], ceiling)
    if_true = np.minimum(held + growth.rise(bins, held, bins.activity - bins.held_activity), ceiling)
    # A bin that takes large loads may be far from empty again by the next reading.
    refilled = (bins.lumpiness > LUMPY) & (
        if_false - level > np.maximum(SURE_DROP, 0.3 * (if_false - if_true))
    )
    true = (abs(level - if_true) < abs(level - if_false)) | (fell & refilled)
    which = np.array([~fell, fell])
    fade = np.where(which, SURPRISES_FADE, 1)
    bins.surprises, bins.confirmed = bins.surprises * fade + which, bins.confirmed * fade + which * true
    _decide(bins, true, notes)


def _decide(bins: Beliefs, true: Flags, notes: Notes) -> None:
    if true.any():
        _confirm(bins[true], notes)
    notes.ignore(bins[~true], bins[~true].heard_time)
    bins.held_raw = UNKNOWN


def _confirm(bins: Beliefs, notes: Notes) -> None:
    mean, variance = growth.projected(bins, bins.held_activity)
    # The sensor must have fallen against its own readings, and those must be more than a brief excursion.
    before = np.minimum(bins.support[1], true_fill(bins, bins.read_raw))
    emptied = _held_is_near_empty(bins) & (true_fill(bins, bins.held_raw) < before - LEAST_DROP)
    if emptied.any():
        _found_empty(bins[emptied], np.minimum((bins.level + mean)[emptied] / 2, growth.MOST_LEVEL), notes)
    # A jump that no reading of this cycle leads up to corrects the estimate: it is not waste that came.
    learning.end_stretch(bins[np.isnan(bins.read_raw)])
    believe(bins, bins.held_activity, np.where(emptied, 0, mean), variance + 1, notes)


def _found_empty(bins: Beliefs, fill: Floats, notes: Notes) -> None:
    """It happened at any time between the last level and the held reading."""
    find(bins, chance_over(fill, bins.level_variance + (fill - bins.level) ** 2 / 3))
    notes.emptied(bins, bins.heard_time, fill)
    counted = (bins.deposits > 0) & ~np.isnan(bins.emptied_time)
    learning.learn_deposit(bins[counted], fill[counted])
    refill = _refill(bins)
    learn_zero(bins, bins.held_raw, refill / 2, refill**2 / 12 + bins.lumpiness * refill / 2)
    empty(bins, bins.heard_time, bins.held_activity, logged=False)
