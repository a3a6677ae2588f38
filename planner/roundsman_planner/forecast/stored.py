"""The forecast of a city's stored events."""

from datetime import datetime, timedelta

import pandas as pd

from roundsman_planner.forecast.forecaster import Forecaster
from roundsman_planner.forecast.outlook import Outlook
from roundsman_stream.city_data import CityData


class StoredForecast:
    def __init__(self, data: CityData) -> None:
        self._data = data
        self._held: tuple[tuple[int, int], Forecaster] | None = None

    def _current(self) -> Forecaster:
        data, held = self._data, self._held
        version = (data.changes.cursor(), data.register.version)
        if held is None or held[0] != version:
            span = data.store.span()
            forecaster = Forecaster(data.settings, data.register)
            forecaster.update(data.store.table(span and span[1] - timedelta(weeks=8)))
            held = self._held = (version, forecaster)
        return held[1]

    def outlook(self, at: datetime) -> Outlook:
        return self._current().outlook(at)

    def checkpoint(self) -> None:
        self._current()

    def history(self, bin_id: str, start: datetime, end: datetime) -> pd.DataFrame:
        """Evidence of one bin's level: `time`, `type`, `fill`, and whether it was `ignored` as false."""
        rows = self._current().levels(end)
        rows = rows[(rows["bin"] == bin_id) & (rows["time"] >= start) & (rows["type"] != "lift")]
        return rows.assign(fill=rows["level"], ignored=False)[["time", "type", "fill", "ignored"]]

    def emptyings(self, start: datetime, end: datetime, bin_id: str | None = None) -> pd.DataFrame:
        """`bin`, `time`, the `fill` before, `kg` (NaN if not weighed), and whether a lift `logged` it."""
        rows = self._current().levels(end)
        rows = rows[rows["emptied"] & (rows["time"] >= start) & ((rows["bin"] == bin_id) | (bin_id is None))]
        rows = rows.assign(fill=rows["level"] - rows["rise"], logged=rows["type"] == "lift")
        return rows[["bin", "time", "fill", "kg", "logged"]]
