"""Keeps retention apart from whatever else needs old events to stay put.

Retention drops a whole block of the store and writes back what is kept. A late event written in between
would be lost, and a backup would miss the block.
"""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import UnavailableError
from roundsman_stream.control.database import Database
from roundsman_stream.control.leases import Lease, Leases

SPAN = timedelta(minutes=2)
RENEW_S = 15
PATIENCE_S = 180
_REWRITING, _USING = "rewriting old events", "using old events/"


class Turns:
    """Each side first says that it is there and then looks for the other, so that never both go on."""

    def __init__(self, database: Database) -> None:
        self._leases = Leases(database)

    @contextmanager
    def using(self) -> Iterator[None]:
        """Any number at once. Waits for a block that is being rewritten."""
        deadline = time.monotonic() + PATIENCE_S
        with self.alone(f"{_USING}{uuid.uuid4().hex}"):
            while self._leases.holders(_REWRITING, SystemClock().now()):
                if time.monotonic() > deadline:
                    raise UnavailableError("The store", "old events are being rewritten")
                time.sleep(0.1)
            yield

    @contextmanager
    def rewriting(self) -> Iterator[bool]:
        """Whether it may go on. It gives way, since it can as well be done later."""
        with self.alone(_REWRITING) as held:
            yield held and not self._leases.holders(_USING, SystemClock().now())

    @contextmanager
    def alone(self, name: str) -> Iterator[bool]:
        """Whether no other process is at this job. If so, it is ours until the block ends."""
        lease, done = Lease(uuid.uuid4().hex, name), threading.Event()
        if not self._leases.hold(lease, SystemClock().now(), SPAN):
            yield False
            return
        renewing = threading.Thread(target=self._renew, args=(lease, done), daemon=True)
        renewing.start()
        try:
            yield True
        finally:
            done.set()
            renewing.join()
            with suppress(UnavailableError):  # it runs out by itself
                self._leases.release(lease)

    def _renew(self, lease: Lease, done: threading.Event) -> None:
        while not done.wait(RENEW_S):
            with suppress(UnavailableError):
                self._leases.hold(lease, SystemClock().now(), SPAN)
