"""What every long-running service is."""

from threading import Event as Signal
from typing import Protocol


class Service(Protocol):
    def run(self, stop: Signal, ready: Signal) -> None:
        """Works until `stop` is set, then finishes cleanly. Sets `ready` once it serves.

        It outlasts a dead server, and raises only what a restart would not mend.
        """
