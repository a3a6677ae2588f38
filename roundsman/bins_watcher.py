"""Keeps the register up to date with the bins file while services run."""

import hashlib
import logging
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from threading import Event as Signal

from roundsman.opening import follow_bins_file
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.reasons import say
from roundsman_domain.tables.source import parts_of
from roundsman_stream.city_data import CityData
from roundsman_stream.versioned import Versioned

logger = logging.getLogger(__name__)

POLL_S = 0.5
ALERT = ("bad_register", "register")
_NAME = "bins file"


class _Followed(Versioned):
    digest: str | None = None
    register_version: int = 0


class BinsFileWatcher:
    """A broken file leaves the last good register in force."""

    def __init__(self, data: CityData) -> None:
        self._data, self._path = data, data.folder / data.settings.bins

    def run(self, stop: Signal, ready: Signal) -> None:
        ready.set()
        taken, seen = None, stamp_of(self._path)
        while not stop.wait(POLL_S):
            before, seen = seen, stamp_of(self._path)
            if seen == before != taken:  # unchanged for a moment, so not half written
                with suppress(UnavailableError):
                    self._follow_or_alert()
                    taken = seen

    def follow(self) -> None:
        """A large file takes seconds and much memory, so it is not read if a service has done that."""
        data, digest = self._data, self._digest()
        last = data.documents.load(_NAME, _Followed)
        if digest is None or digest != last.digest or data.register.version != last.register_version:
            follow_bins_file(data)
            if digest == self._digest():
                followed = _Followed(digest=digest, register_version=data.register.version)
                data.documents.put(_NAME, followed.to_json())

    def _follow_or_alert(self) -> None:
        data = self._data
        try:
            self.follow()
        except InputError as error:
            logger.error("%s", message := say("The register stays as it was. {!s}", error))
            data.alerts.raise_(*ALERT, "warning", message, data.clock.now())
        else:
            data.alerts.clear(*ALERT, data.clock.now())

    def _digest(self) -> str | None:
        """Of all that decides what the file means."""
        reading = version("roundsman") + self._data.settings.model_dump_json(include={"depots", "travel"})
        try:
            for part in parts_of(self._path):
                with part.open("rb") as file:
                    reading += hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return None
        return hashlib.sha256(reading.encode()).hexdigest()


def stamp_of(path: Path) -> list[tuple[int, int]]:
    try:
        return [(status.st_mtime_ns, status.st_size) for status in map(Path.stat, parts_of(path))]
    except OSError:
        return []
