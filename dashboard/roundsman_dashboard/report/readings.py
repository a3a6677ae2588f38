"""Sensors' levels as they were sent, for reports that must not depend on a forecast."""

from datetime import datetime, timedelta

import pandas as pd

from roundsman_dashboard.report.period import Period
from roundsman_stream.city_data import CityData

FULL = 0.98
LONGEST_GAP = timedelta(hours=24)  # a reading says nothing of the time after this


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
    levels = pd.concat([readings, lifts[["time", "bin"]].dropna().assign(fill=0.0)]).sort_values("time")
    limit = (levels["time"] + LONGEST_GAP).clip(upper=min(now, period.end))
    following = levels.groupby("bin")["time"].shift(-1)
    spans = following.where(following < limit, limit) - levels["time"].clip(lower=period.start)
    return float(spans[levels["fill"] >= FULL].dt.total_seconds().clip(lower=0).sum() / 3600)
