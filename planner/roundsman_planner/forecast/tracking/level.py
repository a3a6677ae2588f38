"""What evidence does to a bin once it is believed: it moves the level, or starts the bin afresh."""

import numpy as np
from scipy.special import erfcx, ndtr

from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.forecast import growth
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs
from roundsman_planner.forecast.evidence import EvidenceKind
from roundsman_planner.forecast.scale import LEAST_SUNK, is_saturated, learn_zero, true_fill
from roundsman_planner.forecast.tracking import learning
from roundsman_planner.forecast.tracking.notes import Notes

JUST_FULL, MOST_OVERSHOOT = 1.01, 0.2
BEYOND_FULL_SPREAD = 0.4  # of what has come since
NOISE_FADE, MOST_NOISE = 0.99, 0.12
LATE_READING_DAYS, DAYS_TO_KNOW_RATE = 0.4, 3.0
FRESHLY_LIFTED_VARIANCE, MOST_VARIANCE = 0.1, 1.0


def set_level(
    bins: Beliefs, level: Floats, variance: Floats, time: Floats, activity: Floats, kind: EvidenceKind
) -> None:
    bins.level = np.minimum(np.maximum(level, 0), growth.MOST_LEVEL)
    bins.level_variance = np.minimum(variance, MOST_VARIANCE)
    bins.level_time, bins.level_activity, bins.level_kind = time, activity, kind


def chance_over(level: Floats, variance: Floats) -> Floats:
    return np.asarray(ndtr((level - 1) / np.sqrt(variance + 1e-9)))


def find(bins: Beliefs, overflowing: Floats | Flags) -> None:
    """Notes what a new emptying found, before `empty` forgets it."""
    bins.found_overflowing, bins.emptied_before = overflowing, bins.emptied_time


def empty(bins: Beliefs, time: Floats, activity: Floats, *, logged: bool) -> None:
    learning.end_stretch(bins)
    bins.emptied_time, bins.emptied_activity, bins.emptied_logged = time, activity, logged
    bins.deposits = bins.left_weighed = bins.support = bins.floor_rise = 0
    bins.read_raw = UNKNOWN
    if not logged:
        bins.emptied_weighed = 0
        bins.unweighed_fill = bins.unweighed_activity = UNKNOWN


def believe(bins: Beliefs, activity: Floats, mean: Floats, variance: Floats, notes: Notes) -> None:
    """Joins the reading last heard with the level that was expected then."""
    raw, time = bins.heard_raw, bins.heard_time
    if (lifted := (bins.level_kind == EvidenceKind.LIFT) & (variance < FRESHLY_LIFTED_VARIANCE)).any():
        _learn_after_lift(bins[lifted], activity[lifted], mean[lifted], variance[lifted])
    # No bin holds less than nothing.
    bins.zero = np.minimum(bins.zero, raw + 3 * np.sqrt(bins.noise) * (raw >= 0))
    seen, saturated = true_fill(bins, raw), is_saturated(raw)
    beyond = saturated * _beyond_brim(bins, mean, variance) if saturated.any() else 0
    _learn_from(bins, seen + beyond, activity, notes)

    level, variance = _filtered(seen, bins.noise, mean, variance)
    if saturated.any():
        # The sensor says only "at least full", and waste keeps coming.
        level = np.where(saturated, np.fmax(mean, JUST_FULL), level)
        variance = variance + saturated * (BEYOND_FULL_SPREAD * (level - 1)) ** 2
    slack = 2 * np.fmax(mean - bins.level, 0) + growth.leeway(activity - bins.level_activity)
    borne_out = np.minimum(level, np.array([bins.level, bins.support[0]]) + slack)
    bins.support = np.where(np.isnan(bins.read_raw), level, borne_out)
    set_level(bins, level, variance, time, activity, EvidenceKind.READING)
    bins.read_raw, bins.read_time, bins.read_activity = raw, time, activity


def _learn_after_lift(bins: Beliefs, activity: Floats, mean: Floats, variance: Floats) -> None:
    """The first reading shows what the empty bin reads, and if it comes late, what has come since.

    A fast bin whose sensor reports once a day may show no other rise.
    """
    late = (activity - bins.level_activity > LATE_READING_DAYS) & (bins.guessed_scale == 0)
    rate_unknown = late & (bins.watched[0] < DAYS_TO_KNOW_RATE)
    risen = bins[rate_unknown | (late & (mean > 2 * np.sqrt(bins.zero_variance)))]
    learning.watch(risen, risen.level, risen.level_activity)
    known = ~rate_unknown
    learn_zero(bins[known], bins[known].heard_raw, mean[known], variance[known])


def _beyond_brim(bins: Beliefs, mean: Floats, variance: Floats) -> Floats:
    """What a sensor that has just reached full does not show. Left out, it would pass for a slower rise."""
    sd = np.sqrt(variance + bins.noise)
    room = (1 - np.minimum(mean, growth.MOST_LEVEL)) / sd
    expected = sd * (np.sqrt(2 / np.pi) / erfcx(room / np.sqrt(2)) - room)  # of a normal, cut off at the brim
    # The load that filled the bin seldom fitted exactly.
    return np.asarray(np.fmax(expected, np.minimum(bins.lumpiness, MOST_OVERSHOOT)))


def _filtered(seen: Floats, noise: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """A Kalman step that follows a large change quickly, since waste comes in lumps."""
    mean = np.fmin(mean, np.maximum(seen, 1))
    unexplained = np.maximum((seen - mean) ** 2 - 4 * (variance + noise), 0)
    gain = np.fmin((variance + unexplained) / (variance + unexplained + noise), 1)  # 1 for the first reading
    return mean + gain * (seen - mean), gain * noise


def _learn_from(bins: Beliefs, seen: Floats, activity: Floats, notes: Notes) -> None:
    raw, last = bins.heard_raw, true_fill(bins, bins.read_raw)
    blind = (is_saturated(raw) & is_saturated(bins.read_raw)) | ((raw == 0) & (bins.sunk >= LEAST_SUNK))
    usable = ~np.isnan(last) & ~blind
    # Noise shows as one step's error being undone by the next.
    expected = bins.rate * growth.slowing(bins, last) * (activity - bins.read_activity)
    error = np.where(usable, np.minimum(np.maximum(seen - last - expected, -MOST_NOISE), MOST_NOISE), 0)
    fade = np.where(usable, NOISE_FADE, 1)
    bins.noise_sum = bins.noise_sum * fade - error * bins.read_error
    bins.noise_weight, bins.read_error = bins.noise_weight * fade + usable, error
    age = np.where(np.isnan(bins.emptied_time), UNKNOWN, bins.read_activity - bins.emptied_activity)
    notes.rose(bins, bins.read_time, bins.heard_time, np.where(usable, seen - last, UNKNOWN), age)
    if blind.any():
        learning.end_stretch(bins[blind])
    learning.watch(bins, seen, activity)
