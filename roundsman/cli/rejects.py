"""`roundsman rejects`: what ingest refused or holds, why, and a second try."""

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
    print_json,
    print_table,
)
from roundsman.logs import printable
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_ingest.intake import Receipt
    from roundsman_stream.city_data import CityData
    from roundsman_stream.control.rejects import Kept

command = typer.Typer(help="List, explain and replay the messages that were refused.")

Kind = Annotated[str | None, typer.Option(help="Only this kind of fault, such as json, invalid or time.")]


@command.callback(invoke_without_command=True)
def _by_default(
    context: typer.Context, kind: Kind = None, limit: Limit = 50, as_json: AsJson = False
) -> None:
    if context.invoked_subcommand is None:
        list_(context, kind, limit, as_json)


@command.command("list")
def list_(context: typer.Context, kind: Kind = None, limit: Limit = 50, as_json: AsJson = False) -> None:
    """The newest refused messages, each with its reason. This is the default."""
    from roundsman_ingest.unassigned import unassigned

    with city_data(context) as data:
        newest, counts = data.rejects.newest(limit, _known(kind)), data.rejects.counts()
        if as_json:
            print_json([_described(reject) for reject in newest])
        elif newest:
            print_table(
                ["Number", "Received", "Topic", "Kind", "Reason"],
                (
                    [r.number, local(data, r.message.received), r.message.topic[:80], r.kind, r.reason]
                    for r in newest
                ),
            )
        summary = ", ".join(f"{count:,} {name}" for name, count in sorted(counts.items()))
        note(
            f"Refused: {summary}. `rejects show NUMBER` shows one whole."
            if counts
            else "Nothing was refused."
        )
        if unlisted := unassigned(data):
            names = ", ".join(repr(entry.name) for entry in unlisted[:3])
            note(f"Unassigned: {len(unlisted):,}, such as {names}. See `rejects unassigned`.")


@command.command()
def show(context: typer.Context, number: int, as_json: AsJson = False) -> None:
    """One refused message, whole, and what is wrong with it."""
    with city_data(context) as data:
        described = _described(_numbered(data, number))
    if as_json:
        print_json(described)
        return
    for name, value in described.items():
        print(f"{name:>9}: {printable(str(value))}")


@command.command()
def replay(
    context: typer.Context,
    numbers: Annotated[list[int] | None, typer.Argument(help="Default: all.")] = None,
    kind: Kind = None,
    as_json: AsJson = False,
) -> None:
    """Read refused and held messages again, with today's settings and register."""
    from roundsman_ingest.intake import Intake

    with city_and_log(context) as (data, log):
        intake = Intake(data, log)
        if numbers:
            receipt = intake.replay_these([_numbered(data, number) for number in dict.fromkeys(numbers)])
        else:
            receipt = intake.replay(_known(kind)) + intake.release()
        if receipt.events:
            data.put_on_record(BY, "Replayed refused messages", counted(receipt.events, "event"))
    _report(receipt, as_json)


@command.command()
def clear(context: typer.Context, kind: Kind = None) -> None:
    """Delete refused messages for good. What is held for unassigned devices stays."""

    with city_data(context) as data:
        if deleted := data.rejects.clear(_known(kind)):
            data.put_on_record(BY, "Deleted refused messages", counted(deleted, "message"), kind or "")
    print(f"Deleted: {deleted:,}.")


@command.command("unassigned")
def unassigned_(context: typer.Context, as_json: AsJson = False) -> None:
    """Devices, bins and trucks that send messages although the city does not list them."""
    from roundsman_ingest.unassigned import unassigned

    with city_data(context) as data:
        entries = unassigned(data)
    if as_json:
        print_json([entry.model_dump(mode="json") for entry in entries])
    elif entries:
        print_table(
            ["Kind", "Name", "EUI", "Model", "Source", "Last heard", "Messages"],
            (
                [e.kind, e.name, e.eui, e.model, e.source, local(data, e.last_seen), e.messages]
                for e in entries
            ),
        )
        note("Their readings are kept. Put a device in a bin's `sensor` column, or use `rejects assign`.")
    else:
        note("Every sender is known.")


@command.command("assign")
def assign_(
    context: typer.Context,
    device: Annotated[str, typer.Argument(help="Its name or EUI.")],
    bin_id: Annotated[str, typer.Argument(metavar="BIN", help="Its id or name.")],
    model: Annotated[str | None, typer.Option(help="The sensor_model, unless the network names it.")] = None,
    empty_mm: Annotated[float | None, typer.Option(help="The distance in the empty bin.")] = None,
    full_mm: Annotated[float | None, typer.Option(help="The distance in the full bin.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it was fitted, or `always`.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Go on though the bin has a sensor, or this one has a bin.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Give a bin its sensor, and count the readings that were held for it."""
    from roundsman_domain.errors import InputError
    from roundsman_ingest.bin_changes import SensorTakenError, assign, since_of

    with city_and_log(context) as (data, log):
        try:
            receipt = assign(
                data,
                log,
                device,
                bin_id,
                sensor_model=model,
                empty_mm=empty_mm,
                full_mm=full_mm,
                since=since_of(since, data, "--since"),
                replace=replace,
                by=BY,
            )
        except SensorTakenError as error:
            raise InputError(error.place, error.problem, "If that is meant, add --replace.") from None
    _report(receipt, as_json)


@command.command()
def decode(
    model: Annotated[str, typer.Argument(help="A sensor_model, such as milesight-em400.")],
    frame: Annotated[str, typer.Argument(help="The bytes, in hex.")],
    port: Annotated[int | None, typer.Option(help="The LoRaWAN port.")] = None,
) -> None:
    """Print, as JSON, all that a frame says and the reading that it would give."""
    from roundsman_domain.errors import InputError, suggestion
    from roundsman_ingest.decoders import DECODERS, model_in
    from roundsman_ingest.payload import RejectedError, as_bytes

    if (name := model_in(model)) is None:
        raise InputError("MODEL", f"{model!r} has no decoder", suggestion(model, DECODERS))
    try:
        raw = as_bytes(frame, "it", "hex")
        print_json({"frame": DECODERS[name].decode(raw, port), "reading": DECODERS[name].reading(raw, port)})
    except RejectedError as error:
        raise InputError("FRAME", str(error)) from None


def _known(kind: str | None) -> str | None:
    from roundsman_domain.errors import InputError, suggestion
    from roundsman_ingest.payload import KINDS

    if kind is not None and kind not in KINDS:
        raise InputError("--kind", f"unknown kind {kind!r}", suggestion(kind, KINDS))
    return kind


def _numbered(data: "CityData", number: int) -> "Kept":
    from roundsman_domain.errors import InputError

    if not 0 < number < 2**63 or (reject := data.rejects.get(number)) is None:
        raise InputError("NUMBER", f"there is no reject {number}", "`roundsman rejects` lists them.")
    return reject


def _described(reject: "Kept") -> dict[str, object]:
    message = reject.message
    return {
        "number": reject.number,
        "received": message.received.isoformat().replace("+00:00", "Z"),
        "source": message.source,
        "topic": message.topic,
        "payload": message.payload.decode(errors="backslashreplace"),
        "kind": reject.kind,
        "reason": reject.reason,
    }


def _report(receipt: "Receipt", as_json: bool) -> None:
    if as_json:
        print_json(receipt.model_dump(mode="json"))
        return
    print(
        f"Events that now count: {receipt.events:,}. Held: {receipt.held:,}. Refused: {receipt.rejected:,}."
    )
    if receipt.reasons:
        print_table(["Still refused because"], ([reason] for reason in receipt.reasons))
