"""Listens to one broker for as long as ingest runs."""

import hashlib
import logging
import socket
import time
from contextlib import closing
from datetime import timedelta
from functools import partial
from threading import Event as Signal

from pydantic import BaseModel, ValidationError

from roundsman_domain.errors import UnavailableError
from roundsman_domain.fields import Time
from roundsman_ingest.bulk_client import Arrival
from roundsman_ingest.intake import Intake
from roundsman_ingest.losses import DROPS_TOPIC, LossWatch
from roundsman_ingest.session import Session, open_session
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.message import Message
from roundsman_stream.mqtt.endpoint import MAIN, Endpoint
from roundsman_stream.retry import Outage
from roundsman_stream.simulated_clock import SimulatedClock

logger = logging.getLogger(__name__)

MICROSECOND = timedelta(microseconds=1)
SECOND = timedelta(seconds=1)
WAIT_S = 0.2
SETTLED_S = 5  # a connection that breaks sooner is the same outage, and the waits go on growing


class _Tick(BaseModel):
    time: Time


class Subscriber:
    def __init__(self, data: CityData, intake: Intake, endpoint: Endpoint) -> None:
        self._data, self._intake, self.endpoint = data, intake, endpoint
        self.subscribed = Signal()
        self._watch = LossWatch(data, endpoint)
        self._last_arrival = data.clock.now() - MICROSECOND
        follows = endpoint.name == MAIN and isinstance(data.clock, SimulatedClock)
        self._clock_topic = data.topics.clock if follows else None

    def run(self, stop: Signal) -> None:
        outage = Outage(f"listening to {self.endpoint.name}", stop)
        while not stop.is_set():
            try:
                with closing(open_session(self.endpoint, self._client_id(), stop)) as session:
                    self._listen(session, stop, outage)
            except UnavailableError as error:
                if not stop.is_set():
                    outage.wait(error)
            finally:
                self.subscribed.clear()
                metrics.CONNECTED.labels(self.endpoint.name).set(0)

    def _client_id(self) -> str:
        """The same at every start, since the broker keeps the queue under it. 23 letters suit any broker."""
        settings = self.endpoint.settings
        host = socket.gethostname() if settings.share_group else ""
        names = "\n".join((self._data.settings.name, self._data.topics.prefix, self.endpoint.name, host))
        return settings.client_id or f"roundsman{hashlib.sha256(names.encode()).hexdigest()[:14]}"

    def _listen(self, session: Session, stop: Signal, outage: Outage) -> None:
        settings = self.endpoint.settings
        share = f"$share/{settings.share_group}/" if settings.share_group else ""
        filters = [share + topics for topics in settings.topics or self._intake.routes.filters]
        session.subscribe(filters, retained_once=True)
        session.unsubscribe(self._watch.filters - set(filters))  # the session remembers earlier settings
        if self._clock_topic:
            session.subscribe([self._clock_topic])
        if not settings.topics and not self.endpoint.embedded:
            session.subscribe([DROPS_TOPIC])
        writing, settled = Outage("logging events", stop), time.monotonic() + SETTLED_S
        while not stop.is_set():
            if batch := session.receive(WAIT_S):
                if not writing.outlast(partial(self._keep, batch)):
                    return
                session.acknowledge(batch)
            if session.subscribed and not self.subscribed.is_set():
                self._announce(session, filters)
            if time.monotonic() > settled:
                outage.end()

    def _announce(self, session: Session, filters: list[str]) -> None:
        refused = [topics for topics, qos in session.granted.items() if qos is None and topics != DROPS_TOPIC]
        if refused:
            logger.warning("%s refused to send %s", self.endpoint, ", ".join(refused))
        self._watch.subscribed(self._client_id(), session.resumed, filters)
        metrics.CONNECTED.labels(self.endpoint.name).set(1)
        self.subscribed.set()

    def _keep(self, batch: list[Arrival]) -> None:
        """Makes a batch durable. The simulated clock moves only once the events before its tick are."""
        source, now = self.endpoint.name, self._data.clock.now()
        messages, unprotected, tick, last = [], [], None, self._last_arrival
        for topic, payload, retained, qos, _ in batch:
            if topic == DROPS_TOPIC:
                self._watch.broker_dropped(payload)
            elif topic == self._clock_topic:
                try:
                    now = tick = _Tick.model_validate_json(payload).time
                except ValidationError:
                    logger.warning("A message on %s holds no time", topic)
            else:
                # Each gets its own moment, or two readings of a bin without a time would pass for one.
                last = last + MICROSECOND if now <= last < now + SECOND else now
                messages.append(Message(source, topic, payload, last, retained))
                if qos == 0:
                    unprotected.append(topic)
        self._last_arrival = last
        if messages:
            self._intake.take(messages)
            self._watch.came_at_qos0(unprotected)
            metrics.MESSAGES.labels(source).inc(len(messages))
        if tick and isinstance(self._data.clock, SimulatedClock):
            self._data.clock.move_to(tick)
