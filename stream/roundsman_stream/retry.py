"""Waiting out a server or a disk that cannot serve."""

import logging
import random
from collections.abc import Callable
from threading import Event as Signal

from roundsman_domain.errors import UnavailableError
from roundsman_stream import health, metrics

logger = logging.getLogger(__name__)

FIRST_WAIT_S = 0.1
LONGEST_WAIT_S = 10.0


class Outage:
    """Backs off further after each failure, and logs a failure once rather than at every try."""

    def __init__(self, work: str, stop: Signal) -> None:
        self._work, self._stop = work, stop
        self._wait_s = FIRST_WAIT_S
        self._problem: str | None = None

    def wait(self, error: UnavailableError) -> None:
        health.beat()
        metrics.RETRIES.labels(self._work).inc()
        if str(error) != self._problem:
            self._problem = str(error)
            logger.warning("%s. Trying again until it is.", self._problem.rstrip("."))
        self._stop.wait(max(error.retry_s, self._wait_s * random.uniform(0.5, 1)))
        self._wait_s = min(2 * self._wait_s, LONGEST_WAIT_S)

    def end(self) -> None:
        if self._problem is not None:
            logger.info("Working again: %s", self._work)
        self._wait_s, self._problem = FIRST_WAIT_S, None

    def outlast(self, action: Callable[[], object]) -> bool:
        """Repeats `action` until it works. False if told to stop first."""
        while True:
            try:
                action()
            except UnavailableError as error:
                self.wait(error)
                if self._stop.is_set():
                    return False
            else:
                self.end()
                return True
