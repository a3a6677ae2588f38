"""The event store in one SQLite file.

Beside each event's JSON stand its cells of the bulk table, packed, so that `table` fetches a whole page
as one value and never builds a Python object for each number.
"""

import json
import math
import struct
import sys
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roundsman_domain.events import EVENT, EVENT_TYPES, Event
from roundsman_stream.encoding import event_json
from roundsman_stream.micros import from_micros, to_micros
from roundsman_stream.sqlite import SqliteFile
from roundsman_stream.store.base import EventStore
from roundsman_stream.store.block import Block
from roundsman_stream.store.keys import Key
from roundsman_stream.store.paging import LATEST, Page, Selection, selection
from roundsman_stream.table import BIN_TYPES, NUMBERS, TEXTS, Part, row_of

if TYPE_CHECKING:
    from roundsman_stream.store.readings import Readings

FORMAT = 1
TABLE_PAGE = 100_000  # the writer gets its turn between pages
_PACKED = struct.Struct(f"<q{len(NUMBERS)}d")
_DTYPE = [("time", "<i8"), *((name, "<f8") for name in NUMBERS)]  # the same, for NumPy
_ROWS_AT_ONCE = 10_000
_USUAL_CACHE_KB, _BULK_CACHE_KB = 2000, 48_000
_SCHEMA = [
    """CREATE TABLE IF NOT EXISTS events (
        type TEXT NOT NULL, time INTEGER NOT NULL, subject TEXT NOT NULL, id TEXT NOT NULL,
        numbers BLOB, texts TEXT, body BLOB NOT NULL,
        PRIMARY KEY (type, time, subject, id)) WITHOUT ROWID""",
    "CREATE UNIQUE INDEX IF NOT EXISTS events_by_id ON events (id) WHERE id != ''",
    "CREATE INDEX IF NOT EXISTS events_by_subject ON events (subject, type, time)",
]
_KEY = "type = ? AND time = ? AND subject = ? AND id = ?"
_ID = "id = ? AND id != ''"  # as its index has it


