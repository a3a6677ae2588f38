"""Times read off a wall clock become UTC, across the hour that is skipped and the hour that repeats."""

import re
from collections import defaultdict
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from roundsman_domain.tables.cells import words
from roundsman_domain.wording import counted
from roundsman_ingest.files.history.arrays import Indices, Micros, Numbers
from roundsman_ingest.files.positions.zones import zone_named

EPOCH, MICROSECOND = datetime.fromisoformat("1970-01-01"), timedelta(microseconds=1)  # on a wall clock
SECOND = 10**6
MINUTE, DAY = 60 * SECOND, 86_400 * SECOND
_SLOT = 15 * MINUTE  # clocks change only on the quarter hour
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


def in_utc(wall: Micros, subjects: Indices, fullness: Numbers, zone: ZoneInfo, notes: list[str]) -> Micros:
    offsets, changes = _offsets(wall, zone)
    if len(twice := np.flatnonzero(changes < 0)):
        repeated: dict[int, list[_Row]] = defaultdict(list)
        for row in twice.tolist():
            repeated[subjects[row]].append((row, _shown(wall[row]), fullness[row]))
        rising, falling = _steps(wall, subjects)
        for subject, rows in repeated.items():
            second = _second_time_round(rows, rising[subject], falling[subject])
            offsets[second] += changes[second]
        count = counted(len(twice), "time")
        notes.append(f"Placed {count} in the hour that clocks repeat by order of rows, or else by level.")
    return wall - offsets * np.int64(SECOND)


def _shown(micros: int) -> datetime:
    return EPOCH + int(micros) * MICROSECOND


def _offsets(wall: Micros, zone: ZoneInfo) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Seconds ahead of UTC; and their change, which is above 0 in a skipped hour and below in a repeated."""
    slots = np.unique(slot_of := (wall // _SLOT).astype(np.int32))
    starts = [_shown(slot * _SLOT) for slot in slots.tolist()]
    before, after = (
        np.array(
            [(zone.utcoffset(t.replace(fold=fold)) or timedelta()).total_seconds() for t in starts], np.int32
        )
        for fold in (0, 1)
    )
    at = slots.searchsorted(slot_of)
    return before[at], (after - before)[at]


def _steps(wall: Micros, subjects: Indices) -> tuple[Indices, Indices]:
    """By subject, how often its next row is later, and how often earlier."""
    order = np.argsort(subjects, kind="stable")
    wall, subjects = wall[order], subjects[order]
    following, size = subjects[1:] == subjects[:-1], int(subjects[-1]) + 1
    rising, falling = following & (wall[1:] > wall[:-1]), following & (wall[1:] < wall[:-1])
    return np.bincount(subjects[1:][rising], minlength=size), np.bincount(
        subjects[1:][falling], minlength=size
    )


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
