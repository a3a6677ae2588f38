"""Sensors' levels as they were sent, for reports that must not depend on a forecast."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from roundsman_dashboard.report.period import Period
from roundsman_stream.city_data import CityData

FULL = 0.98
LONGEST_GAP = timedelta(hours=24)  # a reading says nothing of the time after this
_HOUR = timedelta(hours=1)


def readings_of(data: CityData, start: datetime, end: datetime, bin_id: str | None = None) -> pd.DataFrame:
    """`time`, `bin` and `fill`, in order of time."""
    table = data.store.table(start, end, bins=bin_id and [bin_id])
    readings = table[table["type"] == "reading"]
    by_distance = readings[readings["fill"].isna() & readings["distance_mm"].notna()]
    register = data.register
    fills = [
        register[name].fill_from(distance_mm) if name in register else None
        for name, distance_mm in zip(by_distance["bin"], by_distance["distance_mm"], strict=True)
    ]
    fill = readings["fill"].fillna(pd.Series(fills, index=by_distance.index, dtype=float))
    return readings.assign(fill=fill)[["time", "bin", "fill"]].dropna()


def hours_full(readings: pd.DataFrame, lifts: pd.DataFrame, period: Period, now: datetime) -> float:
    """From each reading of a full bin until its next reading or lift, summed over bins."""
    levels = pd.concat([readings, lifts[["time", "bin"]].dropna().assign(fill=0.0)])
    levels = levels.sort_values("time", ignore_index=True)
    began_h = (levels["time"] - period.start).dt.total_seconds() / 3600
    ended_h = np.fmin(began_h.groupby(levels["bin"]).shift(-1), began_h + LONGEST_GAP / _HOUR)
    spans_h = np.minimum(ended_h, (min(now, period.end) - period.start) / _HOUR) - np.maximum(began_h, 0)
    return float(np.maximum(spans_h, 0)[levels["fill"] >= FULL].sum())
