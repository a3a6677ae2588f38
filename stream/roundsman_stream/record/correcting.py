"""Voids or corrects one event. The correction goes on the record first, and then the store follows it."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from pydantic import ValidationError

from roundsman_domain.corrections import Correction, differences
from roundsman_domain.dated import ALWAYS
from roundsman_domain.errors import ConflictError, InputError, UnavailableError, explain, suggestion
from roundsman_domain.events import EVENT_TYPES, BaseEvent, Event, Reading, parse_event
from roundsman_domain.reasons import say
from roundsman_domain.wording import quoted
from roundsman_stream.city_data import CityData
from roundsman_stream.micros import to_micros
from roundsman_stream.pickup_status import reopen_pickups
from roundsman_stream.retention.rewriting import finish_interrupted, is_interrupted
from roundsman_stream.store.keys import Key, key_of

PATIENCE_S = 10
_LEASE = "correcting"
_NAMING = ("bin", "vehicle", "facility", "lat", "lon")
_FIXED = ("type", "id")


def correct(
    data: CityData, seen: object, changes: Mapping[str, object] | None, by: str, reason: str | None = None
) -> Correction:
    """Gives the stored event these values, where None removes one. With no `changes`, it is voided.

    `seen` names it by type, subject and time, or by type and id. Whatever else it says must still hold, so
    that nobody overrules a change that they have not seen.
    """
    with correcting(data):
        before = _as_seen(data, seen)
        after = None if changes is None else _changed(data, before, changes)
        if after and after.key != before.key and stored(data, key_of(after)):
            problem = f"{quoted(after.subject)} has a {after.type!s} at that very time already"
            raise InputError("correction", problem, "Void one of the two.")
        try:
            made = Correction(time=data.clock.now(), by=by, reason=reason or None, before=before, after=after)
        except ValidationError as error:
            raise InputError("correction", explain(error)) from None
        action = say("Corrected {!s}" if after else "Voided {!s}", _named(before))
        return _follow(data, data.corrections.put(made, by, made.time, action))


def undo_correction(data: CityData, number: int, by: str) -> Correction:
    with correcting(data):
        if (made := data.corrections.get(number)) is None:
            raise InputError(
                "correction", f"there is no number {number}", "`roundsman corrections` lists them."
            )
        if made.undone_at:
            raise ConflictError(f"{made.undone_by} has undone correction {number} already.")
        standing = data.corrections.standing()
        keys = {event.key for event in (made.before, made.after) if event}
        if (last := max(standing[key][-1].number for key in keys)) != number:
            raise ConflictError(
                f"That {made.before.type!s} was corrected again. Undo correction {last} first."
            )
        if (made.after is None or made.after.key != made.before.key) and stored(data, key_of(made.before)):
            raise ConflictError(
                f"Another {made.before.type!s} has taken its place. Correct or void that one."
            )
        return take_back(data, made, by)


def take_back(data: CityData, made: Correction, by: str) -> Correction:
    """Only within `correcting`."""
    undone = made.model_copy(update={"undone_at": (now := data.clock.now()), "undone_by": by})
    return _follow(data, data.corrections.put(undone, by, now, "Undid a correction"))


def stored(data: CityData, key: Key) -> Event | None:
    """As readers of the store get it."""
    [found] = data.store.find([key])
    return data.register.recalibrated(found) if isinstance(found, Reading) else found


@contextmanager
def correcting(data: CityData) -> Iterator[None]:
    """One at a time in the whole city. What an earlier one left unfinished is finished first."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with data.retention_lock.alone(_LEASE) as alone:
            if alone:
                _finish(data)
                yield
                return
        time.sleep(0.1)
    raise ConflictError("Another correction, or the undoing of an import, is under way. Try again shortly.")


def finish_corrections(data: CityData) -> None:
    """Those that a crash or an outage has left pending, unless someone is at it."""
    if data.corrections.pending():
        with data.retention_lock.alone(_LEASE) as alone:
            if alone:
                _finish(data)


