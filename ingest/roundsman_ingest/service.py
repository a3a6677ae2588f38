"""The ingest service: one subscriber for each broker."""

import logging
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event as Signal

from roundsman_domain.errors import UnavailableError
from roundsman_ingest.intake import Intake
from roundsman_ingest.subscriber import Subscriber
from roundsman_ingest.unassigned import catch_up
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog
from roundsman_stream.metrics_server import serving_metrics
from roundsman_stream.mqtt.endpoint import endpoints
from roundsman_stream.retry import Outage

logger = logging.getLogger(__name__)

WAIT_S = 0.1
REGISTER_POLL_S = 1
CATCH_UP_S = 600


class Ingest:
    def __init__(self, data: CityData, log: EventLog) -> None:
        self._data, self._log, self._intake = data, log, Intake(data, log)
        self._subscribers = [Subscriber(data, self._intake, endpoint) for endpoint in endpoints(data)]

    def run(self, stop: Signal, ready: Signal) -> None:
        """Ready once subscribed at the city's own broker: from then on, what is published there arrives."""
        halt, jobs = Signal(), [self._follow_register, *(subscriber.run for subscriber in self._subscribers)]
        with (
            serving_metrics(self._data, self._log, "ingest"),
            ThreadPoolExecutor(len(jobs), "ingest") as threads,
        ):
            running = [threads.submit(job, halt) for job in jobs]
            try:
                while not stop.is_set() and not wait(running, WAIT_S, FIRST_EXCEPTION).done:
                    if self._subscribers[0].subscribed.is_set():
                        ready.set()
            finally:
                halt.set()
        for job in running:
            job.result()

    def _follow_register(self, stop: Signal) -> None:
        outage = Outage("releasing held readings", stop)
        version, due = None, 0.0
        while not stop.is_set():
            try:
                # Also now and then, for what was held just as its device was assigned.
                if (latest := self._data.register.version) != version or time.monotonic() > due:
                    if events := catch_up(self._data, self._intake).events:
                        logger.info("%d readings that were waiting for the register now count", events)
                    version, due = latest, time.monotonic() + CATCH_UP_S
                outage.end()
                stop.wait(REGISTER_POLL_S)
            except UnavailableError as error:
                outage.wait(error)
