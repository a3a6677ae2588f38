"""Small stores in memory, for answers that many pages want and for previews that await a decision."""

import secrets
import time
from collections import defaultdict
from collections.abc import Callable
from threading import Lock
from typing import Generic, TypeVar, cast

T = TypeVar("T")


class Memo:
    """Keeps the latest answer under each name. Callers who come during the work wait for its result."""

    def __init__(self) -> None:
        self._locks: defaultdict[str, Lock] = defaultdict(Lock)
        self._held: dict[str, tuple[object, float, object]] = {}

    def get(self, name: str, version: object, make: Callable[[], T], fresh_s: float = 0) -> T:
        """An answer stands while `version` is the same, and in any case for `fresh_s`."""
        with self._locks[name]:
            held = self._held.get(name)
            if held is None or (held[0] != version and time.monotonic() >= held[1] + fresh_s):
                answer = make()
                held = self._held[name] = (version, time.monotonic(), answer)
            return cast(T, held[2])


class Shelf(Generic[T]):
    """Keeps the latest few things under keys of its own."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, Lock()
        self._things: dict[str, T] = {}

    def put(self, thing: T) -> str:
        key = secrets.token_hex(8)
        with self._lock:
            self._things = dict([*self._things.items(), (key, thing)][-self._size :])
        return key

    def get(self, key: str) -> T | None:
        return self._things.get(key)
