"""What is there on each day, in a city's own time zone: shifts, trucks, crews, and what is open."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import takewhile
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from roundsman_domain.calendar_entries import CalendarEntry, EntryKind
from roundsman_domain.errors import InputError
from roundsman_domain.fields import Place
from roundsman_domain.hours import MINUTES_A_DAY, WEEKDAYS, DailyHours, OpeningHours
from roundsman_domain.plan import Plan
from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_domain.settings.fleet import Shift, Vehicle

if TYPE_CHECKING:
    from shapely import Geometry

LOOKAHEAD_DAYS = 400
DAY = timedelta(days=1)
Span = tuple[datetime, datetime]
_EVER, _NEVER = datetime(1700, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Slot:
    """One run of a shift."""

    shift: Shift
    day: date
    start: datetime
    end: datetime
    slipped_days: int = 0  # since the day whose work it does, as holidays have pushed the week on

    @property
    def id(self) -> str:
        return f"{self.day.isoformat()}-{self.shift.id}"


def without(spans: list[Span], gaps: Iterable[Span]) -> list[Span]:
    for since, until in gaps:
        parts = (part for a, b in spans for part in ((a, min(b, since)), (max(a, until), b)))
        spans = [(a, b) for a, b in parts if a < b]
    return spans


class Calendar:
    """It never changes. A change to the set-up or the entries makes a new one."""

    def __init__(self, settings: Settings, entries: Iterable[CalendarEntry] = ()) -> None:
        self.settings, self.zone = settings, ZoneInfo(settings.timezone)
        self.entries = tuple(entry for entry in entries if not entry.cancelled)
        self._shifts = sorted(settings.shifts, key=lambda shift: shift.start_min)
        self._holidays: list[Container[date]] = [settings.holidays.dates]
        if settings.holidays.country:
            import holidays

            self._holidays.append(
                holidays.country_holidays(settings.holidays.country, settings.holidays.region)
            )
        self.entries_in = lru_cache(maxsize=512)(self._entries_in)

    def __reduce__(self) -> tuple[type["Calendar"], tuple[Settings, tuple[CalendarEntry, ...]]]:
        return Calendar, (self.settings, self.entries)

    def is_holiday(self, day: date) -> bool:
        return any(day in days for days in self._holidays)

    def local_time(self, day: date, minute: float) -> datetime:
        """The UTC time at which the city's clocks show `minute` of `day`."""
        return (datetime.combine(day, time(), self.zone) + timedelta(minutes=minute)).astimezone(UTC)

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def slots(self, after: datetime) -> Iterator[Slot]:
        """Shifts that have not ended at `after`, by their start."""
        for day in (self.day_of(after) + ahead * DAY for ahead in range(-1, LOOKAHEAD_DAYS)):
            for shift in self._shifts:
                if (slot := self._slot(shift, day)) and slot.end > after:
                    yield slot

    def slots_between(self, start: datetime, end: datetime) -> list[Slot]:
        """Shifts that start in [start, end)."""
        return [slot for slot in takewhile(lambda s: s.start < end, self.slots(start)) if slot.start >= start]

    def slot_at(self, at: datetime) -> Slot:
        """The shift under way (the latest to start, if they overlap), or else the next one."""
        if under_way := list(takewhile(lambda slot: slot.start <= at, self.slots(at))):
            return under_way[-1]
        for slot in self.slots(at):
            return slot
        mend = "Check its days, the holidays and the calendar."
        raise InputError("roundsman.toml, shifts", "no shift runs in the next year", mend)

    def slot_named(self, slot_id: str, start: datetime) -> Slot | None:
        """A stored plan's shift, unless it no longer runs."""
        return next(
            (slot for slot in self.slots_between(start - DAY, start + DAY) if slot.id == slot_id), None
        )

    def slot_of(self, plan: Plan) -> Slot:
        """As the plan had it, if the shift no longer runs."""
        hours = (plan.valid_until - plan.start) / timedelta(hours=1)
        gone = Shift(id=plan.shift, start=f"{plan.start.astimezone(self.zone):%H:%M}", hours=hours)
        gone = next((shift for shift in self._shifts if shift.id == plan.shift), gone)
        return self.slot_named(plan.id, plan.start) or Slot(
            gone, self.day_of(plan.start), plan.start, plan.valid_until
        )

    def runs(self, slot: Slot) -> bool:
        return slot.shift in self._shifts and self._slot(slot.shift, slot.day) is not None

    def trucks_in(self, slot: Slot, share: float = 0) -> list[Vehicle]:
        """Those that work the shift, and are there for at least this share of it."""
        away: dict[str | None, timedelta] = defaultdict(timedelta)
        for entry in self.entries_in("away", slot.start, slot.end):
            away[entry.vehicle] += min(entry.until, slot.end) - max(entry.start, slot.start)
        return [
            truck
            for truck in self.settings.trucks
            if truck.shifts is None or slot.shift.id in truck.shifts
            if not share or away[truck.id] <= (1 - share) * (slot.end - slot.start)
        ]

    def crews_in(self, slot: Slot, at: datetime) -> int | None:
        """The most that can go out; None if every truck can. Only `extra_crews` stand in for missing ones."""
        shift, missing = slot.shift, self._crews_missing(slot, at)
        if not missing and (shift.crews is None or shift.extra_crews is None):
            return None
        usual = len(self.trucks_in(slot)) if shift.crews is None else shift.crews + (shift.extra_crews or 0)
        return max(usual - missing, 0)

    def paid_crews_in(self, slot: Slot, at: datetime) -> int | None:
        """None if crews are paid by the hour."""
        crews = slot.shift.crews
        return None if crews is None else max(crews - self._crews_missing(slot, at), 0)

    def _crews_missing(self, slot: Slot, at: datetime) -> int:
        """A crew that is missing for part of what is left is missing for all."""
        absences = self.entries_in("away", max(at, slot.start), slot.end)
        return sum(entry.crews or 0 for entry in absences if self._is_for(entry, slot))

    def closures(self, place: Place, start: datetime, end: datetime) -> list[CalendarEntry]:
        return [entry for entry in self.entries_in("closed", start, end) if entry.covers(place)]

    def closed_area(self, start: datetime, end: datetime) -> "Geometry | None":
        """Where roads are closed for any part of that time."""
        entries = sorted(self.entries_in("closed", start, end), key=lambda entry: entry.id)
        shapes = [entry.shape for entry in entries if entry.area]
        if len(shapes) < 2:
            return shapes[0] if shapes else None
        import shapely

        return shapely.union_all(shapes)

    def windows(self, hours: DailyHours | OpeningHours, start: datetime, end: datetime) -> list[Span]:
        """The parts of [start, end] that lie within these hours, in order."""
        first, spans = self.day_of(start), list[Span]()
        for day in (first + ahead * DAY for ahead in range(-1, (self.day_of(end) - first).days + 1)):
            for window in sorted(hours.on(day.weekday()), key=lambda window: window.start_min):
                opens, closes = self.local_time(day, window.start_min), self.local_time(day, window.end_min)
                if spans and opens < spans[-1][1]:
                    opens, closes = spans[-1][0], max(closes, spans.pop()[1])
                spans.append((opens, closes))
        return [
            (max(opens, start), min(closes, end))
            for opens, closes in spans
            if opens <= end and closes >= start
        ]

    def open_spans(
        self, hours: OpeningHours | None, closed: Iterable[Span], start: datetime, end: datetime
    ) -> list[Span]:
        """As `windows`, less the times that are closed."""
        return without([(start, end)] if hours is None else self.windows(hours, start, end), closed)

    def out_of_service(self, bin: Bin) -> list[Span]:
        """The times that its dates rule out."""

        def midnight(day: date | None, after: int, otherwise: datetime) -> datetime:
            return self.local_time(day, after * MINUTES_A_DAY) if day else otherwise

        spans = [(_EVER, midnight(bin.first_day, 0, _EVER)), (midnight(bin.last_day, 1, _NEVER), _NEVER)]
        if bin.out_from or bin.out_until:
            spans.append((midnight(bin.out_from, 0, _EVER), midnight(bin.out_until, 1, _NEVER)))
        return [(since, until) for since, until in spans if since < until]

    def _entries_in(self, kind: EntryKind, start: datetime, end: datetime) -> list[CalendarEntry]:
        return [entry for entry in self.entries if entry.kind == kind and entry.overlaps(start, end)]

    def _slot(self, shift: Shift, day: date) -> Slot | None:
        start, slipped = self.local_time(day, shift.start_min), self._slipped_days(shift, day)
        slot = Slot(shift, day, start, start + timedelta(hours=shift.hours), slipped or 0)

        def has(kind: EntryKind) -> bool:
            return any(self._is_for(entry, slot) for entry in self.entries_in(kind, slot.start, slot.end))

        return slot if (slipped is not None or has("extra")) and not has("off") else None

    def _is_for(self, entry: CalendarEntry, slot: Slot) -> bool:
        """A night shift belongs to the day on which it starts."""
        return entry.shift == slot.shift.id and (self.day_of(entry.start) <= slot.day or entry.kind == "away")

    def _slipped_days(self, shift: Shift, day: date) -> int | None:
        """None if the shift does not usually run on that day. Each Monday starts afresh."""
        if self.is_holiday(day) and not shift.on_holidays:
            return None
        slipped = 0
        if self.settings.holidays.rule == "slip" and not shift.on_holidays:
            for earlier in range(day.weekday()):
                was_lost = self.is_holiday(day - (day.weekday() - earlier) * DAY)
                slipped += was_lost and WEEKDAYS[earlier - slipped] in shift.days
        return slipped if WEEKDAYS[day.weekday() - slipped] in shift.days else None
