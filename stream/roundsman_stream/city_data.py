"""One city's settings, clock and stores: all that a service needs, and all that services share."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from roundsman_domain.calendar import Calendar
from roundsman_domain.clock import Clock, SystemClock
from roundsman_domain.events import Event
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_domain.topics import Topics
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.alerts import Alerts
from roundsman_stream.control.bins import Bins
from roundsman_stream.control.changes import Changes
from roundsman_stream.control.corrections import Corrections
from roundsman_stream.control.documents import Documents
from roundsman_stream.control.imports import Imports
from roundsman_stream.control.opening import open_control
from roundsman_stream.control.pickups import Pickups
from roundsman_stream.control.plans import Plans
from roundsman_stream.control.rejects import KeptMessages
from roundsman_stream.control.retention_lock import RetentionLock
from roundsman_stream.control.setup import SetupStore, StoredSetup
from roundsman_stream.control.unknown import UnknownList
from roundsman_stream.data_files import DATA_FOLDER
from roundsman_stream.micros import from_micros
from roundsman_stream.retention_progress import note_late_write
from roundsman_stream.simulated_clock import SimulatedClock
from roundsman_stream.store import open_store
from roundsman_stream.store.base import EventStore
from roundsman_stream.store.keys import Key, key_of

if TYPE_CHECKING:
    from roundsman_stream.store.readings import Readings


class CityData:
    """Safe to share between threads."""

    def __init__(
        self, folder: Path, settings: Settings, clock: Clock | None = None, data_folder: Path | None = None
    ) -> None:
        self.folder, self.file_settings = folder, settings
        self.data_folder = data_folder or folder / DATA_FOLDER
        self.topics = Topics(settings.mqtt.prefix)
        self.control = open_control(settings.store, folder, self.data_folder)
        self.bins = Bins(self.control, lambda: self.clock.now())
        self.setup_store, self.pickups = SetupStore(self.control), Pickups(self.control)
        self.plans = Plans(self.control)
        self.alerts = Alerts(self.control)
        self.changes = Changes(self.control)
        self.corrections, self.imports = Corrections(self.control), Imports(self.control)
        self.documents = Documents(self.control)
        self.rejects = KeptMessages(self.control, "rejects", settings.ingest.max_rejects_mb)
        self.held = KeptMessages(self.control, "held", settings.ingest.max_unassigned_mb)  # no bin yet
        self.unknown = UnknownList(self.control, settings.ingest.max_unknown)
        self.retention_lock = RetentionLock(self.control)
        self._store: EventStore | None = None
        self._opening = threading.Lock()
        simulated = settings.clock == "simulated"
        self.clock = clock or (SimulatedClock(self.documents, SystemClock()) if simulated else SystemClock())
        self.setup, self.calendar = StoredSetup(-1, settings), Calendar(settings)
        self._refreshing = threading.Lock()
        try:
            self.refresh()
        except BaseException:
            self.close()
            raise

    @property
    def settings(self) -> Settings:
        """The file's with the dashboard's changes, as of the last `refresh`. Keep no copy."""
        return self.calendar.settings

    def refresh(self, file_settings: Settings | None = None) -> None:
        """Catches up with the set-up and the calendar. Cheap while nothing has changed."""
        if file_settings or self.setup_store.version() != self.setup.version:
            with self._refreshing:
                setup = self.setup_store.load(file_settings or self.file_settings)
                self.file_settings = file_settings or self.file_settings
                if (setup.settings, setup.entries) != (self.setup.settings, self.setup.entries):
                    self.calendar = Calendar(setup.settings, (entry for _, entry in setup.entries))
                self.setup = setup  # last, so that its version never claims more than the calendar has

    @property
    def store(self) -> EventStore:
        """Opened on first use, so that work which needs no events needs no server."""
        with self._opening:
            if self._store is None:
                self._store = open_store(self.settings, self.folder, self.data_folder, self.control)
                self._store.register = self.bins.register
            return self._store

    def is_embedded(self, part: str) -> bool:
        """Whether the `control` store, the `log` or the event `store` is a file in the data folder."""
        store, stream = self.settings.store, self.settings.stream
        return {"control": store.control, "log": stream.kafka, "store": store.influx}[part] is None

    @property
    def register(self) -> Register:
        return self.bins.register()

    def write(self, events: Sequence[Event]) -> None:
        """The way into the store for all that is new. A copy of what has been corrected stays out."""
        if events := events and self.corrections.sift(events):
            with self._beside_retention(event.time for event in events):
                self._write(events)

    def write_new(self, readings: "Readings") -> None:
        """For a period in which no reading is stored or has been corrected."""
        times = readings.times.tolist()
        with self._beside_retention(map(from_micros, times)):
            try:
                self.store.write_new(readings)
            finally:
                self.changes.note_times(
                    dict(zip(reversed(readings.bins), reversed(times), strict=True)).items()
                )

    def revise(self, gone: Sequence[Key], new: Sequence[Event] = ()) -> None:
        """Takes events out of the store, and puts others in. Doing it again changes nothing."""
        times = chain((from_micros(key.time) for key in gone), (event.time for event in new))
        with self._beside_retention(times):
            try:
                self.store.remove(gone)
                self.store.write(new)
            finally:
                keys = chain(gone, map(key_of, new))
                self.changes.note_times(((key.subject, key.time) for key in keys), removed=True)

    def put_on_record(self, by: str, action: str, subject: str, detail: str = "") -> None:
        Activity(self.control).add(self.clock.now(), by, action, subject, detail)

    @contextmanager
    def _beside_retention(self, times: Iterable[datetime]) -> Iterator[None]:
        if not (days := self._old_days(times)):
            yield
            return
        with self.retention_lock.shared():
            try:
                yield
            finally:
                note_late_write(self.documents, days)

    def _write(self, events: Sequence[Event]) -> None:
        """The journal comes second, so that it never points at nothing."""
        try:
            self.store.write(events)
        finally:  # a store that fails may still have taken some
            self.changes.note(events)

    def _old_days(self, times: Iterable[datetime]) -> set[date]:
        """Those that retention may be rewriting, with a margin for slow writes and clocks that differ."""
        if (days := self.settings.store.old_after_days) is None:
            return set()
        before = self.clock.now() - timedelta(days=max(days - 1, days / 2))
        return {time.date() for time in times if time < before}

    def close(self) -> None:
        if self._store is not None:
            self._store.close()
        self.control.close()
