"""The register as all services see it: the city's bins file, with changes made on the dashboard."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Integer, Table, Text, func, select

from roundsman_domain.register import Bin, Register
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import metadata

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

    def register(self) -> Register:
        """Cheap while nothing has changed, and then the very same object."""
        with self._database.reading() as db:
            version = counter(db, "bins")
            if version != self._cached.version:
                rows = db.scalars(select(bins.c.current).order_by(bins.c.position))
                self._cached = Register(map(Bin.model_validate_json, rows), version)
        return self._cached

    def put(self, *changed: Bin) -> None:
        """Adds or changes bins. A change stands until the file changes the same field."""
        with self._database.writing() as db:
            for bin in changed:
                if not db.execute(
                    bins.update().where(bins.c.id == bin.id).values(current=_json(bin))
                ).rowcount:
                    position = (db.scalar(select(func.max(bins.c.position))) or 0) + 1
                    db.execute(bins.insert().values(id=bin.id, position=position, current=_json(bin)))
            count_up(db, "bins")

    def follow_file(self, listed: Sequence[Bin]) -> None:
        """Takes over whatever changed in the file since last time. A removed bin keeps its events."""
        with self._database.writing() as db:
            before = [tuple(row) for row in db.execute(select(bins).order_by(bins.c.position))]
            stored = {name: (in_file, current) for name, _, in_file, current in before}
            after: list[tuple[str, str | None, str]] = []
            for bin in listed:
                in_file = _json(bin)
                after.append((bin.id, in_file, _merged(in_file, *stored.pop(bin.id, (None, in_file)))))
            after += [(name, None, current) for name, (in_file, current) in stored.items() if in_file is None]
            rows = [(name, position, *bodies) for position, (name, *bodies) in enumerate(after)]
            if rows != before:
                db.execute(bins.delete())
                if rows:
                    db.execute(bins.insert(), [dict(zip(bins.c.keys(), row, strict=True)) for row in rows])
                count_up(db, "bins")


def _json(bin: Bin) -> str:
    return bin.model_dump_json(exclude_none=True)


def _merged(in_file: str, was_in_file: str | None, current: str) -> str:
    if was_in_file in (None, current):
        return in_file
    new, old, edited = (json.loads(body or "{}") for body in (in_file, was_in_file, current))
    fields: dict[str, Any] = {
        key: (new if new.get(key) != old.get(key) else edited).get(key) for key in new | old | edited
    }
    try:
        return _json(Bin.model_validate(fields))
    except ValueError:  # the two changes contradict each other, and the file's is the later
        return in_file