def _finish(data: CityData) -> None:
    if is_interrupted(data):  # or the block in hand would bring back what is taken away now
        with data.retention_lock.shared():
            finish_interrupted(data)
    for made in data.corrections.pending():
        _follow(data, made)


def _follow(data: CityData, made: Correction) -> Correction:
    gone, new = (made.after, made.before) if made.undone_at else (made.before, made.after)
    try:
        data.revise([key_of(gone)] if gone else [], [new] if new else [])
        reopen_pickups(data, made.subjects)
    except UnavailableError as error:
        problem = (
            f"{error.problem}. Correction {made.number} is on the record, and takes effect when it is back"
        )
        raise UnavailableError(error.what, problem, error.retry_s) from error
    data.corrections.settle(made.number)
    return made.model_copy(update={"pending": False})


def _as_seen(data: CityData, seen: object) -> Event:
    if not isinstance(seen, Mapping | BaseEvent):
        raise InputError("event", "it should be a JSON object", 'Write {"type": …, "bin": …, "time": …}.')
    stated = {name: value for name, value in dict(seen).items() if value is not None}
    try:
        named = BaseEvent.model_validate({"time": ALWAYS} | stated if "id" in stated else stated)
    except ValidationError as error:
        raise InputError("event", explain(error)) from None
    named = named.model_copy(update={name: stated[name] for name in _NAMING if name in stated})
    key = Key(named.type, to_micros(named.time), named.subject, named.id or "")
    if named.type not in EVENT_TYPES or (found := stored(data, key)) is None or found.type != named.type:
        if made := data.corrections.standing().get(named.key):
            raise ConflictError(f"{made[-1].by} has corrected that event meanwhile. {made[-1].in_words()}.")
        raise InputError(
            "event",
            "there is none like that",
            "Give its type, subject and exact time, and its id if it has one.",
        )
    if (expected := parse_event(dict(found) | stated, "event")) != found:
        raise ConflictError(f"That event has changed meanwhile: {differences(expected, found)}.")
    return found


def _changed(data: CityData, before: Event, changes: Mapping[str, object]) -> Event:
    known = [name for name in type(before).model_fields if name not in _FIXED]
    if stray := [name for name in changes if name not in known]:
        problem = f"{quoted(stray[0])} is nothing that can be changed in {_named(before)!s}"
        raise InputError("correction", problem, suggestion(stray[0][:60], known))
    register = data.register
    fields = dict(register.as_sent(before) if isinstance(before, Reading) else before)
    if "fill" in changes and isinstance(
        before, Reading
    ):  # a level by hand overrules what the sensor measured
        fields |= {"distance_mm": None, "fault": None}
    elif "distance_mm" in changes:
        fields |= {"fill": None, "fault": None}
    elif changes.get("bin"):
        fields |= {"candidates": None}
    after = parse_event(fields | dict(changes), "correction")
    if isinstance(after, Reading) and (bin := register.as_of(after.bin, after.time)):
        after = bin.with_fill(after)
    if after == before:
        raise InputError("correction", f"the {before.type!s} is like that already", "Give another value.")
    _check_against_city(data, before, after)
    return after


def _check_against_city(data: CityData, before: Event, after: Event) -> None:
    settings = data.settings
    known = {
        "bin": [*data.register.ids, *data.pickups.ids()],
        "vehicle": [truck.id for truck in settings.trucks],
        "facility": [place.id for place in (*settings.facilities, *settings.depots)],
    }
    for field, names in known.items():
        name = getattr(after, field, None)
        if name and name != getattr(before, field) and name not in names:
            raise InputError(field, f"there is no {field!s} {quoted(name)}", suggestion(name, names))
    if after.time > max(before.time, data.clock.now()):
        raise InputError("time", "it lies in the future", "Check the day and the zone.")


def _named(event: Event) -> str:
    is_noun = event.type in ("lift", "reading", "report", "unload", "position")
    if event.type[0] in "aou":
        return say("an {!s}" if is_noun else "an {!s} event", event.type)
    return say("a {!s}" if is_noun else "a {!s} event", event.type)
