"""Finds the columns that say where each row is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan

from roundsman_domain.errors import InputError
from roundsman_domain.tables.cells import folded, is_blank, words
from roundsman_domain.tables.grid import GEOMETRY
from roundsman_domain.tables.numbers import Quantity, column_numbers
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import counted, quoted
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.positions.cells import CellPoint, read_angle, read_point
from roundsman_ingest.files.vocabulary import NAMES

POSITION_ROLES = ("lat", "lon", "x", "y", "point")
NO_POSITION = "it has no coordinates"

RowPosition = tuple[float, float] | str  # x and y, or why the row has none

_RUN_IN = {"lat": "lat(itude?)?", "lon": "long(itude?)?|lon|lng", "x": "x$|^x", "y": "y$|^y"}  # GEOLAT, UTMX
_DEGREES = Quantity(-180, 180)
_GRIDS_IN_HEADERS = {"lv95": "2056", "lv03": "21781", "l93": "2154", "lambert93": "2154", "osgb": "27700"}


@dataclass
class Coordinates:
    columns: dict[str, int]
    spots: list[RowPosition]
    crs: str | None
    notes: list[str] = field(default_factory=list)

    @property
    def pairs(self) -> list[tuple[float, float]]:
        return [spot for spot in self.spots if not isinstance(spot, str)]

    @property
    def in_degrees(self) -> bool:
        pairs = self.pairs
        return 2 * sum(abs(x) <= 180 and abs(y) <= 180 for x, y in pairs) >= len(pairs)


def find_coordinates(columns: Columns) -> Coordinates | None:
    """The first columns that place nearly every row on Earth, or else the fullest."""
    found: list[Coordinates] = []
    for candidate in _candidates(columns):
        if candidate.pairs or columns.chosen.keys() & POSITION_ROLES or "lat" in candidate.columns:
            found.append(candidate)
            if _merit(candidate) >= (True, 0.9):
                break
    if not any(candidate.pairs for candidate in found) and not columns.chosen.keys() & POSITION_ROLES:
        found += _unnamed(columns)
    best = max(found, key=_merit, default=None)
    if best:
        columns.used |= best.columns
    return best


def _merit(candidate: Coordinates) -> tuple[bool, float]:
    share = len(candidate.pairs) / max(len(candidate.spots), 1)
    return bool(share and (candidate.in_degrees or candidate.crs)), share


def _candidates(columns: Columns) -> Iterator[Coordinates]:
    table = columns.table
    if any(columns.chosen.get(role) for role in POSITION_ROLES):
        yield _chosen(columns)
        return
    if table.grid.keyed and GEOMETRY in table.headers:
        yield _from_one(table, table.headers.index(GEOMETRY))
    for lon, lat in _paired(columns, "lon", "lat"):
        # "Breite" and "Länge" are also a container's width and length.
        if "lat" in folded(table.headers[lat]) or _is_precise(table.sample(lat)):
            yield _from_two(table, {"lat": lat, "lon": lon}, lon, lat)
    named = columns.mentioning("point")
    yield from (_from_one(table, n) for n in named if _holds_points(table.sample(n, 30), is_named=True))
    yield from (_from_two(table, {"x": x, "y": y}, x, y) for x, y in _paired(columns, "x", "y"))
    others = (n for n in columns.free() if n not in named)
    yield from (_from_one(table, n) for n in others if _holds_points(table.sample(n, 30), is_named=False))


def _chosen(columns: Columns) -> Coordinates:
    if point := columns.chosen.get("point"):
        return _from_one(columns.table, point[0])
    across, up = ("lon", "lat") if columns.chosen.get("lon") or columns.chosen.get("lat") else ("x", "y")
    for x, y in _paired(columns, across, up):
        return _from_two(columns.table, {up: y, across: x}, x, y)
    raise InputError("--column", "only one coordinate was named", f"Name both {up} and {across}.")


def _unnamed(columns: Columns) -> list[Coordinates]:
    """Headers in another language, or none: exactly two columns of precise degrees, close together."""
    table = columns.table
    precise = [n for n in columns.free() if _is_precise(table.sample(n))]
    if len(precise) != 2:
        return []
    lat, lon = precise
    found = _from_two(table, {"lat": lat, "lon": lon}, lon, lat)
    found.notes.append("No column is named for coordinates; two that look like them were taken.")
    sides = [sorted(side) for side in zip(*found.pairs, strict=True)]
    is_a_town = all(side[len(side) * 3 // 4] - side[len(side) // 4] < 0.5 for side in sides)
    are_fractions = all(abs(x) < 2 and abs(y) < 2 for x, y in found.pairs)
    return [found] if is_a_town and not are_fractions else []


def _is_precise(sample: list[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(r"-?\d{1,3}([.,]\d{4,}|°.+)", cell)) for cell in sample) > len(sample)


def _paired(columns: Columns, across: str, up: str) -> list[tuple[int, int]]:
    """`snapped_x` goes with `snapped_y`, and not with `label_y`."""
    headers = columns.table.headers

    def stems(role: str) -> dict[str, int]:
        named = columns.named(role)
        found = {"": named[0]} if named else {}
        for n in [] if role in columns.chosen else columns.free():
            parts = words(headers[n])
            if any(word in NAMES[role] and word not in ("e", "n") for word in parts):
                found.setdefault("".join(word for word in parts if word not in (*NAMES[role], "x", "y")), n)
            elif run_in := re.search(_RUN_IN[role], key := folded(headers[n])):
                found.setdefault(key[: run_in.start()] + key[run_in.end() :], n)
        return found

    xs, ys = stems(across), stems(up)
    pairs = [(xs[stem], ys[stem]) for stem in xs if stem in ys]
    return [(x, y) for x, y in dict.fromkeys(pairs) if x != y]


def _holds_points(sample: list[str], is_named: bool) -> bool:
    """Two whole numbers in a column of another name are house numbers or codes."""
    points = filter(None, map(read_point, sample))
    sure = [
        p for p in points if is_named or isinstance(p, str) or p.x_first or (p.first % 1 and p.second % 1)
    ]
    return 2 * len(sure) > len(sample)


def _from_two(table: Table, roles: dict[str, int], x_column: int, y_column: int) -> Coordinates:
    spots: list[RowPosition] = []
    for x, y in zip(_axis(table, x_column), _axis(table, y_column), strict=True):
        if isinstance(x, float) and isinstance(y, float):
            spots.append((x, y))
        elif x is None and y is None:
            spots.append(NO_POSITION)
        else:
            spots.append(next((v for v in (y, x) if isinstance(v, str)), "one of its coordinates is missing"))
    return Coordinates(roles, spots, _stated_crs(table, x_column))


def _axis(table: Table, column: int) -> list[float | str | None]:
    def as_angle(cell: str) -> float | str:
        angle = read_angle(cell)
        return (
            f"{quoted(cell)} in column {table.name(column)} is not a coordinate" if angle is None else angle
        )

    cells, numbers = table.column(column), column_numbers(table, column, _DEGREES)
    return [
        as_angle(cell) if number and isnan(number) else number
        for cell, number in zip(cells, numbers, strict=True)
    ]


def _from_one(table: Table, column: int) -> Coordinates:
    cells, key = table.column(column), folded(table.headers[column])
    points = [read_point(cell) for cell in cells]
    read = [point for point in points if isinstance(point, CellPoint)]
    is_list = cells[0].startswith("[") and "coord" in key if cells else False
    x_first = is_list or bool(re.search("(lon|lng).*lat|xy", key))
    found = Coordinates(
        {"point": column}, [], next((p.srid for p in read if p.srid), _stated_crs(table, column))
    )
    for cell, point in zip(cells, points, strict=True):
        if not isinstance(point, CellPoint):
            found.spots.append(
                point or (NO_POSITION if is_blank(cell) else f"{quoted(cell)} is not a position")
            )
        elif point.x_first or x_first or max(abs(point.first), abs(point.second)) > 180:
            found.spots.append((point.first, point.second))
        else:
            found.spots.append((point.second, point.first))
    if any(point.x_first is None for point in read) and found.in_degrees:
        order = "longitude, latitude" if x_first else "latitude, longitude"
        found.notes.append(f"{table.name(column)} was read as {order!s}.")
    if centres := sum(point.is_centre for point in read):
        found.notes.append(f"Placed {counted(centres, 'small shape')} at the centre.")
    return found


def _stated_crs(table: Table, column: int) -> str | None:
    key = folded(table.headers[column])
    if code := re.search(r"epsg(\d{4,6})", key):
        return code[1]
    for n, header in enumerate(table.headers):
        if folded(header) in ("crs", "srid", "srs", "epsg") and len(stated := set(table.sample(n))) == 1:
            return stated.pop()
    return table.grid.crs or next((code for name, code in _GRIDS_IN_HEADERS.items() if name in key), None)
