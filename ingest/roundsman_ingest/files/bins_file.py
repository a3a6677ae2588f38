"""The city's own list of bins. It may be saved in any way, but every row must be a sound bin."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.geo import looks_swapped
from roundsman_domain.register import Bin, device_key, unfit_id
from roundsman_domain.settings import Settings
from roundsman_domain.tables.cells import folded, is_blank
from roundsman_domain.tables.grid import FileOptions
from roundsman_domain.tables.ids import damage_among
from roundsman_domain.tables.table import Table
from roundsman_domain.text import warn_of_guess
from roundsman_domain.wording import quoted
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.lookalikes import lookalike, misspelt
from roundsman_ingest.files.opening import open_table
from roundsman_ingest.files.positions.columns import NO_POSITION, RowPosition, find_coordinates
from roundsman_ingest.files.positions.placing import to_wgs84
from roundsman_ingest.files.register.fields import DAYS, OPTIONAL, holds_days, make_bin, values_by_field
from roundsman_stream.city_data import CityData

_log = logging.getLogger(__name__)

# Release 0.1.0 left columns of these names to the user.
_NEWER = ("site", "needs", "note", "status", *DAYS, "round", "weeks", "sequence", "vehicle", "visits")
# Other columns are the user's own. `weight` or `device` there could mean anything, so these go by name.
_BY_OWN_NAME_ONLY = ("kg", "sensor", "district", "facility", "days", *_NEWER)
_SHORT_NAMES = {"first_day": "from", "last_day": "until"}
_FROM_FIRST_RELEASE = "bins file of format 1"  # a document that the control store's migration leaves


@dataclass(frozen=True)
class BinsFile:
    bins: list[Bin]
    # By header, the columns that mean nothing to Roundsman. By field, those in the user's own words.
    own: dict[str, list[str]]
    unused: list[str]  # what looks as if it should count, and does not


def read_bins_file(path: Path, settings: Settings) -> list[Bin]:
    return _read(open_table(path, FileOptions()), settings, OPTIONAL).bins


def read_city_bins(data: CityData) -> BinsFile:
    """After an upgrade, a file that does not suit the newer columns is read as it was before them."""
    table = open_table(data.folder / data.settings.bins, FileOptions())
    is_inherited = data.documents.get(_FROM_FIRST_RELEASE) is not None
    try:
        file = _read(table, data.settings, OPTIONAL)
    except InputError as error:
        if not is_inherited:
            raise
        file = _read(table, data.settings, [name for name in OPTIONAL if name not in _NEWER])
        _warn(
            remark
            := f"{error} Until then, or until that column is renamed, {', '.join(_NEWER)} are not used."
        )
        return replace(file, unused=[remark, *file.unused])
    if is_inherited:
        data.documents.put(_FROM_FIRST_RELEASE, None)
    _check_new_ids(data, table, file.bins)
    return file


def _check_new_ids(data: CityData, table: Table, bins: Sequence[Bin]) -> None:
    """A city that is opened for the first time may be an old one, so there `check` only warns."""
    trucks = {truck.id for truck in data.settings.trucks}
    for row, bin in enumerate(bins):
        if (problem := unfit_id(bin.id, trucks)) and len(data.register) and bin.id not in data.register:
            raise InputError(table.place(row), problem, "Give the new bin another id.")


def _read(table: Table, settings: Settings, names: Sequence[str]) -> BinsFile:
    if table.grid.guessed_encoding:
        warn_of_guess(table.source, table.grid.guessed_encoding)
    columns = Columns(table, (), {})
    for row, problem in table.shifted_rows().items():
        raise InputError(table.place(row), problem)
    spots = _spots(columns, settings)
    id_column = columns.use("id", columns.named("id"))
    if id_column is None:
        raise InputError(table.source, "it has no column id", f"Add one. {columns.listing()}")
    for name in names:
        columns.use(name, (n for n in columns.named(name) if _is_for(table, n, name)))
    values = values_by_field(table, columns.used, can_be_stated=False)
    values["id"] = [cell or None for cell in table.column(id_column)]
    own: dict[str, list[str]] = {}
    unused = list(_pass_over_own_words(columns, values, own))
    bins = [
        _bin(
            table,
            row,
            {name: column[row] for name, column in values.items() if column[row] is not None},
            spot,
            settings,
        )
        for row, spot in enumerate(spots)
    ]
    _check_unique(table, "id", [bin.id for bin in bins])
    _check_unique(table, "sensor", [bin.sensor and device_key(bin.sensor) for bin in bins])
    absent = [name for name in names if name not in columns.used]
    for n in columns.free():
        header = table.headers[n]
        own[f"{header} {n + 1}" if header in own or header in columns.used else header] = table.column(n)
        if remark := misspelt(header, absent):
            _warn(f"{table.source}: {remark}")
        if remark := remark or lookalike(header, absent):
            unused.append(f"{table.source}: {remark}")
    return BinsFile(bins, own, unused)


def _is_for(table: Table, column: int, name: str) -> bool:
    header = folded(table.headers[column])
    if header == _SHORT_NAMES.get(name):
        return holds_days(table, column)
    return name not in _BY_OWN_NAME_ONLY or header == folded(name)


def _pass_over_own_words(
    columns: Columns, values: dict[str, Sequence[object]], own: dict[str, list[str]]
) -> Iterator[str]:
    """A file may use these common headers in its own way. Takes out what cannot be read, and says so."""
    table = columns.table
    for name in (name for name in ("site", "needs", "note", "status") if name in values):
        cells, read = table.column(columns.used[name]), values[name]
        faults = {
            value: made[1]
            for value in set(read) - {None}
            if not isinstance(made := make_bin({"id": "any", name: value}), Bin)
        }
        rows = [row for row, value in enumerate(read) if value in faults]
        if name == "status" and _is_in_our_words(cells, len(rows)):
            continue  # so what cannot be read is a slip
        if rows or name == "status":
            own[name] = cells
        if rows:
            values[name] = [None if value in faults else value for value in read]
            fault = f"{table.place(rows[0])}: {faults[read[rows[0]]]}"
            _warn(remark := f"{fault}. Such cells ({len(rows):,}) do not count until they are mended.")
            yield remark


def _is_in_our_words(statuses: Sequence[str], unreadable: int) -> bool:
    others = {cell for cell in statuses if not is_blank(cell)} - {"active", "out"}
    return len(others) <= min(unreadable, 1) and 2 * unreadable <= max(len(statuses), 2)


def _spots(columns: Columns, settings: Settings) -> list[RowPosition]:
    table, found = columns.table, find_coordinates(columns)
    if found and (found.in_degrees or found.crs):
        return to_wgs84(found, table, None, "as-written")
    if settings.travel.matrix:
        columns.used.clear()
        return [NO_POSITION] * len(table.rows)
    if found:
        mend = "Write lat and lon, or bring the file in with `roundsman init DIR --bins FILE --crs EPSG:N`."
        raise InputError(table.source, "its coordinates are not degrees", mend)
    mend = f"Add them, or set travel.matrix. {columns.listing()}"
    raise InputError(table.source, "it has no columns lat and lon", mend)


def _bin(table: Table, row: int, fields: dict[str, object], spot: RowPosition, settings: Settings) -> Bin:
    depot = settings.depots[0]
    if isinstance(spot, str):
        if spot != NO_POSITION or not settings.travel.matrix:
            raise InputError(table.place(row), spot, "Give it lat and lon in degrees, or remove the row.")
    elif depot.lon is not None and depot.lat is not None and looks_swapped(*spot, (depot.lon, depot.lat)):
        problem = f"lat and lon look swapped, as the depot is at {depot.lat}, {depot.lon}"
        raise InputError(table.place(row), problem, "Exchange them here, or in the depot's settings.")
    else:
        fields["lon"], fields["lat"] = spot
    made = make_bin(fields)
    if not isinstance(made, Bin):
        raise InputError(table.place(row), made[1], "Mend the cell.")
    return made


def _check_unique(table: Table, what: str, names: list[str | None]) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if name and first.setdefault(name, row) != row:
            problem = f"the {what} {quoted(name)} is also on {table.row_name(first[name])}"
            raise InputError(
                table.place(row), problem, "".join(damage_among([name])) or "Give each bin its own."
            )


@cache  # once: running services read the file again and again
def _warn(remark: str) -> None:
    _log.warning("%s", remark)
