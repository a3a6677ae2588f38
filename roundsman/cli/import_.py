"""`roundsman import`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from roundsman.cli import file_options as shared
from roundsman.cli import imports
from roundsman.cli.common import city_data, parse_time
from roundsman.cli.file_options import hint
from roundsman.cli.progress import progress
from roundsman_domain.wording import quoted, some

if TYPE_CHECKING:
    from roundsman_ingest.files.history.reading import History
    from roundsman_stream.city_data import CityData
    from roundsman_stream.record.importing import Batch


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table, a register, or `export events`.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would happen, and change nothing.")
    ] = False,
    skip_bad: Annotated[bool, typer.Option("--skip-bad", help="Leave out bad rows, however many.")] = False,
    keep_unknown: Annotated[
        bool, typer.Option("--keep-unknown", help="Go on though no bin is in the register.")
    ] = False,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Learn missing bin depths from the distances.")
    ] = False,
    keep_stored: Annotated[
        bool, typer.Option("--keep-stored", help="Where a stored event has other values, keep those.")
    ] = False,
    in_place_of: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Undo that import, if this file is sound.")
    ] = None,
    replace: shared.Replace = False,
    yes: shared.Yes = False,
    needs: shared.Needs = None,
    site_metres: shared.SiteMetres = None,
    kind: Annotated[
        Literal["readings", "lifts", "positions", "bins"] | None, hint("--as", help="What each row is.")
    ] = None,
    column: shared.Column = None,
    unit: Annotated[
        Literal["percent", "fraction", "mm", "cm", "m"] | None, hint(help="Of the level.")
    ] = None,
    dates: shared.Dates = None,
    timezone: Annotated[
        str | None, hint(metavar="ZONE", help="Of times without one. Default: the city's.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None, hint(metavar="FROM TO", help="The period of rows without dates.")
    ] = None,
    bin: Annotated[str | None, hint(metavar="ID", help="The bin that every row is about.")] = None,
    no_echo: Annotated[
        float | None, hint(metavar="MM", min=1, help="From this distance on, the sensor heard nothing.")
    ] = None,
    crs: shared.Crs = None,
    axes: shared.Axes = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
) -> None:
    """Load past readings, emptyings or positions, or a newer register. Importing twice changes nothing."""
    from roundsman_ingest.files.city.undoing import register_in
    from roundsman_ingest.files.city.updating import update_city
    from roundsman_ingest.files.columns import parse_choices
    from roundsman_ingest.files.history.event_lines import holds_event_lines
    from roundsman_ingest.files.history.options import HistoryOptions
    from roundsman_ingest.files.history.reading import history_of_lines, history_of_table
    from roundsman_ingest.files.kind import is_register
    from roundsman_ingest.files.opening import open_table
    from roundsman_stream.runtime import collect_garbage_rarely

    collect_garbage_rarely()
    choices, saved_as = parse_choices(column or ()), shared.file_options(encoding, sheet, decimal)
    with city_data(context) as data:
        as_batch = partial(imports.batch_of, data, file, in_place_of, dry_run=dry_run)
        with progress("Reading"):
            table = None if holds_event_lines(file) else open_table(file, saved_as)
        is_open = not (kind or between or unit or bin)  # each of these says that it is a history
        if table and (kind == "bins" or (is_open and is_register(table, set(choices), data.register))):
            stated = shared.register_options(choices, crs, axes, dates, needs, site_metres, yes)
            if in_place_of is not None and not dry_run:  # a file with a mistake must undo nothing
                update_city(data, open_table(file, saved_as), stated, replace=replace, dry_run=True)
            with as_batch("a register") as batch, register_in(batch, data):
                shared.update_register(data, table, stated, replace=replace, dry_run=dry_run)
            return
        zone = data.calendar.zone
        options = HistoryOptions(
            columns=choices,
            kind=None if kind == "bins" else kind,
            timezone=timezone,
            dates=dates,
            unit=unit,
            bin=bin,
            between=between
            and (parse_time(between[0], zone, "--between"), parse_time(between[1], zone, "--between")),
            no_echo_mm=no_echo,
            keep_unknown=keep_unknown,
            skip_bad=skip_bad,
        )
        with progress("Checking"):
            if table:
                history = history_of_table(table, data.settings, data.register, options)
            else:
                history = history_of_lines(file, data.register, options)
        del table  # its memory is wanted for storing and learning
        with as_batch(history.summary(), keep_stored=keep_stored) as batch:
            _import_history(data, history, batch, calibrate=calibrate, dry_run=dry_run)


def _import_history(
    data: "CityData", history: "History", batch: "Batch", *, calibrate: bool, dry_run: bool
) -> None:
    from roundsman_ingest.files.city.calibration import calibrate_register
    from roundsman_ingest.files.city.storing import notes_on, store_history
    from roundsman_ingest.files.city.undoing import register_in

    with register_in(batch, data):
        calibrate_register(data, history, learn=calibrate, dry_run=dry_run)
    total = history.types.total()
    with progress("Storing", total) as advance:
        store_history(history, data, batch, advance)
    history.notes += notes_on(batch)
    if history.types["position"] and not dry_run:
        from roundsman_planner.inference.service import StopInference

        if strangers := sorted(history.trucks - {truck.id for truck in data.settings.trucks}):
            history.notes.append(
                f"Not in the fleet: {some(map(quoted, strangers))}. Their positions are kept, but not used. "
                "Add trucks of these names, and import the file again."
            )
        with progress("Inferring stops"):
            if inferred := StopInference(data, batch.add_inferred).after(history.events()):
                history.notes.append(f"Inferred {inferred:,} lifts and unloads from where the trucks stood.")
    if batch.entry.number:
        from roundsman_planner.forecast.stored import StoredForecast

        with progress("Learning"):  # once here, and not at the start of each later command
            StoredForecast(data).checkpoint()
    if history.span and history.span[1] > data.clock.now():
        history.notes.append(
            "Some events lie in the future, and count only from then. Check the dates and zone."
        )
    added, changed, same = (batch.counts[outcome] for outcome in ("added", "changed", "same"))
    there = f" {same:,} were there already." if same else ""
    there += f" {changed:,} {'would change' if dry_run else 'changed'}." if changed else ""
    headline = f"{'Would import' if dry_run else 'Imported'} {added:,} new of {history.summary()}.{there}"
    shared.print_report(headline, history.notes)
