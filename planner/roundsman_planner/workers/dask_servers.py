"""Dask's scheduler and worker, with nothing open but their own ports."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Event as Signal
from threading import Thread
from urllib.parse import urlsplit

from distributed import Scheduler, Worker

from roundsman_planner.workers.dask_setup import configure, security_of

# Dask always opens a port for its pages. Ours has none, and stays on loopback.
NO_PAGES = "127.0.0.1:0"


@contextmanager
def scheduler_at(address: str, secret: str | None) -> Iterator[str]:
    """On a thread of its own. Gives its address, which has the real port."""
    configure()
    parts, started, leaving = urlsplit(address), Future[str](), Signal()

    async def serve() -> None:
        async with Scheduler(
            protocol=parts.scheme,
            host=parts.hostname,
            port=parts.port or 0,
            security=security_of(secret),
            dashboard=False,
            dashboard_address=NO_PAGES,
        ) as scheduler:
            started.set_result(scheduler.address)
            while not leaving.is_set():
                await asyncio.sleep(0.05)

    def run() -> None:
        try:
            asyncio.run(serve())
        except Exception as error:
            if not started.done():
                started.set_exception(error.__cause__ or error)

    (thread := Thread(target=run, name="Dask scheduler", daemon=True)).start()
    try:
        yield started.result()
    finally:
        leaving.set()
        thread.join(5)


def work_for(address: str, secret: str | None, joined: Callable[[], None]) -> None:
    """Waits for the scheduler, and ends when it is lost. It listens only where it reaches the scheduler."""
    configure()

    async def serve() -> None:
        async with Worker(
            address,
            host=_facing(address),  # by default it would listen everywhere
            nthreads=1,
            security=security_of(secret),
            dashboard=False,
            dashboard_address=NO_PAGES,
            memory_limit=0,  # it keeps no data, so there is nothing to spill
        ) as worker:
            joined()
            await worker.finished()

    asyncio.run(serve())


def _facing(address: str) -> str:
    """This host's address on its way to the scheduler. Nothing is sent to find it."""
    parts = urlsplit(address)
    family, kind, *_, there = socket.getaddrinfo(parts.hostname, parts.port, type=socket.SOCK_DGRAM)[0]
    with socket.socket(family, kind) as probe:
        probe.connect(there)
        here: str = probe.getsockname()[0]
    return f"[{here}]" if ":" in here else here
