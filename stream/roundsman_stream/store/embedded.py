"""The event store in one SQLite file."""

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from roundsman_domain.events import EVENT, Event
from roundsman_stream.micros import from_micros, to_micros
from roundsman_stream.sqlite import SqliteFile
from roundsman_stream.table import COLUMNS, NUMBERS, TEXTS, row_of, table_of_rows

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
PAGE = 20_000
_FIELDS = ", ".join([f"{name} REAL" for name in NUMBERS] + [f"{name} TEXT" for name in TEXTS])
_SCHEMA = [
    f"""CREATE TABLE IF NOT EXISTS events (
        time INTEGER NOT NULL, type TEXT NOT NULL, bin TEXT, {_FIELDS},
        subject TEXT NOT NULL, id TEXT NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (time, type, subject, id)) WITHOUT ROWID""",
    "CREATE UNIQUE INDEX IF NOT EXISTS events_by_id ON events (id) WHERE id != ''",
    "CREATE INDEX IF NOT EXISTS events_by_subject ON events (subject, time)",
]


class EmbeddedStore:
    def __init__(self, path: Path) -> None:
        self._file = SqliteFile(path, FORMAT, _SCHEMA)

    def write(self, events: Sequence[Event]) -> None:
        rows = [(*row_of(event), event.subject, event.id or "", event.to_json()) for event in events]
        with self._file.writing() as db:
            db.executemany(
                f"INSERT OR IGNORE INTO events VALUES ({', '.join('?' * (len(COLUMNS) + 3))})", rows
            )

    def read(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        types: Collection[str] | None = None,
        subjects: Collection[str] | None = None,
    ) -> Iterator[Event]:
        where, values = _conditions(start, end, type=types, subject=subjects)
        after: Sequence[object] = (-(2**62) if start is None else to_micros(start), "", "", "")
        order = "time, type, subject, id"
        query = (
            f"SELECT {order}, body FROM events WHERE ({order}) > (?, ?, ?, ?) AND {where} ORDER BY {order}"
        )
        while True:
            with self._file.reading() as db:
                rows = db.execute(f"{query} LIMIT {PAGE}", (*after, *values)).fetchall()
            yield from (EVENT.validate_json(row[-1]) for row in rows)
            if len(rows) < PAGE:
                return
            after = rows[-1][:-1]

    def table(
        self,
        start: datetime | None = None,
        end: datetime | None = None,
        *,
        bins: Collection[str] | None = None,
    ) -> "pd.DataFrame":
        where, values = _conditions(start, end, subject=bins)
        with self._file.reading() as db:
            query = f"SELECT {', '.join(COLUMNS)} FROM events WHERE bin IS NOT NULL AND {where}"
            return table_of_rows(db.execute(query, values).fetchall())

    def span(self) -> tuple[datetime, datetime] | None:
        with self._file.reading() as db:
            query = "SELECT (SELECT min(time) FROM events), (SELECT max(time) FROM events)"
            first, last = db.execute(query).fetchone()
        return None if first is None else (from_micros(first), from_micros(last))

    def close(self) -> None:
        self._file.close()


def _conditions(
    start: datetime | None, end: datetime | None, **among: Collection[str] | None
) -> tuple[str, list[object]]:
    tests: dict[str, object] = {}
    if start is not None:
        tests["time >= ?"] = to_micros(start)
    if end is not None:
        tests["time <= ?"] = to_micros(end)
    for column, names in among.items():
        if names is not None:
            tests[f"{column} IN (SELECT value FROM json_each(?))"] = json.dumps(list(names))
    return " AND ".join(tests) or "1", list(tests.values())
