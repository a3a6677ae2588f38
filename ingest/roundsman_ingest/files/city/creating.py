"""A published register becomes a new city."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.geo import looks_swapped
from roundsman_domain.register import Bin
from roundsman_domain.settings.load import SETTINGS_FILE
from roundsman_domain.tables.cells import clean
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import counted, some
from roundsman_ingest.files.city.saving import bins_text, report_left_out, save
from roundsman_ingest.files.city.starter import fleet_for, middle_bin, sample_settings, settings_text
from roundsman_ingest.files.positions.zones import zone_at, zone_named
from roundsman_ingest.files.register.merging import with_own_sensors
from roundsman_ingest.files.register.naming import with_ids
from roundsman_ingest.files.register.published import RegisterOptions, read_register
from roundsman_ingest.files.register.sites import with_sites

BINS_FILE = "bins.csv"
_ASSUMED_TRUCKS = {"truck", *(f"truck-{number}" for number in range(1, 1000))}


@dataclass(frozen=True)
class CityOptions:
    name: str | None = None
    timezone: str | None = None
    depot: tuple[float, float] | None = None  # latitude and longitude


def create_city(folder: Path, table: Table, options: RegisterOptions, city: CityOptions) -> list[Bin]:
    """What was understood and assumed goes to `table.notes`."""
    notes, listing = table.notes, read_register(table, options, trucks=_ASSUMED_TRUCKS)
    bins = with_ids(listing.bins, (), (), notes)
    bins = with_own_sensors(bins, bins, notes)
    _note_defaults(bins, notes)
    bins = with_sites(bins, options.site_m, notes)
    middle = middle_bin(bins)
    if city.depot and looks_swapped(*city.depot, middle):
        raise InputError("--depot", "latitude and longitude look swapped", f"The bins are around {middle}.")
    depot, zone = city.depot or middle, zone_named(city.timezone).key if city.timezone else zone_at(*middle)
    where = f"The bins are around {middle[0]:.4f}, {middle[1]:.4f}"
    notes.append(
        f"{where!s}, in the time zone {zone}." if zone else f"{where!s}, at sea. UTC is assumed (--timezone)."
    )
    fleet = fleet_for(bins, depot)
    notes.append(
        f"Assumed {'' if city.depot else 'a depot in the middle, and '}{counted(fleet.count, 'truck')} of "
        f"{fleet.capacity_kg:,} kg for {fleet.hours} hours a day. Put your own in {folder / SETTINGS_FILE}."
    )
    share = tomllib.loads(sample_settings())["planner"]["overflow_share"]
    notes.append(
        f"Plans will let at most {share:.0%} of emptyings find the bin overflowing. Change that under Set-up."
    )
    if fleet.has:
        notes.append(f"Each truck was given all that the bins need: {some(fleet.has, 8)}.")
    name = clean(city.name or folder.resolve().name)[:200] or "My city"
    save(folder, BINS_FILE, bins_text(bins, {}), notes)
    report_left_out(listing, folder)
    save(folder, SETTINGS_FILE, settings_text(name, zone or "UTC", depot, fleet), notes)
    return bins


def _note_defaults(bins: Sequence[Bin], notes: list[str]) -> None:
    for name, default in (("volume_l", "1,100 l"), ("material", "mixed waste")):
        if lacking := sum(name not in bin.model_fields_set for bin in bins):
            notes.append(f"Assumed {default!s} for {counted(lacking, 'bin')} without {name}.")
