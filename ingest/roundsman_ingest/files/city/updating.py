"""A newer register, or what a history has taught, changes a city's bins file."""

from collections.abc import Sequence

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.bins_file import read_with_own_columns
from roundsman_ingest.files.city.saving import bins_text, report_left_out, save
from roundsman_ingest.files.positions.placing import looks_swapped
from roundsman_ingest.files.register.merging import updated
from roundsman_ingest.files.register.naming import with_ids
from roundsman_ingest.files.register.published import RegisterOptions, read_register
from roundsman_stream.city_data import CityData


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
    report_left_out(listing, None if dry_run else data.folder)
    return bins


def change_bins(data: CityData, changed: Sequence[Bin], names: Sequence[str], notes: list[str]) -> None:
    """Writes these fields of these bins to the city's bins file."""
    before, own = _current(data)
    changes = {bin.id: {name: getattr(bin, name) for name in names} for bin in changed}
    bins = [bin.model_copy(update=changes.get(bin.id)) for bin in before]
    _rewrite(data, bins, own, notes)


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
    save(data.folder, data.settings.bins, bins_text(bins, own), notes)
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
