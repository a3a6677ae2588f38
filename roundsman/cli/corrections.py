"""`roundsman corrections`: void or correct one event, and say since when a fact about a bin has held."""

import re
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.common import (
    BY,
    AsJson,
    Limit,
    city_and_log,
    city_data,
    local,
    note,
    parse_time,
    print_json,
    print_table,
)
from roundsman.logs import printable

if TYPE_CHECKING:
    from roundsman_domain.corrections import Correction
    from roundsman_domain.events import Event
    from roundsman_stream.city_data import CityData

command = typer.Typer(help="Void or correct a lift, a reading or any other event, and date a bin's changes.")

Type = Annotated[str, typer.Argument(metavar="TYPE", help="Such as lift or reading.")]
Subject = Annotated[str, typer.Argument(metavar="SUBJECT", help="Its bin, or else its truck or facility.")]
When = Annotated[
    str, typer.Argument(metavar="TIME", help="A day, a minute or a second that has only this one.")
]
EventId = Annotated[
    str | None, typer.Option("--id", metavar="ID", help="Its id, where several share a time.")
]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="For the record.")]
Values = Annotated[list[str], typer.Argument(metavar="FIELD=VALUE...", help="An empty value removes it.")]
MOST_LISTED = 10


@command.callback(invoke_without_command=True)
def _by_default(context: typer.Context, limit: Limit = 50, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_(context, limit, as_json)


@command.command("list")
def list_(context: typer.Context, limit: Limit = 50, as_json: AsJson = False) -> None:
    """The newest corrections, each with what stood there before. This is the default."""
    from roundsman_domain.corrections import differences, values_of

    with city_data(context) as data:
        made = data.corrections.latest(limit)
    if as_json:
        print_json([one.model_dump(mode="json", exclude_none=True) for one in made])
    elif made:
        print_table(
            ["Number", "When", "Who", "Event", "Change", "Reason", "State"],
            (
                [
                    *(one.number, local(data, one.time), one.by),
                    f"{one.before.type} {one.before.subject} {local(data, one.before.time)}",
                    differences(one.before, one.after) if one.after else f"voided {values_of(one.before)}",
                    one.reason,
                    "pending" if one.pending else one.undone_by and f"undone by {one.undone_by}",
                ]
                for one in made
            ),
        )
    else:
        note("No correction is on the record.")


@command.command()
def void(
    context: typer.Context,
    kind: Type,
    subject: Subject,
    time: When,
    event_id: EventId = None,
    reason: Reason = None,
) -> None:
    """Take an event off the record, as if it had never come."""
    from roundsman_stream.record.correcting import correct

    with city_data(context) as data:
        _tell("Voided", correct(data, _event(data, kind, subject, time, event_id), None, BY, reason))


@command.command("set")
def set_(
    context: typer.Context,
    kind: Type,
    subject: Subject,
    time: When,
    values: Values,
    event_id: EventId = None,
    reason: Reason = None,
) -> None:
    """Give an event other values, such as kg=300, or another bin or time."""
    from roundsman_stream.record.correcting import correct

    changes = _fields(values)
    with city_data(context) as data:
        if isinstance(typed := changes.get("time"), str):
            changes["time"] = parse_time(typed, data.calendar.zone, "time")
        _tell("Corrected", correct(data, _event(data, kind, subject, time, event_id), changes, BY, reason))


@command.command()
def undo(context: typer.Context, number: Annotated[int, typer.Argument(metavar="NUMBER")]) -> None:
    """Take a correction back, so that the event is as it was."""
    from roundsman_stream.record.correcting import undo_correction

    with city_data(context) as data:
        print(printable(f"Undone. {undo_correction(data, number, BY).in_words()}."))


@command.command("bin")
def bin_(
    context: typer.Context,
    bin_id: Annotated[str, typer.Argument(metavar="BIN")],
    values: Values,
    since: Annotated[str, typer.Option(metavar="TIME", help="From when it has held, or `always`.")],
) -> None:
    """Say since when a bin has had its material, its sensor, or its empty_mm and full_mm."""
    from roundsman_ingest.bin_changes import date_bin, since_of

    fields = _fields(values)
    with city_and_log(context) as (data, log):
        receipt = date_bin(data, log, bin_id, fields, BY, since_of(since, data, "--since"))
    print(
        f"Saved. Readings that now count on another bin: {receipt.events:,}." if receipt.events else "Saved."
    )


def _tell(verb: str, made: "Correction") -> None:
    print(printable(f"{verb}. {made.in_words()}."))
    print(f"  `roundsman corrections undo {made.number}` takes it back.")


def _fields(values: list[str]) -> dict[str, object]:
    from roundsman_domain.errors import InputError
    from roundsman_domain.wording import quoted

    if bad := [value for value in values if "=" not in value]:
        raise InputError("FIELD=VALUE", f"{quoted(bad[0])} has no =", "Write it like kg=300.")
    return {name.strip(): value.strip() or None for name, _, value in (one.partition("=") for one in values)}


def _event(data: "CityData", kind: str, subject: str, typed: str, event_id: str | None) -> "Event":
    """The only one within the day, minute or second that was typed."""
    from roundsman_domain.corrections import values_of
    from roundsman_domain.errors import InputError, suggestion
    from roundsman_domain.events import EVENT_TYPES
    from roundsman_domain.wording import quoted

    if kind not in EVENT_TYPES:
        raise InputError("TYPE", f"unknown type {quoted(kind)}", suggestion(kind[:40], EVENT_TYPES))
    start = parse_time(typed, data.calendar.zone, "TIME")
    if clock := re.search(r"[T ]\d\d(:?\d\d)?(:?\d\d)?([.,]\d+)?", typed):
        end = start + timedelta(seconds=(3600, 60, 1, 1e-6)[sum(map(bool, clock.groups()))])
    else:
        end = data.calendar.local_time(data.calendar.day_of(start) + timedelta(days=1), 0)
    around = list(
        data.store.read(start - timedelta(days=2), end + timedelta(days=2), types=[kind], subjects=[subject])
    )
    found = [event for event in around if start <= event.time < end and event_id in (None, event.id or "")]
    if len(found) == 1:
        return found[0]
    nearest = sorted(found or around, key=lambda event: abs(event.time - start))[:MOST_LISTED]
    lines = "".join(
        f"\n  {event.time.astimezone(data.calendar.zone).isoformat()}  {printable(values_of(event))}"
        + (f"  --id {quoted(event.id)}" if event.id else "")
        for event in sorted(nearest, key=lambda event: event.time)
    )
    problem = f"{quoted(subject)} has {len(found) or 'no'} {kind} events then"
    mend = (
        f"Name one of these, with --id '' for one that has none:{lines}"
        if len(found)
        else f"The nearest are:{lines}"
    )
    raise InputError(
        "TIME", problem, mend if lines else "`roundsman export events --bin ID` lists a bin's events."
    )
