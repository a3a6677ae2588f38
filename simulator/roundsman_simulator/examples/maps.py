"""Invented street maps. Coordinates are kilometres east and north of the map's centre."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, product
from math import cos, radians
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

Spot = tuple[float, float]

KM_PER_DEGREE = 111.195
SPEED_KMH = {"main": 35, "street": 20, "country": 55}
_NAME_STARTS = """
Alder Ash Baker Barley Beech Birch Bridge Castle Cedar Chapel Cherry Church Cooper Elm Fern Forge
Fountain Garden Hazel Heather Holly Juniper Kiln Larch Laurel Linden Maple Market Meadow Mill Oak Olive
Orchard Pine Poplar Quarry Rowan School Spring Station Tanner Vine Walnut Weaver Well Willow
"""
_NAME_ENDS = ("Street", "Road", "Lane", "Way", "Row", "Close")


@dataclass(frozen=True)
class Street:
    name: str
    kind: str
    line: list[Spot]


@dataclass
class Map:
    lat: float
    lon: float
    rng: np.random.Generator
    streets: list[Street] = field(default_factory=list)
    areas: list[tuple[str, list[Spot]]] = field(default_factory=list)
    _names: list[str] = field(default_factory=list)

    def degrees(self, spot: Spot) -> tuple[float, float]:
        """Longitude, then latitude."""
        east = spot[0] / (KM_PER_DEGREE * cos(radians(self.lat)))
        return round(self.lon + east, 6), round(self.lat + spot[1] / KM_PER_DEGREE, 6)

    def new_name(self) -> str:
        if not self._names:
            names = [" ".join(parts) for parts in product(_NAME_STARTS.split(), _NAME_ENDS)]
            self._names = [str(name) for name in self.rng.permutation(names)]
        return self._names.pop()

    def nearest_junction(self, spot: Spot, among: list[Street] | None = None) -> Spot:
        ends = [end for street in among or self.streets for end in (street.line[0], street.line[-1])]
        return min(ends, key=lambda end: float(np.hypot(end[0] - spot[0], end[1] - spot[1])))

    def add_area(self, kind: str, centre: Spot, radius_km: Callable[[float], float]) -> None:
        angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        ring = [(centre[0] + radius_km(a) * np.cos(a), centre[1] + radius_km(a) * np.sin(a)) for a in angles]
        self.areas.append((kind, [*ring, ring[0]]))

    def outline(self, radius_km: float) -> Callable[[float], float]:
        """A radius for each direction, uneven as a settlement's edge is."""
        phases = self.rng.uniform(0, 2 * np.pi, 3)
        return lambda angle: (
            radius_km * (1 + float(np.sum(np.sin(np.array([2, 3, 5]) * angle + phases) * [0.1, 0.08, 0.05])))
        )

    def add_road(self, start: Spot, end: Spot) -> None:
        """A winding country road."""
        a, b = np.array(start), np.array(end)
        along = np.linspace(0, 1, max(6, int(np.hypot(*(b - a)) * 6)))[1:-1, None]
        bends = sum(self.rng.normal(0, 0.07 / wave) * np.sin(np.pi * wave * along) for wave in (1, 2, 3, 5))
        points = a + along * (b - a) + bends * np.array([a[1] - b[1], b[0] - a[0]])
        self.streets.append(Street(self.new_name(), "country", [start, *map(_spot, points), end]))

    def add_settlement(
        self, centre: Spot, radius_km: float, block_km: float, river: Callable[[float], float] | None = None
    ) -> list[Street]:
        """A bent grid with gaps. Only main streets bridge the river, which gives north for each east."""
        outline, place = self.outline(radius_km), self._bent_grid(centre, block_km)
        self.add_area("built", centre, outline)

        def usable(cell: tuple[int, int]) -> bool:
            east, north = place(*cell)
            offset = complex(east - centre[0], north - centre[1])
            return abs(offset) < outline(float(np.angle(offset))) - block_km / 4

        reach = int(radius_km * 1.4 / block_km)
        across = range(-reach, reach + 1)
        cells = [cell for cell in product(across, across) if usable(cell)]
        joined, names = DisjointSet(cells), dict[tuple[int, int], str]()
        links = [
            ((i, j), (i + di, j + 1 - di))
            for i, j in cells
            for di in (0, 1)
            if (i + di, j + 1 - di) in joined
        ]
        built: list[tuple[tuple[int, int], Street]] = []
        for index in self.rng.permutation(len(links)):
            (i, j), (k, m) = links[index]
            row = (0, i) if i == k else (1, j)
            main = row[1] % 6 == 0
            line = [place(i, j), place((i + k) / 2, (j + m) / 2), place(k, m)]
            if river and not main and _touches(line, river):
                continue
            if joined.merge((i, j), (k, m)) or main or self.rng.random() < 0.62:
                names[row] = names.get(row) or self.new_name()
                built.append(((i, j), Street(names[row], "main" if main else "street", line)))
        largest = max(joined.subsets(), key=len)
        streets = [street for cell, street in built if cell in largest]
        self.streets += streets
        return streets

    def _bent_grid(self, centre: Spot, block_km: float) -> Callable[[float, float], Spot]:
        turn, phases = np.exp(1j * self.rng.uniform(0, np.pi / 2)), self.rng.uniform(0, 2 * np.pi, 4)

        def place(i: float, j: float) -> Spot:
            across = i + 0.9 * np.sin(j / 4 + phases[0]) + 0.22 * np.sin(i * 1.3 + j / 2 + phases[1])
            up = j + 0.9 * np.sin(i / 5 + phases[2]) + 0.22 * np.sin(j * 1.1 - i / 2 + phases[3])
            point = complex(across, up) * turn * block_km
            return _spot((centre[0] + point.real, centre[1] + point.imag))

        return place

    def geojson(self) -> dict[str, Any]:
        def feature(shape: str, coordinates: object, **properties: object) -> dict[str, Any]:
            return {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": shape, "coordinates": coordinates},
            }

        areas = [feature("Polygon", [list(map(self.degrees, ring))], kind=kind) for kind, ring in self.areas]
        lines = [
            feature(
                "LineString",
                list(map(self.degrees, s.line)),
                name=s.name,
                kind=s.kind,
                speed_kmh=SPEED_KMH[s.kind],
            )
            for s in self.streets
        ]
        return {"type": "FeatureCollection", "features": areas + lines}


def _spot(point: Any) -> Spot:
    return round(float(point[0]), 4), round(float(point[1]), 4)


def _touches(line: list[Spot], river: Callable[[float], float]) -> bool:
    sides = [north - river(east) for east, north in line]
    return any(a * b < 0 for a, b in pairwise(sides)) or min(map(abs, sides)) < 0.08
