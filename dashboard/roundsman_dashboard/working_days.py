"""What the set-up, the holidays and the calendar's entries make of each day."""

from collections.abc import Mapping
from datetime import date

import holidays

from roundsman_domain.calendar import DAY, Calendar, Slot
from roundsman_domain.fields import Model, Time

MOST_OF_A_SHIFT = 0.5


class WorkingShift(Model):
    shift: str
    start: Time
    end: Time
    trucks: int  # that are there for most of it
    crews: int | None  # those that are paid, or else that can go out; None if every truck has one
    slipped_days: int  # since the day whose work it does


class WorkingDay(Model):
    date: date
    holiday: str | None  # its name
    shifts: list[WorkingShift]


def working_days(calendar: Calendar, first: date, count: int) -> list[WorkingDay]:
    given = calendar.settings.holidays
    names: Mapping[date, str] = (
        holidays.country_holidays(given.country, given.region) if given.country else {}
    )
    slots = calendar.slots_between(calendar.local_time(first, 0), calendar.local_time(first + count * DAY, 0))
    return [
        WorkingDay(
            date=day,
            holiday=names.get(day, "Holiday") if calendar.is_holiday(day) else None,
            shifts=[_shift(calendar, slot) for slot in slots if slot.day == day],
        )
        for day in (first + ahead * DAY for ahead in range(count))
    ]


def _shift(calendar: Calendar, slot: Slot) -> WorkingShift:
    paid = calendar.paid_crews_in(slot, slot.start)
    return WorkingShift(
        shift=slot.shift.id,
        start=slot.start,
        end=slot.end,
        trucks=len(calendar.trucks_in(slot, MOST_OF_A_SHIFT)),
        crews=paid or calendar.crews_in(slot, slot.start),
        slipped_days=slot.slipped_days,
    )
