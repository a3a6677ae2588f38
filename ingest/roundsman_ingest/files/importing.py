"""A published register becomes a new city, or updates one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_domain.settings.load import SETTINGS_FILE
from roundsman_domain.tables.cells import clean, counted, some
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.bins_file import read_with_own_columns
from roundsman_ingest.files.local_time import zone_named
from roundsman_ingest.files.naming import with_ids
from roundsman_ingest.files.placing import looks_swapped
from roundsman_ingest.files.register import Listing, RegisterOptions, read_register
from roundsman_ingest.files.saving import LEFT_OUT_FILE, bins_text, left_out_text, save
from roundsman_ingest.files.updating import updated, with_own_sensors
from roundsman_ingest.files.zones import zone_at
from roundsman_stream.city_data import CityData

BINS_FILE = "bins.csv"
_BACKUPS = Path("data", "earlier")
_NAMED = 5


@dataclass(frozen=True)
class CityOptions:
    name: str | None = None
    timezone: str | None = None
    depot: tuple[float, float] | None = None  # latitude and longitude


def create_city(folder: Path, table: Table, options: RegisterOptions, city: CityOptions) -> list[Bin]:
    """What was understood and assumed goes to `table.notes`."""
    from roundsman_ingest.files.starter import fleet_for, middle_bin, settings_text

    notes, listing = table.notes, read_register(table, options)
    bins = with_ids(listing.bins, (), (), notes)
    bins = with_own_sensors(bins, bins, notes)
    _note_defaults(bins, notes)
    middle = middle_bin(bins)
    if city.depot and looks_swapped(*city.depot, middle):
        raise InputError("--depot", "latitude and longitude look swapped", f"The bins are around {middle}.")
    depot, zone = city.depot or middle, zone_named(city.timezone).key if city.timezone else zone_at(*middle)
    where = f"The bins are around {middle[0]:.4f}, {middle[1]:.4f}"
    notes.append(
        f"{where}, in the time zone {zone}." if zone else f"{where}, at sea. UTC is assumed (--timezone)."
    )
    fleet = fleet_for(bins, depot)
    notes.append(
        f"Assumed {'' if city.depot else 'a depot in the middle, and '}{counted(fleet.count, 'truck')} of "
        f"{fleet.capacity_kg:,} kg for {fleet.hours} hours a day. Put your own in {folder / SETTINGS_FILE}."
    )
    name = clean(city.name or folder.resolve().name)[:200] or "My city"
    _save_with_note(folder, folder / BINS_FILE, bins_text(bins, {}), notes)
    _report_left_out(listing, folder)
    save(folder / SETTINGS_FILE, settings_text(name, zone or "UTC", depot, fleet), folder / _BACKUPS)
    return bins


def update_city(
    data: CityData, table: Table, options: RegisterOptions, *, replace: bool, dry_run: bool
) -> list[Bin]:
    before, own = _current(data)
    old_ids = {bin.id for bin in before}
    materials = {bin.material for bin in before} | data.settings.materials.keys()
    listing = read_register(
        table, options, known=old_ids, materials=materials, placeless=bool(data.settings.travel.matrix)
    )
    if replace and listing.left_out:
        row, reason = min(listing.left_out.items())
        mend = "With --replace its bin would be removed. Mend the row, or import without --replace."
        raise InputError(table.place(row), reason, mend)
    retired = data.changes.since(0).earliest.keys() | data.register.ids
    bins = updated(before, with_ids(listing.bins, before, retired, table.notes), replace, table.notes)
    _check_fit(bins, data, table.source)
    if bins != before and not dry_run:
        _rewrite(data, bins, own, table.notes)
    _report_left_out(listing, None if dry_run else data.folder)
    return bins


def change_bins(data: CityData, changed: Sequence[Bin], names: Sequence[str], notes: list[str]) -> None:
    """Writes these fields of these bins to the city's bins file."""
    before, own = _current(data)
    changes = {bin.id: {name: getattr(bin, name) for name in names} for bin in changed}
    bins = [bin.model_copy(update=changes.get(bin.id)) for bin in before]
    _rewrite(data, bins, own, notes)


def describe(bins: Sequence[Bin]) -> str:
    materials = Counter(bin.material for bin in bins).most_common()
    return f"{counted(len(bins), 'bin')} ({some((f'{count:,} {name}' for name, count in materials), 8)})"


def _current(data: CityData) -> tuple[list[Bin], dict[str, dict[str, str]]]:
    path = data.folder / data.settings.bins
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(
            str(path), "only a CSV file of bins can be updated", "Edit it, or save it as bins.csv."
        )
    bins, own = read_with_own_columns(path, data.settings)
    ids = [bin.id for bin in bins]
    return bins, {
        header: dict(zip(ids, cells, strict=True))
        for header, cells in own.items()
        if any(cells) or not header.isdecimal()
    }


def _rewrite(data: CityData, bins: list[Bin], own: dict[str, dict[str, str]], notes: list[str]) -> None:
    _save_with_note(data.folder, data.folder / data.settings.bins, bins_text(bins, own), notes)
    data.bins.follow_file(bins)


def _check_fit(bins: Sequence[Bin], data: CityData, source: str) -> None:
    """The same test as the bins file must pass, before it is written."""
    depot = data.settings.depots[0]
    for bin in bins:
        if (
            bin.located
            and depot.located
            and looks_swapped(bin.lat or 0, bin.lon or 0, (depot.lat or 0, depot.lon or 0))
        ):
            problem = f"latitude and longitude look swapped, as the depot is at {depot.lat}, {depot.lon}"
            raise InputError(source, problem, "Add --axes swapped.")
        if not bin.located and not data.settings.travel.matrix:
            raise InputError(source, f"the new bin {bin.id!r} has no coordinates", "Give it lat and lon.")


def _note_defaults(bins: Sequence[Bin], notes: list[str]) -> None:
    for name, default in (("volume_l", "1,100 l"), ("material", "mixed waste")):
        if lacking := sum(name not in bin.model_fields_set for bin in bins):
            notes.append(f"Assumed {default} for {counted(lacking, 'bin')} without {name}.")


def _save_with_note(folder: Path, path: Path, text: str, notes: list[str]) -> None:
    if backup := save(path, text, folder / _BACKUPS):
        notes.append(f"The earlier {path.name} is now {backup}.")


def _report_left_out(listing: Listing, folder: Path | None) -> None:
    table = listing.table
    if listing.left_out:
        listed = f", all listed in {folder / LEFT_OUT_FILE}" if folder else ""
        table.notes.append(f"LEFT OUT: {counted(len(listing.left_out), table.grid.noun)}{listed}.")
        for row, reason in sorted(listing.left_out.items())[:_NAMED]:
            table.notes.append(f"  {table.row_name(row)}{listing.label(row)}: {reason}")
        if folder:
            save(folder / LEFT_OUT_FILE, left_out_text(listing), folder / _BACKUPS)
