"""A SQLite file that several threads and processes share, with its format version."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from roundsman_domain.errors import NewerFormatError, UnavailableError
from roundsman_stream.data_files import check_room

BUSY_TIMEOUT_S = 30
WAL_KEPT_BYTES = 16_000_000


def prepare(connection: sqlite3.Connection) -> None:
    """Makes commits durable and lets readers work beside a writer."""
    deadline = time.monotonic() + BUSY_TIMEOUT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Switching to WAL ignores the busy timeout when two processes create the file at once.
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute(f"PRAGMA journal_size_limit = {WAL_KEPT_BYTES}")


class SqliteFile:
    def __init__(self, path: Path, version: int, schema: list[str], *, shrinks: bool = False) -> None:
        """A file that `shrinks` gives the room of deleted rows back to the disk."""
        self.path = path
        self._lock = threading.RLock()
        with self._reporting():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                path, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
            )
            found = self._connection.execute("PRAGMA user_version").fetchone()[0]
            if found > version:
                self._connection.close()
                raise NewerFormatError(str(path), found, version)
            if shrinks and found == 0:
                self._connection.execute("PRAGMA auto_vacuum = FULL")
            prepare(self._connection)
        if found == 0:
            with self.writing() as db:
                for statement in (*schema, f"PRAGMA user_version = {version}"):
                    db.execute(statement)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, OSError) as error:
            raise UnavailableError(str(self.path), str(error)) from error

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._reporting():
            yield self._connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self.reading() as db, db:  # the connection commits, or rolls back
            db.execute("BEGIN IMMEDIATE")
            yield db

    def probe(self) -> None:
        """A real commit that changes nothing. It may fit in the write-ahead log of a full disk, though."""
        check_room(self.path.parent)
        with self.writing() as db:
            db.execute(f"PRAGMA user_version = {db.execute('PRAGMA user_version').fetchone()[0]}")

    def close(self) -> None:
        with self._lock:
            self._connection.close()
