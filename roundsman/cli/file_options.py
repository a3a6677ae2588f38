"""Options, steps and output that `init` and `import` share."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from math import isnan
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from roundsman_domain.wording import counted, some

if TYPE_CHECKING:
    from roundsman_domain.register import Bin
    from roundsman_domain.tables.grid import FileOptions
    from roundsman_domain.tables.table import Table
    from roundsman_ingest.files.register.published import RegisterOptions
    from roundsman_stream.city_data import CityData

hint = partial(typer.Option, rich_help_panel="Where the file leaves doubt")

Column = Annotated[
    list[str] | None,
    hint(metavar="PART=NAME", help="Which column holds what, as in id=GID. May be repeated."),
]
Crs = Annotated[str | None, hint(metavar="EPSG:N", help="The projection of the coordinates.")]
Axes = Annotated[
    Literal["as-written", "swapped"] | None,
    hint(help="Whether latitude and longitude are the right way round."),
]
Encoding = Annotated[str | None, hint(metavar="NAME", help="Such as cp1250.")]
Sheet = Annotated[str | None, hint(metavar="NAME", help="The workbook's sheet, or the GIS file's layer.")]
Decimal = Annotated[Literal["point", "comma"] | None, hint(help="The decimal mark.")]
Dates = Annotated[
    Literal["day-first", "month-first", "year-first"] | None, hint(help="How to read 01/02/03.")
]
Needs = Annotated[
    list[str] | None,
    typer.Option(
        metavar="TYPE=WORD", help="What a container type needs of a truck, as in Underground=crane."
    ),
]
SiteMetres = Annotated[
    float | None,
    typer.Option(metavar="M", min=0, max=50, help="Bins this close are one stop. Default: 8; 0 joins none."),
]
Yes = Annotated[bool, typer.Option("--yes", help="Go on though the file remakes much of the register.")]
Replace = Annotated[bool, typer.Option("--replace", help="Remove the bins that a newer register lacks.")]


def file_options(encoding: str | None, sheet: str | None, decimal: str | None) -> "FileOptions":
    from roundsman_domain.tables.grid import FileOptions

    return FileOptions(encoding, sheet, decimal and {"point": ".", "comma": ","}[decimal])


def register_options(
    choices: Mapping[str, str],
    crs: Crs,
    axes: Axes,
    dates: Dates,
    needs: Needs,
    site_metres: SiteMetres,
    yes: bool,
) -> "RegisterOptions":
    from roundsman_domain.errors import InputError
    from roundsman_ingest.files.register.container_types import parse_needs
    from roundsman_ingest.files.register.published import RegisterOptions

    if site_metres is not None and isnan(site_metres):
        raise InputError("--site-metres", "nan is not a distance", "Give metres, such as 8.")
    return RegisterOptions(choices, crs, axes, dates, parse_needs(needs or ()), site_metres, yes)


def print_report(headline: str, notes: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for line in (headline, *(f"  {line}" for line in dict.fromkeys(notes))):
        print(line.encode(encoding, "backslashreplace").decode(encoding))


def update_register(
    data: "CityData", table: "Table", options: "RegisterOptions", *, replace: bool, dry_run: bool
) -> None:
    from roundsman_ingest.files.city.updating import update_city

    bins = update_city(data, table, options, replace=replace, dry_run=dry_run)
    print_report(f"The register {'would have' if dry_run else 'has'} {describe(bins)}.", table.notes)


def describe(bins: Sequence["Bin"]) -> str:
    materials = Counter(bin.material for bin in bins).most_common()
    return f"{counted(len(bins), 'bin')} ({some((f'{count:,} {name}' for name, count in materials), 8)})"