class EmbeddedStore(EventStore):
    def __init__(self, path: Path) -> None:
        self._file = SqliteFile(path, FORMAT, _SCHEMA)
        self.place = str(path)

    def write(self, events: Sequence[Event]) -> None:
        rows = [_row(event) for event in events]
        with self._file.writing() as db:
            added = db.executemany("INSERT OR IGNORE INTO events VALUES (?,?,?,?,?,?,?)", rows).rowcount
            if added == len(rows):
                return
            for row in (row for row in rows if not row[3]):
                [stored] = db.execute(f"SELECT body FROM events WHERE {_KEY}", row[:4]).fetchone()
                if stored != row[-1]:
                    merged = EVENT.validate_python(json.loads(stored) | json.loads(row[-1]))
                    db.execute("REPLACE INTO events VALUES (?,?,?,?,?,?,?)", _row(merged))

    def write_new(self, readings: "Readings") -> None:
        """In one transaction, since each commit writes a page of the index for every bin."""
        pieces = (readings[start : start + _ROWS_AT_ONCE] for start in range(0, len(readings), _ROWS_AT_ONCE))
        with self._file.writing() as db:
            db.execute(f"PRAGMA cache_size = -{_BULK_CACHE_KB}")
            insert = "INSERT OR IGNORE INTO events VALUES ('reading',?,?,'',?,NULL,?)"
            for piece in pieces:
                db.executemany(insert, _reading_rows(piece))
        with self._file.reading() as db:
            db.execute(f"PRAGMA cache_size = -{_USUAL_CACHE_KB}")

    def find(self, keys: Sequence[Key]) -> list[Event | None]:
        found: list[Event | None] = [None] * len(keys)
        first, last = self._occupied(keys)
        with self._file.reading() as db:
            for index, key in enumerate(keys):
                if key.id:
                    row = db.execute(f"SELECT body FROM events WHERE {_ID}", (key.id,)).fetchone()
                elif first <= key.time <= last:
                    row = db.execute(f"SELECT body FROM events WHERE {_KEY}", key).fetchone()
                else:
                    continue
                found[index] = row and EVENT.validate_json(row[0])
        return found

    def _occupied(self, keys: Sequence[Key]) -> tuple[int, int]:
        """The part of their period that has events of their types. For a new history there is little."""
        times = [key.time for key in keys]
        chosen = Selection(min(times, default=0), max(times, default=0), None)
        ends = [
            time
            for kind in {key.type for key in keys}
            for order in ("ASC", "DESC")
            for [time] in self._select("time", kind, chosen, f"ORDER BY time {order} LIMIT 1")
        ]
        return min(ends, default=1), max(ends, default=0)

    def remove(self, keys: Sequence[Key]) -> None:
        with self._file.writing() as db:
            db.executemany(f"DELETE FROM events WHERE {_KEY}", (key for key in keys if not key.id))
            db.executemany(f"DELETE FROM events WHERE {_ID}", ((key.id,) for key in keys if key.id))

    def _fetch(self, kinds: Sequence[str], chosen: Selection, limit: int) -> list[Page]:
        found = [self._select("body", kind, chosen, f"ORDER BY time LIMIT {limit}") for kind in kinds]
        pages = ([EVENT.validate_json(body) for [body] in rows] for rows in found)
        return [Page(events, events[-1].time if len(events) == limit else None) for events in pages]

    def _parts(self, chosen: Selection) -> list[Part]:
        return [part for kind in BIN_TYPES for part in self._parts_of(kind, chosen)]

    def _parts_of(self, kind: str, chosen: Selection) -> Iterator[Part]:
        cells = "CAST(group_concat(numbers, '') AS BLOB), json_group_array(subject), json_group_array(texts)"
        for page in self._pages(kind, chosen):
            [(numbers, subjects, texts)] = self._select(cells, kind, page, "AND numbers IS NOT NULL")
            if numbers:
                yield _part(kind, numbers, json.loads(subjects), json.loads(texts))

    def _pages(self, kind: str, chosen: Selection) -> Iterator[Selection]:
        page_end = f"ORDER BY time LIMIT 1 OFFSET {TABLE_PAGE}"
        while chosen.names != [] and chosen.first <= chosen.last:
            cut = None if chosen.names else self._select("time", kind, chosen, page_end)
            page = chosen._replace(last=cut[0][0]) if cut else chosen
            yield page
            chosen = chosen._replace(first=page.last + 1)

    def _select(self, columns: str, kind: str, chosen: Selection, rest: str) -> list[Any]:
        names = chosen.names or ()
        source = "events INDEXED BY events_by_subject" if names else "events"
        named = f"AND subject IN ({','.join('?' * len(names))})" if names else ""
        query = f"SELECT {columns} FROM {source} WHERE type = ? AND time BETWEEN ? AND ? {named} {rest}"
        with self._file.reading() as db:
            return db.execute(query, (kind, chosen.first, chosen.last, *names)).fetchall()

    def _ends(self, start: datetime | None, types: Collection[str], orders: Sequence[str]) -> list[datetime]:
        chosen, limits = selection(start, None, None), [f"ORDER BY time {order} LIMIT 1" for order in orders]
        found = (self._select("time", kind, chosen, limit) for kind in types for limit in limits)
        return [from_micros(time) for rows in found for [time] in rows]

    def counts(self, before: datetime | None = None) -> dict[str, int]:
        """By type."""
        query = "SELECT type, count(*) FROM events WHERE time < ? GROUP BY type"
        with self._file.reading() as db:
            return dict(db.execute(query, (to_micros(before) if before else LATEST,)))

    def block_of(self, day: date) -> Block:
        return Block.of_day(day)

    def drop(self, block: Block) -> None:
        delete = "DELETE FROM events WHERE type = ? AND time BETWEEN ? AND ?"
        for kind in EVENT_TYPES:
            for page in self._pages(kind, selection(block.start, block.last, None)):
                with self._file.writing() as db:
                    db.execute(delete, (kind, page.first, page.last))

    def probe(self) -> None:
        self._file.probe()

    def clear(self) -> None:
        with self._file.writing() as db:
            db.execute("DELETE FROM events")

    def close(self) -> None:
        self._file.close()


_NO_TEXTS = (None,) * len(TEXTS)


def _row(event: Event) -> tuple[str, int, str, str, bytes | None, str | None, bytes]:
    cells = row_of(event)
    time, kind, bin_id = cells[:3]
    numbers, texts = cells[3 : -len(TEXTS)], cells[-len(TEXTS) :]
    return (
        kind,
        time,
        bin_id or event.subject,
        event.id or "",
        _PACKED.pack(time, *[math.nan if number is None else number for number in numbers])
        if bin_id
        else None,
        None if texts == _NO_TEXTS else json.dumps(texts),
        event_json(event),
    )


def _reading_rows(readings: "Readings") -> Iterator[tuple[int, str, bytes, bytes]]:
    import numpy as np

    numbers = np.empty(len(readings), _DTYPE)
    numbers["time"] = readings.times
    for name in NUMBERS:
        numbers[name] = readings.numbers.get(name, np.nan)
    packed = numbers.view(f"V{_PACKED.size}").tolist()
    return zip(readings.times.tolist(), readings.bins, packed, readings.as_json(), strict=True)


def _part(kind: str, packed: bytes, subjects: list[str], texts: list[str | None]) -> Part:
    import numpy as np

    numbers = np.frombuffer(packed, _DTYPE)
    part = {name: numbers[name] for name in ("time", *NUMBERS)}
    part["type"] = np.array([kind], dtype=object).repeat(len(subjects))
    part["bin"] = np.fromiter(map(sys.intern, subjects), object, len(subjects))
    if rows := [row for row, cells in enumerate(texts) if cells]:
        found = np.full((len(texts), len(TEXTS)), np.nan, dtype=object)
        found[rows] = [json.loads(texts[row] or "") for row in rows]
        part |= dict(zip(TEXTS, found.T, strict=True))
    return part
