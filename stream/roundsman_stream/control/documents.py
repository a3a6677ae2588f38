"""Small named values: checkpoints, what a policy has learnt, the simulated time."""

from collections.abc import Callable

from sqlalchemy import Column, Connection, LargeBinary, Table, Text, select

from roundsman_stream.control.database import Database
from roundsman_stream.control.schema import metadata

documents = Table(
    "documents", metadata, Column("name", Text, primary_key=True), Column("body", LargeBinary, nullable=False)
)


class Documents:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, name: str) -> bytes | None:
        with self._database.reading() as db:
            return read_document(db, name)

    def put(self, name: str, body: bytes | None) -> None:
        """Stores a value, or with None removes it."""
        with self._database.writing() as db:
            write_document(db, name, body)

    def update(self, name: str, change: Callable[[bytes | None], bytes | None]) -> bytes | None:
        """Stores and returns what `change` makes of the value. All other writers wait meanwhile."""
        with self._database.writing() as db:
            before = read_document(db, name)
            if (after := change(before)) != before:
                write_document(db, name, after)
        return after


def read_document(db: Connection, name: str) -> bytes | None:
    body: bytes | None = db.scalar(select(documents.c.body).where(documents.c.name == name))
    return body


def write_document(db: Connection, name: str, body: bytes | None) -> None:
    db.execute(documents.delete().where(documents.c.name == name))
    if body is not None:
        db.execute(documents.insert().values(name=name, body=body))
