"""How bins fill between shifts, on a grid of levels. A level is waste in binfuls, so that inflow adds up."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import ndtr

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.inputs.bin_state import BinState

LEVELS = np.linspace(0, 1.2, 25)
STEP = float(LEVELS[1])
TINY = 1e-9
MOST_SPREAD = 3.0  # of a rise, relative to its mean
LUMPS_OVER_DAYS = 2.0  # the span over which a bin's unevenness is read from the forecast
NUDGE_DAYS = 0.125  # over which the chance of an onset is taken
# Radau's points and weights: the end of a span is among them, and overflow begins there.
MOMENTS = ((0.155, 0.376), (0.645, 0.513), (1.0, 0.111))


@dataclass(frozen=True)
class Filling:
    days: Floats  # from now to a visit in each shift, and last to the end of the horizon
    mean: Floats  # bins × days, if nobody empties them
    variance: Floats
    lumpiness: Floats  # the variance that each binful of inflow adds
    per_day: Floats  # the prices of overflow
    per_onset: Floats

    @classmethod
    def of(cls, state: BinState) -> Self:
        hours = state.chances.hours
        mean, sd = state.situation.outlook.waste([*hours, hours[0] + 24 * LUMPS_OVER_DAYS])
        variance = sd**2
        lumpiness = (variance[:, -1] - variance[:, 0]) / np.maximum(mean[:, -1] - mean[:, 0], TINY)
        # A bin that may not be touched today is no reason to send a truck.
        excluded = np.array([bin.id in state.situation.excluded for bin in state.bins])
        mean = mean - mean[:, :1] * excluded[:, None]
        days, prices = (hours - hours[0]) / 24, state.prices
        # Waste in a bin is sold sooner or later. Only what arrives at an overflowing one is lost.
        binful = [state.settings.revenue_per_kg(b.material) * state.settings.full_kg(b) for b in state.bins]
        per_day = prices.per_day + binful * (mean[:, -2] - mean[:, 0]) / days[-1]
        return cls(
            days, mean[:, :-1], variance[:, :-1], np.maximum(lumpiness, 1e-4), per_day, prices.per_onset
        )

    def __getitem__(self, bins: Indices) -> "Filling":
        return Filling(self.days, *(getattr(self, part.name)[bins] for part in fields(self)[1:]))

    @property
    def rate(self) -> Floats:
        return self.rise(0, -1) / float(self.days[-1])

    def rise(self, first: int, last: int) -> Floats:
        return np.maximum(self.mean[:, last] - self.mean[:, first], TINY)

    def overflow_cost(self, rise: Floats, days: float) -> Floats:
        """Bins × levels: while `rise` arrives.

        A level is what the bin is believed to hold. The doubt about it grows as the bin fills.
        """
        doubt = self.variance[:, :1] * np.minimum(LEVELS / np.maximum(self.mean[:, :1], TINY), 2)
        rise, lumpiness = rise[:, None], self.lumpiness[:, None]
        chances = [
            _chance_above(1 - LEVELS, part * rise, part * rise * lumpiness, doubt) for part, _ in MOMENTS
        ]
        return self._priced(ndtr((LEVELS - 1) / np.sqrt(doubt + TINY)), chances, days)

    def cost_of_waiting(self) -> Floats:
        """Bins × days: of each one's overflow until then, if nobody empties it."""
        risen, added = self.mean - self.mean[:, :1], np.maximum(self.variance - self.variance[:, :1], 0)
        chances = [
            _chance_above(
                1 - self.mean[:, :1],
                risen[:, :-1] + part * np.diff(risen),
                added[:, :-1] + part * np.diff(added),
                self.variance[:, :1],
            )
            for part, _ in MOMENTS
        ]
        before = np.column_stack([self._over_now(), chances[-1][:, :-1]])
        return np.pad(np.cumsum(self._priced(before, chances, np.diff(self.days)), axis=1), ((0, 0), (1, 0)))

    def _priced(self, before: Floats, chances: list[Floats], days: float | Floats) -> Floats:
        """From the chances of overflow at the start of a span and at its `MOMENTS`."""
        share = sum(weight * chance for (_, weight), chance in zip(MOMENTS, chances, strict=True))
        onsets = np.maximum(chances[-1] - before, 0)
        return np.asarray(self.per_day[:, None] * days * share + self.per_onset[:, None] * onsets)

    def _over_now(self, more: Floats | float = 0) -> Floats:
        return np.asarray(ndtr((self.mean[:, 0] + more - 1) / np.sqrt(self.variance[:, 0] + TINY)))

    def lateness(self, next_visit: Indices) -> Floats:
        """What each day of delay in today's visit costs: more overflow before it, and less after."""
        bins, nudge = np.arange(len(self.mean)), NUDGE_DAYS * self.rate

        def again(more: Floats | float) -> Floats:
            rise = np.maximum(self.mean[bins, next_visit] - self.mean[:, 0] + more, TINY)
            return _chance_above(np.ones(len(bins)), rise, rise * self.lumpiness, np.zeros(len(bins)))

        onsets = self._over_now(nudge) - self._over_now(-nudge) + again(-nudge) - again(nudge)
        return self.per_day * (self._over_now() - again(0)) + self.per_onset * onsets / (2 * NUDGE_DAYS)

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
