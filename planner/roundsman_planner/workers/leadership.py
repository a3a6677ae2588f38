"""Which of several processes does work that only one may do."""

import logging
import os
import secrets
import socket
import time
from contextlib import suppress
from datetime import timedelta
from typing import Self

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import UnavailableError
from roundsman_stream.control.database import Database
from roundsman_stream.control.leases import Lease, Leases

logger = logging.getLogger(__name__)

SPAN = timedelta(seconds=8)
RENEW_S = 1.5


class Leadership:
    """It runs on real time even where the city's clock is simulated. Leaving the `with` resigns."""

    def __init__(self, control: Database, name: str) -> None:
        self._leases = Leases(control)
        self.lease = Lease(f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(4)}", name)
        self._until_s, self._standing_by = 0.0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(UnavailableError):  # the lease then runs out by itself
            self._leases.release(self.lease)

    @property
    def held(self) -> bool:
        return time.monotonic() < self._until_s

    def renew(self) -> float:
        began = time.monotonic()
        won = self._leases.hold(self.lease, SystemClock().now(), SPAN)
        self._until_s = began + SPAN.total_seconds() if won else 0
        if won == self._standing_by:
            news = "takes over the lease %r" if won else "stands by, as another holds the lease %r"
            logger.info(f"This worker {news}.", self.lease.name)
        self._standing_by = not won
        return RENEW_S
