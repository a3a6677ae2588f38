"""Fits each bin's habits to its sums, leaning on similar bins where its own record is thin."""

import numpy as np

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.growth import LEAST_SETTLING
from roundsman_planner.forecast.peers import Peers, shrunk, trust
from roundsman_planner.forecast.rhythm import HOLIDAY, SUNDAY
from roundsman_planner.forecast.tracking.learning import units

# A first guess at each habit, and how much bins differ in it.
RATE, RATE_SPREAD = 0.15, 1.0  # the spread is relative
SETTLING, SETTLING_SPREAD, MOST_SETTLING = 0.5, 0.35, 3.0
WILDEST_SETTLING = 6.0  # either side of the guess, so that noise cancels among similar bins
LUMPINESS, LUMPINESS_WORTH_DAYS = 0.03, 3.0
EXCESS_WORTH_DAYS = 30.0
NOISE, NOISE_WORTH_READINGS = 0.02**2, 5.0
DENSITY_SPREAD, LIFT_SPREAD = 0.2, 0.15
DEPOSIT_SPREAD = 0.5
DAY_SPREAD, SLOT_SPREAD = 0.2, 0.35
SLOT_GUESS = np.array([[0.3], [0.35], [1.1], [1.4], [1.4], [1.6], [1.3], [0.55]])
SEASON_SPREAD = 0.1  # of the rate of the last days, against that of the last weeks
DRIFT = 0.08  # of the rate of the next days, against that of the last

LEAST_RATE, LEAST_FACTOR, LEAST_NOISE, LEAST_LUMPINESS = 0.001, 0.02, 0.004**2, 0.0003
SD_PER_MEAN_MISS = 1.25
_TINY, _MOMENT = 1e-9, 1e-3


def fit(bins: Beliefs, peers: Peers) -> None:
    bins.noise = np.maximum(
        (bins.noise_sum + NOISE * NOISE_WORTH_READINGS) / (bins.noise_weight + NOISE_WORTH_READINGS),
        LEAST_NOISE,
    )
    _fit_lumpiness(bins, peers)
    _fit_excess(bins, peers)
    _fit_units(bins, peers)
    _fit_settling(bins, peers)
    _fit_rate(bins, peers)
    _fit_rhythm(bins, peers)


def _fit_lumpiness(bins: Beliefs, peers: Peers) -> None:
    weight, miss, size = bins.miss_sums
    # Mean absolute misses give 80% intervals that hold whether the tails are light or heavy.
    variance = (SD_PER_MEAN_MISS * miss) ** 2
    noise = bins.noise * (bins.heard_count > 0)
    own = np.maximum(variance - 2 * noise * weight**2, variance / 4) / (size**2 + _TINY)
    own, worth = np.log(np.clip(own, LEAST_LUMPINESS, 1)), weight / LUMPINESS_WORTH_DAYS
    prior = peers.suggest(own, worth, np.log(LUMPINESS), 1.0)
    bins.lumpiness = np.exp(prior + trust(worth, 1.0) * (own - prior))


def _fit_excess(bins: Beliefs, peers: Peers) -> None:
    own, worth = np.maximum(bins.excess_sums, 0) / (bins.watched[0] + 1), bins.watched[0] / EXCESS_WORTH_DAYS
    prior = peers.suggest(own, worth, 0.0, 1.0)
    bins.excess = np.maximum(prior + trust(worth, 1.0) * (own - prior), 0)


def _fit_units(bins: Beliefs, peers: Peers) -> None:
    lifts, fill, weighed, miss = bins.density_sums
    own, precision = np.clip(weighed / (fill + _TINY), 0.02, 50), fill / LIFT_SPREAD**2
    bins.density = np.exp(peers.blend(np.log(own), precision, 0.0, DENSITY_SPREAD))
    scatter = (SD_PER_MEAN_MISS * miss / own + 2 * LIFT_SPREAD) / (fill + 2)
    bins.density_doubt = scatter**2 + DENSITY_SPREAD**2 / (1 + lifts)
    # Every cycle of such a bin errs the same way, so its misses never show this.
    bins.height_doubt = (1 - _seen_share(bins)) * DENSITY_SPREAD**2 / (1 + lifts)

    deposits, fill = bins.deposit_sums
    own = np.clip(fill / (deposits * bins.nominal_deposit + _TINY), 0.001, 100)
    relative = peers.blend(np.log(own), fill / LIFT_SPREAD**2, 0.0, DEPOSIT_SPREAD)
    bins.deposit = bins.nominal_deposit * np.exp(relative)


