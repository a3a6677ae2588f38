"""Which of a day's readings and positions are worth keeping.

Nothing is averaged: what stays is real, and holds all that the reports count and the shape that the
forecast learns from.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise

from roundsman_domain.events import Lift, Position, Reading, Report
from roundsman_domain.geo import great_circle_km
from roundsman_domain.register import Register
from roundsman_domain.tracks import track_of, without_drift
from roundsman_stream.micros import to_micros

FULL = 0.98  # the reports count the hours at or above this
JUMP, JUMP_MM = 0.15, 150  # an emptying, a bulky load or a false echo
TILTED_DEGREES = 30
NEAR_LIFT = timedelta(minutes=3)  # the reports look this far for the truck's position
MOVING_EVERY, STANDING_EVERY = timedelta(seconds=15), timedelta(minutes=5)
METER_JUMP = 5  # kilometres or litres


def thinned_readings(
    readings: Iterable[Reading], lifts: Sequence[Lift | Report], register: Register, every: timedelta
) -> Iterator[Reading]:
    """A bin's first in each period and last of the day, and both sides of each lift, jump or change of state.

    `readings` and `lifts` come in order of time. The result does so only for each bin.
    """
    lifted: defaultdict[str | None, list[datetime]] = defaultdict(list)
    for lift in lifts:
        lifted[lift.bin].append(lift.time)
    last: dict[str, tuple[Reading, bool, bool]] = {}  # and whether it is kept, and whether it was a jump
    for reading in readings:
        keep, jumped = True, False
        if reading.bin in last:
            before, kept, after_jump = last[reading.bin]
            times = lifted.get(reading.bin, ())
            jumped = _jumps(before, reading, register)
            across_lift = bisect_left(times, before.time) < bisect_right(times, reading.time)
            matters = jumped or across_lift or _state(before, register) != _state(reading, register)
            if matters and not kept:
                yield before
            # The forecast believes a jump once the next reading bears it out.
            keep = matters or after_jump or _period(before, every) != _period(reading, every)
        if keep:
            yield reading
        last[reading.bin] = (reading, keep, jumped)
    yield from (reading for reading, kept, _ in last.values() if not kept)


def thinned_positions(
    positions: Iterable[Position], lifts: Sequence[Lift | Report], register: Register
) -> Iterator[Position]:
    """What shows each truck's way and meters, and for each visit the nearest in place and in time."""
    calls: defaultdict[str | None, list[tuple[datetime, float, float]]] = defaultdict(list)
    for lift in lifts:
        bin = register.get(lift.bin or "")
        if bin and bin.lat is not None and bin.lon is not None:
            calls[lift.vehicle].append((lift.time, bin.lat, bin.lon))
    tracks: defaultdict[str, list[Position]] = defaultdict(list)
    nearest: dict[tuple[str, int, str], tuple[float, Position]] = {}
    for position in positions:
        tracks[position.vehicle].append(position)
        own = calls[position.vehicle]
        first = bisect_right(own, position.time - NEAR_LIFT, key=lambda call: call[0])
        for number in range(first, bisect_right(own, position.time + NEAR_LIFT, key=lambda call: call[0])):
            km = great_circle_km(*own[number][1:], position.lat, position.lon)
            for measure, off in (("km", km), ("s", abs((position.time - own[number][0]).total_seconds()))):
                if (call := (position.vehicle, number, measure)) not in nearest or off < nearest[call][0]:
                    nearest[call] = (off, position)
    kept = [position for fixes in tracks.values() for position in (*_outline(fixes), *_meter_ends(fixes))]
    return iter(dict.fromkeys([*kept, *(position for _, position in nearest.values())]))


def _outline(fixes: Sequence[Position]) -> Iterator[Position]:
    """Often enough on the move for the distance to hold, and seldom at rest, but with both ends of it."""
    last = None
    for point in without_drift(track_of(fixes)):
        if point.last - point.first >= 2 * MOVING_EVERY:
            yield from (
                next(same) for _, same in groupby(point.fixes, lambda fix: _period(fix, STANDING_EVERY))
            )
            yield point.fixes[-1]
        elif last != (last := _period(point.fixes[0], MOVING_EVERY)):
            yield point.fixes[0]


def _meter_ends(fixes: Sequence[Position]) -> Iterator[Position]:
    """Each meter's first and last, and both sides of a reset or a jump."""
    for meter in ("odometer_km", "fuel_l"):
        shown = [(fix, value) for fix in fixes if (value := getattr(fix, meter)) is not None]
        yield from (fix for fix, _ in shown[:1] + shown[-1:])
        for (before, old), (after, new) in pairwise(shown):
            if not 0 <= new - old <= METER_JUMP:
                yield from (before, after)


def _period(event: Reading | Position, length: timedelta) -> int:
    return to_micros(event.time) // (length // timedelta(microseconds=1))


def _fill(reading: Reading, register: Register) -> float | None:
    if reading.fill is None and reading.distance_mm is not None and reading.bin in register:
        return register[reading.bin].fill_from(reading.distance_mm)
    return reading.fill


def _state(reading: Reading, register: Register) -> tuple[object, ...]:
    fill = _fill(reading, register)
    tilted = reading.tilt is True or (reading.tilt or 0) >= TILTED_DEGREES
    return fill is None, (fill or 0) >= FULL, reading.fault, tilted


def _jumps(before: Reading, after: Reading, register: Register) -> bool:
    old, new = _fill(before, register), _fill(after, register)
    if old is not None and new is not None:
        return abs(new - old) >= JUMP
    if before.distance_mm is not None and after.distance_mm is not None:
        return abs(after.distance_mm - before.distance_mm) >= JUMP_MM
    return False
