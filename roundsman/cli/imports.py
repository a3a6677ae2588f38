"""`roundsman imports`: each import is a batch, which can be listed, undone and replaced."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.common import BY, AsJson, Limit, city_data, local, note, print_json, print_table
from roundsman.cli.progress import progress

if TYPE_CHECKING:
    from roundsman_stream.city_data import CityData
    from roundsman_stream.record.importing import Batch

command = typer.Typer(help="List the files that were imported, and undo one.")


@command.callback(invoke_without_command=True)
def _by_default(context: typer.Context, limit: Limit = 50, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_(context, limit, as_json)


@command.command("list")
def list_(context: typer.Context, limit: Limit = 50, as_json: AsJson = False) -> None:
    """The newest imports, and what each changed. This is the default."""
    with city_data(context) as data:
        batches = data.imports.latest(limit)
    if as_json:
        print_json([batch.model_dump(mode="json") for batch in batches])
    elif batches:
        print_table(
            ["Number", "When", "File", "Holding", "New", "Changed", "Bins changed", "State"],
            (
                [
                    *(one.number, local(data, one.time), one.file, one.summary),
                    *(f"{count:,}" if count else "" for count in (one.added, one.changed, one.bins)),
                    f"replaced by {one.replaced_by}" if one.replaced_by else one.state,
                ]
                for one in batches
            ),
        )
    else:
        note("No import is on the record.")


@command.command()
def undo(context: typer.Context, number: Annotated[int, typer.Argument(metavar="NUMBER")]) -> None:
    """Take back all that an import added and changed. If it is cut short, run it again."""
    from roundsman_planner.forecast.stored import StoredForecast

    with city_data(context) as data:
        _undo(data, number)
        with progress("Learning"):  # once here, and not at the start of each later command
            StoredForecast(data).checkpoint()


def _undo(data: "CityData", number: int) -> None:
    from roundsman_ingest.files.city.undoing import undo_import

    with progress("Undoing"):
        undone = undo_import(data, number, BY)
    print(undone.in_words())


@contextmanager
def batch_of(
    data: "CityData",
    file: Path,
    in_place_of: int | None,
    summary: str,
    *,
    dry_run: bool,
    keep_stored: bool = False,
) -> Iterator["Batch"]:
    """For `import`, once its file is known to be sound."""
    from roundsman_stream.record.importing import importing
    from roundsman_stream.record.undoing import standing_import

    if in_place_of is not None and dry_run:
        old = standing_import(data, in_place_of)
        print(f"Would first undo import {old.number} ({old.summary}). What follows counts it as still there.")
    elif in_place_of is not None:
        _undo(data, in_place_of)
    name = file.name.encode(errors="replace").decode()
    with importing(data, name, BY, summary, dry_run=dry_run, keep_stored=keep_stored) as batch:
        yield batch
    if number := batch.entry.number:
        if in_place_of is not None and (replaced := data.imports.get(in_place_of)):
            data.imports.put(replaced.model_copy(update={"replaced_by": number}))
        print(f"  This is import {number}. `roundsman imports undo {number}` takes it back.")
