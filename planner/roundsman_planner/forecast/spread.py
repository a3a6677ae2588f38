"""The distribution of each bin's level, some activity after its last evidence."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast import growth
from roundsman_planner.forecast.estimate import Estimate
from roundsman_planner.forecast.scale import as_shown

DECILE, DECILE_SDS = 0.1, 1.2816
MEDIAN_PULL = 0.4
SKEW = 0.15
_TINY = 1e-12


@dataclass(frozen=True)
class Spread:
    fill: Floats  # the median; like `low` and `high`, on the scale of the readings
    low: Floats
    high: Floats
    overflow_risk: Floats
    mean: Floats  # of the true fill
    variance: Floats  # without the doubt about how high a known weight stands

    def shown(self) -> dict[str, Floats]:
        return {"fill": self.fill, "low": self.low, "high": self.high, "overflow_risk": self.overflow_risk}


def spread_of(estimate: Estimate, activity: Floats) -> Spread:
    bins, chance, offset = estimate.bins, estimate.other_chance, estimate.other_offset
    level, level_variance = growth.level_or_guess(bins)
    risen = growth.rise(bins, level, activity)
    lumps = bins.lumpiness * growth.bulk(bins, risen, activity)
    own_variance = level_variance + lumps + bins.rate_doubt * risen**2 + _TINY
    variance = own_variance + bins.height_doubt * (growth.counted_level(bins) + risen) ** 2
    # A few large loads pull the mean above the median, and stretch the upper side.
    median = level + risen / np.sqrt(1 + MEDIAN_PULL * bins.lumpiness / (risen + _TINY))
    noisy = variance + np.where(np.isnan(bins.heard_time), 0, bins.noise)
    skew, reach = SKEW * lumps / noisy, DECILE_SDS * np.sqrt(noisy)
    other = np.where(chance > DECILE, offset, 0)
    low, high = (
        median - reach * (1 - skew) + np.minimum(other, 0),
        median + reach * (1 + skew) + np.maximum(other, 0),
    )

    def risk_around(middle: Floats) -> Floats:
        return np.asarray(ndtr((middle - 1) / (np.sqrt(variance) * (1 + skew * np.sign(1 - middle)))))

    return Spread(
        fill=as_shown(bins, median),
        low=as_shown(bins, low),
        high=as_shown(bins, high),
        overflow_risk=(1 - chance) * risk_around(median) + chance * risk_around(median + offset),
        mean=level + risen + bins.excess[0] * activity,
        variance=own_variance + chance * (1 - chance) * offset**2,
    )


def waste_of(estimate: Estimate, activity: Floats) -> tuple[Floats, Floats]:
    """Mean and variance, with settling taken out. `activity` is hours × bins."""
    bins, chance = estimate.bins, estimate.other_chance
    level, level_variance = growth.level_or_guess(bins)
    waste, slope = growth.as_waste(bins, level)
    offset = growth.as_waste(bins, np.maximum(level + estimate.other_offset, 0))[0] - waste
    usual_slope = growth.as_waste(bins, bins.usual_level)[1]
    inflow = bins.rate * activity
    room = np.maximum(1 - level, 0)
    unsure_scale = room**2 * (
        bins.settling_doubt * (level / 2) ** 2 + bins.zero_variance * (bins.heard_count > 0)
    )
    variance = slope**2 * level_variance + unsure_scale + chance * (1 - chance) * offset**2
    coming_variance = growth.rise_variance(bins, inflow, activity) + bins.excess[1] * activity
    coming = inflow + bins.excess[0] * activity
    variance = variance + bins.height_doubt * (growth.counted_level(bins) + inflow) ** 2
    return waste + chance * offset + usual_slope * coming, variance + usual_slope**2 * coming_variance


def sample_paths(estimate: Estimate, activity: Floats, samples: int, seed: int) -> Floats:
    """Samples × bins × hours. Each path has its own start and pace, and rises in gamma-distributed steps."""
    bins, rng = estimate.bins, np.random.default_rng(seed)
    shape = (samples, len(bins))
    level, variance = growth.level_or_guess(bins)
    start = level + np.sqrt(variance) * rng.standard_normal(shape)
    start = np.maximum(start + estimate.other_offset * (rng.random(shape) < estimate.other_chance), 0)
    pace = _factors(rng, bins.rate_doubt, shape)

    order = np.argsort(activity.sum(1), kind="stable")
    risen = growth.rise(bins, level, activity[order])
    steps = np.maximum(np.diff(risen, axis=0, prepend=0), _TINY)
    bulks = np.maximum(np.diff(growth.bulk(bins, risen, activity[order]), axis=0, prepend=0), _TINY)
    extra = bins.excess[:, None] * np.diff(activity[order], axis=0, prepend=0).clip(0)
    steps = steps + extra[0]
    lumps = (bins.lumpiness * bulks + extra[1]) / steps
    rises = rng.standard_gamma(steps / lumps, (samples, *steps.shape)) * lumps
    height = _factors(rng, bins.height_doubt, shape)
    start = np.maximum(start + (height - 1) * growth.counted_level(bins), 0)
    paths = start[:, None] + (pace * height)[:, None] * rises.cumsum(axis=1)
    return np.asarray(paths[:, np.argsort(order)].transpose(0, 2, 1))


def _factors(rng: np.random.Generator, variance: Floats, shape: tuple[int, int]) -> Floats:
    """Log-normal, with a mean of 1."""
    log_variance = np.log1p(variance)
    return np.asarray(np.exp(np.sqrt(log_variance) * rng.standard_normal(shape) - log_variance / 2))
