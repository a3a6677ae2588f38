"""A newer register, or what a history has taught, changes a city's bins file."""

from collections.abc import Mapping, Sequence

from roundsman_domain.errors import InputError
from roundsman_domain.geo import looks_swapped
from roundsman_domain.register import Bin
from roundsman_domain.settings.load import MAX_BYTES, SETTINGS_FILE
from roundsman_domain.tables.table import Table
from roundsman_domain.text import read_text
from roundsman_domain.wording import counted, some
from roundsman_ingest.files.bins_file import BinsFile, read_city_bins
from roundsman_ingest.files.city.saving import bins_text, report_left_out, save
from roundsman_ingest.files.register.merging import remaking, updated
from roundsman_ingest.files.register.naming import with_ids, with_the_citys_ids
from roundsman_ingest.files.register.published import RegisterOptions, read_register
from roundsman_ingest.files.register.sites import with_sites_kept
from roundsman_stream.city_data import CityData


def update_city(
    data: CityData, table: Table, options: RegisterOptions, *, replace: bool, dry_run: bool
) -> list[Bin]:
    before = (file := _current(data)).bins
    materials = {bin.material for bin in before} | data.settings.materials.keys()
    listing = read_register(
        table,
        options,
        known={bin.id: bin for bin in before},
        trucks={truck.id for truck in data.settings.trucks},
        materials=materials,
        placeless=bool(data.settings.travel.matrix),
    )
    if replace and listing.left_out:
        row, reason = min(listing.left_out.items())
        mend = "With --replace its bin would be removed. Mend the row, or import without --replace."
        raise InputError(table.place(row), reason, mend)
    retired = data.changes.since(0).earliest.keys() | data.register.ids
    listed = (
        listing.bins if "id" in options.columns else with_the_citys_ids(listing.bins, before, table.notes)
    )
    bins = updated(before, with_ids(listed, before, retired, table.notes), replace, table.notes)
    bins = with_sites_kept(before, bins, listing.bins, options.site_m, table.notes)
    _check_fit(bins, data, table.source)
    if not options.confirmed and (remade := remaking(before, bins)):
        mend = (
            "Nothing was changed. Check that it is a register (or add --as lifts) and which column has "
            "the ids (--column id=NAME). If it is meant, add --yes; with --dry-run that shows the changes."
        )
        raise InputError(
            table.source, f"of a register of {counted(len(before), 'bin')}, it would {remade}", mend
        )
    equipped = _equipped(data, bins, options, table.notes)
    if bins != before and not dry_run:
        _rewrite(data, bins, file, table.notes)
    if equipped and not dry_run:
        save(data.folder, SETTINGS_FILE, equipped, table.notes)
    report_left_out(listing, None if dry_run else data.folder)
    return bins


def change_bins(data: CityData, changed: Sequence[Bin], names: Sequence[str], notes: list[str]) -> None:
    """Writes these fields of these bins to the city's bins file."""
    file = _current(data)
    changes = {bin.id: {name: getattr(bin, name) for name in names} for bin in changed}
    bins = [bin.model_copy(update=changes.get(bin.id)) for bin in file.bins]
    _rewrite(data, bins, file, notes)


def set_bins(data: CityData, changed: Mapping[str, Bin | None], notes: list[str]) -> None:
    """Puts these in the city's bins file, by id. None takes one out."""
    file = _current(data)
    bins = {bin.id: bin for bin in file.bins} | dict(changed)
    _rewrite(data, [bin for bin in bins.values() if bin], file, notes)


def _current(data: CityData) -> BinsFile:
    path = data.folder / data.settings.bins
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(
            str(path), "only a CSV file of bins can be updated", "Edit it, or save it as bins.csv."
        )
    return read_city_bins(data)


def _rewrite(data: CityData, bins: list[Bin], file: BinsFile, notes: list[str]) -> None:
    """The user's own word for a field, such as `In Storage`, stays until that field changes."""
    after = {bin.id: vars(bin) for bin in bins}
    own = {
        header: {
            bin.id: cell
            for bin, cell in zip(file.bins, cells, strict=True)
            if after.get(bin.id, {}).get(header) == vars(bin).get(header)
        }
        for header, cells in file.own.items()
        if any(cells) or not header.isdecimal()
    }
    save(data.folder, data.settings.bins, bins_text(bins, own), notes)
    data.bins.follow_file(bins)


def _equipped(data: CityData, bins: Sequence[Bin], options: RegisterOptions, notes: list[str]) -> str | None:
    """New settings, if the fleet is still the one kind that `init` assumed, and needs were asked for."""
    vehicles = data.settings.vehicles
    lacking = [bin for bin in bins if bin.needs and not any(set(bin.needs) <= set(v.has) for v in vehicles)]
    if not lacking:
        return None
    words = some(sorted({word for bin in lacking for word in bin.needs or ()}), 8)
    is_asked = options.needs or options.columns.get("needs")
    if is_asked and vehicles == data.file_settings.vehicles and len(vehicles) == 1 and not vehicles[0].has:
        from roundsman_ingest.files.city.starter import equipment_for, with_equipment

        text = read_text(data.folder / SETTINGS_FILE, MAX_BYTES)
        if (equipped := with_equipment(text, equipment_for(bins))) != text:
            notes.append(f"Each truck in {SETTINGS_FILE} was given all that the bins need: {words}.")
            return equipped
    notes.append(f"No truck can serve {counted(len(lacking), 'bin')}. Add to a vehicle's `has`: {words}.")
    return None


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
