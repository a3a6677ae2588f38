"""Runs Roundsman's own services on threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from tests.support.needs import eventually


@contextmanager
def running(*services):
    """Starts each service once the one before is ready, and stops them in reverse."""
    with ExitStack() as stack:
        for service in services:
            stack.enter_context(_running(service))
        yield


@contextmanager
def _running(service):
    stop, ready = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(service.run, stop, ready)
        try:
            eventually(lambda: ready.is_set() or outcome.done())
            if outcome.done():
                outcome.result()
            yield
        finally:
            stop.set()
    outcome.result()
