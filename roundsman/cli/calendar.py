"""`roundsman calendar`: what is different on some days."""

from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli import depot_lists as lists
from roundsman.cli import file_options as shared
from roundsman.cli.common import BY, AsJson, city_data, note, print_json, print_table
from roundsman_domain.wording import some

if TYPE_CHECKING:
    from roundsman_domain.calendar_entries import CalendarEntry

command = typer.Typer(help="Trucks and crews away, closures, festivals, extra and cancelled shifts.")

Every = Annotated[bool, typer.Option("--all", help="Also those that are over or cancelled.")]


@command.callback(invoke_without_command=True)
def _by_default(context: typer.Context, every: Every = False, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_(context, every, as_json)


@command.command("list")
def list_(context: typer.Context, every: Every = False, as_json: AsJson = False) -> None:
    """The entries that are under way or to come. This is the default."""
    with city_data(context) as data:
        now, zone = data.clock.now(), data.calendar.zone
        entries = [one for _, one in data.setup.entries if every or (one.until > now and not one.cancelled)]
    entries.sort(key=lambda entry: entry.start)
    if as_json:
        print_json([entry.model_dump(mode="json", by_alias=True, exclude_none=True) for entry in entries])
    elif entries:
        print_table(
            ["Entry", "Kind", "From", "Until", "What", "Note"],
            (
                [
                    entry.id,
                    f"{entry.kind} (cancelled)" if entry.cancelled else entry.kind,
                    *(lists.local(entry.start, zone), lists.local(entry.until, zone, ends=True)),
                    *(_what(entry), entry.note),
                ]
                for entry in entries
            ),
        )
    else:
        note("Nothing is on the calendar. Add to it with `roundsman calendar add FILE`.")


@command.command()
def add(
    context: typer.Context,
    file: lists.File,
    column: shared.Column = None,
    dates: shared.Dates = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
) -> None:
    """Puts all the file's entries on the calendar, or none if one is wrong. A known id replaces its entry."""
    from roundsman_ingest.files.columns import parse_choices
    from roundsman_ingest.files.depot_lists import ListOptions, entries_in
    from roundsman_stream.depot import schedule

    options = ListOptions(parse_choices(column or ()), dates)
    with city_data(context) as data:
        table = lists.table_in(file, shared.file_options(encoding, sheet, decimal))
        before = {entry.id: entry for _, entry in data.setup.entries}
        items = entries_in(table, data.calendar.zone, data.register, options)
        entries = schedule(data, items, BY, table.source)
    lists.report("Entries", [(before.get(entry.id), entry) for entry in entries], table.notes)


@command.command()
def cancel(context: typer.Context, ids: lists.Ids) -> None:
    """Cancels all these entries, or none if one is unknown."""
    from roundsman_stream.depot import schedule

    with city_data(context) as data:
        entries = schedule(data, lists.cancellations(ids, "calendar cancel"), BY)
    note(f"Cancelled {some(repr(entry.id) for entry in entries)}.")


def _what(entry: "CalendarEntry") -> str:
    parts = (
        *(entry.vehicle, entry.facility, entry.shift and f"shift {entry.shift}"),
        entry.crews and f"crews missing: {entry.crews}",
        *(entry.bins and some(sorted(entry.bins)), entry.area and "an area"),
        entry.factor and f"{entry.factor:g} times the waste",
    )
    return ", ".join(str(part) for part in parts if part)
