"""The map on a printed sheet. It is drawn from the routes alone, so it needs no tiles and no internet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import cos, dist, radians

from roundsman_domain.geo import KM_A_DEGREE
from roundsman_domain.languages.wording import Wording
from roundsman_planner.export.itinerary import Halt
from roundsman_planner.travel.base import Point

WIDTH, HEIGHT = 720, 440
_MARGIN = 34
_MARK_WIDTH = 21
_METRES_A_DEGREE = 1000 * KM_A_DEGREE
_SMALLEST_VIEW_M = 300
_BARS = [
    (step * 10**power, unit)
    for unit, powers in (("m", (1, 2)), ("km", (0, 1, 2, 3)))
    for power in powers
    for step in (1, 2, 5)
]


@dataclass(frozen=True)
class MapMarker:
    x: float
    y: float
    kind: str
    text: str  # empty where there is no room for a number


class SheetMap:
    """Framed on the bins: a tip far out of town would shrink them to one blot."""

    def __init__(self, halts: Sequence[Halt], words: Wording) -> None:
        self._halts = halts
        everything = [halt.point for halt in halts if halt.point]
        bins = [halt.point for halt in halts if halt.point and halt.is_job] or everything
        self._squeeze = cos(radians(bins[0][1]))
        close, wide = self._frame(bins), self._frame(everything)
        self._centre, self._pixels_a_degree = wide if wide[1] > 0.6 * close[1] else close
        pixels_a_metre = self._pixels_a_degree / _METRES_A_DEGREE
        bars = [
            (
                size / words.units[unit].factor * (1000 if unit == "km" else 1),
                f"{size} {words.units[unit].symbol}",
            )
            for size, unit in _BARS
        ]
        bar_m, self.bar_text = max(
            (bar for bar in bars if bar[0] * pixels_a_metre <= WIDTH / 5), default=bars[0]
        )
        self.bar_width = round(bar_m * pixels_a_metre)

    def path(self, line: Iterable[Point]) -> str:
        return " ".join("{},{}".format(*self._pixel(point)) for point in line)

    def marks(self) -> list[MapMarker]:
        """Depots and tips off the map sit at its edge. Numbers come last, to be drawn on top."""
        dots, labelled = [], list[MapMarker]()
        for halt in sorted(self._halts, key=lambda halt: halt.is_job):
            if halt.point:
                x, y = self._pixel(halt.point)
                x, y = min(max(x, 14), WIDTH - 14), min(max(y, 14), HEIGHT - 14)
                if any(dist((x, y), (mark.x, mark.y)) < _MARK_WIDTH for mark in labelled):
                    dots.append(MapMarker(x, y, halt.kind, ""))
                else:
                    text = str(halt.number) if halt.is_job else "U" if halt.kind == "unload" else "D"
                    labelled.append(MapMarker(x, y, halt.kind, text))
        return dots + labelled

    def _frame(self, points: list[Point]) -> tuple[Point, float]:
        lons, lats = zip(*points, strict=True)
        least = _SMALLEST_VIEW_M / _METRES_A_DEGREE
        across, down = max((max(lons) - min(lons)) * self._squeeze, least), max(max(lats) - min(lats), least)
        centre = (min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2
        return centre, min((WIDTH - 2 * _MARGIN) / across, (HEIGHT - 2 * _MARGIN) / down)

    def _pixel(self, point: Point) -> Point:
        x = (point[0] - self._centre[0]) * self._squeeze * self._pixels_a_degree
        y = (self._centre[1] - point[1]) * self._pixels_a_degree
        return round(WIDTH / 2 + x, 1), round(HEIGHT / 2 + y, 1)
