"""The waste that arrives, hour by hour. It depends on the seed and never on what the trucks do."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roundsman_domain.calendar import Calendar
from roundsman_domain.register import Register
from roundsman_planner.travel.base import Floats
from roundsman_simulator.habits import Habit

HOUR_S = 3600


def _peaks(*peaks: tuple[float, float, float]) -> Floats:
    """Shares of a day by hour, from (hour, width, height) of each peak."""
    hours = np.arange(24) + 0.5
    curve = 0.04 + np.sum(
        [height * np.exp(-(((hours - at) / width) ** 2)) for at, width, height in peaks], axis=0
    )
    return np.asarray(curve / curve.sum(), dtype=float)


BY_HOUR = {
    "homes": _peaks((8, 1.8, 0.8), (13, 2.5, 0.4), (19.5, 2.2, 1.0)),
    "shops": _peaks((10.5, 2.5, 0.8), (17.5, 2.5, 1.0)),
    "leisure": _peaks((14, 3.5, 1.0), (21.5, 2.0, 0.7)),
}
BY_WEEKDAY = {  # from Monday; a holiday counts as a Sunday
    "homes": (1.0, 0.9, 0.9, 0.9, 0.95, 1.15, 1.2),
    "shops": (1.15, 1.1, 1.1, 1.1, 1.3, 1.0, 0.25),
    "leisure": (0.6, 0.6, 0.7, 0.8, 1.2, 1.7, 1.4),
}
SUMMER_RISE = {"homes": 0.05, "shops": -0.05, "leisure": 0.25}


class Inflow(Protocol):
    def during(self, hour: int) -> Floats:
        """Bins of waste that reach each bin in this hour since 1970."""


class GeneratedInflow:
    def __init__(self, habits: Sequence[Habit], calendar: Calendar, seed: int) -> None:
        self._calendar, self._seed = calendar, seed
        self._rates = np.array([habit.rate_per_day for habit in habits])
        self._by_hour = np.array([BY_HOUR[habit.rhythm] for habit in habits]).reshape(-1, 24)
        self._by_weekday = np.array([BY_WEEKDAY[habit.rhythm] for habit in habits]).reshape(-1, 7)
        self._summer = np.array([SUMMER_RISE[habit.rhythm] for habit in habits])
        self._shape = np.array([habit.day_spread**-2 for habit in habits])
        self._dumps = np.array([habit.dumps_per_day for habit in habits])
        self._today: tuple[int, Floats] | None = None

    def during(self, hour: int) -> Floats:
        local = datetime.fromtimestamp(hour * HOUR_S, self._calendar.zone)
        if self._today is None or self._today[0] != local.toordinal():
            self._today = (local.toordinal(), self._day(local))
        return self._today[1][:, local.hour]

    def _day(self, local: datetime) -> Floats:
        rng = np.random.default_rng([self._seed, 1, local.toordinal()])
        weekday = 6 if self._calendar.is_holiday(local.date()) else local.weekday()
        season = 1 + self._summer * np.cos(2 * np.pi * (local.timetuple().tm_yday - 200) / 365)
        whole_town = rng.lognormal(-0.003, 0.08)
        total = self._rates * self._by_weekday[:, weekday] * season * whole_town
        total *= rng.gamma(self._shape, 1 / self._shape)
        lumps = self._by_hour * rng.gamma(1.5, 1.0, self._by_hour.shape)
        dumped = rng.random(lumps.shape) < self._dumps[:, None] * self._by_hour
        shares = lumps / lumps.sum(axis=1, keepdims=True)
        return np.asarray(
            total[:, None] * shares + dumped * rng.uniform(0.15, 0.45, lumps.shape), dtype=float
        )


class RecordedInflow:
    """Plays real series again and again. Each bin has its own, shifted by whole weeks that the seed picks."""

    def __init__(self, series: Sequence["Recording"], seed: int) -> None:
        rng = np.random.default_rng([seed, 2])
        self._values = np.concatenate([one.hourly for one in series])
        self._lengths = np.array([len(one.hourly) for one in series])
        self._offsets = np.cumsum(self._lengths) - self._lengths
        self._shifts = rng.integers(0, self._lengths // WEEK_H) * WEEK_H - [one.first_hour for one in series]

    def during(self, hour: int) -> Floats:
        return np.asarray(self._values[self._offsets + (hour + self._shifts) % self._lengths], dtype=float)


WEEK_H = 7 * 24
EMPTYING_DROP = 0.2
LONGEST_GAP_H = 30
SATURATED = 0.97
SMOOTHED_RISE = 0.1
LONGEST_SMOOTHING_H = 48


class Recording:
    """The inflow that one sensor saw, in whole weeks. Hours that it could not see get their usual amount."""

    def __init__(self, times: "pd.Series[pd.Timestamp]", fills: Floats) -> None:
        hours = (times - datetime.fromtimestamp(0, UTC)).dt.total_seconds().to_numpy() / HOUR_S
        self.first_hour = int(hours[0])
        edges = self.first_hour + np.arange(max(1, int(hours[-1] - hours[0]) // WEEK_H) * WEEK_H + 1)
        rough = _hourly_inflow(hours, fills, edges, 3)
        # A slow bin's sensor may flap for a day, which would look like being emptied and filled again.
        per_hour = max(float(np.median(rough.reshape(-1, 24).mean(axis=1))), 1e-6)
        readings = min(SMOOTHED_RISE / per_hour, LONGEST_SMOOTHING_H) * len(hours) / max(np.ptp(hours), 1)
        self.hourly: Floats = _hourly_inflow(hours, fills, edges, max(3, int(readings) | 1))


def _hourly_inflow(hours: Floats, fills: Floats, edges: NDArray[np.int_], smoothed_readings: int) -> Floats:
    level = pd.Series(fills).rolling(smoothed_readings, center=True, min_periods=1).median().to_numpy()
    # Smoothing can spread an emptying over several readings, so each is compared with the cycle's peak.
    peak, emptied = level.copy(), np.zeros(len(level), dtype=bool)
    for row in range(1, len(level)):
        emptied[row] = level[row] < peak[row - 1] - EMPTYING_DROP
        if not emptied[row]:
            peak[row] = max(
                peak[row - 1], level[row]
            )  # so that noise does not count as waste again and again
    seen = ~emptied[1:] & (np.diff(hours) <= LONGEST_GAP_H) & (peak[:-1] < SATURATED)
    rise, watched = (
        np.diff(np.interp(edges, hours, np.cumsum(np.append(0, np.diff(amount) * seen))))
        for amount in (peak, hours)
    )
    usual = rise.reshape(-1, 24).sum(axis=0) / np.maximum(watched.reshape(-1, 24).sum(axis=0), 1)
    return np.asarray(np.maximum(rise + (1 - watched) * np.resize(usual, len(rise)), 0), dtype=float)


def recordings(table: pd.DataFrame, register: Register, fewest_readings: int = 20) -> dict[str, Recording]:
    """From a store's table, for the bins that have enough level readings."""
    found = {}
    for bin_id, rows in table[table["type"] == "reading"].groupby("bin"):
        if bin := register.get(str(bin_id)):
            from_distance = rows["distance_mm"].map(bin.fill_from, na_action="ignore").astype(float)
            fills = rows["fill"].fillna(from_distance).dropna()
            if len(fills) >= fewest_readings:
                found[bin.id] = Recording(rows["time"][fills.index], fills.to_numpy())
    return found
