"""Lists of one-off pickups and of calendar entries, as an office saves them.

Each row becomes what `roundsman_stream.depot` takes, and keeps its place so that an error can name it.
"""

import json
import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from difflib import get_close_matches
from math import isnan
from zoneinfo import ZoneInfo

from roundsman_domain.errors import InputError
from roundsman_domain.tables.cells import folded, is_blank
from roundsman_domain.tables.grid import FileOptions
from roundsman_domain.tables.limits import at_most
from roundsman_domain.tables.numbers import Quantity, column_numbers
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.opening import table_from
from roundsman_ingest.files.positions.columns import NO_POSITION, POSITION_ROLES, find_coordinates
from roundsman_ingest.files.positions.placing import to_wgs84
from roundsman_ingest.files.positions.projection import is_wgs84, reference_system, to_degrees
from roundsman_ingest.files.time_order import read_times
from roundsman_ingest.files.time_spelling import DateOrder
from roundsman_ingest.files.units import KILOGRAMS, MINUTES, bare_factor
from roundsman_ingest.files.vocabulary import is_known, rank, yes_or_no
from roundsman_stream.depot import MOST_ITEMS, PlacedItem

# By field, the role in the vocabulary that names its column.
_PICKUP = {"id": "reference", "due": "due", "kg": "kg"} | {
    name: name for name in ("from", "name", "material", "needs", "service_min", "note", "cancelled")
}
_ENTRY = {"id": "reference", "kind": "kind", "from": "from", "until": "until"} | {
    name: name
    for name in ("vehicle", "shift", "crews", "facility", "bins", "area", "factor", "note", "cancelled")
}
_TIMES = ("from", "until", "due")
_NUMBERS = {
    "kg": Quantity(1, 20_000, KILOGRAMS),
    "service_min": Quantity(0, 240, MINUTES),
    "crews": Quantity(1, 500),
    "factor": Quantity(0, 100, {"x": 1.0, "%": 0.01}),
}
_CLOCK = re.compile(r"\d[:h]\d\d|\dT\d")


