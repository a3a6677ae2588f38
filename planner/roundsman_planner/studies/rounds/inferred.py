"""The rounds that a log of lifts shows."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from statistics import median, mode

from roundsman_domain.calendar import Calendar
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift
from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.rounds import Round, RoundEntry, rounds_by_bin, rounds_from, weeks_of
from roundsman_stream.city_data import CityData

REGULAR, HARDLY_EVER = 0.6, 0.25  # shares of that weekday's turns in the log
LEAST_EXPLAINED = 0.5


def last_lift_time(data: CityData) -> datetime | None:
    """However long ago that was. Halving finds its day without reading the days before."""
    now = data.clock.now()
    if (known := data.store.first(None, ("lift",))) is None or known > now:
        return None
    none_after = now
    while none_after - known > timedelta(days=1):
        middle = known + (none_after - known) / 2
        found = data.store.first(middle, ("lift",))
        known, none_after = (found, none_after) if found and found <= none_after else (known, middle)
    return max(event.time for event in data.store.read(known, none_after, types=("lift",)))


def logged_lifts(data: CityData, weeks: int) -> list[Lift]:
    """In the last weeks of the log."""
    end = last_lift_time(data) or data.clock.now()
    events = data.store.read(end - timedelta(weeks=weeks), end, types=("lift",))
    return [event for event in events if isinstance(event, Lift) and event.bin in data.register]


def inferred_rounds(lifts: Sequence[Lift], calendar: Calendar) -> tuple[tuple[Round, ...], float]:
    """Also the share of the lifts that fell on their bin's days."""
    worked = {calendar.day_of(lift.time) for lift in lifts}
    if not worked or (max(worked) - min(worked)).days < 11:
        raise InputError("lifts", "the log has under two weeks", "Bring in more with `roundsman import`.")
    by_weekday = defaultdict(list)
    for lift in lifts:
        by_weekday[str(lift.bin), calendar.day_of(lift.time).weekday()].append(lift)
    span = (min(worked) + timedelta(days=n) for n in range((max(worked) - min(worked)).days + 1))
    days_out = Counter((day.weekday(), weeks_of(day)[0]) for day in span if not calendar.is_holiday(day))
    entries, progress = [], _progress(lifts, calendar)
    for (_, weekday), own in by_weekday.items():
        seen = Counter(weeks_of(day)[0] for day in {calendar.day_of(lift.time) for lift in own})
        a, b = (seen[week] / max(days_out[weekday, week], 1) for week in ("A", "B"))
        if max(a, b) >= REGULAR and min(a, b) <= HARDLY_EVER and seen.total() > 1:
            entries.append(_entry(own, progress, calendar, "A" if a > b else "B"))
        elif (a + b) / 2 >= REGULAR:
            entries.append(_entry(own, progress, calendar, None))
    rounds = rounds_from(entries)
    of_bin = rounds_by_bin(rounds)
    on_days = (
        any(one.falls_on(calendar.day_of(x.time)) for one in of_bin.get(str(x.bin), ())) for x in lifts
    )
    if (explained := sum(on_days) / len(lifts)) < LEAST_EXPLAINED:
        problem = f"only {explained:.0%} of them fall on a regular day, so they show no rounds"
        raise InputError("lifts", problem, "Design some with `roundsman rounds design`.")
    return rounds, explained


def rounds_as_driven(lifts: Sequence[Lift], calendar: Calendar) -> tuple[Round, ...]:
    """Exactly what the log has for one week."""
    progress = _progress(lifts, calendar)
    return rounds_from(_entry([lift], progress, calendar, None) for lift in lifts)


def _progress(lifts: Iterable[Lift], calendar: Calendar) -> dict[Lift, float]:
    """How far through its truck's day each came. Unlike the time, it is the same after a late start."""
    days = defaultdict(list)
    for lift in sorted(lifts, key=lambda lift: lift.time):
        days[lift.vehicle, calendar.day_of(lift.time)].append(lift)
    return {lift: (number + 0.5) / len(own) for own in days.values() for number, lift in enumerate(own)}


def _entry(
    lifts: Sequence[Lift], progress: Mapping[Lift, float], calendar: Calendar, week: str | None
) -> RoundEntry:
    """A log that names no truck has no order either, as several trucks' lifts are mixed in it."""
    logged, day = mode(lift.vehicle for lift in lifts), WEEKDAYS[calendar.day_of(lifts[0].time).weekday()]
    sequence = median(progress[lift] for lift in lifts) if logged else None
    truck = logged if calendar.settings.truck(logged) else None
    return RoundEntry(str(lifts[0].bin), logged and f"{day}-{logged}", day, week, sequence, truck)
