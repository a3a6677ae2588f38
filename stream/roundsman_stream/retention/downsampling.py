"""Thins the store's old readings and positions, a day at a time."""

import zlib
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import TypeVar

from roundsman_domain.events import EVENT, Event, Lift, Position, Reading
from roundsman_stream.batches import batched
from roundsman_stream.city_data import CityData
from roundsman_stream.encoding import event_json
from roundsman_stream.retention.progress import THINNED_TYPES, Progress, note_done
from roundsman_stream.retention.thinning import NEAR_LIFT, thinned_positions, thinned_readings

DAY, INSTANT = timedelta(days=1), timedelta(microseconds=1)
BATCH = 5000
_IN_HAND = "downsampling/in hand"  # what is kept of the day being rewritten: JSON lines, with zlib

_Event = TypeVar("_Event", Reading, Position, Lift)


def due_days(data: CityData, before: datetime) -> Iterator[date]:
    """Whole days before that time which have not had their turn, or have got events since."""
    progress = Progress.of(data.documents)
    done, end = progress.done_until, before.astimezone(UTC).date()
    yield from sorted(day for day in progress.late_writes if done and day <= done and day < end)
    start = _start(done + DAY) if done else None
    while (first := data.store.first(start, THINNED_TYPES)) and first.date() < end:
        yield first.date()
        start = _start(first.date() + DAY)


def downsample(data: CityData, day: date) -> bool:
    """False if it must be left for later, as someone else is using old events."""
    late_writes = Progress.of(data.documents).late_writes.get(day)
    found: Counter[str] = Counter()
    kept = [event_json(event) for event in _kept(data, _start(day), found)]
    if len(kept) < found["reading"] + found["position"]:
        with data.turns.rewriting() as may:
            if not may:
                return False
            if Progress.of(data.documents).late_writes.get(day) == late_writes:  # or `kept` lacks some
                data.documents.put(_IN_HAND, in_hand := zlib.compress(b"\n".join(kept), 1))
                data.store.forget(_start(day + DAY), THINNED_TYPES, since=_start(day))
                _write_back(data, in_hand)
    note_done(data.documents, day, late_writes)
    return True


def finish_interrupted(data: CityData) -> None:
    """After a crash, the day in hand may be missing from the store. The caller has a turn."""
    if (in_hand := data.documents.get(_IN_HAND)) is not None:
        _write_back(data, in_hand)


def is_interrupted(data: CityData) -> bool:
    return data.documents.get(_IN_HAND) is not None


def _write_back(data: CityData, in_hand: bytes) -> None:
    for lines in batched(zlib.decompress(in_hand).split(b"\n"), BATCH):
        data.store.write([EVENT.validate_json(line) for line in lines])  # no news, so not in the journal
    data.documents.update(_IN_HAND, lambda stored: None if stored == in_hand else stored)


def _kept(data: CityData, start: datetime, found: Counter[str]) -> Iterator[Event]:
    def read(kind: str, model: type[_Event], margin: timedelta = timedelta(0)) -> Iterator[_Event]:
        for event in data.store.read(start - margin, start + DAY + margin - INSTANT, types=[kind]):
            if isinstance(event, model):
                found[kind] += 1
                yield event

    lifts, register = list(read("lift", Lift, NEAR_LIFT)), data.register
    every = timedelta(hours=data.settings.store.downsample_hours)
    yield from thinned_readings(read("reading", Reading), lifts, register, every)
    yield from thinned_positions(read("position", Position), lifts, register)


def _start(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)
