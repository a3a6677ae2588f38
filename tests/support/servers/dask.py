"""Dask's own scheduler and workers, which know nothing of any city."""

import sys
from contextlib import ExitStack, contextmanager

import psutil
from distributed import Client

from tests.support.needs import eventually
from tests.support.servers.base import Server

QUIET = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class DaskScheduler(Server):
    @property
    def address(self):
        return f"tcp://127.0.0.1:{self.port}"

    def command(self):
        return [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", str(self.port), *QUIET]


class DaskWorker(Server):
    def __init__(self, folder, scheduler):
        super().__init__(folder)
        self._scheduler, self.address = scheduler, f"tcp://127.0.0.1:{self.port}"

    def command(self):
        own = ("--worker-port", str(self.port), "--nthreads", "1", "--no-nanny")
        return [sys.executable, "-m", "distributed.cli.dask_worker", self._scheduler.address, *own, *QUIET]

    @property
    def usage(self):
        return psutil.Process(self.process.pid)


@contextmanager
def dask_cluster(folder, count):
    """The scheduler, its workers, and a client to watch them with."""
    with ExitStack() as stack:
        scheduler = DaskScheduler(folder / "scheduler")
        workers = [DaskWorker(folder / f"worker-{number}", scheduler) for number in range(count)]
        for server in (scheduler, *workers):
            server.spawn()
            stack.push(server)
        scheduler.await_start()
        watcher = stack.enter_context(Client(scheduler.address, timeout=120, set_as_default=False))
        eventually(lambda: len(watcher.nthreads()) == count, 240)
        yield scheduler, workers, watcher
