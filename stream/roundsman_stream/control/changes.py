"""A journal of which subjects got events, and from what time on.

The store answers by event time, so it cannot say what arrived late. With this journal a forecast or a
live page reads only what changed, whichever process, log or import brought it.

Old entries are merged, never dropped: a reader that is far behind rereads more, and misses nothing. The
older they are, the more go into one, so that a billion entries take about 300 rows.

Events that were taken away are noted too, and counted apart, for readers that keep the events themselves.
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

BLOCK = 100  # entries that are merged at first
GROWTH = 10  # blocks that make one of the next size


@dataclass(frozen=True)
class Changed:
    cursor: int
    earliest: dict[str, datetime]  # by subject


class Changes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def note(self, events: Sequence[Event]) -> None:
        self.note_times((event.subject, to_micros(event.time)) for event in events)

    def note_times(self, times: Iterable[tuple[str, int]], *, removed: bool = False) -> None:
        """Subjects, each with the microsecond from which its past is not what it was."""
        earliest = _earliest(times)
        with self._database.writing() as db:
            if removed:
                count_up(db, "removals")
            number = count_up(db, "changes")
            db.execute(changes.insert().values(number=number, earliest=earliest))
        block = BLOCK
        while number % block == 0:
            self._merge(number - 2 * block, number - block)
            block *= GROWTH

    def cursor(self) -> int:
        """Take this before reading the store, and pass it to `since` later."""
        with self._database.reading() as db:
            return counter(db, "changes")

    def removals(self) -> int:
        """Rises each time that events have been taken out of the store."""
        with self._database.reading() as db:
            return counter(db, "removals")

    def since(self, cursor: int) -> Changed:
        with self._database.reading() as db:
            latest = counter(db, "changes")
            earliest = _between(db, cursor, latest) if latest > cursor else {}
        return Changed(latest, {subject: from_micros(time) for subject, time in earliest.items()})

    def _merge(self, after: int, last: int) -> None:
        """The slow part holds up no other writer. If one has merged here meanwhile, its work stands."""
        within = changes.c.number.between(after + 1, last)
        numbers = select(changes.c.number).where(within)
        with self._database.reading() as db:
            seen, merged = set(db.scalars(numbers)), _between(db, after, last)
        with self._database.writing() as db:
            if len(seen) > 1 and set(db.scalars(numbers)) == seen:
                db.execute(changes.delete().where(within))
                db.execute(changes.insert().values(number=last, earliest=merged))


def _earliest(times: Iterable[tuple[str, int]]) -> dict[str, int]:
    earliest: dict[str, int] = {}
    for subject, time in times:
        if time < earliest.get(subject, time + 1):
            earliest[subject] = time
    return earliest


def _between(db: Connection, after: int, last: int) -> dict[str, int]:
    entries = db.scalars(select(changes.c.earliest).where(changes.c.number.between(after + 1, last)))
    return _earliest(item for entry in entries for item in entry.items())
