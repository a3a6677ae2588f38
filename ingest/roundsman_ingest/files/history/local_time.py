"""Times read off a wall clock become UTC, across the hour that is skipped and the hour that repeats."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from roundsman_domain.tables.cells import words
from roundsman_domain.wording import counted
from roundsman_ingest.files.history.arrays import Indices, Micros
from roundsman_ingest.files.positions.zones import zone_named

EPOCH, MICROSECOND = datetime.fromisoformat("1970-01-01"), timedelta(microseconds=1)  # on a wall clock
SECOND = 10**6
MINUTE, DAY = 60 * SECOND, 86_400 * SECOND
_SLOT = 15 * MINUTE  # clocks change only on the quarter hour
_AT_ONCE = 100_000  # rows, so that no step holds several copies of them all
_SKIPPED_BY_CHANCE = 4  # more times than this in a skipped hour were not read off a local clock

_Row = tuple[int, datetime, float]  # its index, wall time and fullness


def zone_in_header(header: str) -> str | None:
    if offset := re.search(r"(?:UTC|GMT) ?([-+])0?(\d|1[0-2])(?::?00)?(?![\d:])", header):
        return f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"  # these names have the sign reversed
    if {"utc", "gmt"} & set(words(header)):
        return "UTC"
    return next((name for name in re.findall(r"\w+/[\w/-]+", header) if name in available_timezones()), None)


def choose_zone(wall: Micros, stated: str | None, local: str, notes: list[str]) -> ZoneInfo:
    """`wall` are the times that have no zone."""
    zone = zone_named(stated or local)
    skipped = wall[_offsets(wall, zone)[1] > 0]
    timed = skipped[skipped % DAY >= MINUTE]  # some countries skip midnight
    if len(timed) > _SKIPPED_BY_CHANCE and not stated:
        notes.append(
            f"Times were read as UTC: {len(timed):,} of them, such as {_shown(timed[0])}, fall in an hour "
            f"that clocks in {local} skip (--timezone changes that)."
        )
        return ZoneInfo("UTC")
    if len(wall):
        notes.append(f"Times without a zone were read as {zone.key} (--timezone changes that).")
    if len(timed):
        moved = counted(len(timed), "time")
        notes.append(f"Moved {moved} such as {_shown(timed[0])} on by the hour that clocks skipped.")
    return zone


def in_utc(
    wall: Micros, subjects: Indices, fullness: Callable[[int], float], zone: ZoneInfo, notes: list[str]
) -> Micros:
    """Changes `wall` itself. `fullness` is that of a row."""
    offsets, changes = _offsets(wall, zone)
    if len(twice := np.flatnonzero(changes < 0)):
        repeated: dict[int, list[_Row]] = defaultdict(list)
        for row in twice.tolist():
            repeated[subjects[row]].append((row, _shown(wall[row]), fullness(row)))
        rising, falling = _steps(wall, subjects)
        for subject, rows in repeated.items():
            second = _second_time_round(rows, rising[subject], falling[subject])
            offsets[second] += changes[second]
        count = counted(len(twice), "time")
        notes.append(f"Placed {count} in the hour that clocks repeat by order of rows, or else by level.")
    for start in range(0, len(wall), _AT_ONCE):
        wall[start : start + _AT_ONCE] -= offsets[start : start + _AT_ONCE] * np.int64(SECOND)
    return wall


def _shown(micros: int) -> datetime:
    return EPOCH + int(micros) * MICROSECOND


def _offsets(wall: Micros, zone: ZoneInfo) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Seconds ahead of UTC; and their change, which is above 0 in a skipped hour and below in a repeated."""
    offsets, changes = np.empty((2, len(wall)), np.int32)
    for start in range(0, len(wall), _AT_ONCE):
        slots, at = np.unique(wall[start : start + _AT_ONCE] // _SLOT, return_inverse=True)
        before, after = np.array([_offsets_in(slot, zone) for slot in slots.tolist()]).T
        offsets[start : start + _AT_ONCE], changes[start : start + _AT_ONCE] = (
            before[at],
            (after - before)[at],
        )
    return offsets, changes


@lru_cache(maxsize=100_000)
def _offsets_in(slot: int, zone: ZoneInfo) -> tuple[int, ...]:
    times = (_shown(slot * _SLOT).replace(fold=fold) for fold in (0, 1))
    return tuple((zone.utcoffset(time) or timedelta()) // timedelta(seconds=1) for time in times)


def _steps(wall: Micros, subjects: Indices) -> tuple[Indices, Indices]:
    """By subject, how often its next row is later, and how often earlier. A few such steps go unseen."""
    rising, falling = np.zeros((2, subjects.max() + 1), int)
    for start in range(0, len(wall), 5 * _AT_ONCE):
        order = start + np.argsort(subjects[start : start + 5 * _AT_ONCE], kind="stable")
        own, steps = subjects[order], np.diff(wall[order])
        steps[own[1:] != own[:-1]] = 0
        rising += np.bincount(own[1:][steps > 0], minlength=len(rising))
        falling += np.bincount(own[1:][steps < 0], minlength=len(rising))
    return rising, falling


def _second_time_round(rows: list[_Row], rising: int, falling: int) -> list[int]:
    """In a sorted file the clock is seen to go back. In another, the fuller of two readings is the later."""
    nights = len({time.date() for _, time, _ in rows})
    is_sorted = min(rising, falling) <= nights + (rising + falling) // 100
    if not is_sorted:
        rows = sorted(rows, key=lambda row: row[2])
    elif falling > rising:
        rows = rows[::-1]
    second_round: dict[tuple[datetime, float], bool] = {}  # a repeated row goes with its twin
    seen: set[datetime] = set()
    previous, was_second = None, False
    for _, time, level in rows:
        if (time, level) not in second_round:
            same_night = is_sorted and previous is not None and previous.date() == time.date()
            was_second = time in seen or (same_night and (was_second or time < (previous or time)))
            second_round[time, level], previous = was_second, time
            seen.add(time)
    return [index for index, time, level in rows if second_round[time, level]]
