"""One connection to a Dask scheduler, and what runs at its other end."""

import copyreg
import io
import pickle
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from threading import Event as Signal
from typing import Any, Self

from distributed import Client, get_worker

from roundsman_domain.errors import RoundsmanError, UnavailableError
from roundsman_domain.settings import Settings
from roundsman_planner.workers.dask_setup import configure, security_of
from roundsman_planner.workers.pool import Answer, LocalCaller, Task

ANSWER_S = 3  # of the scheduler
LOOK_S = 0.5
NO_WORKER_LOOKS = 4
STEPS = "roundsman steps"
# No task needs these, and they hold the city's passwords.
KEPT_BACK = ("alerts", "compute", "dashboard", "monitoring", "mqtt", "store", "stream")


class DaskClient:
    """Whatever is wrong with the cluster, and not with one task, raises `UnavailableError`."""

    def __init__(self, address: str, secret: str | None) -> None:
        configure()
        self._place = f"The Dask cluster at {address}"
        self._topic, self._callers = f"{STEPS} {secrets.token_hex(8)}", dict[str, LocalCaller]()
        self._heard: dict[str, int] = {}
        with self._asking():
            self._client = Client(
                address, timeout=ANSWER_S, set_as_default=False, security=security_of(secret)
            )
            self._client.subscribe_topic(self._topic, self._hear)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(UnavailableError), self._asking():
            self._client.close(ANSWER_S)

    @property
    def is_connected(self) -> bool:
        return bool(self._client.status == "running")

    def threads(self) -> int:
        if not (threads := self._threads()):
            raise UnavailableError(self._place, "it has no workers")
        return threads

    def await_worker(self, seconds: float, may_come: Callable[[], bool]) -> None:
        deadline = time.monotonic() + seconds
        while not self._threads() and may_come() and time.monotonic() < deadline:
            time.sleep(0.05)
        self.threads()

    def run(self, task: Task[Answer], caller: LocalCaller) -> Answer:
        key, done, body = f"roundsman-{secrets.token_hex(8)}", Signal(), _packed(task)
        self._callers[key], self._heard[key] = caller, 0
        with self._asking():
            future = self._client.submit(_perform, _release(), body, self._topic, key=key)
        try:
            future.add_done_callback(lambda _: done.set())
            self._await(done, caller)
            if future.status == "error":
                raise RoundsmanError(repr(future.exception(ANSWER_S)))
            with self._asking():
                packed, steps = future.result(20 * ANSWER_S)
        finally:
            del self._callers[key]
            heard = self._heard.pop(key)
            future.release()  # which tells a task that still runs to end
        for _ in range(steps - heard):  # the answer has overtaken them
            caller.report()
        answer: Answer = pickle.loads(packed)
        return answer

    def _await(self, done: Signal, caller: LocalCaller) -> None:
        deadline, lonely = time.monotonic() + caller.patience_s, 0
        while not done.wait(LOOK_S):
            if caller.has_left():
                raise RoundsmanError("Nobody waits for this task any more.")
            lonely = 0 if self._threads() else lonely + 1
            if lonely == NO_WORKER_LOOKS:
                raise UnavailableError(self._place, "it has lost all its workers")
            if time.monotonic() > deadline:
                raise UnavailableError(self._place, f"a worker has been silent for {caller.patience_s:.0f} s")

    def _threads(self) -> int:
        with self._asking():
            if not self.is_connected or (scheduler := self._client.scheduler) is None:
                raise OSError("the connection is lost")
            by_worker = self._client.sync(scheduler.ncores, callback_timeout=5 * ANSWER_S)
        return int(sum(by_worker.values()))

    def _hear(self, event: tuple[float, dict[str, str]]) -> None:
        key = event[1]["task"]
        if caller := self._callers.get(key):
            self._heard[key] = self._heard.get(key, 0) + 1
            caller.report()

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask has no one kind of error for a lost scheduler
            raise UnavailableError(self._place, str(error).rstrip(".") or "it does not answer") from error


def _without_passwords(settings: Settings) -> Any:
    blank = {name: Settings.model_fields[name].default for name in KEPT_BACK}
    return settings.model_copy(update=blank).__reduce_ex__(pickle.HIGHEST_PROTOCOL)


def _packed(task: Task[Answer]) -> bytes:
    """As bytes, which Dask need not search for futures, and the scheduler need not understand."""
    body = io.BytesIO()
    packer = pickle.Pickler(body, pickle.HIGHEST_PROTOCOL)
    packer.dispatch_table = {**copyreg.dispatch_table, Settings: _without_passwords}
    packer.dump(task)
    return body.getvalue()


@cache
def _release() -> str:
    return version("roundsman")


class _FarCaller:
    def __init__(self, topic: str) -> None:
        self._worker, self._topic, self.steps = get_worker(), topic, 0
        self._task = self._worker.state.tasks[self._worker.get_current_task()]

    def has_left(self) -> bool:
        return self._task.state == "cancelled" or self._worker.status.name in ("closing", "closed")

    def report(self) -> None:
        self.steps += 1
        self._worker.log_event(self._topic, {"task": self._task.key})


def _perform(release: str, body: bytes, topic: str) -> tuple[bytes, int]:
    if release != _release():
        raise RoundsmanError(f"The worker has release {_release()}, and not {release}.")
    caller = _FarCaller(topic)
    return pickle.dumps(pickle.loads(body)(caller), pickle.HIGHEST_PROTOCOL), caller.steps
