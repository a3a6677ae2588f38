"""One city's settings, clock and stores: all that a service needs, and all that services share."""

from collections.abc import Sequence
from functools import cached_property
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
from roundsman_stream.control.database import Database
from roundsman_stream.control.documents import Documents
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
        self.control = Database(self.data_folder / "control.sqlite")
        self.bins = Bins(self.control)
        self.plans = Plans(self.control)
        self.alerts = Alerts(self.control)
        self.changes = Changes(self.control)
        self.documents = Documents(self.control)
        simulated = settings.clock == "simulated"
        self.clock = clock or (SimulatedClock(self.documents, SystemClock()) if simulated else SystemClock())

    @cached_property
    def store(self) -> EventStore:
        return open_store(self.settings, self.data_folder)

    @property
    def register(self) -> Register:
        return self.bins.register()

    def write(self, events: Sequence[Event]) -> None:
        """The one way into the store. The journal comes second, so that it never points at nothing."""
        if events:
            self.store.write(events)
            self.changes.note(events)

    def close(self) -> None:
        if "store" in self.__dict__:
            self.store.close()
        self.control.close()
