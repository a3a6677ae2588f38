"""Recurring work, each on its own thread, so that a dead server or a long solve holds up nothing else."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event as Signal

from roundsman_domain.errors import UnavailableError
from roundsman_stream.retry import Outage

Chore = Callable[[], float]  # says how many seconds to rest before its next turn


@contextmanager
def doing(chores: Mapping[str, Chore]) -> Iterator[Callable[[], None]]:
    """Gives a function that raises what a chore has died of, if any has."""
    done = Signal()
    with ThreadPoolExecutor(len(chores), "chore") as threads:
        running = [threads.submit(_repeat, name, chore, done) for name, chore in chores.items()]

        def raise_failures() -> None:
            for thread in running:
                if thread.done():
                    thread.result()

        try:
            yield raise_failures
        finally:
            done.set()


def _repeat(name: str, chore: Chore, done: Signal) -> None:
    outage = Outage(name, done)
    while not done.is_set():
        try:
            rest_s = chore()
        except UnavailableError as error:
            outage.wait(error)
        else:
            outage.end()
            done.wait(rest_s)
