"""The register as all services see it: the bins file with the dashboard's changes, and its past."""

import json
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Column, Connection, Integer, Table, Text, func, select

from roundsman_domain.dated import ALWAYS, Fact, History, Span
from roundsman_domain.reasons import say
from roundsman_domain.register import Bin, Register
from roundsman_domain.register_changes import Change, history_after
from roundsman_domain.wording import counted, some
from roundsman_stream.batches import batched
from roundsman_stream.control.activity import put_on_record
from roundsman_stream.control.changes import Changes
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import metadata
from roundsman_stream.micros import to_micros

CHUNK = 5000
DELETED = "null"  # in place of a bin that the file still lists

bins = Table(
    "bins",
    metadata,
    Column("id", Text, primary_key=True),
    Column("position", Integer, nullable=False),
    Column("in_file", Text),  # as the file last had it; null for a bin added on the dashboard
    Column("current", Text, nullable=False),
)

bin_history = Table(
    "bin_history",
    metadata,
    Column("fact", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    Column("spans", Text, nullable=False),
)
SPANS = TypeAdapter(tuple[Span, ...])


class Bins:
    def __init__(self, database: Database, now: Callable[[], datetime]) -> None:
        self._database, self._now = database, now
        self._cached = Register([])
        self._loading = threading.Lock()  # or each thread would parse the whole register

    def register(self) -> Register:
        """Cheap while nothing has changed, and then the very same object."""
        with self._database.reading() as db:
            if counter(db, "bins") == (cached := self._cached).version:
                return cached
        with self._loading, self._database.reading() as db:
            if (version := counter(db, "bins")) != self._cached.version:
                listed = select(bins.c.current).where(bins.c.current != DELETED)
                history, rows = _history(db), db.scalars(listed.order_by(bins.c.position))
                self._cached = Register(map(Bin.model_validate_json, rows), version, history)
            return self._cached

    @property
    def last_read(self) -> Register:
        """For work that goes on while the control store is down."""
        return self._cached

    def put(self, *changed: Bin, since: datetime | None = None, restated: Collection[Fact] = ()) -> None:
        """Adds or changes bins. A change stands until the file changes the same field.

        `since` and `restated` are those of `history_after`."""
        now = self._now()
        with self._writing() as (db, set_history):
            changes = [(_stored(db, bin.id), bin) for bin in changed]
            set_history(lambda history: history_after(history, changes, now, since, restated))
            for bin in changed:
                update = bins.update().where(bins.c.id == bin.id).values(current=_json(bin))
                if not db.execute(update).rowcount:
                    position = (db.scalar(select(func.max(bins.c.position))) or 0) + 1
                    db.execute(bins.insert().values(id=bin.id, position=position, current=_json(bin)))

    def delete(self, bin_id: str) -> None:
        """Its events stay. A bin from the file stays away until the file changes its row."""
        now = self._now()
        with self._writing() as (db, set_history):
            set_history(lambda history: history_after(history, [(_stored(db, bin_id), None)], now))
            db.execute(bins.delete().where(bins.c.id == bin_id, bins.c.in_file.is_(None)))
            db.execute(bins.update().where(bins.c.id == bin_id).values(current=DELETED))

    def restore_history(self, entries: History) -> None:
        """An entry without spans is deleted."""
        with self._writing() as (_, set_history):
            set_history(lambda history: {**history, **entries})

    def follow_file(self, listed: Sequence[Bin]) -> None:
        """Takes over whatever changed in the file since last time. A removed bin keeps its events."""
        in_file = {bin.id: _json(bin) for bin in listed}
        while True:  # a large register takes seconds to compare, which other writers should not wait for
            with self._database.reading() as db:
                version, found = counter(db, "bins"), db.execute(select(bins).order_by(bins.c.position)).all()
            before = [tuple(row) for row in found]
            if (rows := _following(in_file, before)) == before:
                return
            changes, now = _changes(before, rows), self._now()
            with self._writing() as (db, set_history):
                if counter(db, "bins") == version:
                    set_history(partial(history_after, changes=changes, now=now))
                    if changes:
                        put_on_record(
                            db, now, say("Bins file"), say("Changed the register"), *_in_words(changes)
                        )
                    db.execute(bins.delete())
                    for chunk in batched(rows, CHUNK):
                        db.execute(
                            bins.insert(), [dict(zip(bins.c.keys(), row, strict=True)) for row in chunk]
                        )
                    return

    @contextmanager
    def _writing(self) -> Iterator[tuple[Connection, Callable[[Callable[[History], History]], None]]]:
        """A change to the register, with the means to change its history.

        The version rises only if those are used, or writers that try again would keep each other trying.
        """
        recalibrated: list[str] = []

        def set_history(change: Callable[[History], History]) -> None:
            count_up(db, "bins")
            before = _history(db)
            after = change(before)
            for fact, subject in before.keys() | after.keys():
                if (spans := after.get((fact, subject), ())) != before.get((fact, subject), ()):
                    _write_spans(db, fact, subject, spans)
                    recalibrated.extend([subject] * fact.endswith("calibration"))

        with self._database.writing() as db:
            yield db, set_history
        if recalibrated:  # their past fills read differently now
            Changes(self._database).note_times((bin_id, to_micros(ALWAYS)) for bin_id in recalibrated)


def _history(db: Connection) -> History:
    return {
        (row.fact, row.subject): SPANS.validate_json(row.spans) for row in db.execute(select(bin_history))
    }


def _write_spans(db: Connection, fact: Fact, subject: str, spans: tuple[Span, ...]) -> None:
    db.execute(bin_history.delete().where(bin_history.c.fact == fact, bin_history.c.subject == subject))
    if spans:
        db.execute(
            bin_history.insert().values(fact=fact, subject=subject, spans=SPANS.dump_json(spans).decode())
        )


def _stored(db: Connection, bin_id: str) -> Bin | None:
    return _parsed(db.scalar(select(bins.c.current).where(bins.c.id == bin_id)))


def _parsed(body: str | None) -> Bin | None:
    return None if body is None or body == DELETED else Bin.model_validate_json(body)


def _changes(before: list[tuple[Any, ...]], after: list[tuple[Any, ...]]) -> list[Change]:
    """A city's first register is no change."""
    old, new = ({row[0]: row[-1] for row in rows} for rows in (before, after))
    differing = (name for name in old | new if old and old.get(name) != new.get(name))
    pairs = ((_parsed(old.get(name)), _parsed(new.get(name))) for name in differing)
    return [(was, now) for was, now in pairs if was != now]


def _in_words(changes: Sequence[Change]) -> tuple[str, str]:
    """The subject and the detail, for the record."""
    lines = {}
    for old, new in changes:
        if old and new:
            fields = (name for name, value in new if value != getattr(old, name))
            lines[new.id] = " and ".join(
                f"{name} {_shown(old, name)} → {_shown(new, name)}" for name in fields
            )
        elif bin := old or new:
            lines[bin.id] = "removed" if old else "added"
    if len(lines) == 1:
        return next(iter(lines.items()))
    return counted(len(lines), "bin"), some((f"{bin_id}: {line}" for bin_id, line in lines.items()), 10)


def _shown(bin: Bin, name: str) -> object:
    return bin.model_dump(mode="json", include={name}, exclude_none=True).get(name, "none")


def _following(in_file: dict[str, str], rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """The file's bins in its order, and then those added on the dashboard."""
    stored = {name: (was_in_file, current) for name, _, was_in_file, current in rows}
    after: list[tuple[str, str | None, str]] = [
        (name, body, _merged(body, *stored.pop(name, (None, body)))) for name, body in in_file.items()
    ]
    after += [(name, None, current) for name, (was_in_file, current) in stored.items() if was_in_file is None]
    return [(name, position, *bodies) for position, (name, *bodies) in enumerate(after)]


def _json(bin: Bin) -> str:
    return bin.model_dump_json(exclude_none=True)


def _merged(in_file: str, was_in_file: str | None, current: str) -> str:
    if was_in_file in (None, current):
        return in_file
    if current == DELETED:  # read anew, since a release that adds a field writes the same row otherwise
        return DELETED if _json(Bin.model_validate_json(was_in_file or "")) == in_file else in_file
    new, old, edited = (json.loads(body or "{}") for body in (in_file, was_in_file, current))
    fields: dict[str, Any] = {
        key: (new if new.get(key) != old.get(key) else edited).get(key) for key in new | old | edited
    }
    try:
        return _json(Bin.model_validate(fields))
    except ValueError:  # the two changes contradict each other, and the file's is the later
        return in_file
