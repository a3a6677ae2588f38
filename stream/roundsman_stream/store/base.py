"""What both event stores promise, and the part of it that they do alike."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Protocol

from roundsman_domain.errors import InputError
from roundsman_domain.events import EVENT_TYPES, Event
from roundsman_domain.register import Register
from roundsman_stream.batches import batched
from roundsman_stream.store.block import Block
from roundsman_stream.store.keys import Key
from roundsman_stream.store.paging import Page, Selection, read_in_order, selection
from roundsman_stream.store.recalibration import recalibrated_events, recalibrated_table
from roundsman_stream.table import Part, table_of_parts

if TYPE_CHECKING:
    import pandas as pd

    from roundsman_stream.store.readings import Readings


class RefusedError(InputError):
    """The store took a batch, except for these events, which it never will as things stand."""

    def __init__(self, store: str, refused: Sequence[tuple[Event, str]]) -> None:
        problem = f"it refused {len(refused):,} of the events, the first because: {refused[0][1]}"
        super().__init__(store, problem, "The others are stored.")
        self.refused = refused


class EventStore(Protocol):
    """`start` and `end` are both inclusive. A store that cannot serve raises `UnavailableError`."""

    place: str  # for messages, so without a password
    register: Callable[[], Register] | None = None  # with one, fills follow its corrected calibrations

    def write(self, events: Sequence[Event]) -> None:
        """Durable on return. Writing an event again changes nothing.

        Of two with the same id, the first stands. Two without an id that share type, subject and time
        become one, with the fields of both; where they differ, the later wins.
        """

    def write_new(self, readings: "Readings") -> None:
        """As `write`, for many readings of which the store has none."""
        refused: list[tuple[Event, str]] = []
        for events in batched(readings.events(), 5000):
            try:
                self.write(events)
            except RefusedError as error:
                refused += error.refused
        if refused:
            raise RefusedError(self.place, refused)

    def find(self, keys: Sequence[Key]) -> list[Event | None]:
        """The event under each key, as it was written."""

    def remove(self, keys: Sequence[Key]) -> None:
        """Durable on return, and safe beside a writer. It is then as if they had never been written."""

    def read(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        types: Collection[str] | None = None,
        subjects: Collection[str] | None = None,
    ) -> Iterator[Event]:
        """Events in order of time, fetched a page at a time."""
        events = read_in_order(self._fetch, start, end, types, subjects)
        if self.register is None or (types is not None and "reading" not in types):
            return events
        return recalibrated_events(events, self.register())

    def table(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        bins: Collection[str] | None = None,
    ) -> "pd.DataFrame":
        """What is known of bins, in bulk, in the shape of `roundsman_stream.table`."""
        chosen = selection(start, end, bins)
        table = table_of_parts(self._parts(chosen), bins if chosen.names is None else None)
        return table if self.register is None else recalibrated_table(table, self.register())

    def span(self) -> tuple[datetime, datetime] | None:
        """The times of the first and last event."""
        ends = self._ends(None, EVENT_TYPES, ("ASC", "DESC"))
        return (min(ends), max(ends)) if ends else None

    def first(self, start: datetime | None, types: Collection[str]) -> datetime | None:
        """The time of the first event of these types from `start` on."""
        return min(self._ends(start, types, ("ASC",)), default=None)

    def block_of(self, day: date) -> Block | None:
        """The shortest stretch with this day in it that `drop` takes. None if the store can drop nothing."""

    def drop(self, block: Block) -> None:
        """Deletes all its events, for good."""

    def probe(self) -> None:
        """Writes something that is no event, and reads it back."""

    def clear(self) -> None:
        """Deletes every event. Nothing else may be writing."""

    def close(self) -> None: ...

    def _fetch(self, kinds: Sequence[str], chosen: Selection, limit: int) -> list[Page]: ...

    def _parts(self, chosen: Selection) -> list[Part]: ...

    def _ends(self, start: datetime | None, types: Collection[str], orders: Sequence[str]) -> list[datetime]:
        """The time of each type's first event, in each order."""
