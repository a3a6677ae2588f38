"""Options and output that `init` and `import` share."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from roundsman.cli.common import note

if TYPE_CHECKING:
    from roundsman_domain.tables.grid import FileOptions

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

_LOG_EVERY_S = 2


def file_options(encoding: str | None, sheet: str | None, decimal: str | None) -> "FileOptions":
    from roundsman_domain.tables.grid import FileOptions

    return FileOptions(encoding, sheet, decimal and {"point": ".", "comma": ","}[decimal])


def print_report(headline: str, notes: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for line in (headline, *(f"  {line}" for line in dict.fromkeys(notes))):
        print(line.encode(encoding, "backslashreplace").decode(encoding))


@contextmanager
def progress(doing: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; in a log, a line now and then. Yields the function that advances it."""
    from rich.console import Console
    from rich.progress import Progress

    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(doing, total=total)
            yield lambda count: bar.advance(task, count)
        return
    counts, finished = list[int](), threading.Event()

    def log() -> None:
        while not finished.wait(_LOG_EVERY_S):
            note(f"{doing}: {sum(counts):,} of {total:,}" if total else f"{doing}...")

    threading.Thread(target=log, daemon=True).start()
    try:
        yield counts.append
    finally:
        finished.set()
