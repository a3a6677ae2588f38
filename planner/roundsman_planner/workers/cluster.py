"""Tasks on Dask. It gives a dead worker's tasks to another; what it cannot do at all is done here."""

import logging
import secrets
import time
from contextlib import ExitStack
from math import inf
from threading import Event as Signal
from threading import Lock, Semaphore
from typing import TYPE_CHECKING

from roundsman_domain.errors import UnavailableError
from roundsman_domain.settings.compute import ComputeSettings
from roundsman_planner import metrics
from roundsman_planner.workers.pool import Answer, LocalCaller, Task, Workers
from roundsman_planner.workers.processes import WorkerProcesses

if TYPE_CHECKING:
    from roundsman_planner.workers.dask_client import DaskClient

logger = logging.getLogger(__name__)

RETRY_S = 20  # after the cluster has failed; meanwhile nothing waits for it
START_S = 120  # for processes of our own, on a busy machine


class DaskCluster(Workers):
    """Dask is imported only once there is work for it, as that takes most of a second."""

    def __init__(self, compute: ComputeSettings, threads: int, stop: Signal | None = None) -> None:
        super().__init__(threads, stop)
        self._compute, self._lock, self._here = compute, Lock(), Semaphore(threads)
        self._client: DaskClient | None = None
        self._connection, self._retry_at_s = ExitStack(), -inf

    def close(self) -> None:
        with self._lock:
            self._disconnect(inf)

    def count(self) -> int:
        return self._remote_threads() or super().count()

    def are_processes(self) -> bool:
        return self._remote_threads() > 0

    def _remote_threads(self) -> int:
        with self._lock:
            if self._client is not None and not self._client.is_connected:  # it died between two epochs
                self._disconnect(0)
            try:
                if self._client is None and time.monotonic() >= self._retry_at_s:
                    self._client = self._connect(self._connection)
                return self._threads_of(self._client) if self._client else 0
            except UnavailableError as error:
                self._give_up(error)
                return 0

    def _connect(self, stack: ExitStack) -> "DaskClient":
        from roundsman_planner.workers.dask_client import DaskClient

        secret = self._compute.secret and self._compute.secret.get_secret_value()
        return stack.enter_context(DaskClient(str(self._compute.dask), secret or None))

    def _threads_of(self, client: "DaskClient") -> int:
        return client.threads()

    def _run(self, task: Task[Answer], caller: LocalCaller) -> Answer:
        if (client := self._client) is not None and not caller.has_left():
            try:
                answer = client.run(task, caller)
            except UnavailableError as error:
                with self._lock:
                    if self._client is client:
                        self._give_up(error)
                metrics.JOBS_INHERITED.inc()
            except Exception as error:  # if the task itself is at fault, it fails here too
                if not caller.has_left():
                    logger.warning("A task failed on its worker, so this process does it: %s", error)
                    metrics.JOBS.labels("failed").inc()
            else:
                metrics.JOBS.labels("done").inc()
                return answer
        with self._here:
            return task(caller)

    def _give_up(self, error: UnavailableError) -> None:
        logger.warning("%s. This process does the work itself.", error)
        self._disconnect(RETRY_S)

    def _disconnect(self, for_s: float) -> None:
        self._client = None
        self._connection.close()
        self._retry_at_s = time.monotonic() + for_s


class OwnCluster(DaskCluster):
    """A scheduler in this process and a worker process for each core, which only this process can use."""

    def __init__(self, processes: int, stop: Signal | None = None) -> None:
        super().__init__(ComputeSettings(), processes, stop)

    def _connect(self, stack: ExitStack) -> "DaskClient":
        self._processes = stack.enter_context(WorkerProcesses(self._threads))  # they import while we do
        from roundsman_planner.workers.dask_client import DaskClient
        from roundsman_planner.workers.dask_servers import scheduler_at

        secret = secrets.token_hex(16)
        address = stack.enter_context(scheduler_at("tls://127.0.0.1:0", secret))
        self._processes.join(address, secret)
        client = stack.enter_context(DaskClient(address, secret))
        stack.callback(self._processes.close)  # first, or they would complain of their scheduler's end
        client.await_worker(START_S, self._processes.any_runs)
        return client

    def _threads_of(self, client: "DaskClient") -> int:
        self._processes.revive()
        return self._threads
