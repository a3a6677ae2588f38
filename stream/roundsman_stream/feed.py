"""Follows the store as events arrive."""

from collections.abc import Collection
from datetime import datetime

from roundsman_domain.events import Event
from roundsman_stream.city_data import CityData


class EventFeed:
    def __init__(self, data: CityData, types: Collection[str] | None = None) -> None:
        self._data, self._types = data, types
        self._cursor: int | None = None
        self._removals = 0

    def starts_over(self) -> bool:
        """Ask before each poll. If so, some event was taken back: forget them all, as all come again."""
        before, self._removals = self._removals, self._data.changes.removals()
        if before != self._removals:
            self._cursor = None
        return before != self._removals

    def poll(self, not_before: datetime | None) -> list[Event]:
        """All events from `not_before` on at first, and then the new ones. Some may come twice."""
        store, changes = self._data.store, self._data.changes
        if self._cursor is None:
            cursor = changes.cursor()
            events = list(store.read(not_before, types=self._types))
        else:
            changed = changes.since(self._cursor)
            cursor, earliest, events = changed.cursor, changed.earliest, []
            if earliest:
                oldest = min(earliest.values())
                start = max(not_before or oldest, oldest)
                read = store.read(start, types=self._types, subjects=earliest)
                events = [e for e in read if e.time >= earliest[e.subject]]
        self._cursor = cursor
        return events
