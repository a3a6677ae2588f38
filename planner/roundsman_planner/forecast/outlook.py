"""What a forecast offers to policies, pages and the Python API."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtr

from roundsman_domain.errors import InputError
from roundsman_planner.arrays import Floats
from roundsman_planner.forecast import growth, scale
from roundsman_planner.forecast.estimate import Estimate
from roundsman_planner.forecast.evidence import KIND_NAMES, EvidenceKind
from roundsman_planner.forecast.pools import Pools
from roundsman_planner.forecast.rhythm import DAY, HOUR, timestamps
from roundsman_planner.forecast.roster import Roster
from roundsman_planner.forecast.spread import Spread, sample_paths, spread_of, waste_of
from roundsman_stream.micros import to_micros

MOST_HOURS = 87_600
LEAST_LOAD_SD = 0.01
WORKING_SENSOR_AGE = 2 * DAY
DECIMALS = 6
ROOM_BELOW = 0.95


class Outlook:
    """Every bin from `at` on, if nobody empties it. Arrays follow the register's order.

    It never changes, so any thread may use it.
    """

    def __init__(self, estimate: Estimate, roster: Roster, at: datetime) -> None:
        self.estimate, self.roster, self.at = estimate, roster, at
        self._at = float(to_micros(at))
        self.in_service = roster.in_service(at)

    def table(self, hours: float = 0) -> pd.DataFrame:
        """By bin id, `hours` ahead.

        `fill` (the median), `low` and `high` (10th and 90th percentiles), on the scale of the bin's
        readings and with their noise; `overflow_risk`; `last_emptied` and `last_evidence` (NaT if unknown);
        `evidence` (what that was); `kg` and `kg_sd` (the load of emptying it then); `rate_per_day`;
        whether it is `in_service`, and whether it is `unconfirmed` or `lapsed`.
        """
        bins, known_kg = self.estimate.bins, self.roster.known_kg
        spread = self.spread_after(hours)
        load, full_kg = np.minimum(spread.mean, growth.MOST_LEVEL), bins.nominal_kg * bins.density
        load_sd = np.sqrt(np.clip(spread.variance, LEAST_LOAD_SD**2, 1) + bins.density_doubt * load**2)
        numbers = {
            **spread.shown(),
            "kg": np.where(np.isnan(known_kg), load * full_kg, known_kg),
            "kg_sd": np.where(np.isnan(known_kg), load_sd * full_kg, 0),
            "rate_per_day": bins.rate,
        }
        return pd.DataFrame({**_rounded(numbers), **self._facts}, index=self.roster.ids)

    def curve(self, bin_id: str, hours: Sequence[float]) -> pd.DataFrame:
        """One bin's `fill`, `low`, `high` and `overflow_risk`, by time."""
        times = self._times(hours)
        row = self.roster.row(bin_id)
        if self._pools.shares[row]:
            shown = [self.spread_after(ahead).shown() for ahead in hours]
            columns = {name: np.concatenate([one[name][row] for one in shown]) for name in shown[0]}
        else:
            columns = self.spread(self.estimate[row.repeat(len(times))], times).shown()
        return pd.DataFrame(_rounded(columns), index=timestamps(times).rename("time"))

    def spread_after(self, hours: float) -> Spread:
        own, pools = (
            self.spread(self.estimate, self._times([hours]).repeat(len(self.estimate.bins))),
            self._pools,
        )
        if not pools.shares.any():
            return replace(own, overflow_risk=own.overflow_risk * self.in_service)
        mean = pools.spilled(own.mean - self._seen_next_door)
        risk = ndtr((pools.mean(mean) - 1) / np.sqrt(pools.variance(own.variance)))
        low, fill, high = (np.maximum(part + mean - own.mean, 0) for part in (own.low, own.fill, own.high))
        risk = np.where(pools.shares, risk, own.overflow_risk) * self.in_service
        return Spread(fill, low, high, risk, mean, own.variance)

    def spread(self, estimate: Estimate, times: Floats) -> Spread:
        """For some of this outlook's bins, each at a time of its own and without its neighbours."""
        spread = spread_of(estimate, self._activity(estimate, times))
        return replace(spread, low=np.where(estimate.lapsed(self._at), 0, spread.low))

    def paths(self, hours: Sequence[float], samples: int, seed: int = 0, *, emptied: bool = False) -> Floats:
        """Possible true fills, samples × bins × hours: 0 is empty, and above 1 overflows.

        With `emptied`, each path starts from an empty bin at `at`.
        """
        estimate = self.estimate
        if emptied:
            estimate = estimate.emptied(estimate.bins.rows, np.full(len(estimate.bins), self._at))
        paths = sample_paths(estimate, self._activities(estimate, hours), samples, seed).swapaxes(1, 2)
        return self._pools.spilled(paths - self._seen_next_door * (not emptied)).swapaxes(1, 2)

    def waste(self, hours: Sequence[float]) -> tuple[Floats, Floats]:
        """The mean and standard deviation of what the bins hold, each bins × hours.

        Unlike fill, it adds up: settling is taken out. 0 is empty, and at 1 the bin starts to overflow.
        Bins that take each other's overflow all have the level of their site.
        """
        mean, variance = waste_of(self.estimate, self._activities(self.estimate, hours))
        return self._pools.mean(mean - self._seen_next_door).T, np.sqrt(self._pools.variance(variance).T)

    def share_of_site(self, hours: float) -> Floats:
        """Each bin's level over that of the bins which take each other's overflow; 1 if it is alone."""
        level = np.maximum(self.spread_after(hours).mean, 1e-3)
        return level / self._pools.mean(level)

    def later(self, at: datetime, emptied: Mapping[str, datetime]) -> "Outlook":
        """The outlook to expect at a later time, if these bins are emptied at these times before it."""
        rows = self.roster.ids.get_indexer(pd.Index(list(emptied), dtype="str"))
        times = np.array([to_micros(time) for time in emptied.values()], dtype=float)
        estimate = self.estimate.emptied(rows[rows >= 0], times[rows >= 0])
        bins = estimate.bins
        working = np.flatnonzero((self._at - bins.read_time < WORKING_SENSOR_AGE) & (bins.stuck == 0))
        sensed, then = bins[working], np.full(len(working), float(to_micros(at)))
        variance = self.spread_after(0).variance[working]
        sensed.level += growth.rise(sensed, sensed.level, self._activity(estimate[working], then))
        sensed.level_time = sensed.read_time = np.maximum(then, sensed.level_time)
        sensed.level_variance, estimate.other_chance[working] = variance, 0
        estimate.bins.level = self._pools.spilled(
            estimate.bins.level - self._seen_next_door * (estimate.bins.level > 1)
        )
        return Outlook(estimate, self.roster, at)

    @cached_property
    def _pools(self) -> Pools:
        """A bin that someone saw overflowing is taken at their word."""
        bins = self.estimate.bins
        seen_over = np.isin(bins.level_kind, (EvidenceKind.RESIDENT, EvidenceKind.CREW)) & (bins.level >= 1)
        return Pools(
            self.roster.pool, self.roster.volume_l, self.in_service & ~np.isnan(bins.level) & ~seen_over
        )

    @cached_property
    def _seen_next_door(self) -> Floats:
        """What a full bin is believed to hold above its brim, while a neighbour that took it shows room."""
        level, sensed = np.nan_to_num(self.estimate.bins.level), ~np.isnan(self.estimate.bins.read_time)
        has_room = self._pools.mean((sensed & (level < ROOM_BELOW)).astype(float)) > 0
        return np.asarray(np.maximum(level - 1, 0) * (has_room & self._pools.shares))

    @cached_property
    def _facts(self) -> dict[str, object]:
        bins = self.estimate.bins
        return {
            "last_emptied": timestamps(bins.emptied_time),
            "last_evidence": timestamps(bins.level_time),
            "evidence": KIND_NAMES[np.nan_to_num(bins.level_kind, nan=EvidenceKind.HEALTH).astype(np.intp)],
            "reading": scale.shown_reading(bins, bins.heard_raw),
            "last_reading": timestamps(bins.heard_time),
            "doubted": self.estimate.doubted,
            "in_service": self.in_service,
            "unconfirmed": self.estimate.unconfirmed,
            "lapsed": self.estimate.lapsed(self._at),
        }

    def _times(self, hours: Sequence[float]) -> Floats:
        ahead = np.asarray(hours, dtype=float)
        if not ((ahead >= 0) & (ahead <= MOST_HOURS)).all():
            raise InputError("hours", f"it should lie between 0 and {MOST_HOURS:,}", "To look back, move at.")
        return np.asarray(self._at + ahead * HOUR)

    def _activity(self, estimate: Estimate, until: Floats) -> Floats:
        """From each bin's last evidence, or for a bin without any, from now, for as long as it can rise."""
        bins = estimate.bins
        since = np.minimum(np.where(np.isnan(bins.level), self._at, bins.level_time), until)
        activity = self.roster.surges.activity(bins, since, until)
        return np.minimum(activity, growth.activity_until_most(bins))

    def _activities(self, estimate: Estimate, hours: Sequence[float]) -> Floats:
        """Hours × bins."""
        bins, times, now = estimate.bins, self._times(hours), np.full(len(estimate.bins), self._at)
        ahead = self.roster.surges.activity_of_all(bins, np.full(len(times), self._at), times)
        return self._activity(estimate, now) + ahead


class Forecast(Protocol):
    def outlook(self, at: datetime) -> Outlook:
        """Uses no event later than `at`."""


def _rounded(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: values.round(DECIMALS) for name, values in columns.items()}
