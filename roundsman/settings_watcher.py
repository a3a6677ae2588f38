"""Keeps a running service up to date with the set-up, as the dashboard and roundsman.toml change it."""

import logging
import os
from contextlib import suppress
from threading import Event as Signal

from roundsman.bins_watcher import stamp_of
from roundsman.opening import note_settings_file
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.reasons import say
from roundsman_domain.settings.load import SETTINGS_FILE, load_settings
from roundsman_domain.settings.setup import setup_of, with_setup
from roundsman_stream.city_data import CityData

logger = logging.getLogger(__name__)

POLL_S = 0.5
ALERT = ("bad_settings", "settings")


class SettingsWatcher:
    """A broken file leaves the last good settings in force. Sections beside the set-up need a restart."""

    def __init__(self, data: CityData) -> None:
        self._data, self._path = data, data.folder / SETTINGS_FILE

    def run(self, stop: Signal, ready: Signal) -> None:
        ready.set()
        taken = seen = stamp_of(self._path)
        while not stop.wait(POLL_S):
            before, seen = seen, stamp_of(self._path)
            with suppress(UnavailableError):
                try:
                    if seen == before != taken:  # unchanged for a moment, so not half written
                        self._follow_file()
                    self._data.refresh()
                except InputError as error:
                    logger.error("%s", message := say("The set-up stays as it was. {!s}", error))
                    self._data.alerts.raise_(*ALERT, "warning", message, self._data.clock.now())
                taken = seen if seen == before else taken

    def _follow_file(self) -> None:
        data, read = self._data, load_settings(self._data.folder, os.environ)
        data.refresh(with_setup(data.file_settings, setup_of(read)))
        note_settings_file(data)
        data.alerts.clear(*ALERT, data.clock.now())
