"""A journal of which subjects got events, and from what time on.

The store answers by event time, so it cannot say what arrived late. With this journal a forecast or a
live page reads only what changed, whichever process, log or import brought it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import JSON, BigInteger, Column, Connection, Table, select

from roundsman_domain.events import Event
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import metadata
from roundsman_stream.micros import from_micros, to_micros

changes = Table(
    "changes",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("earliest", JSON, nullable=False),
)

# Old entries are merged, never dropped: a reader that is far behind rereads more, and misses nothing.
BLOCK = 500
BLOCKS_KEPT = 200


@dataclass(frozen=True)
class Changed:
    cursor: int
    earliest: dict[str, datetime]  # by subject


class Changes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def note(self, events: Sequence[Event]) -> None:
        earliest = _earliest((event.subject, to_micros(event.time)) for event in events)
        with self._database.writing() as db:
            number = count_up(db, "changes")
            db.execute(changes.insert().values(number=number, earliest=earliest))
            if number % BLOCK == 0:
                _merge(db, number - 2 * BLOCK, number - BLOCK)
                _merge(db, 0, number - BLOCKS_KEPT * BLOCK)

    def cursor(self) -> int:
        """Take this before reading the store, and pass it to `since` later."""
        with self._database.reading() as db:
            return counter(db, "changes")

    def since(self, cursor: int) -> Changed:
        with self._database.reading() as db:
            latest = counter(db, "changes")
            earliest = _between(db, cursor, latest) if latest > cursor else {}
        return Changed(latest, {subject: from_micros(time) for subject, time in earliest.items()})


def _earliest(times: Iterable[tuple[str, int]]) -> dict[str, int]:
    earliest: dict[str, int] = {}
    for subject, time in times:
        if time < earliest.get(subject, time + 1):
            earliest[subject] = time
    return earliest


def _between(db: Connection, after: int, last: int) -> dict[str, int]:
    entries = db.scalars(select(changes.c.earliest).where(changes.c.number.between(after + 1, last)))
    return _earliest(item for entry in entries for item in entry.items())


def _merge(db: Connection, after: int, last: int) -> None:
    if last > 0:
        merged = _between(db, after, last)
        db.execute(changes.delete().where(changes.c.number.between(after + 1, last)))
        db.execute(changes.insert().values(number=last, earliest=merged))
