"""What every long-running service is."""

import gc
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Event as Signal
from typing import Protocol

WAIT_S = 0.1


class Service(Protocol):
    def run(self, stop: Signal, ready: Signal) -> None:
        """Works until `stop` is set, then finishes cleanly. Sets `ready` once it serves.

        It outlasts a dead server, and raises only what a restart would not mend.
        """


@contextmanager
def side_by_side(name: str, jobs: Sequence[Callable[[Signal], object]]) -> Iterator[Callable[[], bool]]:
    """Runs each job on a thread until the `with` ends, and then raises what one of them raised.

    It gives a function that waits a moment and says whether all still run.
    """
    halt = Signal()
    with ThreadPoolExecutor(len(jobs), name) as threads:
        running = [threads.submit(job, halt) for job in jobs]
        try:
            yield lambda: not wait(running, WAIT_S, FIRST_COMPLETED).done
        finally:
            halt.set()
    for job in running:
        job.result()


def collect_garbage_rarely() -> None:
    """A batch makes thousands of objects at once, which by default sets off searches of all that exist."""
    gc.set_threshold(50_000)
