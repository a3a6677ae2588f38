"""Answers that many pages want, kept in memory."""

import time
from collections import defaultdict
from collections.abc import Callable
from threading import Lock
from typing import TypeVar, cast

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
