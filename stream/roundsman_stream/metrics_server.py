"""`/metrics` for a service that runs in its own process, away from the dashboard."""

import hmac
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Literal

from roundsman_domain.errors import InputError, UnavailableError
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog


@contextmanager
def serving_metrics(data: CityData, log: EventLog, section: Literal["ingest", "stream"]) -> Iterator[None]:
    """Measures the log's lag at each scrape, and listens if the section has `metrics_listen`."""
    metrics.LAG.set_function(lambda: _lag(log))
    listen, token = getattr(data.settings, section).metrics_listen, data.settings.dashboard.token
    if listen is None:
        yield
        return
    place = f"{section}.metrics_listen"
    if token is None:
        raise InputError(place, "metrics are served only to a caller with the token", "Set dashboard.token.")
    host, _, port = listen.rpartition(":")
    try:
        server = _Server((host, int(port)), _Handler)
    except OSError as error:
        raise InputError(place, f"{listen} cannot be used ({error.strerror})", "Choose another.") from None
    server.token = token
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), name="metrics").start()
        try:
            yield
        finally:
            server.shutdown()


def _lag(log: EventLog) -> float:
    try:
        return log.pending()
    except UnavailableError:
        return math.nan


class _Server(ThreadingHTTPServer):
    token: str


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        given = self.headers.get("Authorization", "").encode("latin-1")
        if self.path.partition("?")[0] != "/metrics":
            self.send_error(404)
        elif not hmac.compare_digest(given, f"Bearer {self.server.token}".encode()):
            self.send_error(401)
        else:
            body = metrics.render()
            self.send_response(200)
            self.send_header("Content-Type", metrics.CONTENT_TYPE)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_: object, **__: object) -> None:
        """A scrape every few seconds is no news."""
