"""Where events are safe between ingest and the store: one interface, embedded or on Kafka."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from roundsman_domain.events import Event
from roundsman_stream.city_data import CityData
from roundsman_stream.data_files import LOG


class LogReader(Protocol):
    """One writer's share of the log. What it took and did not commit comes again to the next reader."""

    def take(self, wait_s: float) -> list[bytes]:
        """The next events, as JSON. Empty if none came within `wait_s`."""

    def commit(self) -> None:
        """The store has everything taken so far."""

    def close(self) -> None: ...


class EventLog(Protocol):
    """Safe to share between threads. A log that cannot serve raises `UnavailableError`."""

    def append(self, events: Sequence[Event]) -> None:
        """Durable on return."""

    def probe(self) -> None:
        """Writes something that is no event, and reads it back."""

    def pending(self) -> int:
        """How many events the store may not have yet."""

    def waiting(self) -> Iterator[bytes]:
        """Those events as JSON, in order for each subject. One that is stored meanwhile may be left out."""

    def reader(self) -> LogReader: ...

    def close(self) -> None: ...


def open_log(data: CityData) -> EventLog:
    """Never waits for a server: Kafka is reached when it is first needed."""
    if data.settings.stream.kafka:
        from roundsman_stream.log.kafka import KafkaLog

        return KafkaLog(data)

    from roundsman_stream.log.embedded import EmbeddedLog

    return EmbeddedLog(data.data_folder / LOG)
