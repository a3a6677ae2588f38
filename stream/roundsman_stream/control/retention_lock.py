"""A readers-writer lock between processes: retention, against all that needs old events to stay put.

Retention drops a whole block of the store and writes back what is kept. A late event written in between
would be lost, and a backup would miss the block.
"""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import UnavailableError
from roundsman_stream.control.database import Database
from roundsman_stream.control.leases import LeaseHolder, Leases

SPAN_S, RENEW_S = 120, 15
PATIENCE_S = 180
_REWRITING, _USING = "rewriting old events", "using old events/"


class RetentionLock:
    """Each side first says that it is there and then looks for the other, so that never both go on."""

    def __init__(self, database: Database) -> None:
        self._database, self._leases = database, Leases(database)

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Any number at once. Waits for a block that is being rewritten."""
        deadline = time.monotonic() + PATIENCE_S
        with self.alone(f"{_USING}{uuid.uuid4().hex}"):
            while self._leases.holders(_REWRITING, SystemClock().now()):
                if time.monotonic() > deadline:
                    self.check_idle()
                time.sleep(0.1)
            yield

    def check_idle(self) -> None:
        if self._leases.holders(_REWRITING, SystemClock().now()):
            raise UnavailableError("The store", "old events are being rewritten")

    @contextmanager
    def exclusive(self) -> Iterator[bool]:
        """Whether it may go on. It gives way, since it can as well be done later."""
        with self.alone(_REWRITING) as held:
            yield held and not self._leases.holders(_USING, SystemClock().now())

    @contextmanager
    def alone(self, name: str) -> Iterator[bool]:
        """Whether no other process is at this job. If so, it is ours until the block ends."""
        holder = LeaseHolder(self._database, name, "retention lease", SPAN_S, RENEW_S)
        won = holder.acquire()
        with holder if won else nullcontext():
            yield won
