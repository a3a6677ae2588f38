"""How bins fill between shifts, on a grid of levels. A level is waste in binfuls, so that inflow adds up."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.inputs.bin_state import BinState

LEVELS = np.linspace(0, 1.2, 25)
STEP = float(LEVELS[1])
TINY = 1e-9
MOST_SPREAD = 3.0  # of a rise, relative to its mean
HEAVY_TAIL = 1.3  # large loads come more often than a log-normal of the forecast's variance has them
LUMPS_OVER_DAYS = 2.0  # the span over which a bin's unevenness is read from the forecast
# Radau's points and weights: the end of a span is among them, and overflow begins there.
MOMENTS = ((0.155, 0.376), (0.645, 0.513), (1.0, 0.111))


@dataclass(frozen=True)
class Filling:
    days: Floats  # from now to a visit in each shift, and last to the end of the horizon
    mean: Floats  # bins × days, if nobody empties them
    variance: Floats
    lumpiness: Floats  # the variance that each binful of inflow adds
    per_day: Floats  # of overflow

    @classmethod
    def of(cls, state: BinState) -> Self:
        hours = state.chances.hours
        mean, sd = state.situation.outlook.waste([*hours, hours[0] + 24 * LUMPS_OVER_DAYS])
        variance = sd**2
        lumpiness = (variance[:, -1] - variance[:, 0]) / np.maximum(mean[:, -1] - mean[:, 0], TINY)
        # A bin that may not be touched today is no reason to send a truck.
        excluded = np.array([bin.id in state.situation.excluded for bin in state.bins])
        mean = mean - mean[:, :1] * excluded[:, None]
        days, settings = (hours - hours[0]) / 24, state.settings
        # Waste in a bin is sold sooner or later. Only what arrives at an overflowing one is lost.
        binful = [settings.revenue_per_kg(bin.material) * settings.full_kg(bin) for bin in state.bins]
        per_day = state.prices.per_day + binful * (mean[:, -2] - mean[:, 0]) / days[-1]
        return cls(days, mean[:, :-1], variance[:, :-1], np.maximum(HEAVY_TAIL * lumpiness, 1e-4), per_day)

    def __getitem__(self, bins: Indices) -> "Filling":
        return Filling(
            self.days, self.mean[bins], self.variance[bins], self.lumpiness[bins], self.per_day[bins]
        )

    @property
    def rate(self) -> Floats:
        return self.rise(0, -1) / float(self.days[-1])

    def rise(self, first: int, last: int) -> Floats:
        return np.maximum(self.mean[:, last] - self.mean[:, first], TINY)

    def share_over(self, rise: Floats) -> Floats:
        """Bins × levels: the share of the time that a bin overflows while `rise` arrives.

        A level is what the bin is believed to hold. The doubt about it grows as the bin fills.
        """
        doubt = self.variance[:, :1] * np.minimum(LEVELS / np.maximum(self.mean[:, :1], TINY), 2)
        rise, lumpiness = rise[:, None], self.lumpiness[:, None]
        shares = [
            weight * _chance_above(1 - LEVELS, moment * rise, moment * rise * lumpiness, doubt)
            for moment, weight in MOMENTS
        ]
        return np.asarray(sum(shares))

    def days_over(self) -> Floats:
        """Bins × days: the time that each overflows until then, if nobody empties it."""
        risen, added = self.mean - self.mean[:, :1], np.maximum(self.variance - self.variance[:, :1], 0)
        shares = [
            weight
            * _chance_above(
                1 - self.mean[:, :1],
                risen[:, :-1] + moment * np.diff(risen),
                added[:, :-1] + moment * np.diff(added),
                self.variance[:, :1],
            )
            for moment, weight in MOMENTS
        ]
        return np.pad(np.cumsum(sum(shares) * np.diff(self.days), axis=1), ((0, 0), (1, 0)))

    def lateness(self, next_visit: Indices) -> Floats:
        """The overflow that each unit of delay in today's visit adds: more before it, and less after."""
        bins = np.arange(len(self.mean))
        rise = np.maximum(self.mean[bins, next_visit] - self.mean[:, 0], TINY)
        again = _chance_above(np.ones(len(bins)), rise, rise * self.lumpiness, np.zeros(len(bins)))
        return np.asarray(ndtr((self.mean[:, 0] - 1) / np.sqrt(self.variance[:, 0] + TINY)) - again)

    def weights_after(self, level: Floats, rise: Floats) -> Floats:
        """Bins × levels: where `rise` takes each bin. The mean is kept, however small the rise."""
        room, rise = LEVELS - level[:, None], rise[:, None]
        spread = np.sqrt(np.log1p(np.minimum(self.lumpiness[:, None] / rise, MOST_SPREAD**2)))
        distance = np.log(rise / np.maximum(room, TINY**2)) / spread
        excess = rise * ndtr(distance + spread / 2) - room * ndtr(distance - spread / 2)
        return -np.diff(-np.diff(excess) / STEP, prepend=1, append=0)


def _chance_above(room: Floats, rise: Floats, variance: Floats, doubt: Floats) -> Floats:
    """Of a log-normal rise with this mean and variance, on top of a level that is known up to `doubt`."""
    total = variance + doubt + TINY
    lean = np.clip(np.sqrt(variance) / (rise + TINY), 1e-3, MOST_SPREAD) * (variance / total + 1e-3) ** 1.5
    spread = np.sqrt(np.log1p(lean**2))
    scaled = np.maximum(1 + lean * (room - rise) / np.sqrt(total), TINY)
    return np.asarray(ndtr(-np.log(scaled) / spread - spread / 2))
