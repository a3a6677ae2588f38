"""The first copy of each event that has an id.

InfluxDB knows a point by its series and time. It cannot see that an event which came again, and was given
a later time of arrival, is the same one, nor keep two events of one bin and moment apart. This table can.
"""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import Column, Connection, Index, Integer, LargeBinary, Table, Text, func, select

from roundsman_domain.events import EVENT, Event
from roundsman_stream.batches import batched
from roundsman_stream.control.database import Database
from roundsman_stream.control.schema import UtcTime, metadata
from roundsman_stream.encoding import event_json

CHUNK = 500
FORGOTTEN_AT_ONCE = 20_000  # other writers get their turn in between

event_ids = Table(
    "event_ids",
    metadata,
    Column("id", Text, primary_key=True),
    Column("type", Text, nullable=False),
    Column("time", UtcTime, nullable=False),
    Column("subject", Text, nullable=False),
    Column("twin", Integer, nullable=False),
    Column("body", LargeBinary, nullable=False),
    Index("event_ids_by_point", "time", "type", "subject", "twin", unique=True),
)
_COLUMNS = event_ids.c


class EventIds:
    def __init__(self, database: Database) -> None:
        self._database = database

    def first_copies(self, events: Sequence[Event]) -> list[tuple[Event, int]]:
        """Each event as it first came, with its number among those of its type, subject and time."""
        if not events:
            return []
        with self._database.writing() as db:
            return [copy for chunk in batched(events, CHUNK) for copy in _first_copies(db, chunk)]

    def known(self, ids: Sequence[str]) -> dict[str, tuple[Event, int]]:
        """The first copies of these, by id."""
        if not ids:
            return {}
        with self._database.reading() as db:
            return {name: copy for some in batched(ids, CHUNK) for name, copy in _known(db, some).items()}

    def remove(self, ids: Sequence[str]) -> None:
        for some in batched(ids, FORGOTTEN_AT_ONCE):
            self._database.write(event_ids.delete().where(_COLUMNS.id.in_(some)))

    def forget(self, since: datetime | None, before: datetime, types: Collection[str]) -> None:
        old = select(_COLUMNS.id).where(_COLUMNS.time < before, _COLUMNS.type.in_(types))
        if since is not None:
            old = old.where(_COLUMNS.time >= since)
        some = event_ids.delete().where(_COLUMNS.id.in_(old.limit(FORGOTTEN_AT_ONCE)))
        while self._database.write(some) == FORGOTTEN_AT_ONCE:
            pass


def _known(db: Connection, ids: Collection[str]) -> dict[str, tuple[Event, int]]:
    rows = db.execute(select(_COLUMNS.id, _COLUMNS.body, _COLUMNS.twin).where(_COLUMNS.id.in_(ids)))
    return {name: (EVENT.validate_json(body), twin) for name, body, twin in rows}


def _first_copies(db: Connection, events: Sequence[Event]) -> list[tuple[Event, int]]:
    copies = _known(db, {event.id or "" for event in events})
    point = (_COLUMNS.time, _COLUMNS.type, _COLUMNS.subject)
    nearby = (_COLUMNS.time.in_({e.time for e in events}), _COLUMNS.subject.in_({e.subject for e in events}))
    taken = db.execute(select(*point, func.max(_COLUMNS.twin)).where(*nearby).group_by(*point))
    twins = {(time, kind, subject): twin for time, kind, subject, twin in taken}
    rows = []
    for event in events:
        if event.id and event.id not in copies:
            place = (event.time, event.type, event.subject)
            twins[place] = twin = twins.get(place, 0) + 1
            copies[event.id] = (event, twin)
            row = dict(zip(("time", "type", "subject"), place, strict=True))
            rows.append(row | {"id": event.id, "twin": twin, "body": event_json(event)})
    if rows:
        db.execute(event_ids.insert(), rows)
    return list(copies.values())
