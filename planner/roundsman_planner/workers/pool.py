"""Independent tasks side by side. Here they run in threads, as PyVRP and NumPy let go of the interpreter."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from queue import Empty, SimpleQueue
from threading import Event as Signal
from typing import Protocol, Self, TypeVar, TypeVarTuple

from roundsman_domain.errors import ConflictError

MOST_THREADS = 8  # beyond which they mostly wait for the interpreter

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Given = TypeVarTuple("Given")


class Caller(Protocol):
    """What a task knows of whoever waits for it."""

    def has_left(self) -> bool:
        """The task should then end soon, with whatever it has."""

    def report(self) -> None:
        """Tells of one step of progress."""


Task = Callable[[Caller], Answer]  # for another process, it and its answer must pickle


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalCaller:
    """The caller of some tasks, in its own process."""

    def __init__(self, stop: Signal, report: Callable[[], None], patience_s: float) -> None:
        self._stop, self._report, self.patience_s = stop, report, patience_s
        self.abandoned = Signal()

    def has_left(self) -> bool:
        return self.abandoned.is_set() or self._stop.is_set()

    def report(self) -> None:
        self._report()


class Workers:
    """Safe to share between threads."""

    def __init__(self, threads: int | None = None, stop: Signal | None = None) -> None:
        self._threads, self._stop = threads or min(cores(), MOST_THREADS), stop or Signal()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Later tasks run in this process."""

    def count(self) -> int:
        """How many tasks can run at once."""
        return self._threads

    def are_processes(self) -> bool:
        """Only then does plain Python gain from being shared."""
        return False

    def nearby(self) -> "Workers":
        """The threads of this process."""
        return Workers(self._threads, self._stop)

    def go_on(self) -> None:
        if self._stop.is_set():
            raise ConflictError("This planner is stopping, and leaves the epoch to the next.")

    def each(
        self,
        task_of: Callable[[Item], Task[Answer]],
        items: Sequence[Item],
        report: Callable[[], None] = lambda: None,
        patience_s: float = inf,
    ) -> list[Answer]:
        """In order. Each task is made here, once a worker is free for it, so few are in memory at once.

        One that another process has not answered within `patience_s` is done here, as is a single one.
        """
        caller = LocalCaller(self._stop, report, patience_s)
        if len(items) <= 1:
            return [task_of(item)(caller) for item in items]
        answers: dict[int, Answer] = {}
        waiting = SimpleQueue[int]()
        for number in range(len(items)):
            waiting.put(number)

        def work_through() -> None:
            try:
                while not caller.abandoned.is_set():
                    number = waiting.get_nowait()
                    answers[number] = self._run(task_of(items[number]), caller)
            except Empty:
                return
            except BaseException as error:  # after Ctrl-C or a failure, the other tasks stop at once
                failures.append(error)
                caller.abandoned.set()

        failures: list[BaseException] = []
        helpers = min(self.count(), len(items)) - 1
        with ThreadPoolExecutor(helpers or 1, "worker") as threads:
            try:
                running = [threads.submit(work_through) for _ in range(helpers)]
                work_through()
                for helper in running:
                    helper.result()
            finally:
                caller.abandoned.set()
        if failures:
            raise failures[0]
        return [answers[number] for number in range(len(items))]

    def _run(self, task: Task[Answer], caller: LocalCaller) -> Answer:
        return task(caller)


def unheeding(work: Callable[[*Given], Answer], *given: *Given) -> Task[Answer]:
    """For short work that need not hear from its caller."""
    return partial(_called, partial(work, *given))


def _called(work: Callable[[], Answer], _: Caller) -> Answer:
    return work()
