"""Options, steps and output that `init` and `import` share."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from roundsman_domain.wording import counted, some

if TYPE_CHECKING:
    from roundsman_domain.register import Bin
    from roundsman_domain.tables.grid import FileOptions
    from roundsman_domain.tables.table import Table
    from roundsman_ingest.files.register.published import RegisterOptions
    from roundsman_stream.city_data import CityData

DOUBT = "Where the file leaves doubt"

Column = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PART=NAME",
        help="Which column holds what, as in id=GID. May be repeated.",
        rich_help_panel=DOUBT,
    ),
]
Crs = Annotated[
    str | None,
    typer.Option(metavar="EPSG:N", help="The projection of the coordinates.", rich_help_panel=DOUBT),
]
Axes = Annotated[
    Literal["as-written", "swapped"] | None,
    typer.Option(help="Whether latitude and longitude are the right way round.", rich_help_panel=DOUBT),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=DOUBT)]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The workbook's sheet.", rich_help_panel=DOUBT)
]
Decimal = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal mark.", rich_help_panel=DOUBT)
]
Replace = Annotated[bool, typer.Option("--replace", help="Remove the bins that a newer register lacks.")]


def file_options(encoding: str | None, sheet: str | None, decimal: str | None) -> "FileOptions":
    from roundsman_domain.tables.grid import FileOptions

    return FileOptions(encoding, sheet, decimal and {"point": ".", "comma": ","}[decimal])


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
