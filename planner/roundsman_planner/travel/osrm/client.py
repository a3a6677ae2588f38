"""Requests to an OSRM server."""

import weakref
from collections.abc import Sequence
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import httpx
import numpy as np

from roundsman_domain.errors import UnavailableError
from roundsman_domain.reasons import say
from roundsman_planner.arrays import Floats
from roundsman_planner.travel.base import Point
from roundsman_planner.travel.waypoint import Approach, Waypoint

TRUCK_HEADER = "Roundsman-Roads"  # on every answer of `roundsman roads`

_TOO_LARGE = (413, 414, 431)


class UnroutableError(Exception):
    """The server works, but not for these points."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.too_big = code == "TooBig"


class OsrmClient:
    """A server that fails, or answers nonsense, raises `UnavailableError`."""

    def __init__(self, url: str, timeout_s: float, closed: str | None = None) -> None:
        """`closed` is an area in GeoJSON, which only `roundsman roads` can go round."""
        self._closed, self._knows_trucks = closed, False
        parts = urlsplit(url)
        self._base, self._query = parts._replace(query="", fragment="").geturl().rstrip("/"), parts.query
        self.name = f"OSRM at {parts.netloc.rpartition('@')[2]}"  # without a password or key
        is_local = parts.hostname in ("localhost", "127.0.0.1", "::1")
        self._http = httpx.Client(
            timeout=httpx.Timeout(timeout_s, connect=min(timeout_s, 5)), trust_env=not is_local
        )
        weakref.finalize(self, self._http.close)

    def edition(self, near: Waypoint) -> str:
        """Changes with the server, and with its map if that was built with a data version."""
        reply = self._reply("route", [Waypoint(near.lon, near.lat)] * 2, "overview=false")
        if reply.status_code >= 500:
            raise self._failure(f"it answered {reply.status_code}")
        self._knows_trucks = TRUCK_HEADER in reply.headers
        if self._closed and not self._knows_trucks:
            raise self._failure("only `roundsman roads` can close roads")
        return f"{self.name}{urlsplit(self._base).path} {_body(reply).get('data_version', '')}"

    def table(
        self, origins: Sequence[Waypoint], destinations: Sequence[Waypoint]
    ) -> tuple[Floats, Floats, dict[Waypoint, float]]:
        """Metres and seconds, infinite where there is no way, and each point's metres from a road."""
        index = {point: n for n, point in enumerate(dict.fromkeys([*origins, *destinations]))}
        sources, ends = (";".join(str(index[point]) for point in side) for side in (origins, destinations))
        points = list(index) * (2 if len(index) == 1 else 1)  # a table needs two
        body = self._checked(
            self._truck_reply("table", waypoints=origins, destinations=destinations)
            if self._knows_trucks
            else self._reply(
                "table", points, f"annotations=duration,distance&sources={sources}&destinations={ends}"
            )
        )
        try:
            metres, seconds = costs = np.array([body["distances"], body["durations"]], dtype=float)
            snapped = [*zip(origins, body.get("sources", ()), strict=False)]
            snapped += zip(destinations, body.get("destinations", ()), strict=False)
            off_road = {
                point: float(about.get("distance", 0)) * (-1 if about.get("far_side") else 1)
                for point, about in snapped
            }
        except (KeyError, ValueError, TypeError, AttributeError):
            raise self._failure("its answer holds no table of distances and durations") from None
        if metres.shape != (len(origins), len(destinations)):
            raise self._failure("its table has the wrong size")
        costs[:] = np.where(np.isnan(metres + seconds), np.inf, np.maximum(costs, 0))
        return metres, seconds, off_road

    def route(self, points: Sequence[Waypoint]) -> list[list[Point]]:
        """The line from each point to the next. A truck turns round at a stop only as in a table."""
        body = self._checked(
            self._truck_reply("route", waypoints=points)
            if self._knows_trucks
            else self._reply(
                "route", points, "overview=false&steps=true&geometries=geojson&continue_straight=false"
            )
        )
        try:
            lines = body.get("legs") or [
                [point for step in leg["steps"] for point in step["geometry"]["coordinates"]]
                for leg in body["routes"][0]["legs"]
            ]
            legs = [[(float(lon), float(lat)) for lon, lat in line] for line in lines]
        except (LookupError, ValueError, TypeError):
            legs = []
        if len(legs) != len(points) - 1:
            raise self._failure("its answer holds no route")
        return [[point for n, point in enumerate(leg) if n < 2 or point != leg[n - 1]] for leg in legs]

    def _checked(self, reply: httpx.Response) -> dict[str, Any]:
        body = _body(reply)
        code = "TooBig" if reply.status_code in _TOO_LARGE else body.get("code")
        if code in ("TooBig", "NoSegment", "NoRoute", "NoTable"):
            raise UnroutableError(str(code))
        if code != "Ok":
            raise self._failure(
                f"it answered {reply.status_code} {str(code or 'with something other than OSRM')[:40]}"
            )
        return body

    def _reply(self, service: str, points: Sequence[Waypoint], query: str) -> httpx.Response:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat, _ in points)
        sides = ["curb" if point.approach is Approach.KERB else "" for point in points]
        parts = (query, f"approaches={';'.join(sides)}" if any(sides) else "", self._query)
        return self._send(f"{service}/v1/driving/{path}?{'&'.join(filter(None, parts))}")

    def _truck_reply(self, service: str, **question: object) -> httpx.Response:
        return self._send(f"truck/{service}?{self._query}", {**question, "closed": self._closed})

    def _send(self, path: str, question: object = None) -> httpx.Response:
        send = partial(
            self._http.request, "POST" if question else "GET", f"{self._base}/{path}", json=question
        )
        try:
            try:
                return send()
            except (httpx.RemoteProtocolError, httpx.ReadError):  # it closes connections that stood idle
                return send()
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            timed_out = isinstance(error, httpx.TimeoutException)
            raise self._failure(
                say("it took too long") if timed_out else say("it cannot be reached")
            ) from None

    def _failure(self, problem: str) -> UnavailableError:
        return UnavailableError(self.name, problem)


def _body(reply: httpx.Response) -> dict[str, Any]:
    try:
        body = reply.json()
    except (ValueError, RecursionError):
        return {}
    return body if isinstance(body, dict) else {}
