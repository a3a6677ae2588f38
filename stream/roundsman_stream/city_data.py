"""One city's settings, clock and stores: all that a service needs, and all that services share."""

import threading
from collections.abc import Sequence
from pathlib import Path

from roundsman_domain.calendar import Calendar
from roundsman_domain.clock import Clock, SystemClock
from roundsman_domain.events import Event
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_domain.topics import Topics
from roundsman_stream.control.alerts import Alerts
from roundsman_stream.control.bins import Bins
from roundsman_stream.control.changes import Changes
from roundsman_stream.control.database import open_postgresql, open_sqlite
from roundsman_stream.control.documents import Documents
from roundsman_stream.control.leases import Leases
from roundsman_stream.control.plans import Plans
from roundsman_stream.simulated_clock import SimulatedClock
from roundsman_stream.store import EventStore, open_store


class CityData:
    """Safe to share between threads."""

    def __init__(self, folder: Path, settings: Settings, clock: Clock | None = None) -> None:
        self.folder, self.settings = folder, settings
        self.data_folder = folder / "data"
        self.calendar = Calendar(settings)
        self.topics = Topics(settings.mqtt.prefix)
        self.control = (
            open_postgresql(url, folder)
            if (url := settings.store.control)
            else open_sqlite(self.data_folder / "control.sqlite")
        )
        self.bins = Bins(self.control)
        self.plans = Plans(self.control)
        self.leases = Leases(self.control)
        self.alerts = Alerts(self.control)
        self.changes = Changes(self.control)
        self.documents = Documents(self.control)
        self._store: EventStore | None = None
        self._opening = threading.Lock()
        simulated = settings.clock == "simulated"
        self.clock = clock or (SimulatedClock(self.documents, SystemClock()) if simulated else SystemClock())

    @property
    def store(self) -> EventStore:
        """Opened on first use, so that work which needs no events needs no server."""
        with self._opening:
            if self._store is None:
                self._store = open_store(self.settings, self.data_folder, self.control)
            return self._store

    @property
    def register(self) -> Register:
        return self.bins.register()

    def write(self, events: Sequence[Event]) -> None:
        """The one way into the store. The journal comes second, so that it never points at nothing."""
        if events:
            try:
                self.store.write(events)
            finally:  # a store that fails may still have taken some
                self.changes.note(events)

    def close(self) -> None:
        if self._store is not None:
            self._store.close()
        self.control.close()
