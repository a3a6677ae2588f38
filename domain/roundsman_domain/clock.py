"""The one source of the time of day. It is passed in, so live and simulated runs share their code."""

from datetime import UTC, datetime, timedelta
from typing import Protocol

UNSET_CLOCKS_END = datetime(2001, 1, 1, tzinfo=UTC)  # one that was never set starts in 1970, 1980 or 2000


class Clock(Protocol):
    def now(self) -> datetime:
        """The current time, in UTC."""


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)


class ManualClock:
    """Stands still until it is moved."""

    def __init__(self, time: datetime) -> None:
        self.time = time

    def now(self) -> datetime:
        return self.time.astimezone(UTC)

    def advance(self, **span: float) -> None:
        self.time = self.now() + timedelta(**span)
