"""Puts a table's coordinates on Earth, or says what keeps them off it."""

from collections.abc import Sequence
from statistics import median_low
from typing import Literal

from roundsman_domain.errors import InputError
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.positions import projection
from roundsman_ingest.files.positions.columns import NO_POSITION, Coordinates, RowPosition
from roundsman_ingest.files.positions.zones import likelihood, whereabouts

Axes = Literal["as-written", "swapped"]


def centre_of(pairs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return median_low(x for x, _ in pairs), median_low(y for _, y in pairs)


def to_wgs84(found: Coordinates, table: Table, crs: str | None, axes: Axes | None) -> list[RowPosition]:
    """Longitude and latitude for each row. Unless `axes` is stated, they must look the right way round."""
    table.notes.extend(found.notes)
    spots = [NO_POSITION if spot == (0, 0) else spot for spot in found.spots]  # how systems write "unknown"
    pairs = [spot[::-1] if axes == "swapped" else spot for spot in spots if not isinstance(spot, str)]
    if not pairs:
        return spots
    place = f"{table.source}, {' and '.join(map(table.name, found.columns.values()))}"
    name = crs or found.crs
    system = (
        None
        if not name or projection.is_wgs84(name)
        else projection.reference_system(name, "--crs" if crs else place)
    )
    if system is not None and system.is_geographic == found.in_degrees:
        if not projection.covers(system, *centre_of(pairs)):
            raise _outside(
                place, system.name, axes is None and projection.covers(system, *centre_of(pairs)[::-1])
            )
        pairs = projection.to_degrees(system, pairs)
        table.notes.append(f"Coordinates were converted from {system.name}.")
    elif not found.in_degrees:
        raise _undeclared(place, *centre_of(pairs), named_degrees="lat" in found.columns)
    else:
        if system is not None:
            table.notes.append(f"The coordinates are degrees already, so {system.name} was not applied.")
        if axes is None:
            _check_axes(place, *centre_of(pairs))
    placed = iter(pairs)
    return [spot if isinstance(spot, str) else _checked(*next(placed)) for spot in spots]


def _checked(lon: float, lat: float) -> RowPosition:
    if abs(lat) <= 90 and abs(lon) <= 180:
        return round(lon, 7), round(lat, 7)
    return f"latitude {lat:.10g} and longitude {lon:.10g} are not on Earth"


def _check_axes(place: str, lon: float, lat: float) -> None:
    if likelihood(lon, lat) > likelihood(lat, lon):
        raise InputError(
            place,
            f"latitude and longitude look swapped. As written, the bins are around {whereabouts(lat, lon)}; "
            f"the other way round, around {whereabouts(lon, lat)}",
            "Say which is right with --axes swapped or --axes as-written.",
        )


def _outside(place: str, system: str, fits_swapped: bool) -> InputError:
    mend = (
        "They fit it with the axes swapped: add --axes swapped."
        if fits_swapped
        else "Name the right one with --crs."
    )
    return InputError(place, f"the coordinates lie outside the area of {system}", mend)


def _undeclared(place: str, x: float, y: float, named_degrees: bool) -> InputError:
    problem = (
        f"the coordinates, such as {x:.10g} and {y:.10g}, are not degrees, and no projection is declared"
    )
    mend = f"Name it with --crs EPSG:N.{projection.suggestions(x, y)}"
    if named_degrees:
        mend += (
            " If they were degrees once, a spreadsheet has lost their decimal marks: use the original file."
        )
    return InputError(place, problem, mend)
