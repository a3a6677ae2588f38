"""The answers to `/healthz`, `/readyz` and `/metrics`, whichever server asks."""

import logging
import math
import threading
import time
from collections.abc import Callable, Collection
from functools import partial
from typing import Literal, NamedTuple, Self

from prometheus_client import generate_latest

from roundsman_domain.errors import RoundsmanError
from roundsman_stream import health, metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.data_files import check_room
from roundsman_stream.log import EventLog

logger = logging.getLogger(__name__)

FRESH_S = 1.0  # the routes are open to all, and must not pass a flood on to the servers
PATIENCE_S = 3.0
# Those that hold a connection to the broker report on it themselves.
SERVERS = {
    "ingest": ("control", "log"),
    "stream": ("control", "log", "store"),
    "planner": ("control", "store"),
    "dashboard": ("control", "log", "store"),
}


class HealthAnswer(NamedTuple):
    """It names no address, since anyone may ask. The log has the details."""

    status: int
    body: dict[str, str | list[str]]


def liveness() -> HealthAnswer:
    hung = health.hung()
    return (
        HealthAnswer(503, {"status": "hung", "loops": hung}) if hung else HealthAnswer(200, {"status": "ok"})
    )


class _Probe:
    """Asks one server on a thread of its own, so that one which hangs holds up no answer."""

    def __init__(self, name: str, ask: Callable[[], object]) -> None:
        self._name, self._ask, self._lock = name, ask, threading.Lock()
        self._done, self._began, self._ended = threading.Event(), -math.inf, -math.inf
        self._done.set()
        self._answered = True

    def start(self) -> None:
        with self._lock:
            if self._done.is_set() and time.monotonic() > self._ended + FRESH_S:
                self._done.clear()
                self._began = time.monotonic()
                threading.Thread(target=self._run, name=f"probe {self._name}", daemon=True).start()

    def answers(self) -> bool:
        return self._done.wait(max(0.0, self._began + PATIENCE_S - time.monotonic())) and self._answered

    def _run(self) -> None:
        try:
            self._ask()
            self._answered = True
        except Exception as error:
            if self._answered:
                logger.warning("Not ready: %s", error, exc_info=not isinstance(error, RoundsmanError))
            self._answered = False
        self._ended = time.monotonic()
        self._done.set()


class Monitor:
    """Thread-safe. It asks the servers only when it is asked itself."""

    def __init__(self) -> None:
        self.phase: Literal["starting", "stopping"] | None = None
        self._probes: dict[str, _Probe] = {}

    def watch(self, data: CityData, log: EventLog, services: Collection[str]) -> Self:
        asks: dict[str, Callable[[], object]] = {
            "control": data.changes.cursor,
            "log": partial(_measure_lag, log),
            "store": lambda: next(data.store.read(data.clock.now(), types=["closed"]), None),
        }
        self._probes = {name: _Probe(name, asks[name]) for service in services for name in SERVERS[service]}
        if any(map(data.is_embedded, self._probes)):
            self._probes["disk"] = _Probe("disk", partial(check_room, data.data_folder))
        return self

    def readiness(self) -> HealthAnswer:
        return self._readiness(self._dependencies())

    def _readiness(self, dependencies: dict[str, bool]) -> HealthAnswer:
        down = sorted(name for name, is_up in dependencies.items() if not is_up)
        down = down or ["writes"] * bool(health.failing_writes())
        if status := self.phase or ("hung" if health.hung() else "not ready" if down else None):
            return HealthAnswer(503, {"status": status, "down": down})
        return HealthAnswer(200, {"status": "ready"})

    def metrics(self) -> bytes:
        dependencies = self._dependencies()
        for name, is_up in dependencies.items():
            metrics.DEPENDENCY_UP.labels(name).set(is_up)
        if not dependencies.get("log", True):
            metrics.LAG.set(math.nan)
        metrics.LIVE.set(not health.hung())
        metrics.READY.set(self._readiness(dependencies).status == 200)
        return generate_latest()

    def _dependencies(self) -> dict[str, bool]:
        probes = self._probes
        for probe in probes.values():
            probe.start()
        return {name: probe.answers() for name, probe in probes.items()} | health.needs()


def _measure_lag(log: EventLog) -> None:
    metrics.LAG.set(log.pending())
