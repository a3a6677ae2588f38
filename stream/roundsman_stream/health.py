"""What the services of this process say of themselves: that their loops turn, and that they can work."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary


@dataclass
class _Pulse:
    name: str
    limit_s: float
    last: float = field(default_factory=time.monotonic)

    def beat(self) -> None:
        self.last = time.monotonic()


_pulses: dict[int, _Pulse] = {}  # by thread
_needs: dict[object, tuple[str, Callable[[], bool]]] = {}
_failing: WeakKeyDictionary[object, str] = WeakKeyDictionary()  # work that has ended drops out by itself


@contextmanager
def pulse(name: str, limit_s: float) -> Iterator[Callable[[], None]]:
    """Gives the beat for this thread's loop. With no beat for `limit_s`, the process is not live."""
    thread, own = threading.get_ident(), _Pulse(name, limit_s)
    _pulses[thread] = own
    try:
        yield own.beat
    finally:
        _pulses.pop(thread, None)


def beat() -> None:
    """Beats for this thread's loop, if it has a pulse: one that waits out a dead server does not hang."""
    if own := _pulses.get(threading.get_ident()):
        own.beat()


def hung() -> list[str]:
    now = time.monotonic()
    return sorted({entry.name for entry in list(_pulses.values()) if now - entry.last > entry.limit_s})


@contextmanager
def needing(name: str, is_met: Callable[[], bool]) -> Iterator[None]:
    """Meanwhile the process is ready only if `is_met`, which must answer at once."""
    key = object()
    _needs[key] = (name, is_met)
    try:
        yield
    finally:
        del _needs[key]


def needs() -> dict[str, bool]:
    met: dict[str, bool] = {}
    for name, is_met in list(_needs.values()):
        met[name] = met.get(name, True) and is_met()
    return met


def note_write(work: object, problem: str | None) -> None:
    """Tells that this work cannot write, or with None that it can again."""
    if problem is None:
        _failing.pop(work, None)
    else:
        _failing[work] = problem


def failing_writes() -> list[str]:
    return sorted(set(_failing.copy().values()))
