"""Named collections of rows. A page takes one snapshot, and from then on only the rows that change."""

import gzip
import json
import secrets
import time
from collections import deque
from collections.abc import Mapping
from threading import Lock
from typing import NamedTuple

Rows = Mapping[str, object]
Collections = Mapping[str, Rows]

CHANGES_KEPT = 200
SNAPSHOT_LIFE_S = 3.0  # pages that open together share one, and catch up from the changes


class _Snapshot(NamedTuple):
    until: float
    position: str
    event: bytes
    packed: bytes
    has_a_picture: bool


class LiveTables:
    def __init__(self) -> None:
        self.closed = False
        self._run = secrets.token_hex(4)  # another process's position means nothing here
        self._number = 0
        self._shown: dict[str, Rows] = {}
        self._changes: deque[bytes] = deque(maxlen=CHANGES_KEPT)
        self._lock, self._snapshot_lock = Lock(), Lock()
        self._snapshot: _Snapshot | None = None

    def show(self, collections: Collections) -> None:
        """Replaces whole collections, which the caller must not change afterwards."""
        differences = {
            name: difference
            for name, rows in collections.items()
            if (difference := _difference(self._shown.get(name, {}), rows))
        }
        body = _encode(differences)
        with self._lock:
            self._shown = self._shown | dict(collections)
            if differences:
                self._number += 1
                self._changes.append(f"id: {self._position()}\ndata: ".encode() + body + b"\n\n")

    def wipe(self) -> None:
        with self._snapshot_lock, self._lock:
            self._run, self._shown, self._snapshot = secrets.token_hex(4), {}, None
            self._changes.clear()

    def snapshot(self) -> bytes:
        """Everything, as gzipped JSON, with the `position` from which to follow."""
        return self._shared().packed

    def restart(self) -> tuple[str, bytes] | None:
        """As `since`, for a page that cannot catch up. None while there is nothing to show it yet."""
        if not _has_a_picture(self._shown):
            return None
        snapshot = self._shared(with_a_picture=True)
        return snapshot.position, snapshot.event

    def since(self, position: str) -> tuple[str, bytes] | None:
        """The new position and the server-sent events up to it, or None if a new snapshot is needed."""
        run, _, number = position.partition("-")
        if run != self._run or not number.isdecimal() or len(number) > 18:
            return None
        with self._lock:
            missed = self._number - int(number)
            if not 0 <= missed <= len(self._changes):
                return None
            return self._position(), b"".join(self._changes[-n] for n in range(missed, 0, -1))

    def _shared(self, *, with_a_picture: bool = False) -> _Snapshot:
        with self._snapshot_lock:
            held = self._snapshot
            if (
                held is None
                or time.monotonic() >= held.until
                or (with_a_picture and not held.has_a_picture)
                or self.since(held.position) is None
            ):
                with self._lock:
                    position, shown = self._position(), self._shown
                body = _encode({"position": position, "collections": shown})
                event = f"event: snapshot\nid: {position}\ndata: ".encode() + body + b"\n\n"
                packed, until = gzip.compress(body, 3), time.monotonic() + SNAPSHOT_LIFE_S
                held = self._snapshot = _Snapshot(until, position, event, packed, _has_a_picture(shown))
            return held

    def _position(self) -> str:
        return f"{self._run}-{self._number}"


def _has_a_picture(shown: Collections) -> bool:
    return bool(shown.get("status") or shown.get("troubles"))


def _difference(old: Rows, new: Rows) -> Rows:
    """The rows that differ, with None for one that is gone."""
    if old is new:
        return {}
    gone = dict.fromkeys(old.keys() - new.keys())
    return {key: row for key, row in new.items() if old.get(key) != row} | gone


def _encode(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()
