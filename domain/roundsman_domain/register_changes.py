"""What a change to the register leaves behind as history."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from roundsman_domain.dated import ALWAYS, FIELDS, Fact, History, Span, ended
from roundsman_domain.register import Bin, device_key

Change = tuple[Bin | None, Bin | None]  # before and after
_Entry = tuple[tuple[Fact, str], tuple[Span, ...]]


def history_after(
    history: History,
    changes: Sequence[Change],
    now: datetime,
    since: datetime | None = None,
    restated: Collection[Fact] = (),
) -> History:
    """With `since`, what has changed holds from then on, and so do the unchanged facts that are `restated`.

    Without it, a material and a sensor's place change now, a sensor that was never on a bin has always been
    on its first, and a calibration was wrong for as long as the bin has had its sensor.
    """
    after = dict(history)
    for old, new in changes:
        if old is not None:
            after.update(_of_bin(history, old, new, now, since, restated))
    after.update(_of_sensors(history, changes, now, since, "sensor" in restated))
    if since is not None:
        for old, new in changes:
            if new and new.sensor and ("sensor" in restated or _device(old) != _device(new)):
                after.update(list(_without_others(after, new, since)))
    return {key: spans for key, spans in after.items() if spans}


def _of_bin(
    history: History,
    old: Bin,
    new: Bin | None,
    now: datetime,
    since: datetime | None,
    restated: Collection[Fact],
) -> Iterator[_Entry]:
    def end(fact: Fact, *names: str) -> _Entry:
        values = {name: getattr(old, name) for name in names}
        return (fact, old.id), ended(history.get((fact, old.id), ()), values, since or now)

    if new is None or new.material != old.material or "material" in restated:
        yield end("material", "material", "name")
    if old.located and (new is None or (new.lat, new.lon) != (old.lat, old.lon)):
        yield end("place", "lat", "lon")
    if new is None:
        return
    calibration = {name: getattr(old, name) for name in FIELDS["calibration"]}
    is_recalibrated = (old.empty_mm, old.full_mm) != (new.empty_mm, new.full_mm)
    former = history.get(("former calibration", old.id), ())
    if is_recalibrated and old.empty_mm is not None and all(one.values != calibration for one in former):
        yield ("former calibration", old.id), (*former, Span(now, calibration))
    is_refitted = old.sensor is not None and _device(old) != _device(new)
    # A calibration that is only taken away was not wrong.
    is_dated = is_recalibrated and (since is not None or new.empty_mm is None)
    if is_refitted or is_dated or "calibration" in restated:
        yield end("calibration", "sensor", "sensor_model", *calibration)


def _of_sensors(
    history: History, changes: Sequence[Change], now: datetime, since: datetime | None, is_restated: bool
) -> Iterator[_Entry]:
    before = {device: old.id for old, _ in changes if old and (device := _device(old))}
    after = {device: new.id for _, new in changes if new and (device := _device(new))}
    for device in before.keys() | after.keys():
        was_on, spans = before.get(device), history.get(("sensor", device), ())
        if was_on == after.get(device) and not is_restated:
            continue
        if device not in after:  # it cannot have left the bin before it came
            left = max(since or now, spans[-1].until if spans else ALWAYS)
            yield ("sensor", device), ended(spans, {"bin": was_on}, left)
        elif since or spans or was_on:
            yield ("sensor", device), ended(spans, {"bin": was_on}, since or now)


def _without_others(history: History, bin: Bin, since: datetime) -> Iterator[_Entry]:
    """From then on, no other sensor was on this bin."""
    for (fact, device), spans in history.items():
        if fact == "sensor" and device != _device(bin):
            start, cut = ALWAYS, []
            for span in spans:
                if span.values["bin"] == bin.id and span.until > since:
                    cut += [Span(since, span.values)] * (start < since) + [Span(span.until, {"bin": None})]
                else:
                    cut.append(span)
                start = span.until
            yield (fact, device), tuple(cut)


def _device(bin: Bin | None) -> str | None:
    return device_key(bin.sensor) if bin and bin.sensor else None
