"""Worker processes, which end with their parent however it ends.

Dask's own would import the parent's `__main__` again, and so run a user's script twice.
"""

import json
import logging
import os
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from threading import Thread
from typing import Self

from roundsman_stream.runtime import collect_garbage_rarely

logger = logging.getLogger(__name__)

JOINED = "joined"
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
PRELOADED = "roundsman_planner.epoch.decision"  # so that no search spends its time on imports


class _Process:
    def __init__(self) -> None:
        self.has_joined = False
        self.popen = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the parent
        )
        Thread(target=self._listen, name="worker's log", daemon=True).start()

    def tell(self, line: bytes) -> None:
        assert self.popen.stdin is not None
        with suppress(BrokenPipeError):
            self.popen.stdin.write(line)
            self.popen.stdin.flush()

    def end(self) -> None:
        assert self.popen.stdin is not None
        self.popen.kill()
        self.popen.wait()
        with suppress(BrokenPipeError):
            self.popen.stdin.close()

    def _listen(self) -> None:
        assert self.popen.stdout is not None
        with self.popen.stdout as lines:
            for line in (line.decode(errors="replace").rstrip() for line in lines):
                if line == JOINED:
                    self.has_joined = True
                else:
                    logger.warning("Worker %d: %s", self.popen.pid, line)


class WorkerProcesses:
    def __init__(self, count: int) -> None:
        self._running = [_Process() for _ in range(count)]
        self._orders = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._running:
            self._running.pop().end()

    def join(self, address: str, secret: str | None) -> None:
        """Through a pipe, as other users can read a command line."""
        self._orders = json.dumps([address, secret]).encode() + b"\n"
        for process in self._running:
            process.tell(self._orders)

    def any_runs(self) -> bool:
        return any(process.popen.poll() is None for process in self._running)

    def all_joined(self) -> bool:
        return all(process.has_joined and process.popen.poll() is None for process in self._running)

    def revive(self) -> None:
        for number, process in enumerate(self._running):
            if (status := process.popen.poll()) is not None:
                logger.warning("Worker %d ended with status %d, and is replaced.", process.popen.pid, status)
                process.end()
                self._running[number] = _Process()
                self._running[number].tell(self._orders)


def _work() -> None:
    def end_with_parent() -> None:
        sys.stdin.read()
        os._exit(0)

    import_module(PRELOADED)
    from roundsman_planner.workers.dask_servers import work_for

    collect_garbage_rarely()
    if orders := sys.stdin.readline():
        Thread(target=end_with_parent, daemon=True).start()
        address, secret = json.loads(orders)
        try:
            work_for(address, secret, lambda: print(JOINED, flush=True))
        except Exception as error:
            print(f"It cannot join {address}: {error.__cause__ or error}", flush=True)
    os._exit(1)  # without waiting for a task that nobody wants


if __name__ == "__main__":
    _work()
