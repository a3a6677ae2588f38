"""Travel along a small network of GeoJSON lines, which meet where they share a point."""

import json
from collections.abc import Sequence
from itertools import pairwise
from math import cos, radians
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from roundsman_domain.errors import InputError
from roundsman_domain.fields import Place
from roundsman_domain.geo import great_circle_km
from roundsman_domain.text import read_text
from roundsman_planner.arrays import Floats
from roundsman_planner.travel.base import Matrix, Point, straight_legs

MAX_BYTES = 5_000_000
MAX_POINTS = 8_000  # each place keeps a row of distances to every point; real maps belong in OSRM

_Tree = tuple[Floats, Floats, NDArray[np.int32]]  # from one point: km, minutes, predecessors


class StreetTravel:
    def __init__(self, path: Path, speed_kmh: float) -> None:
        index: dict[Point, int] = {}
        edges: dict[tuple[int, int], tuple[float, float]] = {}
        for line, speed in _lines(path, speed_kmh):
            for start, end in pairwise(line):
                km = max(great_circle_km(start[1], start[0], end[1], end[0]), 1e-9)
                a, b = (index.setdefault(point, len(index)) for point in (start, end))
                edges[a, b] = edges[b, a] = (km, km / speed * 60)
        if not 0 < len(index) <= MAX_POINTS:
            problem = f"it has {len(index):,} points, and should have 2 to {MAX_POINTS:,}"
            raise InputError(str(path), problem, "For a real map, use `roundsman roads` and travel.osrm.")
        self._points = list(index)
        ends, costs = np.array(list(edges)).T, np.array(list(edges.values())).T
        self._km, self._minutes = (csr_array((cost, (ends[0], ends[1]))) for cost in costs)
        self._squeeze = np.array([cos(radians(self._points[0][1])), 1.0])
        self._nearest = KDTree(np.array(self._points) * self._squeeze)
        self._trees: dict[int, _Tree] = {}

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place] | None = None) -> Matrix:
        ends = self._snap(origins if destinations is None else destinations)
        km, minutes = np.empty((2, len(origins), len(ends)))
        for row, start in enumerate(self._snap(origins)):
            tree = self._tree(start)
            km[row], minutes[row] = tree[0][ends], tree[1][ends]
        return Matrix(km, minutes)

    def legs(self, places: Sequence[Place]) -> list[list[Point]]:
        legs = straight_legs(places)
        for leg, (start, end) in zip(legs, pairwise(self._snap(places)), strict=True):
            before, nodes = self._tree(start)[2], [end]
            while before[nodes[-1]] >= 0:
                nodes.append(int(before[nodes[-1]]))
            leg[:] = [self._points[node] for node in reversed(nodes)]
        return legs

    def _snap(self, places: Sequence[Place]) -> list[int]:
        points = np.array([(place.lon, place.lat) for place in places], dtype=float).reshape(-1, 2)
        return [int(node) for node in np.atleast_1d(self._nearest.query(points * self._squeeze)[1])]

    def _tree(self, start: int) -> _Tree:
        """The fastest way to every point, and its length."""
        if start not in self._trees:
            [minutes], [before] = dijkstra(self._minutes, indices=[start], return_predecessors=True)
            nodes = np.arange(len(minutes))
            above = np.where(before < 0, nodes, before)
            km = np.asarray(self._km[above, nodes], dtype=float)
            while (above != above[above]).any():  # sums along the tree, doubling the stride each time
                km, above = km + km[above], above[above]
            self._trees[start] = (np.where(np.isinf(minutes), np.inf, km), minutes, before)
        return self._trees[start]


def _lines(path: Path, speed_kmh: float) -> list[tuple[list[Point], float]]:
    text = read_text(path, MAX_BYTES)
    try:
        lines = [
            (
                [(float(lon), float(lat)) for lon, lat, *_ in feature["geometry"]["coordinates"]],
                float((feature.get("properties") or {}).get("speed_kmh", speed_kmh)),
            )
            for feature in json.loads(text)["features"]
            if feature["geometry"]["type"] == "LineString"
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        mend = "Give a FeatureCollection of LineStrings."
        raise InputError(str(path), "it is not GeoJSON with street lines", mend) from None
    if not all(speed > 0 for _, speed in lines):
        raise InputError(str(path), "a street's speed_kmh is not above 0", "Remove the street or its speed.")
    return lines
