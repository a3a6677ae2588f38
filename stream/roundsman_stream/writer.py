"""The service that moves events from the log into the store."""

import time
from contextlib import closing, suppress
from functools import partial
from threading import Event as Signal

from pydantic import ValidationError

from roundsman_domain.errors import RoundsmanError, UnavailableError, explain
from roundsman_domain.events import EVENT, Event
from roundsman_domain.reasons import say
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.control.rejects import Kept
from roundsman_stream.encoding import event_json
from roundsman_stream.health import pulse
from roundsman_stream.log import EventLog, LogReader
from roundsman_stream.message import STORE, Message
from roundsman_stream.record.correcting import finish_corrections
from roundsman_stream.retention.schedule import Retention
from roundsman_stream.retry import Outage
from roundsman_stream.store.base import RefusedError

WAIT_S = 0.2
HUNG_S = 300
CORRECTIONS_EVERY_S = 10
FEW, GATHER_S = 200, 0.1  # a write costs about as much as this many events do, so a trickle is gathered
NOT_STORING = "not_storing"
FAILURES_BEFORE_ALERT = 7  # some five seconds of tries
DRAIN_TIMEOUT_S = 5  # how long a stopping writer goes on emptying the log


class Writer:
    def __init__(self, data: CityData, log: EventLog) -> None:
        self._data, self._log = data, log
        self._retention = Retention(data)
        self._failures, self._may_be_alerted = 0, True  # by the writer before this one
        self._next_corrections = 0.0

    def run(self, stop: Signal, ready: Signal) -> None:
        outage = Outage("storing events", stop, records=True)
        with closing(self._log.reader()) as reader, pulse("writer", HUNG_S) as beat:
            ready.set()
            while not stop.is_set():
                beat()
                try:
                    moved = self._move(reader, outage, WAIT_S)
                    outage.end()
                    self._retention.apply_if_due()
                    self._finish_corrections_if_due()
                    stop.wait(GATHER_S if 0 < moved < FEW else 0)
                except UnavailableError as error:
                    outage.wait(error)
                except _StoppedError:
                    return
            self._finish(reader, outage)

    def _move(self, reader: LogReader, outage: Outage, wait_s: float) -> int:
        """Take, write, commit: in this order a crash at any point repeats events and loses none."""
        if records := reader.take(wait_s):
            if not outage.outlast(partial(self._store_or_alert, records)):
                raise _StoppedError
            reader.commit()
        return len(records)

    def _finish_corrections_if_due(self) -> None:
        if time.monotonic() >= self._next_corrections:
            self._next_corrections = time.monotonic() + CORRECTIONS_EVERY_S
            with suppress(RoundsmanError):  # it stays pending, and is listed as that
                finish_corrections(self._data)

    def _finish(self, reader: LogReader, outage: Outage) -> None:
        deadline = time.monotonic() + DRAIN_TIMEOUT_S
        with suppress(UnavailableError, _StoppedError):  # the rest stays in the log for the next start
            while self._move(reader, outage, 0) and time.monotonic() < deadline:
                pass

    def drain(self) -> None:
        """Stores what the embedded log holds, for a command that runs with no service beside it."""
        stopped = Signal()
        stopped.set()
        with closing(self._log.reader()) as reader, suppress(_StoppedError):
            while self._move(reader, Outage("storing events", stopped), 0):
                pass

    def _store_or_alert(self, records: list[bytes]) -> None:
        """A store that answers but takes nothing, as on a full disk, would else look well to the others."""
        alerts, clock = self._data.alerts, self._data.clock
        try:
            self._store(records)
        except UnavailableError as error:
            self._failures, self._may_be_alerted = self._failures + 1, True
            if self._failures >= FAILURES_BEFORE_ALERT:
                message = say("Readings wait unseen, so no alert can be raised from them. {!s}.", error)
                with suppress(UnavailableError):
                    alerts.raise_(NOT_STORING, "writer", "critical", message, clock.now())
            raise
        if self._may_be_alerted:
            alerts.clear(NOT_STORING, "writer", clock.now())
        self._failures, self._may_be_alerted = 0, False

    def _store(self, records: list[bytes]) -> None:
        events: list[Event] = []
        refused: list[tuple[bytes, str]] = []
        for record in records:
            try:
                events.append(EVENT.validate_json(record))
            except ValidationError as error:
                refused.append((record, f"the log holds something that is no event: {explain(error)}"))
        try:
            self._data.write(events)
        except RefusedError as error:
            refused += [(event_json(event), f"the store refused it: {why}") for event, why in error.refused]
        if refused:
            now = self._data.clock.now()
            entries = [Kept(Message(STORE, "", record, now), "store", why) for record, why in refused]
            self._data.rejects.add(entries)
            metrics.REJECTS.labels("store").inc(len(refused))
        metrics.STORED.inc(len(records) - len(refused))


class _StoppedError(Exception):
    """Told to stop with a batch in hand. Nothing later may be committed, or that batch would be too."""
