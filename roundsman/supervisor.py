"""Runs services on threads: started in order, and stopped in the reverse order."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event as Signal
from typing import Self

from roundsman_stream.runtime import Service

logger = logging.getLogger(__name__)

STOP_S = 20  # for each service; what is unfinished then is safe in the broker or the log


@contextmanager
def stop_on_signals() -> Iterator[Signal]:
    """Ctrl-C and SIGTERM ask for a clean stop. A second one ends the process at once."""
    stop = Signal()

    def ask_to_stop(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        stop.set()

    before = {number: signal.signal(number, ask_to_stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Supervisor:
    """When any service ends, all do; leaving the `with` raises the first failure."""

    def __init__(self, stop: Signal) -> None:
        self._stop = stop
        self._running: list[tuple[threading.Thread, Signal]] = []
        self._failures: list[BaseException] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        for thread, stop in reversed(self._running):
            stop.set()
            thread.join(STOP_S)
            if thread.is_alive():
                logger.warning("%s did not stop within %d s", thread.name, STOP_S)
        if self._failures and kind is None:
            raise self._failures[0]

    def start(self, service: Service, patience_s: float | None = None) -> None:
        """Waits until it is ready; with `patience_s`, no longer than that, as its server may be down."""
        if self._stop.is_set():
            return
        stop, ready = Signal(), Signal()
        name = type(service).__name__
        thread = threading.Thread(target=self._run, args=(service, stop, ready), name=name, daemon=True)
        self._running.append((thread, stop))
        thread.start()
        waited_s = 0.0
        while (
            not ready.wait(0.05) and not self._stop.is_set() and (patience_s is None or waited_s < patience_s)
        ):
            waited_s += 0.05

    def wait(self) -> None:
        while not self._stop.wait(0.2):  # an endless wait would not see Ctrl-C on Windows
            pass

    def _run(self, service: Service, stop: Signal, ready: Signal) -> None:
        try:
            service.run(stop, ready)
        except BaseException as error:
            self._failures.append(error)
        finally:
            self._stop.set()
