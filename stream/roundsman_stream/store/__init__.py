"""Where events are kept for good: one interface, embedded or on InfluxDB."""

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.events import Event
from roundsman_domain.settings import Settings
from roundsman_stream.control.database import Database
from roundsman_stream.data_files import EVENTS, moving, not_moved
from roundsman_stream.store.block import Block

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)


class RefusedError(InputError):
    """The store took a batch, except for these events, which it never will as things stand."""

    def __init__(self, store: str, refused: Sequence[tuple[Event, str]]) -> None:
        problem = f"it refused {len(refused):,} of the events, the first because: {refused[0][1]}"
        super().__init__(store, problem, "The others are stored.")
        self.refused = refused


class EventStore(Protocol):
    """`start` and `end` are both inclusive. A store that cannot serve raises `UnavailableError`."""

    place: str  # for messages, so without a password

    def write(self, events: Sequence[Event]) -> None:
        """Durable on return. Writing an event again changes nothing.

        Of two with the same id, the first stands. Two without an id that share type, subject and time
        become one, with the fields of both; where they differ, the later wins.
        """

    def read(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        types: Collection[str] | None = None,
        subjects: Collection[str] | None = None,
    ) -> Iterator[Event]:
        """Events in order of time, fetched a page at a time."""

    def table(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        bins: Collection[str] | None = None,
    ) -> "pd.DataFrame":
        """What is known of bins, in bulk, in the shape of `roundsman_stream.table`."""

    def span(self) -> tuple[datetime, datetime] | None:
        """The times of the first and last event."""

    def first(self, start: datetime | None, types: Collection[str]) -> datetime | None:
        """The time of the first event of these types from `start` on."""

    def block_of(self, day: date) -> Block | None:
        """The shortest stretch with this day in it that `drop` takes. None if the store can drop nothing."""

    def drop(self, block: Block) -> None:
        """Deletes all its events, for good."""

    def clear(self) -> None:
        """Deletes every event. Nothing else may be writing."""

    def close(self) -> None: ...


def open_store(settings: Settings, folder: Path, data_folder: Path, control: Database) -> EventStore:
    if settings.store.influx is None:
        from roundsman_stream.store.embedded import EmbeddedStore

        return EmbeddedStore(not_moved(data_folder / EVENTS, "store.influx"))

    from roundsman_stream.control.event_ids import EventIds
    from roundsman_stream.store.influx.server import InfluxServer
    from roundsman_stream.store.influx.store import InfluxStore

    if warning := left_behind(data_folder):
        logger.warning("%s", warning)
    return InfluxStore(InfluxServer(settings, folder), EventIds(control))


def left_behind(data_folder: Path) -> str | None:
    """For a city on InfluxDB, a warning if the embedded store still has events."""
    from roundsman_stream.store.embedded import EmbeddedStore

    for path in filter(Path.exists, (data_folder / EVENTS, moving(data_folder / EVENTS))):
        # One that cannot be opened, as in a read-only folder, may well hold events.
        with suppress(UnavailableError), closing(EmbeddedStore(path)) as store:
            if store.span() is None:
                continue
        return f"InfluxDB lacks the events in {path}, and so do forecasts and backups. Run `roundsman move`."
    return None
