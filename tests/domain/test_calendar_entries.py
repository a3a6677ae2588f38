from datetime import date, timedelta

import pytest

from roundsman_domain.calendar import Calendar
from roundsman_domain.calendar_entries import CalendarEntry
from roundsman_domain.register import Bin
from tests.support.cities import MONDAY, make_settings

MIDNIGHT, DAY = MONDAY.replace(hour=0), timedelta(days=1)
WEEKDAYS = {"id": "day", "start": "06:00", "hours": 7, "days": ["mon", "tue", "wed", "thu", "fri"]}


def entry(kind, first, days=1, **fields):
    return CalendarEntry(
        id=kind, kind=kind, start=MIDNIGHT + first * DAY, until=MIDNIGHT + (first + days) * DAY, **fields
    )


def week(*entries, shifts=(WEEKDAYS,), **sections):
    calendar = Calendar(make_settings(shifts=list(shifts), **sections), entries)
    return {
        f"{slot.day:%a}": slot.slipped_days for slot in calendar.slots_between(MIDNIGHT, MIDNIGHT + 7 * DAY)
    }


def test_a_shift_can_be_added_and_cancelled_for_some_days():
    days = week(entry("extra", 5, shift="day"), entry("off", 1, 2, shift="day"))
    assert list(days) == ["Mon", "Thu", "Fri", "Sat"]
    assert "Tue" in week(entry("off", 1, shift="day", cancelled=True))


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    night = WEEKDAYS | {"start": "22:00"}
    assert list(week(entry("off", 2, shift="day"), shifts=[night])) == ["Mon", "Tue", "Thu", "Fri"]


@pytest.mark.parametrize(
    ("rule", "holidays", "days"),
    [
        ("catch_up", [4], {"Mon": 0, "Tue": 0, "Thu": 0, "Fri": 0}),
        ("slip", [4], {"Mon": 0, "Tue": 0, "Thu": 1, "Fri": 1, "Sat": 1}),
        ("slip", [5, 6], {"Mon": 0, "Tue": 0, "Wed": 0, "Sat": 2, "Sun": 2}),
        ("slip", [1, 7], {"Mon": 0, "Tue": 0, "Wed": 0, "Thu": 0, "Fri": 0}),
    ],
)
def test_a_holiday_may_slip_the_rest_of_its_week(rule, holidays, days):
    assert week(holidays={"rule": rule, "dates": [date(2026, 3, day) for day in holidays]}) == days


def test_missing_crews_add_up_and_a_shift_has_one_for_each_truck_unless_it_says():
    vehicles = [{"id": "truck", "count": 4, "depot": "yard", "capacity_kg": 9000}]
    sick = [entry("away", 0, shift="day", crews=1), entry("away", 0, 2, shift="day", crews=1)]
    for shift, expected in (
        (WEEKDAYS, [2, 3, None]),
        (WEEKDAYS | {"crews": 3}, [1, 2, None]),
        (WEEKDAYS | {"crews": 3, "extra_crews": 1}, [2, 3, 4]),
    ):
        calendar = Calendar(make_settings(shifts=[shift], vehicles=vehicles), sick)
        slots = calendar.slots_between(MIDNIGHT, MIDNIGHT + 3 * DAY)
        assert [calendar.crews_in(slot, MIDNIGHT) for slot in slots] == expected


def test_an_area_holds_the_bins_inside_it_but_not_in_its_hole():
    ring = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]
    hole = [[1, 1], [2, 1], [2, 2], [1, 2], [1, 1]]
    closed = entry("closed", 0, area={"type": "Polygon", "coordinates": [ring, hole]})
    inside = [closed.covers(Bin(id="b", lat=lat, lon=3 if lat == 3 else lat)) for lat in (3, 1.5, 5)]
    assert inside == [True, False, False]


def test_a_bins_dates_say_when_it_is_in_service():
    bin = Bin(
        id="b", first_day="2026-03-03", last_day="2026-03-08", out_from="2026-03-05", out_until="2026-03-06"
    )
    assert [day for day in range(1, 11) if bin.in_service(date(2026, 3, day))] == [3, 4, 7, 8]
    calendar = Calendar(make_settings())
    spans = calendar.open_spans(None, calendar.out_of_service(bin), MIDNIGHT, MIDNIGHT + 9 * DAY)
    assert [(start.day, end.day) for start, end in spans] == [(3, 5), (7, 9)]
