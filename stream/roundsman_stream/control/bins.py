"""The register as all services see it: the city's bins file, with changes made on the dashboard."""

import json
import threading
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Integer, Table, Text, func, select

from roundsman_domain.register import Bin, Register
from roundsman_stream.batches import batched
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import metadata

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


class Bins:
    def __init__(self, database: Database) -> None:
        self._database = database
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
                rows = db.scalars(listed.order_by(bins.c.position))
                self._cached = Register(map(Bin.model_validate_json, rows), version)
            return self._cached

    @property
    def last_read(self) -> Register:
        """For work that goes on while the control store is down."""
        return self._cached

    def put(self, *changed: Bin) -> None:
        """Adds or changes bins. A change stands until the file changes the same field."""
        with self._database.writing() as db:
            for bin in changed:
                update = bins.update().where(bins.c.id == bin.id).values(current=_json(bin))
                if not db.execute(update).rowcount:
                    position = (db.scalar(select(func.max(bins.c.position))) or 0) + 1
                    db.execute(bins.insert().values(id=bin.id, position=position, current=_json(bin)))
            count_up(db, "bins")

    def delete(self, bin_id: str) -> None:
        """Its events stay. A bin from the file stays away until the file changes its row."""
        with self._database.writing() as db:
            db.execute(bins.delete().where(bins.c.id == bin_id, bins.c.in_file.is_(None)))
            db.execute(bins.update().where(bins.c.id == bin_id).values(current=DELETED))
            count_up(db, "bins")

    def follow_file(self, listed: Sequence[Bin]) -> None:
        """Takes over whatever changed in the file since last time. A removed bin keeps its events."""
        in_file = {bin.id: _json(bin) for bin in listed}
        while True:  # a large register takes seconds to compare, which other writers should not wait for
            with self._database.reading() as db:
                version, found = counter(db, "bins"), db.execute(select(bins).order_by(bins.c.position)).all()
            before = [tuple(row) for row in found]
            if (rows := _following(in_file, before)) == before:
                return
            with self._database.writing() as db:
                if counter(db, "bins") == version:
                    db.execute(bins.delete())
                    for some in batched(rows, CHUNK):
                        db.execute(
                            bins.insert(), [dict(zip(bins.c.keys(), row, strict=True)) for row in some]
                        )
                    count_up(db, "bins")
                    return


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