@dataclass(frozen=True)
class ListOptions:
    """What a command can state where the file leaves doubt."""

    columns: Mapping[str, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    crs: str | None = None


def read_pickups(raw: bytes, source: str, zone: ZoneInfo) -> list[dict[str, object]]:
    return pickups_in(list_table(raw, source, FileOptions()), zone)


def read_calendar(
    raw: bytes, source: str, zone: ZoneInfo, bin_ids: Container[str] = ()
) -> list[dict[str, object]]:
    """A cell that is one of `bin_ids` is not split at its spaces."""
    return entries_in(list_table(raw, source, FileOptions()), zone, bin_ids)


def list_table(raw: bytes, source: str, options: FileOptions) -> Table:
    def knows(cell: str) -> bool:
        return is_known(cell) or any(rank(cell[:200], role) is not None for role in roles)

    roles = {*_PICKUP.values(), *_ENTRY.values()}
    table = table_from(raw, source, options, knows)
    at_most(len(table.rows), MOST_ITEMS, "entries", source)
    for row, problem in table.shifted_rows().items():
        raise InputError(table.place(row), problem)
    return table


def pickups_in(table: Table, zone: ZoneInfo, options: ListOptions | None = None) -> list[dict[str, object]]:
    columns = Columns(table, (*_PICKUP, *POSITION_ROLES), options.columns if options else {})
    found = find_coordinates(columns)
    items = _items(columns, _PICKUP, ("id", "due", "kg"), zone, options)
    spots = to_wgs84(found, table, options.crs if options else None, "as-written") if found else None
    for row, item in enumerate(items):
        spot = spots[row] if spots else NO_POSITION
        if not isinstance(spot, str):
            item["lon"], item["lat"] = spot
        elif item.keys() != {"id", "cancelled"}:
            mend = "Give it lat and lon in degrees; an address alone cannot be routed."
            raise InputError(table.place(row), spot, mend if found else f"{mend} {columns.listing()}")
    return items


def entries_in(
    table: Table, zone: ZoneInfo, bin_ids: Container[str] = (), options: ListOptions | None = None
) -> list[dict[str, object]]:
    def ids(cell: str) -> list[str]:
        if cell in bin_ids:
            return [cell]
        parts = (part.strip(" \"'") for part in re.split("[,;|]", cell.removeprefix("[").removesuffix("]")))
        return [name for part in parts for name in ([part] if part in bin_ids else part.split())]

    columns = Columns(table, _ENTRY, options.columns if options else {})
    items = _items(columns, _ENTRY, ("id", "kind", "from", "until"), zone, options)
    readers: dict[str, Callable[[str], object]] = {"kind": str.lower, "bins": ids}
    for row, item in enumerate(items):
        item |= {name: read(str(item[name])) for name, read in readers.items() if name in item}
        if "area" in item:
            item["area"] = _area(str(item["area"]), f"{table.place(row)}, area", table.grid.crs)
    return items


def _items(
    columns: Columns,
    roles: Mapping[str, str],
    required: Sequence[str],
    zone: ZoneInfo,
    options: ListOptions | None,
) -> list[dict[str, object]]:
    table = columns.table
    for name, role in roles.items():
        columns.use(name, columns.chosen[name] if name in columns.chosen else columns.named(role))
    _check_columns(columns, roles, required[:1] if "cancelled" in columns.used else required)
    table.notes.extend(columns.account())
    values: dict[str, Sequence[object]] = {
        name: _values(table, n, name) for name, n in columns.used.items() if name in roles
    }
    values |= _times(columns, zone, options)
    return [
        PlacedItem(
            table.place(row), {name: cells[row] for name, cells in values.items() if cells[row] is not None}
        )
        for row in range(len(table.rows))
    ]


def _check_columns(columns: Columns, roles: Mapping[str, str], required: Sequence[str]) -> None:
    """Other columns are the sender's own. A misspelt one would lose a rule in silence."""
    table = columns.table
    absent = [name for name in roles if name not in columns.used and name not in columns.chosen]
    for n in columns.free():
        if close := get_close_matches(folded(table.headers[n]), absent, n=1, cutoff=0.8):
            mend = f"Name it {close[0]!r}, or else something quite different."
            raise InputError(table.source, f"the column {table.name(n)} would not be used", mend)
    for name in required:
        if name not in columns.used:
            raise InputError(table.source, f"it has no column {name}", f"Add one. {columns.listing()}")


def _values(table: Table, column: int, name: str) -> Sequence[object]:
    cells = [None if is_blank(cell) else cell for cell in table.column(column)]
    if name == "cancelled":
        for row, cell in enumerate(cells):
            if cell and yes_or_no(cell) is None:
                raise _bad_cell(table, row, column, "is neither yes nor no", "Write yes, or leave it empty.")
        return [(cell and yes_or_no(cell)) or None for cell in cells]
    if (usual := _NUMBERS.get(name)) is None:
        return cells
    bare = bare_factor(table.headers[column], dict(usual.units))
    numbers = column_numbers(table, column, Quantity(usual.low, usual.high, usual.units, bare))
    for row, number in enumerate(numbers):
        if number and isnan(number):
            raise _bad_cell(table, row, column, "is not a number", "Mend the cell.")
    return [number and round(number, 6) for number in numbers]


def _times(columns: Columns, zone: ZoneInfo, options: ListOptions | None) -> dict[str, list[str | None]]:
    """All columns settle together whether the day or the month comes first."""
    table, count = columns.table, len(columns.table.rows)
    used = {name: columns.used[name] for name in _TIMES if name in columns.used}
    cells = [cell for column in used.values() for cell in table.column(column)]
    read = read_times(cells, table, options.dates if options else None, can_be_stated=options is not None)
    times: dict[str, list[str | None]] = {name: [] for name in used}
    for n, (name, column) in enumerate(used.items()):
        for row, moment in enumerate(read[n * count : (n + 1) * count]):
            cell = cells[n * count + row]
            if not (is_blank(cell) or (moment and 2000 <= moment.year < 2199)):
                mend = "Write it like 2026-03-04 or 2026-03-04 16:00."
                raise _bad_cell(table, row, column, "is not a date or a time", mend)
            times[name].append(_written(moment, cell, zone) if moment else None)
    return times


def _written(moment: datetime, cell: str, zone: ZoneInfo) -> str:
    """A date stays one, as it means the whole of that day."""
    if moment.tzinfo is None and moment.time() == time() and not _CLOCK.search(cell):
        return moment.date().isoformat()
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).isoformat()


def _area(cell: str, place: str, crs: str | None) -> object:
    import numpy as np
    import shapely

    system = reference_system(crs, place) if crs and not is_wgs84(crs) else None
    try:
        if cell.count("(") > 1000:  # GEOS recurses into nested collections
            raise ValueError
        if cell.startswith("{"):
            return json.loads(cell)
        area = shapely.from_wkt(cell)
        if system is not None:
            area = shapely.transform(area, lambda corners: np.round(to_degrees(system, corners.tolist()), 7))
        return json.loads(shapely.to_geojson(area))
    except (ValueError, RecursionError, NotImplementedError, shapely.errors.ShapelyError):
        raise InputError(place, f"{quoted(cell)} is no shape", "Give a polygon as GeoJSON or WKT.") from None


def _bad_cell(table: Table, row: int, column: int, problem: str, mend: str) -> InputError:
    place = f"{table.place(row)}, column {table.name(column)}"
    return InputError(place, f"{quoted(table.column(column)[row])} {problem}", mend)
