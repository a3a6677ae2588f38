"""The simulator's time, which ingest stores and every other service follows."""

from datetime import datetime

from roundsman_domain.clock import Clock
from roundsman_stream.control.documents import Documents

_NAME = "clock"


class SimulatedClock:
    def __init__(self, documents: Documents, before_start: Clock) -> None:
        self._documents, self._before_start = documents, before_start

    @property
    def started(self) -> bool:
        return self._documents.get(_NAME) is not None

    def now(self) -> datetime:
        stored = self._documents.get(_NAME)
        return self._before_start.now() if stored is None else datetime.fromisoformat(stored.decode())

    def move_to(self, time: datetime) -> None:
        """Call this only once the events that came before the tick are in the log."""
        self._documents.put(_NAME, time.isoformat().encode())
