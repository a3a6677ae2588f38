"""Times read off a wall clock become UTC, across the hour that is skipped and the hour that repeats."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

from roundsman_domain.tables.cells import words
from roundsman_domain.wording import counted
from roundsman_ingest.files.positions.zones import zone_named

_SKIPPED_BY_CHANCE = 4  # more times than this in a skipped hour were not read off a local clock

_Row = tuple[int, datetime, float]  # its index, wall time and fullness


def zone_in_header(header: str) -> str | None:
    if offset := re.search(r"(?:UTC|GMT) ?([-+])0?(\d|1[0-2])(?::?00)?(?![\d:])", header):
        return f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"  # these names have the sign reversed
    if {"utc", "gmt"} & set(words(header)):
        return "UTC"
    return next((name for name in re.findall(r"\w+/[\w/-]+", header) if name in available_timezones()), None)


def choose_zone(
    times: Sequence[datetime | None], stated: str | None, local: str, notes: list[str]
) -> ZoneInfo:
    zone = zone_named(stated or local)
    bare = [time for time in times if time and not time.tzinfo]
    skipped = [time for time in bare if _change_s(time, zone) > 0]
    timed = [time for time in skipped if time.hour or time.minute]  # some countries skip midnight
    if len(timed) > _SKIPPED_BY_CHANCE and not stated:
        notes.append(
            f"Times were read as UTC: {len(timed):,} of them, such as {timed[0]}, fall in an hour that "
            f"clocks in {local} skip (--timezone changes that)."
        )
        return ZoneInfo("UTC")
    if bare:
        notes.append(f"Times without a zone were read as {zone.key} (--timezone changes that).")
    if timed:
        notes.append(
            f"Moved {counted(len(timed), 'time')} such as {timed[0]} on by the hour that clocks skipped."
        )
    return zone


def in_utc(
    times: Sequence[datetime | None],
    subjects: Sequence[str],
    fullness: Sequence[float],
    zone: ZoneInfo,
    notes: list[str],
) -> list[datetime | None]:
    repeated: dict[str, list[_Row]] = defaultdict(list)
    for index, time in enumerate(times):
        if time and not time.tzinfo and _change_s(time, zone) < 0:
            repeated[subjects[index]].append((index, time, fullness[index]))
    series: dict[str, list[datetime]] = defaultdict(list)
    for subject, time in zip(subjects, times, strict=True):
        if subject in repeated and time and not time.tzinfo:
            series[subject].append(time)
    second = {
        index for subject, rows in repeated.items() for index in _second_time_round(rows, series[subject])
    }
    if repeated:
        count = counted(sum(map(len, repeated.values())), "time")
        notes.append(f"Placed {count} in the hour that clocks repeat by order of rows, or else by level.")
    return [
        time and (time if time.tzinfo else time.replace(tzinfo=zone, fold=index in second).astimezone(UTC))
        for index, time in enumerate(times)
    ]


def _change_s(time: datetime, zone: ZoneInfo) -> float:
    """Above 0 in a skipped hour, below 0 in a repeated one."""
    before, after = zone.utcoffset(time), zone.utcoffset(time.replace(fold=1))
    return 0 if before is None or after is None else (after - before).total_seconds()


def _second_time_round(rows: list[_Row], series: list[datetime]) -> list[int]:
    """In a sorted file the clock is seen to go back. In another, the fuller of two readings is the later."""
    steps = [later > earlier for earlier, later in pairwise(series) if later != earlier]
    nights = len({time.date() for _, time, _ in rows})
    rising, falling = sum(steps), len(steps) - sum(steps)
    is_sorted = min(rising, falling) <= nights + len(steps) // 100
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
