"""The ingest service: one listener for each broker."""

import logging
import time
from threading import Event as Signal

from roundsman_ingest.intake import Intake
from roundsman_ingest.mqtt.layout import FIRST
from roundsman_ingest.mqtt.listener import Listener
from roundsman_ingest.unassigned import catch_up
from roundsman_stream import health
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog
from roundsman_stream.mqtt.endpoint import endpoints
from roundsman_stream.retry import Outage
from roundsman_stream.runtime import side_by_side

logger = logging.getLogger(__name__)

REGISTER_POLL_S = 1
# A batch that was sorted by the old register may be held after the change, here or by another worker.
AGAIN_S, THEN_EVERY_S = 15, 600


class Ingest:
    def __init__(self, data: CityData, log: EventLog) -> None:
        self._data, self._intake = data, Intake(data, log)
        self._listeners = [Listener(data, self._intake, endpoint) for endpoint in endpoints(data)]
        self._main = self._listeners[0]
        self._version, self._due = -1, 0.0

    def run(self, stop: Signal, ready: Signal) -> None:
        """Ready once subscribed at the city's own broker: from then on, what is published there arrives."""
        jobs = [self._follow_register, *(listener.run for listener in self._listeners)]
        with health.needing("broker", self._main.is_listening), side_by_side("ingest", jobs) as running:
            while not stop.is_set() and running():
                if self._main.is_listening():
                    ready.set()

    def _follow_register(self, stop: Signal) -> None:
        outage = Outage("releasing held readings", stop)
        while outage.outlast(self._release_if_due) and not stop.wait(REGISTER_POLL_S):
            pass

    def _release_if_due(self) -> None:
        version = self._data.register.version
        changed, is_my_turn = version != self._version, self._main.holds(FIRST)
        if is_my_turn and (changed or time.monotonic() > self._due):
            if events := catch_up(self._data, self._intake).events:
                logger.info("%d readings that were waiting for the register now count", events)
            self._version, self._due = version, time.monotonic() + (AGAIN_S if changed else THEN_EVERY_S)
