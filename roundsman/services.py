"""Wires a city's services together."""

import logging
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from threading import Event as Signal
from typing import TYPE_CHECKING

from roundsman.opening import follow_bins_file
from roundsman.supervisor import Supervisor
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog

if TYPE_CHECKING:
    from roundsman_dashboard.office import DemoControls
    from roundsman_dashboard.service import Dashboard
    from roundsman_planner.forecast.stored import StoredForecast

logger = logging.getLogger(__name__)

SERVER_PATIENCE_S = 10


class Services:
    """Imports only what it starts, so that ingest stays small."""

    def __init__(self, data: CityData, log: EventLog, supervisor: Supervisor) -> None:
        self._data, self._log, self._supervisor = data, log, supervisor

    @cached_property
    def forecast(self) -> "StoredForecast":
        from roundsman_planner.forecast.stored import StoredForecast

        return StoredForecast(self._data)

    def dashboard(self, demo: "DemoControls | None" = None) -> "Dashboard":
        """Takes the port now, so that a busy one is reported before anything else starts."""
        from roundsman_dashboard.service import Dashboard

        return Dashboard(self._data, self._log, demo, self.forecast)

    def start(self, names: Collection[str], broker_port: int | None = None) -> None:
        data, log, start = self._data, self._log, self._supervisor.start
        start(BinsFileWatcher(data))
        if "ingest" in names and data.settings.mqtt.url is None:
            from roundsman_ingest.embedded_broker import EmbeddedBroker

            start(
                broker := EmbeddedBroker(data) if broker_port is None else EmbeddedBroker(data, broker_port)
            )
            if broker.url:
                logger.info("Broker for trials: %s", broker.url)
        if "stream" in names:
            from roundsman_stream.writer import Writer

            start(Writer(data, log), SERVER_PATIENCE_S)
        if "ingest" in names:
            from roundsman_ingest.service import Ingest

            start(Ingest(data, log), SERVER_PATIENCE_S)
        if "planner" in names:
            from roundsman_planner.alerts.service import AlertService
            from roundsman_planner.dispatch.service import Planner

            start(Planner(data, log, self.forecast))
            start(AlertService(data, self.forecast), SERVER_PATIENCE_S)


class BinsFileWatcher:
    """Takes over changes to the bins file. A broken file leaves the last good register in force."""

    ALERT = ("bad_register", "register")

    def __init__(self, data: CityData) -> None:
        self._data = data

    def run(self, stop: Signal, ready: Signal) -> None:
        ready.set()
        taken, seen = None, self._stamp()
        while not stop.wait(0.5):
            before, seen = seen, self._stamp()
            if seen == before != taken:  # unchanged for a moment, so not half written
                with suppress(UnavailableError):
                    self._take()
                    taken = seen

    def _stamp(self) -> tuple[int, int]:
        try:
            status = (self._data.folder / self._data.settings.bins).stat()
        except OSError:
            return 0, 0
        return status.st_mtime_ns, status.st_size

    def _take(self) -> None:
        data = self._data
        try:
            follow_bins_file(data)
        except InputError as error:
            logger.error("The register stays as it was. %s", error)
            data.alerts.raise_(
                *self.ALERT, "warning", f"The register stays as it was. {error}", data.clock.now()
            )
        else:
            data.alerts.clear(*self.ALERT, data.clock.now())
