"""Shows that a long step is under way."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from roundsman.cli.common import note

_LOG_EVERY_S = 2


@contextmanager
def progress(doing: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; in a log, a line now and then. Yields the function that advances it."""
    from rich.console import Console
    from rich.progress import Progress

    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(doing, total=total)
            yield lambda count: bar.advance(task, count)
        return
    counts, finished = list[int](), threading.Event()

    def log() -> None:
        while not finished.wait(_LOG_EVERY_S):
            note(f"{doing}: {sum(counts):,} of {total:,}" if total else f"{doing}...")

    threading.Thread(target=log, daemon=True).start()
    try:
        yield counts.append
    finally:
        finished.set()
