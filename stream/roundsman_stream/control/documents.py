"""Small named values: checkpoints, what a policy has learnt, the simulated time."""

from sqlalchemy import Column, LargeBinary, Table, Text, select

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
            body: bytes | None = db.scalar(select(documents.c.body).where(documents.c.name == name))
        return body

    def put(self, name: str, body: bytes | None) -> None:
        """Stores a value, or with None removes it."""
        with self._database.writing() as db:
            db.execute(documents.delete().where(documents.c.name == name))
            if body is not None:
                db.execute(documents.insert().values(name=name, body=body))