def _seen_share(bins: Beliefs) -> Floats:
    """Of the filling that was learnt from: the part that was seen, rather than weighed or counted."""
    return np.asarray((bins.watched_seen + _TINY) / (bins.watched[0] + _TINY))


def _fit_settling(bins: Beliefs, peers: Peers) -> None:
    precision, suggested = bins.settling_sums
    own = np.clip(suggested / (precision + _TINY), SETTLING - WILDEST_SETTLING, SETTLING + WILDEST_SETTLING)
    prior = peers.suggest(own, precision, SETTLING, SETTLING_SPREAD)
    # Weekdays differ less than hours, so a slower rise on the fuller days says a little. It is not passed on
    # to similar bins, which share their weekdays and would all err alike.
    factors, sure, levels, level = _factors(bins, bins.day_sums)
    weight, higher = (trust(sure, DAY_SPREAD**2) / DAY_SPREAD**2)[:HOLIDAY], (levels - level)[:HOLIDAY]
    by_days = (weight * higher * (higher * bins.settling + 1 - factors[:HOLIDAY])).sum(0)
    evidence, precision = own * precision + by_days, precision + (weight * higher**2).sum(0)
    settling = prior + (evidence - prior * precision) / (precision + SETTLING_SPREAD**-2)
    # Weights and counts measure the waste itself, which does not shrink.
    seen_share = np.where(np.isnan(bins.read_time), 0, _seen_share(bins))
    bins.settling = np.clip(settling * seen_share, LEAST_SETTLING, MOST_SETTLING)
    bins.settling_doubt = seen_share / (precision + SETTLING_SPREAD**-2)


def _fit_rate(bins: Beliefs, peers: Peers) -> None:
    watched, unit = bins.watched + _TINY, units(bins)
    own, lately = np.maximum(np.array([bins.risen * unit, bins.risen_lately * unit]).sum(1) / watched, 0)
    level, level_lately = (bins.watched_level + 0.4 * _TINY) / watched
    lately = lately * np.exp(bins.settling * (level_lately - level))

    def precision(rate: Floats, days: Floats) -> Floats:
        return days**2 / (bins.lumpiness * rate * days + 2 * bins.noise)

    prior = np.exp(peers.suggest(np.log(np.maximum(own, 0.01)), bins.watched[0], np.log(RATE), 1.0))
    sure = precision((own * watched[0] + prior) / (watched[0] + 1), watched[0])
    rate = np.maximum(shrunk(own, sure, prior, RATE_SPREAD * prior), LEAST_RATE)
    bins.rate_doubt = DRIFT**2 + np.minimum(1 / (sure * rate**2 + 0.6**-2), 1)
    seasonal = shrunk(lately, precision(rate, watched[1]), own, SEASON_SPREAD * rate)
    bins.rate = np.maximum(rate + seasonal - own, np.maximum(rate / 5, LEAST_RATE))
    bins.usual_level = level


def _fit_rhythm(bins: Beliefs, peers: Peers) -> None:
    own, precision, bins.slot_levels, _ = _factors(bins, bins.slot_sums)
    slots = np.maximum(peers.blend(own, precision, SLOT_GUESS, SLOT_SPREAD), LEAST_FACTOR)
    bins.slots = slots / slots.mean(0)

    own, precision, levels, level = _factors(bins, bins.day_sums)
    week = np.maximum(peers.blend(own[:HOLIDAY], precision[:HOLIDAY], 1.0, DAY_SPREAD), LEAST_FACTOR)
    # A holiday is like the bin's Sunday, until holidays have been seen.
    beyond = peers.blend(own[HOLIDAY] - week[SUNDAY], precision[HOLIDAY], 0.0, 2 * DAY_SPREAD)
    bins.days = np.vstack([week, np.maximum(week[SUNDAY] + beyond, LEAST_FACTOR)]) / week.mean(0)
    bins.day_levels = levels - level
    bins.days_known = bins.watched_seen


def _factors(bins: Beliefs, sums: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each part's rate against the whole's, and the precision of that; its mean level, and the whole's."""
    risen, watched, watched_level = np.split(sums, 3)
    watched = np.maximum(watched, 0)
    level = watched_level.sum(0) / (watched.sum(0) + _TINY)
    levels = (watched_level + _MOMENT * level) / (watched + _MOMENT)
    watched = watched * np.exp(bins.settling * (level - levels))
    rate = np.maximum(risen.sum(0) / (watched.sum(0) + _TINY), LEAST_RATE)
    own = np.clip(risen / (watched + _TINY) / rate, -2, 10)
    return own, watched * rate**2 / (bins.lumpiness * rate + 2 * bins.noise), levels, level
