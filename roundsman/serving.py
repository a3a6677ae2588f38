"""The life of a process that runs services: its log, its monitoring, the wait for its servers, its end."""

import logging
import os
import re
import socket
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing
from importlib.metadata import version
from pathlib import Path
from threading import Event as Signal
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel, SecretStr

from roundsman.bins_watcher import BinsFileWatcher
from roundsman.first_run import is_vacant, start_from_a_page
from roundsman.logs import JsonLines, TextLines, log_for_a_service
from roundsman.opening import note_settings_file
from roundsman.own_roads import serving_roads
from roundsman.services import Services, need_register
from roundsman.supervisor import Supervisor, bounded_stop
from roundsman_domain.errors import InputError, RoundsmanError
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import load_settings
from roundsman_stream import health, metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.log import open_log
from roundsman_stream.monitor import Monitor
from roundsman_stream.monitor_server import serving
from roundsman_stream.retry import Outage
from roundsman_stream.runtime import collect_garbage_rarely

if TYPE_CHECKING:
    from roundsman_dashboard.service import Dashboard

logger = logging.getLogger(__name__)


def serve(folder: Path, names: Collection[str], stop: Signal) -> None:
    environment: Mapping[str, str] = os.environ
    if len(names) > 1 and is_vacant(folder):  # only `up` runs several
        environment = start_from_a_page(folder, stop)
        if stop.is_set():
            return
    settings = load_settings(folder, environment)
    _set_up_logging(settings, next(iter(names)) if len(names) == 1 else "up")
    collect_garbage_rarely()
    monitor = Monitor()
    monitor.phase = "starting"
    try:
        with bounded_stop(stop), serving(monitor, settings), ExitStack() as stack:
            outage = Outage("opening the city", stop)
            with health.needing("control", outage.is_over):
                data = outage.awaited(lambda: _open(stack, folder, settings, names))
            if data:
                if len(names) > 1:
                    stack.enter_context(serving_roads(folder, settings))
                _run(data, names, monitor, stop)
    except RoundsmanError as error:
        if settings.monitoring.log_format == "text":
            raise
        logger.critical("%s", error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    logger.info("Stopped")


def _set_up_logging(settings: Settings, service: str) -> None:
    monitoring, secrets = settings.monitoring, set(secrets_in(settings))
    worker = monitoring.worker or f"{socket.gethostname()}-{os.getpid()}"
    labels = {"service": service, "worker": worker, "city": settings.name}
    lines = JsonLines(secrets, labels) if monitoring.log_format == "json" else TextLines(secrets)
    log_for_a_service(lines, monitoring.log_level)
    metrics.INFO.labels(**labels, version=version("roundsman")).set(1)


def secrets_in(value: object, shown: bool = True) -> Iterator[str]:
    """What the settings keep out of their `repr`; of an address, its password."""
    if isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            yield from secrets_in(getattr(value, name), field.repr)
    elif isinstance(value, tuple):
        for item in value:
            yield from secrets_in(item, shown)
    elif isinstance(value, SecretStr):
        yield value.get_secret_value()
    elif isinstance(value, str) and not shown:
        for secret in _passwords(value) if "://" in value else [value]:
            yield from (secret, unquote(secret))


def _passwords(url: str) -> list[str]:
    return [urlsplit(url).password or "", *re.findall(r"[?&]\w*password=([^&]*)", url)]


def _open(stack: ExitStack, folder: Path, settings: Settings, names: Collection[str]) -> CityData:
    with ExitStack() as trial:
        data = trial.enter_context(closing(CityData(folder, settings)))
        if need_register(names):
            note_settings_file(data)
            BinsFileWatcher(data).follow()
        stack.push(trial.pop_all())
    return data


def _run(data: CityData, names: Collection[str], monitor: Monitor, stop: Signal) -> None:
    with closing(open_log(data)) as log, Supervisor(stop) as supervisor:
        monitor.watch(data, log, names)
        services = Services(data, log, supervisor)
        dashboard = services.dashboard() if "dashboard" in names else None
        services.start(names)
        if dashboard:
            supervisor.start(dashboard)
        if not stop.is_set():
            monitor.phase = None
            _announce(data.settings, names, dashboard)
        supervisor.wait()
        monitor.phase = "stopping"


def _announce(settings: Settings, names: Collection[str], dashboard: "Dashboard | None") -> None:
    news = f"{settings.name}: running {', '.join(names)}."
    if settings.monitoring.log_format == "json":  # no one watches, and the link is a secret
        logger.info("%s%s", news, f" Dashboard: {dashboard.url}" if dashboard else "")
        return
    print(f"{news} Ctrl-C stops it.", flush=True)
    if dashboard:
        print(f"Dashboard: {dashboard.url}", flush=True)
        if settings.dashboard.token is None:
            print(f"Sign in once with {dashboard.sign_in_link()}", flush=True)
