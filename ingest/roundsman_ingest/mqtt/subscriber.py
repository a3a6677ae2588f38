"""Serves one session, through as many connections as it takes."""

import logging
import re
import time
from contextlib import closing, suppress
from functools import partial
from threading import Event as Signal

from roundsman_domain.errors import UnavailableError
from roundsman_ingest.intake import Intake
from roundsman_ingest.mqtt.backstop import Backstop, answer_pings
from roundsman_ingest.mqtt.layout import DROPS_TOPIC, FIRST, SessionLayout
from roundsman_ingest.mqtt.losses import LossMonitor
from roundsman_ingest.mqtt.receiver import Receiver
from roundsman_ingest.mqtt.session import Session, erase_session, open_session
from roundsman_stream import health
from roundsman_stream.city_data import CityData
from roundsman_stream.retry import Outage

logger = logging.getLogger(__name__)

WAIT_S = 0.2
SETTLED_S = 5  # a connection that breaks sooner is the same outage, and the waits go on growing
DRAINED_S = 2
CLOSE_TIMEOUT_S = 1
HUNG_S = 180


class Subscriber:
    def __init__(self, data: CityData, intake: Intake, layout: SessionLayout, number: int) -> None:
        self._layout, self._number, self._endpoint = layout, number, layout.endpoint
        self._client_id = layout.client_id(number)
        self._losses = LossMonitor(data, layout.endpoint, number)
        self._receiver = Receiver(data, intake, layout, number, self._losses)
        self.subscribed = False
        self.retired = False  # the settings no longer have it, and it is empty and erased

    def run(self, stop: Signal) -> None:
        outage = Outage(f"listening to {self._endpoint.name}", stop)
        with health.pulse("ingest", HUNG_S):
            while not stop.is_set() and not self.retired:
                try:
                    # This comes first, so that a worker cut off from the control store takes no session back.
                    self._losses.load()
                    with closing(open_session(self._endpoint, self._client_id, stop)) as session:
                        if self._number < self._layout.count:
                            self._listen(session, stop, outage)
                        else:
                            self._retire(session, stop)
                except UnavailableError as error:
                    self.subscribed = False
                    if not stop.is_set():
                        outage.wait(error)
        self.subscribed = False

    def _listen(self, session: Session, stop: Signal, outage: Outage) -> None:
        layout, noted = self._layout, False
        backstop = Backstop(session, layout) if layout.has_backstop and self._number == FIRST else None
        filters = layout.filters(self._number)
        held = [*filters, *([layout.canary] if backstop else [])]
        session.subscribe([topics for topics in filters if topics not in (DROPS_TOPIC, layout.clock_topic)])
        session.subscribe({DROPS_TOPIC, layout.clock_topic or ""}.intersection(filters), retained_again=True)
        session.unsubscribe(self._losses.filters - set(held))  # the session remembers earlier settings
        writing, settled = Outage("logging events", stop, records=True), time.monotonic() + SETTLED_S
        while not stop.is_set():
            self._take(session, writing, backstop)
            if backstop and not stop.is_set():
                backstop.step()
            if session.subscribed and not noted:
                self._note(session, held)
                noted = True
            self.subscribed = session.subscribed and (backstop is None or backstop.settled)
            if time.monotonic() > settled:
                outage.end()
        with suppress(UnavailableError):  # a broker that is still sending may else miss the acknowledgements
            session.was_subscribed(layout.checks, CLOSE_TIMEOUT_S)

    def _take(self, session: Session, writing: Outage, backstop: Backstop | None = None) -> bool:
        """Receive, keep, acknowledge: in this order a crash repeats messages and loses none."""
        health.beat()
        batch = session.receive(WAIT_S)
        wanted = backstop.filter(batch) if backstop else batch
        if not wanted or writing.outlast(partial(self._receiver.keep, wanted)):
            session.acknowledge(batch)
            if self._number != FIRST:
                answer_pings(session, self._layout, batch)
        return bool(batch)

    def _note(self, session: Session, filters: list[str]) -> None:
        refused = [topics for topics, qos in session.granted.items() if qos is None and topics != DROPS_TOPIC]
        if refused:
            shown = ", ".join(re.sub(r"^\$share/[^/]+", "$share/GROUP", topics) for topics in refused)
            logger.warning("%s refused to send %s", self._endpoint, shown)
        self._losses.subscribed(self._client_id, session.resumed, filters)

    def _retire(self, session: Session, stop: Signal) -> None:
        """Gives up its share, takes what is queued, and only then lets the broker forget it."""
        session.unsubscribe(self._losses.filters)
        writing, last = Outage("logging events", stop), time.monotonic()
        while not stop.is_set() and not self.retired:
            quiet = time.monotonic() > last + DRAINED_S
            if quiet:
                session.was_subscribed(self._layout.checks)  # its answer shows that the line is not just slow
            if self._take(session, writing):
                last = time.monotonic()
            elif quiet:
                erase_session(self._endpoint, self._client_id)
                self._losses.forget()
                self.retired = True
