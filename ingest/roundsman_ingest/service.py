"""The ingest service: one subscriber for each broker."""

from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event as Signal

from roundsman_ingest.intake import Intake
from roundsman_ingest.subscriber import Subscriber
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog
from roundsman_stream.mqtt.endpoint import endpoints

WAIT_S = 0.1


class Ingest:
    def __init__(self, data: CityData, log: EventLog) -> None:
        self._intake = Intake(data, log)
        self._subscribers = [Subscriber(data, self._intake, endpoint) for endpoint in endpoints(data)]

    def run(self, stop: Signal, ready: Signal) -> None:
        """Ready once subscribed at the city's own broker: from then on, what is published there arrives."""
        halt = Signal()
        with ThreadPoolExecutor(len(self._subscribers), "ingest") as threads:
            running = [threads.submit(subscriber.run, halt) for subscriber in self._subscribers]
            try:
                while not stop.is_set() and not wait(running, WAIT_S, FIRST_EXCEPTION).done:
                    if self._subscribers[0].subscribed.is_set():
                        ready.set()
            finally:
                halt.set()
        for subscriber in running:
            subscriber.result()
