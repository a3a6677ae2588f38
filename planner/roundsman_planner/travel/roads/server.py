"""The server of `roundsman roads`. It answers for a truck under /truck, and passes all else on to OSRM."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Annotated, Any

import shapely
from pydantic import Field, ValidationError

from roundsman_domain.errors import InputError, UnavailableError, explain
from roundsman_domain.fields import Model
from roundsman_planner.travel.osrm.client import TRUCK_HEADER
from roundsman_planner.travel.roads.engine import LARGEST_TABLE, Engine, OsrmProcess
from roundsman_planner.travel.roads.network import RoadNetwork
from roundsman_planner.travel.waypoint import Waypoint

_log = logging.getLogger(__name__)

_CLOSED_GRAPHS = 4  # each is a process
_LARGEST_BODY = 10_000_000
_Waypoints = Annotated[list[Waypoint], Field(min_length=1, max_length=LARGEST_TABLE)]


class _Question(Model):
    waypoints: _Waypoints
    destinations: _Waypoints | None = None  # of a table, if they are not the same
    closed: str | None = None  # an area, in GeoJSON


class _RoadServer(ThreadingHTTPServer):
    request_queue_size = 64

    def start(self, engine: Engine, graph: Path) -> None:
        self.open = roads = RoadNetwork(engine, graph)
        self._building = threading.Lock()
        self.closed = lru_cache(_CLOSED_GRAPHS)(
            lambda area: RoadNetwork(engine, graph, _area(area), roads.osrm)
        )
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def answer(self, is_table: bool, question: _Question) -> dict[str, Any]:
        roads = self.open
        if question.closed:
            with self._building:
                if (roads := self.closed(question.closed)).osrm.process.poll() is not None:
                    self.closed.cache_clear()
                    roads = self.closed(question.closed)
        if is_table:
            return roads.table(question.waypoints, question.destinations or question.waypoints)
        return roads.route(question.waypoints)


class _RoadHandler(BaseHTTPRequestHandler):
    server: _RoadServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60  # of an idle connection

    def do_GET(self) -> None:
        try:
            status, media_type, content = self._reply()
        except (ValueError, UnavailableError) as error:
            status, code = (
                (503, "Unavailable") if isinstance(error, UnavailableError) else (400, "InvalidQuery")
            )
            message = explain(error) if isinstance(error, ValidationError) else str(error)
            media_type, content = "application/json", json.dumps({"code": code, "message": message}).encode()
            self.close_connection = True
            _log.warning("A request failed: %s", message)
        self.send_response(status)
        for header in (
            ("Content-Type", media_type),
            ("Content-Length", str(len(content))),
            (TRUCK_HEADER, "1"),
        ):
            self.send_header(*header)
        self.send_header("Access-Control-Allow-Origin", "*")  # as OSRM does
        if self.close_connection:  # or the client sends its next request into a closing connection
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET  # noqa: N815

    def _reply(self) -> tuple[int, str, bytes]:
        if not 0 <= (length := int(self.headers.get("Content-Length", 0))) <= _LARGEST_BODY:
            raise ValueError(f"a request may hold up to {_LARGEST_BODY:,} bytes")
        body = self.rfile.read(length)
        if (path := self.path.partition("?")[0]) not in ("/truck/table", "/truck/route"):
            return self.server.open.osrm.request(self.command, self.path, body or None)
        answer = self.server.answer(path.endswith("table"), _Question.model_validate_json(body))
        return 200, "application/json", json.dumps({"code": "Ok", **answer}).encode()

    def handle(self) -> None:
        with suppress(ConnectionError):  # a client that has given up
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """Positions are not for a log."""


def _area(geojson: str) -> shapely.Geometry:
    area = shapely.from_geojson(geojson, on_invalid="ignore")
    if area is None or area.is_empty or not area.is_valid:
        raise ValueError("closed should be a polygon in GeoJSON")
    shapely.prepare(area)
    return area


@contextmanager
def serving(engine: Engine, graph: Path, host: str, port: int) -> Iterator[OsrmProcess]:
    """Returns once the server answers, and stops it on leaving."""
    try:
        server = _RoadServer((host, port), _RoadHandler)
    except OSError as error:
        raise InputError(
            f"{host}:{port}", f"it cannot be used ({error.strerror})", "Pick another --port."
        ) from None
    with server:
        server.start(engine, graph)
        try:
            yield server.open.osrm
        finally:
            server.shutdown()
            server.closed.cache_clear()
            server.open.osrm.stop()
