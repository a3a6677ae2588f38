"""A register as a city publishes it. What cannot be used is named, and the rest goes on."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from roundsman_domain.errors import InputError
from roundsman_domain.geo import FAR_KM, great_circle_km, looks_swapped
from roundsman_domain.register import Bin, unfit_id
from roundsman_domain.tables.cells import is_blank
from roundsman_domain.tables.ids import damage_among
from roundsman_domain.tables.limits import at_most
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.positions.columns import (
    NO_POSITION,
    POSITION_ROLES,
    RowPosition,
    find_coordinates,
)
from roundsman_ingest.files.positions.placing import Axes, centre_of, to_wgs84
from roundsman_ingest.files.register.columns import choose_columns, doubt_sites, is_history, trust_row_numbers
from roundsman_ingest.files.register.container_types import needs_by_type, offer_types
from roundsman_ingest.files.register.fields import OPTIONAL, make_bin, values_by_field
from roundsman_ingest.files.register.materials import material_of
from roundsman_ingest.files.time_spelling import DateOrder
from roundsman_ingest.files.units import LITRES, header_unit

ROLES = ("id", *POSITION_ROLES, *OPTIONAL)
MAX_BINS = 500_000
NO_ID = "\0"  # stands in until the bin is given one

_LARGEST_M3 = 40


@dataclass(frozen=True)
class RegisterOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    axes: Axes | None = None
    dates: DateOrder | None = None
    needs: Mapping[str, str] = field(default_factory=dict)  # words, by container type
    site_m: float | None = None  # bins this close form a site; 0 makes none
    confirmed: bool = False  # it may remake much of the register


@dataclass
class Listing:
    """Ids are as the file has them: they may be `NO_ID`, or repeat. Only fields that it gives are set."""

    table: Table
    ids: list[str]  # of every row
    bins: list[Bin] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)  # the reason, by index of the table's row

    def label(self, row: int) -> str:
        return "" if self.ids[row] == NO_ID else f" ({quoted(self.ids[row])})"


def read_register(
    table: Table,
    options: RegisterOptions,
    *,
    known: Mapping[str, Bin] | None = None,
    trucks: Collection[str] = (),
    materials: Collection[str] = (),
    placeless: bool = False,
) -> Listing:
    """A bin needs a position unless its id is `known`, or a matrix lets all be `placeless`."""
    if not table.rows:
        raise InputError(table.source, "it has a header but no bins", "Check that it was saved whole.")
    shifted = table.shifted_rows()
    if 2 * len(shifted) > len(table.rows):
        raise InputError(table.place(min(shifted)), shifted[min(shifted)])
    columns = Columns(table, ROLES, options.columns)
    found = find_coordinates(columns)
    choose_columns(columns, known := known or {})
    if not (found and found.pairs):
        trust_row_numbers(columns, [NO_POSITION] * len(table.rows), known)
    ids = _ids(columns)
    if not (found and found.pairs) and not (placeless and "id" in columns.used) and not set(ids) & set(known):
        mend = (
            "Add lat and lon columns (addresses alone cannot be routed), or "
            "name them with --column lat=… --column lon=…."
        )
        raise InputError(table.source, "coordinates are missing", f"{mend} {columns.listing()}")
    at_most(len(set(ids)) if is_history(columns, ids) else len(ids), MAX_BINS, "bins", table.source)
    first_note = len(table.notes)
    spots: list[RowPosition] = (
        to_wgs84(found, table, options.crs, options.axes) if found else [NO_POSITION] * len(ids)
    )
    spots = _without_outliers(table, spots)
    if found and found.pairs and known:
        trust_row_numbers(columns, spots, known)
        ids = _ids(columns)
    unfit = (None if name == NO_ID or name in known else unfit_id(name, trucks) for name in ids)
    listing = Listing(table, ids, left_out={row: why for row, why in enumerate(unfit) if why} | shifted)
    doubt_sites(columns, spots)
    values = _values(columns, materials, options)
    table.notes[first_note:first_note] = columns.account()
    doubts: dict[str, list[str]] = defaultdict(list)
    for row in _rows(columns, ids, spots):
        spot = spots[row]
        fields = {name: column[row] for name, column in values.items() if column[row] is not None}
        if not isinstance(spot, str):
            fields["lon"], fields["lat"] = spot
        elif spot != NO_POSITION or not (placeless or ids[row] in known):
            listing.left_out.setdefault(row, spot)
        if row not in listing.left_out:
            _add(listing, row, fields | {"id": ids[row]}, doubts)
    for name, problems in doubts.items():
        table.notes.append(
            f"Ignored {name} on {counted(len(problems), table.grid.noun)}, first on {problems[0]}."
        )
    table.notes.extend(damage_in(listing.bins))
    table.notes.extend([*_on_service(listing.bins), *offer_types(columns)])
    if not listing.bins:
        row, reason = min(listing.left_out.items())
        raise InputError(table.place(row), f"{reason!s}, and no other row is a bin either", columns.listing())
    return listing


def damage_in(bins: Collection[Bin]) -> list[str]:
    sensors = (bin.sensor for bin in bins if bin.sensor)
    return damage_among(bin.id for bin in bins) + damage_among(sensors, "sensors' ids")


def _ids(columns: Columns) -> list[str]:
    table = columns.table
    if "id" not in columns.used:
        return [NO_ID] * len(table.rows)
    cells = table.column(columns.used["id"])
    if all(cell.endswith(".0") and cell[:-2].isdecimal() for cell in cells if cell):
        cells = [cell[:-2] for cell in cells]  # whole numbers that passed through a column of floats
    return [NO_ID if is_blank(cell) else cell for cell in cells]


def _rows(columns: Columns, ids: list[str], spots: list[RowPosition]) -> Sequence[int]:
    """Of a history, the last row that places each bin."""
    if not is_history(columns, ids):
        return range(len(ids))
    last = {name: row for row, name in enumerate(ids) if name != NO_ID}
    last |= {name: row for row, name in enumerate(ids) if name != NO_ID and not isinstance(spots[row], str)}
    columns.table.notes.append("The file is a history, so each id became one bin, placed by its last row.")
    return list(last.values())


def _without_outliers(table: Table, spots: list[RowPosition]) -> list[RowPosition]:
    pairs = {row: spot for row, spot in enumerate(spots) if not isinstance(spot, str)}
    if not pairs:
        return spots
    centre = centre_of(list(pairs.values()))
    swapped = {row for row, pair in pairs.items() if looks_swapped(*pair, centre)}
    far = [row for row, (lon, lat) in pairs.items() if great_circle_km(lat, lon, *centre[::-1]) > FAR_KM]
    if far := [row for row in far if row not in swapped]:
        rows = some(map(table.row_name, far))
        table.notes.append(f"Check {rows}: kept, but over {FAR_KM} km from the middle of the bins.")
    return [
        "its latitude and longitude look swapped" if row in swapped else spot
        for row, spot in enumerate(spots)
    ]


def _values(
    columns: Columns, materials: Collection[str], options: RegisterOptions
) -> dict[str, Sequence[object]]:
    table = columns.table
    values = values_by_field(table, columns.used, options.dates, can_be_stated=True)
    if options.needs:
        values["needs"] = needs_by_type(columns, options.needs)
    if "material" in values:
        uses = Counter(str(text) for text in values["material"] if text)
        names = {text: material_of(text, materials) for text, _ in uses.most_common()}
        if changed := [f"{quoted(text)} as {name}" for text, name in names.items() if name != text.lower()]:
            table.notes.append(f"Materials: read {some(changed, 8)}.")
        values["material"] = [names.get(str(text)) for text in values["material"]]
    sizes = [size for size in values.get("volume_l", ()) if isinstance(size, float)]
    if (
        sizes
        and max(sizes) <= _LARGEST_M3
        and not header_unit(table.headers[columns.used["volume_l"]], LITRES)
    ):
        table.notes.append(f"No volume is above {_LARGEST_M3}, so they were read as cubic metres.")
        values["volume_l"] = [round(v * 1000, 3) if isinstance(v, float) else v for v in values["volume_l"]]
    return values


def _on_service(bins: Sequence[Bin]) -> Iterator[str]:
    if out := sum(bin.status == "out" for bin in bins):
        yield f"Out of service, and so on no route: {counted(out, 'bin')}."
    if dated := sum(bin.has_dates for bin in bins):
        yield f"In service only between dates: {counted(dated, 'bin')}."


def _add(listing: Listing, row: int, fields: dict[str, object], doubts: dict[str, list[str]]) -> None:
    """A bad detail costs the bin that detail, not its place in the register."""
    while not isinstance(made := make_bin(fields), Bin):
        name, problem = made[0] or made[1].split()[0], made[1]  # a rule over two fields starts with one
        if name not in OPTIONAL or name not in fields:
            listing.left_out[row] = problem
            return
        doubts[name].append(f"{listing.table.row_name(row)} ({problem})")
        del fields[name]
    listing.bins.append(made)
