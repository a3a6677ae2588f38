"""Designed rounds beside today's: what each bin's days become, and the files that show it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import cos, radians

from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.languages.templates import templates
from roundsman_domain.languages.wording import Wording
from roundsman_domain.reasons import say
from roundsman_domain.register import Register
from roundsman_domain.rounds import Round, days_text, fortnight_of, rounds_by_bin
from roundsman_domain.tables.writing import csv_text
from roundsman_stream.stored_rounds import RoundsDesign

MAP_SIZE = 400
MOST_LISTED = 300
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8a6500", "#6a3d9a", "#1c2429", "#2a9fd6")


@dataclass(frozen=True)
class DayChange:
    bin: str
    name: str | None
    today: str
    designed: str


@dataclass(frozen=True)
class _DrawnRound:
    round: Round
    colour: str
    trips: list[list[tuple[float, float]]]


def day_changes(register: Register, today: Iterable[Round], designed: Iterable[Round]) -> list[DayChange]:
    """Of the bins that are on a round today."""
    before, after = rounds_by_bin(today), rounds_by_bin(designed)
    return [
        DayChange(bin.id, bin.name, days_text(before[bin.id]), days_text(after.get(bin.id, ())))
        for bin in register
        if bin.id in before and fortnight_of(before[bin.id]) != fortnight_of(after.get(bin.id, ()))
    ]


def route_list(register: Register, rounds: Iterable[Round]) -> str:
    """As `roundsman rounds import` reads it."""

    def rows() -> Iterator[Sequence[object]]:
        yield "round", "days", "weeks", "shift", "vehicle", "sequence", "kind", "bin", "name", "lat", "lon"
        for one in rounds:
            for number, stop in enumerate(one.stops, 1):
                bin = register.get(stop.id or "") if stop.kind == "bin" else None
                where = (bin.name, bin.lat, bin.lon) if bin else (None,) * 3
                place = number if one.in_order else None
                yield one.id, one.day, one.week, one.shift, one.vehicle, place, stop.kind, stop.id, *where

    return csv_text(rows())


def rounds_files(
    city: str, register: Register, today: Sequence[Round], design: RoundsDesign, words: Wording
) -> dict[str, str]:
    changes = day_changes(register, today, design.rounds)
    pages = templates(__package__, words)
    points = _points(register)
    page = pages.get_template("rounds.html").render(
        city=city,
        design=design,
        today=today,
        changes=changes,
        most_listed=MOST_LISTED,
        size=MAP_SIZE,
        everywhere=sorted(set(points.values())),
        days=list(_days(points, today, design.rounds)),
        visits=[
            sum(len(one.bin_ids) / (2 if one.week else 1) for one in side) for side in (today, design.rounds)
        ],
    )
    listed = [("bin", "name", "today", "designed"), *(vars(change).values() for change in changes)]
    return {
        "rounds.html": page,
        "rounds.csv": route_list(register, design.rounds),
        "changes.csv": csv_text(listed),
    }


def _days(
    points: dict[str, tuple[float, float]], *sides: Sequence[Round]
) -> Iterator[tuple[str, list[list[_DrawnRound]]]]:
    """Each day's title, and its rounds on either side. A truck has one colour throughout."""
    alternates = any(one.week for side in sides for one in side)
    names = list(dict.fromkeys(one.vehicle or one.id for side in sides[::-1] for one in side))
    for day in range(14 if alternates else 7):
        drawn = [
            [
                _DrawnRound(
                    one,
                    COLOURS[names.index(one.vehicle or one.id) % len(COLOURS)],
                    [
                        [points[stop.id] for stop in trip if stop.id in points]
                        for is_bin, trip in groupby(one.stops, lambda stop: stop.kind == "bin")
                        if is_bin
                    ],
                )
                for one in side
                if day in fortnight_of([one])
            ]
            for side in sides
        ]
        if any(drawn):
            yield (
                say("{!s}, week {}" if alternates else "{!s}", WEEKDAYS[day % 7].title(), "AB"[day // 7]),
                drawn,
            )


def _points(register: Register) -> dict[str, tuple[float, float]]:
    placed = {bin.id: (bin.lon, bin.lat) for bin in register if bin.lon is not None and bin.lat is not None}
    if not placed:
        return {}
    lons, lats = zip(*placed.values(), strict=True)
    squeeze, middle = cos(radians(lats[0])), ((min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2)
    scale = 0.94 * MAP_SIZE / max((max(lons) - min(lons)) * squeeze, max(lats) - min(lats), 1e-3)
    return {
        name: (
            round(MAP_SIZE / 2 + (lon - middle[0]) * squeeze * scale),
            round(MAP_SIZE / 2 - (lat - middle[1]) * scale),
        )
        for name, (lon, lat) in placed.items()
    }
