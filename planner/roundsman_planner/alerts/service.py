"""Watches the bins and raises alerts."""

from threading import Event as Signal

from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.city_data import CityData


class AlertService:
    def __init__(self, data: CityData, forecast: StoredForecast | None = None) -> None:
        self._data, self._forecast = data, forecast or StoredForecast(data)

    def run(self, stop: Signal, ready: Signal) -> None:
        ready.set()
        while not stop.wait(5):
            now = self._data.clock.now()
            for name, fill in self._forecast.outlook(now).table()["fill"].items():
                if fill > 1:
                    self._data.alerts.raise_("overflow", str(name), "critical", f"{name} overflows.", now)
                elif fill < 0.8:
                    self._data.alerts.clear("overflow", str(name), now)
