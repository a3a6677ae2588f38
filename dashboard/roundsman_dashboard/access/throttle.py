"""A limit on how often one address, name or bin may do something."""

import time
from collections import OrderedDict
from collections.abc import Callable
from ipaddress import ip_address
from threading import Lock

from starlette.requests import Request

MOST_KEYS = 20_000


class Throttle:
    def __init__(self, limit: int, window_s: float, timer: Callable[[], float] = time.monotonic) -> None:
        self.window_s, self._limit, self._timer = window_s, limit, timer
        self._times: OrderedDict[str, list[float]] = OrderedDict()
        self._lock = Lock()

    def allow(self, *keys: str) -> bool:
        """Counts one use against every key, unless any of them is at its limit."""
        now = self._timer()
        with self._lock:
            recent = {key: [t for t in self._times.get(key, []) if t > now - self.window_s] for key in keys}
            if any(len(times) >= self._limit for times in recent.values()):
                return False
            for key, times in recent.items():
                self._times[key] = [*times, now]
                self._times.move_to_end(key)
            while len(self._times) > MOST_KEYS:
                self._times.popitem(last=False)
        return True

    def refund(self, *keys: str) -> None:
        """Takes back the last use, for one that turned out well."""
        with self._lock:
            for key in keys:
                del self._times.get(key, [])[-1:]


def address_of(request: Request) -> str:
    """On IPv6 one subscriber has a whole /64 of addresses, which count as one."""
    host = request.client.host if request.client else ""
    try:
        address = ip_address(host)
    except ValueError:
        return host
    if address.version == 4 or address.ipv4_mapped:
        return host
    return address.packed[:8].hex()
