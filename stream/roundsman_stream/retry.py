"""Waiting out a server or a disk that cannot serve."""

import logging
import random
from collections.abc import Callable
from threading import Event as Signal
from typing import TypeVar

from roundsman_domain.errors import UnavailableError
from roundsman_stream import health, metrics

logger = logging.getLogger(__name__)

FIRST_WAIT_S = 0.1
LONGEST_WAIT_S = 10.0

_Result = TypeVar("_Result")


class Outage:
    """Backs off further after each failure, and logs a failure once rather than at every try."""

    def __init__(self, work: str, stop: Signal, *, records: bool = False) -> None:
        """While work that `records` events fails, the process is not ready."""
        self._work, self._stop, self._records = work, stop, records
        self._retries = metrics.RETRIES.labels(work)  # a series that starts at 0 shows its first rise
        self._wait_s = FIRST_WAIT_S
        self._problem: str | None = None

    def is_over(self) -> bool:
        return self._problem is None

    def wait(self, error: UnavailableError) -> None:
        health.beat()
        self._retries.inc()
        if str(error) != self._problem:
            self._problem = str(error)
            logger.warning("%s. Trying again until it is.", self._problem.rstrip("."))
        if self._records and self._wait_s > FIRST_WAIT_S:  # one failure may be a hiccup
            health.note_write(self, self._problem)
        self._stop.wait(max(error.retry_s, self._wait_s * random.uniform(0.5, 1)))
        self._wait_s = min(2 * self._wait_s, LONGEST_WAIT_S)

    def end(self) -> None:
        if self._problem is not None:
            logger.info("Working again: %s", self._work)
            health.note_write(self, None)
        self._wait_s, self._problem = FIRST_WAIT_S, None

    def awaited(self, attempt: Callable[[], _Result]) -> _Result | None:
        """Repeats `attempt` until it works. None if told to stop first."""
        while True:
            try:
                result = attempt()
            except UnavailableError as error:
                self.wait(error)
                if self._stop.is_set():
                    health.note_write(self, None)
                    return None
            else:
                self.end()
                return result

    def outlast(self, action: Callable[[], object]) -> bool:
        """The same for an action without a result. False if told to stop first."""
        return self.awaited(lambda: [action()]) is not None
