"""Runs a study's command for the page. It is another process, as it takes minutes and every core."""

import atexit
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import psutil

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import ConflictError, UnavailableError
from roundsman_domain.settings.environment import PREFIX
from roundsman_stream.city_data import CityData
from roundsman_stream.control.leases import LeaseHolder, Leases
from roundsman_stream.stored_studies import StudyName
from roundsman_stream.versioned import Versioned

LEASE = DOCUMENT = "study-run"
NICENESS = 15  # so that the day's plans come first
LOOK_EVERY_S = 1


class StudyRun(Versioned):
    name: StudyName | None = None
    by: str = ""
    is_running: bool = False
    is_cancelled: bool = False
    progress: str = ""
    problem: str = ""


class StudyRuns:
    """One at a time, among all of a city's dashboards."""

    def __init__(self, data: CityData, *, is_demo: bool) -> None:
        self._data = data
        # The demo's city must never reach the servers that its user's environment names.
        self._environment = {
            k: v for k, v in os.environ.items() if not (is_demo and k.upper().startswith(PREFIX))
        }

    def last(self) -> StudyRun:
        is_held = Leases(self._data.control).holders(LEASE, SystemClock().now())
        run = self._data.documents.load(DOCUMENT, StudyRun)
        if run.is_running and not is_held:
            return StudyRun(
                name=run.name, by=run.by, problem="The dashboard stopped while it ran. Start it again."
            )
        return run

    def start(self, name: StudyName, arguments: Sequence[str], by: str, language: str) -> None:
        lease = LeaseHolder(self._data.control, LEASE, "study")
        if not lease.acquire():
            raise ConflictError(
                f"{self.last().by or 'Someone'} has a study running. Wait for it, or cancel it."
            )
        self._data.documents.put(DOCUMENT, StudyRun(name=name, by=by, is_running=True).to_json())
        threading.Thread(
            target=self._run, args=(lease, arguments, language), name="study", daemon=True
        ).start()

    def cancel(self) -> None:
        with self._data.documents.editing(DOCUMENT, StudyRun) as run:
            run.is_cancelled = run.is_running

    def _run(self, lease: LeaseHolder, arguments: Sequence[str], language: str) -> None:
        environment = self._environment | {f"{PREFIX}LOCALE__LANGUAGE": language}
        command = [sys.executable, "-m", "roundsman", "-C", str(self._data.folder), *arguments, "--keep"]
        said = deque([""], maxlen=1)
        with (
            lease,
            subprocess.Popen(
                command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=environment
            ) as process,
        ):
            atexit.register(process.kill)
            with suppress(psutil.Error):
                psutil.Process(process.pid).nice(NICENESS)
            reader = threading.Thread(target=said.extend, args=(process.stderr,), daemon=True)
            reader.start()
            while reader.is_alive():
                reader.join(LOOK_EVERY_S)
                with suppress(UnavailableError), self._data.documents.editing(DOCUMENT, StudyRun) as run:
                    run.progress = said[0].strip()
                    if run.is_cancelled:
                        process.kill()
            atexit.unregister(process.kill)
            has_failed = process.wait() != 0
            with self._data.documents.editing(DOCUMENT, StudyRun) as run:
                why = said[0].strip().removeprefix("Error: ") if process.returncode > 0 else "It was stopped."
                run.is_running, run.problem = False, why if has_failed else ""
