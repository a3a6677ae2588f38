"""The connection to the control store."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, BigInteger, Column, Connection, Table, Text, create_engine, event, select
from sqlalchemy.exc import DatabaseError, IntegrityError

from roundsman_domain.errors import UnavailableError
from roundsman_stream.control.migrate import is_current, migrate
from roundsman_stream.control.schema import metadata
from roundsman_stream.sqlite import BUSY_TIMEOUT_S, prepare

counters = Table(
    "counters", metadata, Column("name", Text, primary_key=True), Column("value", BigInteger, nullable=False)
)


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UnavailableError(str(path.parent), error.strerror or str(error)) from error
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": BUSY_TIMEOUT_S, "isolation_level": None},
            max_overflow=-1,
        )
        event.listen(self._engine, "connect", lambda connection, _: prepare(connection))
        with self.reading() as db:
            current = is_current(db, str(path))
        if not current:
            with self.writing() as db:
                migrate(db)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self._engine.begin() as db:
                db.exec_driver_sql(begin)
                yield db
        except IntegrityError:
            raise
        except DatabaseError as error:
            raise UnavailableError(str(self.path), str(error.orig)) from error

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._transaction("BEGIN") as db:
            yield db

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. Writers take turns, so what it reads still holds when it commits."""
        with self._transaction("BEGIN IMMEDIATE") as db:
            yield db

    def close(self) -> None:
        self._engine.dispose()


def counter(db: Connection, name: str) -> int:
    return db.scalar(select(counters.c.value).where(counters.c.name == name)) or 0


def count_up(db: Connection, name: str) -> int:
    """The next number of a series that readers follow: no gaps, and in order of commit."""
    raise_by_one = counters.update().where(counters.c.name == name).values(value=counters.c.value + 1)
    if (value := db.scalar(raise_by_one.returning(counters.c.value))) is not None:
        return int(value)
    db.execute(counters.insert().values(name=name, value=1))
    return 1
