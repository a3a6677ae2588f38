"""`roundsman init`."""

import shlex
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli import file_options as shared
from roundsman.cli import imports
from roundsman.cli.progress import progress


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The city's folder. It is made if need be.")],
    bins: Annotated[
        Path, typer.Option(metavar="FILE", help="CSV, a workbook, a GIS file, JSON or an OSM extract.")
    ],
    name: Annotated[str | None, typer.Option(help="The city's name. Default: the folder's.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Default: that of the bins.")] = None,
    depot: Annotated[str | None, typer.Option(metavar="LAT,LON", help="Default: among the bins.")] = None,
    replace: shared.Replace = False,
    yes: shared.Yes = False,
    needs: shared.Needs = None,
    site_metres: shared.SiteMetres = None,
    column: shared.Column = None,
    dates: shared.Dates = None,
    crs: shared.Crs = None,
    axes: shared.Axes = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
) -> None:
    """Make a city from your register of bins. In an existing city, only the register is updated."""
    from roundsman.own_roads import use_waiting_roads
    from roundsman_domain.settings.load import SETTINGS_FILE
    from roundsman_ingest.files.city.creating import CityOptions, create_city
    from roundsman_ingest.files.columns import parse_choices
    from roundsman_ingest.files.opening import open_table

    options = shared.register_options(parse_choices(column or ()), crs, axes, dates, needs, site_metres, yes)
    city = CityOptions(name, timezone, _position(depot) if depot else None)
    exists = (folder / SETTINGS_FILE).exists()
    with progress("Reading"):
        table = open_table(bins, shared.file_options(encoding, sheet, decimal))
        made = None if exists else create_city(folder, table, options, city)
    if made is None:
        from roundsman.opening import open_data
        from roundsman_ingest.files.city.undoing import register_in

        table.notes.append(f"The city exists, so {folder / SETTINGS_FILE} was not made again.")
        with (
            closing(open_data(folder)) as data,
            imports.batch_of(data, bins, None, "a register", dry_run=False) as batch,
            register_in(batch, data),
        ):
            shared.update_register(data, table, options, replace=replace, dry_run=False)
    else:
        table.notes.extend(use_waiting_roads(folder))
        shared.print_report(f"Made {folder} with {shared.describe(made)}.", table.notes)
        shared.print_report(f"Next: roundsman -C {shlex.quote(str(folder))} plan --policy all", ())


def _position(text: str) -> tuple[float, float]:
    from roundsman_domain.errors import InputError

    try:
        lat, lon = map(float, text.split(","))
        if abs(lat) <= 90 and abs(lon) <= 180:
            return lat, lon
    except ValueError:
        pass
    raise InputError("--depot", f"{text!r} is not a position", "Write it like 40.2033,-8.4103.")
