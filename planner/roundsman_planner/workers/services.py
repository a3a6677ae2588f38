"""`run scheduler` and `run worker`. They open no store, and need none of its passwords."""

from contextlib import ExitStack
from ipaddress import ip_address
from threading import Event as Signal
from urllib.parse import urlsplit

from roundsman_domain.errors import InputError
from roundsman_domain.settings.compute import EXAMPLE, ComputeSettings
from roundsman_planner.workers.pool import cores
from roundsman_planner.workers.processes import WorkerProcesses
from roundsman_stream import health

PLACE = "roundsman.toml, compute.dask"
REVIVE_S = 2


class _Member:
    def __init__(self, compute: ComputeSettings) -> None:
        if compute.dask is None:
            raise InputError(PLACE, "it is not set", f'Give the scheduler\'s address, such as "{EXAMPLE}".')
        if compute.secret is None and not _is_loopback(str(urlsplit(compute.dask).hostname)):
            problem = "Dask runs whatever it is sent, so beyond loopback it needs a login"
            raise InputError(PLACE, problem, "Put tls:// in front, and set compute.secret.")
        self._address, self._count = compute.dask, compute.processes or cores()
        self._secret = None if compute.secret is None else compute.secret.get_secret_value()


class SchedulerService(_Member):
    def run(self, stop: Signal, ready: Signal) -> None:
        from roundsman_planner.workers.dask_servers import scheduler_at

        with ExitStack() as stack:
            try:
                stack.enter_context(scheduler_at(self._address, self._secret))
            except OSError as error:
                problem = f"nothing can listen at {self._address} ({error.strerror or error})"
                raise InputError(PLACE, problem, "Name this host, and a free port.") from None
            ready.set()
            stop.wait()


class WorkerService(_Member):
    def run(self, stop: Signal, ready: Signal) -> None:
        with WorkerProcesses(self._count) as processes, health.needing("scheduler", processes.all_joined):
            processes.join(self._address, self._secret)
            ready.set()
            while not stop.wait(REVIVE_S):
                processes.revive()


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
