"""Options and output that commands share."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from roundsman_domain.reasons import say

if TYPE_CHECKING:
    from roundsman_domain.settings import Settings
    from roundsman_stream.city_data import CityData
    from roundsman_stream.log import EventLog

BY = say("Command line")  # on the record
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Keep = Annotated[bool, typer.Option("--keep", help="Keep the result for the dashboard's Studies page.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a page and tables there.")]
Limit = Annotated[int, typer.Option(min=1, max=1_000_000_000, help="How many of the newest to list.")]
At = Annotated[
    str | None,
    typer.Option("--at", metavar="TIME", help="ISO 8601; local time if it has no zone. Default: now."),
]


@contextmanager
def city_data(context: typer.Context) -> Iterator["CityData"]:
    from roundsman.opening import open_data

    with closing(open_data(context.obj)) as data:
        yield data


@contextmanager
def city_and_log(context: typer.Context) -> Iterator[tuple["CityData", "EventLog"]]:
    from roundsman_stream.log import open_log
    from roundsman_stream.writer import Writer

    with city_data(context) as data, closing(open_log(data)) as log:
        yield data, log
        if not data.settings.stream.kafka:  # so that the events count even with no service running
            Writer(data, log).drain()


def put_on_record(context: typer.Context, action: str, subject: str, detail: str = "") -> None:
    """For a change that was made without opening the city, and that stands even if this fails."""
    from roundsman_domain.errors import RoundsmanError
    from roundsman_stream.city_data import CityData

    try:
        with closing(CityData(context.obj, city_settings(context))) as data:
            data.put_on_record(BY, action, subject, detail)
    except RoundsmanError as error:
        note(f"This is not on the record of activity. {error}")


def city_settings(context: typer.Context) -> "Settings":
    """For a command that must work while a store is down, or the bins file has a mistake."""
    from roundsman_domain.settings.load import load_settings

    return load_settings(context.obj, os.environ)


@contextmanager
def writing(path: Path, mend: str = "Check the path.") -> Iterator[None]:
    from roundsman_domain.errors import unwritable

    try:
        yield
    except OSError as error:
        raise unwritable(path, error, mend) from None


def write_files(folder: Path, texts: dict[str, str]) -> None:
    with writing(folder, "Name another --out."):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            # Excel needs the mark to read UTF-8.
            (folder / name).write_text(text, encoding="utf-8-sig" if name.endswith(".csv") else "utf-8")
    note(f"Wrote {', '.join(texts)} to {folder}.")


def parse_time(text: str, zone: ZoneInfo, option: str = "--at") -> datetime:
    from roundsman_domain.errors import InputError

    try:
        time = datetime.fromisoformat(text)
        if 1700 <= time.year < 2199:
            return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)
    except ValueError:
        pass
    raise InputError(
        option, f"{text!r} is not a time", "Write it like 2026-03-02T06:00 or 2026-03-02T06:00:00Z."
    )


def local(data: "CityData", time: datetime) -> str:
    return f"{time.astimezone(data.calendar.zone):%Y-%m-%d %H:%M:%S}"


def print_json(value: object) -> None:
    print(json.dumps(value, ensure_ascii=False, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def note(message: str) -> None:
    """Progress and warnings, kept off standard output."""
    print(message, file=sys.stderr)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are plain text: neither markup nor control characters in a user's names take effect."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*headers, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        cells = ("" if cell is None else str(cell) for cell in row)
        table.add_row(*(Text("".join(c if c.isprintable() else " " for c in cell)) for cell in cells))
    Console(width=None if sys.stdout.isatty() else 200).print(table)
