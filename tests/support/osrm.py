"""OSRM for tests: the real server, and a stand-in that can be made to misbehave."""

import json
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import osmium
from scipy.spatial import KDTree

from roundsman_planner.travel.roads import find_engine
from tests.support.cities import command_line
from tests.support.needs import free_port, missing


@contextmanager
def real_osrm(city, extract, *options):
    """Runs `roundsman roads` and yields its address."""
    if find_engine() is None:
        missing("OSRM is not installed; run `roundsman roads --install`")
    port = free_port()
    command = command_line("-C", city, "roads", extract, "--port", port, *options)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert f"http://127.0.0.1:{port}" in process.stdout.readline()
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()
    assert process.returncode == 0


def grid_metres(start, end):
    """Along a grid of streets, and a little longer going east."""
    return round(1e5 * (abs(end[0] - start[0]) + abs(end[1] - start[1])) + 10 * (end[0] > start[0]), 1)


class FakeOsrm(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.tables = []  # the rows and columns of each table served
        self.largest, self.version, self.tables_left, self.broken = 100, "1", float("inf"), None
        self.unsnappable, self.islands, self.off_road = set(), set(), {}
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()

    def answer(self, service, points, query):
        if self.broken and (service == "table" or "steps" in query):
            return self.broken
        if self.unsnappable & set(points):
            return 400, {"code": "NoSegment"}
        if service == "table":
            return self._table(
                *([points[int(n)] for n in query[side][0].split(";")] for side in ("sources", "destinations"))
            )
        if service == "route" and self.islands & set(points):
            return 400, {"code": "NoRoute"}
        lines = [[start, (end[0], start[1]), end] for start, end in pairwise(points)]
        legs = [{"steps": [{"geometry": {"coordinates": line}}]} for line in lines]
        return 200, {"code": "Ok", "data_version": self.version, "routes": [{"legs": legs}]}

    def _table(self, sources, ends):
        if len(sources) * len(ends) > self.largest**2:
            return 400, {"code": "TooBig"}
        if len(self.tables) >= self.tables_left:
            return 503, "busy"
        self.tables.append((len(sources), len(ends)))
        metres = [
            [None if a != b and self.islands & {a, b} else grid_metres(a, b) for b in ends] for a in sources
        ]
        return 200, {
            "code": "Ok",
            "distances": metres,
            "durations": [[m and m / 10 for m in row] for row in metres],
            "sources": [{"distance": self.off_road.get(point, 3)} for point in sources],
            "destinations": [{"distance": self.off_road.get(point, 3)} for point in ends],
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        service, _, _, path = url.path.strip("/").split("/")
        points = [tuple(map(float, pair.split(","))) for pair in path.split(";")]
        status, body = self.server.answer(service, points, parse_qs(url.query))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


def street_nodes(extract):
    """The kind of road, longitude and latitude of every node of every street."""
    ways = osmium.FileProcessor(extract).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    return [
        (way.tags["highway"], node.lon, node.lat)
        for way in ways
        if way.is_way()
        for node in way.nodes
        if node.location.valid()
    ]


def share_on_streets(points, extract):
    """Within about a metre of a street's node. Only where a truck stops should a line lie between nodes."""
    nodes = KDTree([node[1:] for node in street_nodes(extract)])
    return (nodes.query(points)[0] < 1e-5).mean()
