"""The event log in one SQLite file. Events leave it once the store has them."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from roundsman_domain.events import Event
from roundsman_stream.batches import batched
from roundsman_stream.encoding import event_json
from roundsman_stream.sqlite import SqliteFile

FORMAT = 1
BATCH = 5000
POLL_S = 0.05  # how soon events from another process are noticed
_SCHEMA = [
    # AUTOINCREMENT never reuses a number, so a slow reader cannot commit what it has not seen.
    """CREATE TABLE IF NOT EXISTS batches (
        number INTEGER PRIMARY KEY AUTOINCREMENT, events INTEGER NOT NULL, lines BLOB NOT NULL)"""
]


class EmbeddedLog:
    def __init__(self, path: Path) -> None:
        self._file = SqliteFile(path, FORMAT, _SCHEMA, shrinks=True)
        self._appended = threading.Event()

    def append(self, events: Sequence[Event]) -> None:
        if not events:
            return
        rows = [(len(batch), b"\n".join(map(event_json, batch))) for batch in batched(events, BATCH)]
        with self._file.writing() as db:
            db.executemany("INSERT INTO batches (events, lines) VALUES (?, ?)", rows)
        self._appended.set()

    def probe(self) -> None:
        self._file.probe()

    def pending(self) -> int:
        with self._file.reading() as db:
            return int(db.execute("SELECT total(events) FROM batches").fetchone()[0])

    def waiting(self) -> Iterator[bytes]:
        with self._file.reading() as db:
            numbers = db.execute("SELECT number FROM batches ORDER BY number").fetchall()
        return (line for number in numbers for line in self._lines(number[0]))

    def _lines(self, number: int) -> list[bytes]:
        with self._file.reading() as db:
            row = db.execute("SELECT lines FROM batches WHERE number = ?", (number,)).fetchone()
        return row[0].split(b"\n") if row else []

    def reader(self) -> "_Reader":
        return _Reader(self._file, self._appended)

    def close(self) -> None:
        self._file.close()


class _Reader:
    def __init__(self, file: SqliteFile, appended: threading.Event) -> None:
        self._file, self._appended = file, appended
        self._taken = 0

    def take(self, wait_s: float) -> list[bytes]:
        for _ in range(max(1, round(wait_s / POLL_S))):
            self._appended.clear()
            if lines := self._next():
                return lines
            self._appended.wait(min(wait_s, POLL_S))
        return []

    def _next(self) -> list[bytes]:
        query = "SELECT number, lines FROM batches WHERE number > ? ORDER BY number"
        taken = self._taken
        lines: list[bytes] = []
        with self._file.reading() as db, closing(db.execute(query, (taken,))) as rows:
            while len(lines) < BATCH and (row := rows.fetchone()):
                taken = row[0]
                lines += row[1].split(b"\n")
        self._taken = taken
        return lines

    def commit(self) -> None:
        with self._file.writing() as db:
            db.execute("DELETE FROM batches WHERE number <= ?", (self._taken,))

    def close(self) -> None:
        """The file belongs to the log."""
