"""The distances between some places, measured once, for a worker that has no roads of its own."""

from collections.abc import Sequence

import numpy as np

from roundsman_domain.fields import Place
from roundsman_planner.travel.base import Matrix, Point, Travel, straight_legs

PlaceKey = tuple[type, str, float | None, float | None]


def key_of(place: Place) -> PlaceKey:
    """A depot, a tip and a bin may have the same id."""
    return type(place), place.id, place.lat, place.lon


class MeasuredTravel:
    def __init__(self, roads: Travel, places: Sequence[Place]) -> None:
        distinct = {key_of(place): place for place in places}
        self._rows = {key: row for row, key in enumerate(distinct)}
        self._ways = roads.matrix(list(distinct.values()))

    def matrix(self, origins: Sequence[Place], destinations: Sequence[Place] | None = None) -> Matrix:
        sides = origins, origins if destinations is None else destinations
        cells = np.ix_(*([self._rows[key_of(place)] for place in side] for side in sides))
        return Matrix(self._ways.km[cells], self._ways.minutes[cells], self._ways.warnings)

    def legs(self, places: Sequence[Place]) -> list[list[Point]]:
        return straight_legs(places)

    def without(self, area: object) -> "MeasuredTravel":
        """Its closures are those that it was measured with."""
        return self
