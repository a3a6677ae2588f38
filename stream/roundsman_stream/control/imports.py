"""The record of imports, and for each that stands, all that it takes to undo it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, Column, ColumnElement, LargeBinary, Table, Text, select, true

from roundsman_domain.fields import Model, Time
from roundsman_stream.control.activity import put_on_record
from roundsman_stream.control.database import Database, count_up
from roundsman_stream.control.schema import UtcTime, bounded, metadata

imports = Table(
    "imports",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("time", UtcTime, nullable=False),
    Column("body", Text, nullable=False),
)
parts = Table(
    "import_parts",
    metadata,
    Column("batch", BigInteger, primary_key=True, autoincrement=False),
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("first", UtcTime, nullable=False),
    Column("last", UtcTime, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

# The events that it added, inferred from those, or met in the store; and its change to the register.
PartKind = Literal["added", "inferred", "met", "register"]


class Import(Model):
    number: int = 0
    time: Time
    by: str
    file: str
    summary: str = ""  # of what the file held
    # It is "unfinished" while it runs and if it was cut short, and "partly undone" likewise.
    state: Literal["unfinished", "imported", "partly undone", "undone"] = "unfinished"
    added: int = 0  # events
    changed: int = 0
    bins: int = 0  # that it added, changed or removed
    replaced_by: int | None = None
    undone_at: Time | None = None
    undone_by: str | None = None


class Part(NamedTuple):
    batch: int
    number: int
    kind: PartKind
    first: datetime  # of its events
    last: datetime
    body: bytes


class Imports:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, batch: Import, action: str | None = None) -> Import:
        """One whose number is 0 is given the next. With an `action`, it goes on the record of activity."""
        with self._database.writing() as db:
            batch = batch.model_copy(update={"number": batch.number or count_up(db, "imports")})
            db.execute(imports.delete().where(imports.c.number == batch.number))
            body = batch.model_dump_json(exclude_none=True)
            db.execute(imports.insert().values(number=batch.number, time=batch.time, body=body))
            if action:
                time, by = batch.undone_at or batch.time, batch.undone_by or batch.by
                put_on_record(db, time, by, action, batch.file, f"Import {batch.number}: {batch.summary!s}")
        return batch

    def get(self, number: int) -> Import | None:
        return next(iter(self._where(imports.c.number == bounded(number), 1)), None)

    def latest(self, limit: int) -> list[Import]:
        return self._where(true(), limit)

    def put_part(self, part: Part) -> None:
        with self._database.writing() as db:
            db.execute(parts.delete().where(parts.c.batch == part.batch, parts.c.number == part.number))
            db.execute(parts.insert().values(part._asdict()))

    def remove_part(self, part: Part) -> None:
        self._database.write(parts.delete().where(parts.c.batch == part.batch, parts.c.number == part.number))

    def parts_of(self, batch: int) -> Iterator[Part]:
        """The last comes first."""
        return self._parts(parts.c.batch == batch, backwards=True)

    def met_later(self, part: Part) -> Iterator[Part]:
        """What later imports found in the store for the same period, in their order."""
        overlapping = (parts.c.first <= part.last) & (parts.c.last >= part.first)
        return self._parts((parts.c.batch > part.batch) & (parts.c.kind == "met") & overlapping)

    def forget(self, before: datetime) -> None:
        with self._database.writing() as db:
            db.execute(parts.delete().where(parts.c.last < before))
            db.execute(
                imports.delete().where(
                    imports.c.time < before, imports.c.number.not_in(select(parts.c.batch))
                )
            )

    def _where(self, condition: ColumnElement[bool], limit: int) -> list[Import]:
        query = select(imports.c.body).where(condition).order_by(imports.c.number.desc()).limit(limit)
        return [Import.model_validate_json(body) for [body] in self._database.read(query)]

    def _parts(self, condition: ColumnElement[bool], *, backwards: bool = False) -> Iterator[Part]:
        """One at a time, as they are large."""
        names = self._database.read(select(parts.c.batch, parts.c.number).where(condition))
        for batch, number in sorted(map(tuple, names), reverse=backwards):
            for row in self._database.read(
                select(parts).where(parts.c.batch == batch, parts.c.number == number)
            ):
                yield Part(*row)
