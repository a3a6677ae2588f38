"""A person changes a bin, perhaps from an earlier time on. Readings follow the sensor that sent them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta

from pydantic import ValidationError

from roundsman_domain.dated import ALWAYS, FIELDS, Fact, values_at
from roundsman_domain.errors import ConflictError, InputError, explain, suggestion
from roundsman_domain.events import Reading
from roundsman_domain.register import Bin, Register, device_key
from roundsman_domain.register_changes import history_after
from roundsman_domain.wording import quoted, some
from roundsman_ingest.formats.draft import Device, FromDevice
from roundsman_ingest.intake import Intake, Receipt, held_for
from roundsman_ingest.unassigned import catch_up, unassigned
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog
from roundsman_stream.message import HELD, Message
from roundsman_stream.record.correcting import correcting
from roundsman_stream.store.keys import key_of

HELD_READING_BYTES = 500
_INSTANT = timedelta(microseconds=1)


class SensorTakenError(InputError, ConflictError):
    """The change would take a sensor off a bin, and nobody has said that this is meant."""


def since_of(text: str | None, data: CityData, place: str = "since") -> datetime | None:
    """A day or a time, local unless it has a zone, or `always`."""
    if text is None or text.strip().lower() == "always":
        return None if text is None else ALWAYS
    try:
        time = datetime.fromisoformat(text)
        time = (time if time.tzinfo else time.replace(tzinfo=data.calendar.zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        mend = "Write it like 2026-03-02T06:00, or write always."
        raise InputError(place, f"{quoted(text)} is not a time", mend) from None
    if time > data.clock.now():
        raise InputError(place, "it lies in the future", "Enter the change once it has been made.")
    return max(time, ALWAYS)


def bin_named(register: Register, name: str) -> Bin:
    """By its id, or else by a name that it alone has."""
    wanted = " ".join(name.casefold().split())
    found = [bin for bin in register if " ".join((bin.name or "").casefold().split()) == wanted != ""]
    if name in register or len(found) == 1:
        return register.get(name) or found[0]
    if found:
        mend = f"Give the id of one: {some((f'{bin.id} ({bin.material})' for bin in found), 10)}."
        raise InputError("bin", f"{len(found):,} bins are called {quoted(name)}", mend)
    known = [*register.ids, *(bin.name for bin in register if bin.name)]
    raise InputError("bin", f"there is no bin {quoted(name)}", suggestion(name[:200], known))


def assign(
    data: CityData,
    log: EventLog,
    device: str,
    bin_name: str,
    *,
    sensor_model: str | None = None,
    empty_mm: float | None = None,
    full_mm: float | None = None,
    since: datetime | None = None,
    replace: bool = False,
    by: str,
) -> Receipt:
    """Gives a bin its sensor, by name or EUI. What was held for it since it was fitted then counts."""
    register, routes = data.register, Intake(data, log).routes
    bin = bin_named(register, bin_name)
    if sensor_model and not routes.knows_model(sensor_model):
        mend = suggestion(sensor_model[:200], routes.models)
        raise InputError("sensor_model", f"{sensor_model[:200]!r} is unknown", mend)
    models_heard = {device_key(name): e.model for e in unassigned(data) for name in (e.name, e.eui) if name}
    holder = register.with_sensor(device)
    model = sensor_model or models_heard.get(device_key(device)) or (holder and holder.sensor_model)
    given = {"sensor": device, "sensor_model": model, "empty_mm": empty_mm, "full_mm": full_mm}
    changed = [changed_bin(bin, {name: value for name, value in given.items() if value is not None})]
    losses = []
    if is_evicting := bin.sensor is not None and holder is not bin:
        losses.append(f"bin {_label(bin)} has the sensor {bin.sensor!r}, which would be taken off it")
    if holder and holder is not bin:
        losses.append(f"bin {_label(holder)} has this sensor, and would be left without one")
        changed.append(changed_bin(holder, {"sensor": None}))
    if losses and not replace:
        raise SensorTakenError("sensor", "; ".join(losses), "If that is meant, add replace.")
    if since is None and is_evicting and not (holder or register.has_moved(device)):
        since = _end_of_readings(data, bin)  # until then the new one was not on this bin
    put_bins(data, changed, since, ["sensor"] if since else [])
    detail = "; ".join(
        [device + since_in_words(data, since), *(f"taken off {one.id}" for one in changed[1:])]
    )
    data.put_on_record(by, "Assigned a sensor", bin.id, detail + f"; in place of {bin.sensor}" * is_evicting)
    return catch_up(data, Intake(data, log))


def date_bin(
    data: CityData,
    log: EventLog,
    bin_name: str,
    fields: Mapping[str, object],
    by: str,
    since: datetime | None,
) -> Receipt:
    """Says that these values have held since then, whether or not the register has them already."""
    old, dated = bin_named(data.register, bin_name), [name for names in FIELDS.values() for name in names]
    if stray := [name for name in fields if name not in dated]:
        raise InputError(
            "bin", f"{quoted(stray[0])} is not kept with its dates", suggestion(stray[0][:60], dated)
        )
    bin = changed_bin(old, fields)
    if bin.sensor and (holder := data.register.with_sensor(bin.sensor)) and holder.id != bin.id:
        raise InputError("sensor", f"bin {_label(holder)} has it", "Move it with `roundsman rejects assign`.")
    put_bins(data, [bin], since, facts_among(fields))
    detail = ", ".join(f"{name} {value or 'none'}" for name, value in fields.items())
    data.put_on_record(by, "Changed a bin", bin.id, detail + since_in_words(data, since))
    return catch_up(data, Intake(data, log))


def changed_bin(bin: Bin, fields: Mapping[str, object]) -> Bin:
    """None removes a value."""
    try:
        return Bin.model_validate(
            {key: value for key, value in {**dict(bin), **fields}.items() if value is not None}
        )
    except ValidationError as error:
        raise InputError(f"bin {bin.id!r}", explain(error)) from None


def facts_among(fields: Collection[str]) -> list[Fact]:
    return [fact for fact, names in FIELDS.items() if any(name in fields for name in names)]


def since_in_words(data: CityData, since: datetime | None) -> str:
    if since is None or since <= ALWAYS:
        return "" if since is None else ", since always"
    return f", since {since.astimezone(data.calendar.zone):%Y-%m-%d %H:%M}"


def put_bins(
    data: CityData, changed: Sequence[Bin], since: datetime | None, restated: Collection[Fact]
) -> None:
    """Readings that turn out to be on the wrong bin are held for their sensor. `catch_up` then places them.

    They are held before they leave the store, and leave before the register changes: a crash loses none.
    """
    if since is None or "sensor" not in restated:
        data.bins.put(*changed, since=since, restated=restated)
        return
    with correcting(data):
        before, now = data.register, data.clock.now()
        pairs = [(before.get(bin.id), bin) for bin in changed]
        bins = {bin.id: bin for bin in (*before, *changed)}.values()
        after = Register(bins, history=history_after(before.history, pairs, now, since, restated))
        if misplaced := _misplaced(data, before, after, changed, since):
            if len(misplaced) * HELD_READING_BYTES > data.settings.ingest.max_unassigned_mb * 1e6 / 2:
                mend = "Check the time, or raise ingest.max_unassigned_mb."
                raise InputError("since", f"{len(misplaced):,} readings would have to move", mend)
            held = []
            for device, reading in misplaced:
                fields = before.as_sent(reading).model_dump(mode="json", exclude_none=True, exclude={"bin"})
                # As heard at its own time, or an old one would pass for that of a wrong clock.
                message = Message(HELD, "", FromDevice(device, fields).to_json(), reading.time)
                held.append(held_for(device, message))
            data.held.add(held)
            data.revise([key_of(reading) for _, reading in misplaced])
        data.bins.put(*changed, since=since, restated=restated)


def _misplaced(
    data: CityData, before: Register, after: Register, changed: Sequence[Bin], since: datetime
) -> list[tuple[Device, Reading]]:
    """A reading does not name its sensor, so it is laid to the one that the register had on its bin."""
    visitors: dict[str, list[str]] = {}  # the sensors that each bin has had
    for device in sorted(name for fact, name in before.history if fact == "sensor"):
        for bin_id in {span.values["bin"] for span in before.earlier("sensor", device)} - {None}:
            visitors.setdefault(bin_id, []).append(device)
    concerned = {bin.id for bin in changed} | {
        bin_id
        for bin_id, had in visitors.items()
        for bin in changed
        if bin.sensor and device_key(bin.sensor) in had
    }
    misplaced, corrected = [], data.corrections.standing()
    for reading in data.store.read(since, types=["reading"], subjects=concerned):
        if not isinstance(reading, Reading) or reading.key in corrected:  # a person's word stands
            continue
        if sender := _sender(before, visitors.get(reading.bin, ()), reading):
            place = after.fitted([sender], reading.time)
            if place is None or place.id != reading.bin:
                misplaced.append((Device(sender), reading))
    return misplaced


def _sender(register: Register, visitors: Sequence[str], reading: Reading) -> str | None:
    for device in visitors:
        if values_at(register.earlier("sensor", device), reading.time) == {"bin": reading.bin}:
            return device
    bin = register.get(reading.bin)
    return bin.sensor if bin and bin.sensor and not register.has_moved(bin.sensor, reading.time) else None


def _end_of_readings(data: CityData, bin: Bin) -> datetime | None:
    times = [
        reading.time
        for reading in data.store.read(None, data.clock.now(), types=["reading"], subjects=[bin.id])
    ]
    return times[-1] + _INSTANT if times else None


def _label(bin: Bin) -> str:
    return f"{bin.id!r} ({bin.name})" if bin.name else repr(bin.id)
