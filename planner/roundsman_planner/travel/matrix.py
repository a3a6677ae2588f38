"""Travel by a table of distances."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_domain.fields import Place
from roundsman_domain.text import read_text
from roundsman_planner.travel.base import Matrix, Point, straight_legs


class MatrixTravel:
    def __init__(self, path: Path, speed_kmh: float) -> None:
        header, *rows = csv.reader(io.StringIO(read_text(path, 100_000_000)))
        self._path, self._speed_kmh = path, speed_kmh
        self._index = {name: n for n, name in enumerate(header[1:])}
        by_id = {row[0]: row[1:] for row in rows if row}
        self._km = np.array([by_id[name] for name in self._index], dtype=float)

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place] | None = None) -> Matrix:
        ends = origins if destinations is None else destinations
        km = self._km[np.ix_(self._find(origins), self._find(ends))]
        return Matrix(km, km * (60 / self._speed_kmh))

    def legs(self, places: Sequence[Place]) -> list[list[Point]]:
        return straight_legs(places)

    def _find(self, places: Sequence[Place]) -> list[int]:
        for place in places:
            if place.id not in self._index:
                raise InputError(str(self._path), f"{place.id!r} is missing", "Add its row and column.")
        return [self._index[place.id] for place in places]
