"""`roundsman pickups`: one-off loads."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from roundsman.cli import depot_lists as lists
from roundsman.cli import file_options as shared
from roundsman.cli.common import BY, AsJson, city_data, note, print_json, print_table
from roundsman_domain.wording import some

command = typer.Typer(help="One-off loads, such as a sofa, and what has become of them.")

Every = Annotated[bool, typer.Option("--all", help="Also those that were closed over a week ago.")]


@command.callback(invoke_without_command=True)
def _by_default(context: typer.Context, every: Every = False, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_(context, every, as_json)


@command.command("list")
def list_(context: typer.Context, every: Every = False, as_json: AsJson = False) -> None:
    """Those that wait, and those closed in the last week, by when they are due. This is the default."""
    from roundsman_stream.pickup_status import LATELY, pickup_statuses

    with city_data(context) as data:
        now, zone = data.clock.now(), data.calendar.zone
        statuses = pickup_statuses(data, now, datetime(1700, 1, 1, tzinfo=UTC) if every else now - LATELY)
    statuses.sort(key=lambda status: status.pickup.due)
    if as_json:
        dumps = (status.model_dump(mode="json", by_alias=True) for status in statuses)
        print_json([dump.pop("pickup") | dump for dump in dumps])
    elif statuses:
        print_table(
            ["Pickup", "Where", "Load", "Due", "State", "Truck", "When", "Note"],
            (
                [
                    (pickup := status.pickup).id,
                    pickup.name or f"{pickup.lat:.5f}, {pickup.lon:.5f}",
                    f"{pickup.kg:,g} kg {pickup.material}",
                    lists.local(pickup.due, zone, ends=True),
                    f"{status.state}, late"
                    if status.is_late(now)
                    else status.state + ", inferred" * status.inferred,
                    status.vehicle,
                    status.time and lists.local(status.time, zone),
                    status.reason or pickup.note,
                ]
                for status in statuses
            ),
        )
    else:
        note("No pickup waits. Ask for some with `roundsman pickups add FILE`.")


@command.command()
def add(
    context: typer.Context,
    file: lists.File,
    column: shared.Column = None,
    dates: shared.Dates = None,
    crs: shared.Crs = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
) -> None:
    """Asks for all the file's pickups, or none if one is wrong. A known id replaces its pickup."""
    from roundsman_ingest.files.columns import parse_choices
    from roundsman_ingest.files.depot_lists import ListOptions, pickups_in
    from roundsman_stream.depot import request

    options = ListOptions(parse_choices(column or ()), dates, crs)
    with city_data(context) as data:
        table = lists.table_in(file, shared.file_options(encoding, sheet, decimal))
        items = pickups_in(table, data.calendar.zone, options)
        before = [stored and stored.pickup for stored in (data.pickups.get(str(i.get("id"))) for i in items)]
        pickups, now = request(data, items, BY, table.source), data.clock.now()
    pairs = list(zip(before, pickups, strict=True))
    if late := [repr(new.id) for old, new in pairs if old != new and new.due < now and not new.cancelled]:
        table.notes.append(f"Past their due time already: {some(late)}.")
    lists.report("Pickups", pairs, table.notes)


@command.command()
def cancel(context: typer.Context, ids: lists.Ids) -> None:
    """Cancels all these pickups, or none if one is unknown. One that is done stays done."""
    from roundsman_stream.depot import request

    with city_data(context) as data:
        asked = request(data, lists.cancellations(ids, "pickups cancel"), BY)
        stored = [one for pickup in asked if (one := data.pickups.get(pickup.id))]
    for state, what in (("cancelled", "Cancelled"), ("done", "Done already:")):
        if names := [repr(one.pickup.id) for one in stored if one.state == state]:
            note(f"{what} {some(names)}.")
