"""Names a process so that another can tell, later, whether it has ended."""

import os
import socket
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

import psutil
from pydantic import BaseModel

START_SLACK_S = 1.5  # start times move a little when the system clock is set


class Process(BaseModel):
    host: str
    space: str  # in which `pid` has its meaning
    pid: int
    started: float

    def __str__(self) -> str:
        return f"{self.host}-{self.pid}"

    @classmethod
    def this(cls) -> Self:
        started = psutil.Process().create_time()
        return cls(host=socket.gethostname(), space=_space(), pid=os.getpid(), started=started)

    def is_running(self) -> bool:
        """Here, that is. A process number is used again, above all in a container that restarts."""
        try:
            found = psutil.Process(self.pid)
            same = abs(found.create_time() - self.started) < START_SLACK_S
            return same and found.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def has_ended(self) -> bool:
        """Only if that is certain, which it never is of another host or container."""
        if (self.host, self.space) != (socket.gethostname(), _space()):
            return False
        with suppress(psutil.AccessDenied):
            try:
                return psutil.Process(self.pid).status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return not psutil.pid_exists(self.pid)  # /proc may hide the processes of other users
        return False


@cache
def _space() -> str:
    """Cloned machines, and containers on the host's network, share a host name."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return ""
