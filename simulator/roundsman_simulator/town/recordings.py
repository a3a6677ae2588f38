"""The waste that real sensors saw arrive, to be played in a simulated town."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roundsman_domain.register import Register
from roundsman_planner.arrays import Floats
from roundsman_simulator.town.inflow import HOUR_S

WEEK_H = 7 * 24
EMPTYING_DROP = 0.2
LONGEST_GAP_H = 30
SATURATED = 0.97
SMOOTHED_RISE = 0.1
LONGEST_SMOOTHING_H = 48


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
            peak[row] = max(peak[row - 1], level[row])  # or noise would count as waste again and again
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
