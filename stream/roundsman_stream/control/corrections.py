"""The record of events that people have voided or corrected, each with what it was and what it became."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import BigInteger, Boolean, Column, ColumnElement, Table, Text, select, true

from roundsman_domain.corrections import Correction
from roundsman_domain.events import Event, Reading
from roundsman_stream.control.activity import put_on_record
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import UtcTime, bounded, metadata

VERSION = "corrections changed"

corrections = Table(
    "corrections",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("event_time", UtcTime, nullable=False),
    Column("pending", Boolean, nullable=False),
    Column("body", Text, nullable=False),
)


class Corrections:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._standing: tuple[int, dict[str, list[Correction]]] = (0, {})

    def put(self, correction: Correction, by: str, at: datetime, action: str) -> Correction:
        """It is pending until the store has followed. One whose number is 0 is given the next."""
        with self._database.writing() as db:
            number = correction.number or count_up(db, "corrections")
            correction = correction.model_copy(update={"number": number, "pending": True})
            body = correction.model_dump_json(exclude_none=True, exclude={"pending"})
            time = max(event.time for event in (correction.before, correction.after) if event)
            db.execute(corrections.delete().where(corrections.c.number == number))
            db.execute(corrections.insert().values(number=number, event_time=time, pending=True, body=body))
            count_up(db, VERSION)
            put_on_record(db, at, by, action, correction.before.subject, correction.in_words())
        return correction

    def settle(self, number: int) -> None:
        self._database.write(corrections.update().where(corrections.c.number == number).values(pending=False))

    def get(self, number: int) -> Correction | None:
        return next(iter(self._where(corrections.c.number == bounded(number))), None)

    def latest(self, limit: int, subject: str | None = None) -> list[Correction]:
        found = self._where(true(), None if subject else limit)
        return [one for one in found if subject is None or subject in one.subjects][:limit]

    def pending(self) -> list[Correction]:
        return self._where(corrections.c.pending)[::-1]

    def standing(self) -> dict[str, list[Correction]]:
        """Oldest first, under the key of what each took away and of what it left. Cheap while none is new."""
        with self._database.reading() as db:
            version = counter(db, VERSION)
        if version != (known := self._standing)[0]:
            self._standing = known = version, _by_key(self._where(true())[::-1])
        return known[1]

    def sift(self, events: Sequence[Event]) -> Sequence[Event]:
        """Without the copies of what was corrected, such as a message that is delivered again."""
        if not (standing := self.standing()):
            return events
        return [event for event in events if not _is_overruled(event, standing.get(event.key, ()))]

    def forget(self, before: datetime) -> None:
        with self._database.writing() as db:
            if db.execute(corrections.delete().where(corrections.c.event_time < before)).rowcount:
                count_up(db, VERSION)

    def _where(self, condition: ColumnElement[bool], limit: int | None = None) -> list[Correction]:
        query = select(corrections).where(condition).order_by(corrections.c.number.desc()).limit(limit)
        return [
            Correction.model_validate_json(row.body).model_copy(update={"pending": row.pending})
            for row in self._database.read(query)
        ]


def _by_key(made: Sequence[Correction]) -> dict[str, list[Correction]]:
    standing: dict[str, list[Correction]] = {}
    for one in made:
        for key in {event.key for event in (one.before, one.after) if event and not one.undone_at}:
            standing.setdefault(key, []).append(one)
    return standing


def _is_overruled(event: Event, made: Sequence[Correction]) -> bool:
    if not made or made[-1].after == event:
        return False
    last = made[-1].after
    if last and _said(last) == _said(event) != _said(
        made[-1].before
    ):  # from a backup, with a newer calibration
        return False
    return event.id is not None or any(_said(event).items() <= _said(one.before).items() for one in made)


def _said(event: Event) -> dict[str, object]:
    """Without what a calibration may have added."""
    added = ("fill", "fault") if isinstance(event, Reading) and event.distance_mm is not None else ()
    return {name: value for name, value in event.__dict__.items() if value is not None and name not in added}
