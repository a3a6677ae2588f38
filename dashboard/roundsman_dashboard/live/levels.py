"""Every bin and how full it is."""

from datetime import timedelta
from math import isnan
from threading import Lock

import numpy as np
import pandas as pd

from roundsman_dashboard.live.tables import Collections, Rows
from roundsman_dashboard.memo import Memo
from roundsman_domain.register import Register
from roundsman_planner.forecast.bin_rows import has_level
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.city_data import CityData

OUTLOOK_LIFE = timedelta(seconds=10)
RISK_HOURS = 24


class Levels:
    def __init__(self, data: CityData, forecast: StoredForecast) -> None:
        self._data, self._forecast = data, forecast
        self._lock, self._memo = Lock(), Memo()
        self._cursor, self._calendar = 0, data.calendar
        self._held: tuple[Register, Outlook] | None = None

    def current(self) -> tuple[Register, Outlook]:
        """The very same pair until a bin has news or some seconds pass. Trucks' positions are no news."""
        with self._lock:
            data, held = self._data, self._held
            register, cursor = data.register, data.changes.cursor()
            now, calendar = data.clock.now(), data.calendar
            if (
                held is None
                or held[0] is not register
                or self._calendar is not calendar
                or abs(now - held[1].at) >= OUTLOOK_LIFE
                or any(subject in register for subject in data.changes.since(self._cursor).earliest)
            ):
                held = self._held = (register, self._forecast.outlook(now))
            self._cursor, self._calendar = cursor, calendar
            return held

    def collections(self) -> Collections:
        _, outlook = self.current()
        return {"levels": self._memo.get("levels", outlook, lambda: _levels(outlook))}


def _levels(outlook: Outlook) -> Rows:
    """Short, rounded rows, so that most of them stay the same from one minute to the next."""
    now, ahead = outlook.table(0), outlook.table(RISK_HOURS)
    columns = (
        _percents(now["fill"].where(has_level(now))),
        (np.rint(ahead["overflow_risk"].to_numpy() * 20).astype(int) * 5).tolist(),
        _seconds(now["last_emptied"]),
        _seconds(now["last_evidence"]),
        now["evidence"].tolist(),
        _percents(now["reading"]),
        now["doubted"].tolist(),
        now["unconfirmed"].astype(int).tolist(),
    )
    return dict(zip(now.index.tolist(), zip(*columns, strict=True), strict=True))


def _percents(shares: "pd.Series[float]") -> list[int | None]:
    return [None if isnan(share) else round(100 * share) for share in shares.tolist()]


def _seconds(times: "pd.Series[pd.Timestamp]") -> list[int | None]:
    index = pd.DatetimeIndex(times).as_unit("s")
    return [
        None if missing else int(s) for s, missing in zip(index.astype("int64"), index.isna(), strict=True)
    ]
