"""Between what a sensor reads and how full its bin is."""

import numpy as np

from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.forecast.beliefs import Beliefs

SATURATED = 0.995
MOST_ZERO = 0.7
GUESSED_ZERO_VARIANCE = 0.3**2
ZERO_DRIFT = 0.015**2  # from one emptying to the next
LEAST_SUNK, MOST_SUNK = 0.03, 0.5


def true_fill(bins: Beliefs, raw: Floats) -> Floats:
    zero = bins.zero
    return (raw + bins.sunk - zero) / (1 - zero)


def as_shown(bins: Beliefs, level: Floats) -> Floats:
    """On the scale of the readings. Distances with no calibration have none, so they show true fill."""
    zero = np.where(bins.guessed_scale, 0, bins.zero)
    return np.asarray(zero + (1 - zero) * level).clip(0)


def shown_reading(bins: Beliefs, raw: Floats) -> Floats:
    return np.where(bins.guessed_scale, np.maximum(true_fill(bins, raw), 0).round(6), raw)


def is_saturated(raw: Floats) -> Flags:
    """A sensor that can say more than 1 does not stop there."""
    return (raw >= SATURATED) & (raw <= 1)


def learn_zero(bins: Beliefs, raw: Floats, expected: Floats, variance: Floats) -> None:
    """From the first reading after an emptying, when `expected` has come since."""
    zero, doubt = bins.zero, bins.zero_variance + ZERO_DRIFT
    error = (raw - zero - expected * (1 - zero)) * (bins.sunk < LEAST_SUNK)
    total = doubt + variance + bins.noise
    moved = zero + doubt / total * np.minimum(error, 2 * np.sqrt(total))
    bins.zero = np.clip(moved, np.minimum(raw, 0), np.minimum(raw + np.sqrt(bins.noise), MOST_ZERO))
    bins.zero_variance = doubt * (1 - doubt / total)


def learn_sinking(bins: Beliefs, overweight: Floats) -> None:
    """A sensor that read 0 for long, in a bin that then weighs too much, has drifted down."""
    sunk = np.clip(bins.sunk + overweight, 0, np.minimum(bins.floor_rise, MOST_SUNK))
    bins.sunk = (bins.sunk + sunk) / 2
