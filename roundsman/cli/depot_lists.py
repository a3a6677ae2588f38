"""Arguments, steps and output that `calendar` and `pickups` share."""

from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from roundsman.cli.file_options import print_report

if TYPE_CHECKING:
    from roundsman_domain.tables.grid import FileOptions
    from roundsman_domain.tables.table import Table
    from roundsman_stream.depot import PlacedItem


File = Annotated[
    Path, typer.Argument(metavar="FILE", help="CSV, xlsx or JSON. Times without a zone are local.")
]
Ids = Annotated[list[str], typer.Argument(metavar="ID...")]


def table_in(file: Path, options: "FileOptions") -> "Table":
    from roundsman_domain.tables.source import load
    from roundsman_ingest.files.depot_lists import list_table

    return list_table(load(file), str(file), options)


def cancellations(ids: Iterable[str], place: str) -> list["PlacedItem"]:
    from roundsman_stream.depot import PlacedItem

    return [PlacedItem(place, {"id": name, "cancelled": True}) for name in dict.fromkeys(ids)]


def report(what: str, pairs: Sequence[tuple[object, object]], notes: Iterable[str]) -> None:
    """Each item as it was before, if it was there, and as it is now."""
    new, same = sum(old is None for old, _ in pairs), sum(old == now for old, now in pairs)
    print_report(f"{what}: {new:,} new, {len(pairs) - new - same:,} changed, {same:,} as they were.", notes)


def local(moment: datetime, zone: ZoneInfo, *, ends: bool = False) -> str:
    """What `ends` at midnight is shown on its last day."""
    shown = moment.astimezone(zone)
    if ends and shown.time() == time():
        return f"{shown - timedelta(days=1):%a %Y-%m-%d} 24:00"
    return f"{shown:%a %Y-%m-%d %H:%M}"
