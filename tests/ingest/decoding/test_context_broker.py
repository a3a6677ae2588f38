"""A context broker sends every attribute of an entity whenever one changes."""

from datetime import timedelta

import pytest

from roundsman_domain.events import Lift, Reading, Report
from roundsman_planner.alerts.service import AlertService
from tests.support.cities import MONDAY

LONG_AGO = MONDAY - timedelta(hours=40)
STAMPED = {
    "ld": lambda value, time: {"type": "Property", "value": value, "observedAt": time.isoformat()},
    "ld system": lambda value, time: {"type": "Property", "value": value, "modifiedAt": time.isoformat()},
    **{
        name: lambda value, time, name=name: {"value": value, "metadata": {name: {"value": time.isoformat()}}}
        for name in ("TimeInstant", "timeInstant", "dateModified")
    },
}


def notify(city, **attributes):
    return city.send("roundsman/fiware", {"data": [{"id": "b4", "type": "WasteContainer"} | attributes]})


def fires(city):
    city.events()
    AlertService(city.data).review()
    return [alert.message for alert in city.data.alerts.open() if alert.kind == "fire"]


@pytest.mark.parametrize("stamped", STAMPED.values(), ids=STAMPED)
def test_heat_beside_an_old_level_has_its_own_time_and_is_a_fire(city, stamped):
    notify(city, fillingLevel=stamped(0.3, LONG_AGO), temperature=stamped(7, LONG_AGO))
    notify(city, fillingLevel=stamped(0.3, LONG_AGO), temperature=stamped(92, MONDAY))
    assert city.events() == [
        Reading(bin="b4", time=LONG_AGO, fill=0.3, temperature_c=7),
        Reading(bin="b4", time=MONDAY, temperature_c=92),
    ]
    assert fires(city) == ["Bin b4 may be on fire: its sensor reads 92 °C."]


def test_heat_without_a_time_does_not_take_the_levels(city):
    notify(city, fillingLevel=STAMPED["ld"](0.3, LONG_AGO), temperature=92)
    assert [event.time for event in city.events()] == [LONG_AGO, MONDAY]


def test_burning_is_a_fire_until_the_status_changes(city):
    for status, alerts in [
        ("ok", 0),
        ("burning", 1),
        ("burning", 1),
        ("unknown", 1),
        ("ok", 0),
        ("burning", 1),
    ]:
        city.data.clock.advance(minutes=5)
        notify(city, status=status, fillingLevel=0.3, binLoggedTime=LONG_AGO.isoformat())
        assert fires(city) == ["Bin b4 is reported to be on fire."] * alerts
    city.data.write([Report(bin="b4", time=city.data.clock.now() + timedelta(hours=1), status="mended")])
    city.data.clock.advance(hours=2)
    assert fires(city) == []


def test_neither_a_residents_note_nor_an_old_fire_raises_the_alert(city):
    city.data.write([Report(bin="b1", time=MONDAY, status="damaged", note="burning", source="resident")])
    notify(city, status=STAMPED["ld"]("burning", LONG_AGO))
    assert fires(city) == []


@pytest.mark.parametrize("stamp", [None, "TimeInstant", "timeInstant", "dateModified"])
def test_an_unchanged_level_does_not_refill_an_emptied_bin(open_city, stamp):
    for hours, fill, heat in [(0, 0.9, 5), (2, 0.9, 6), (3, 0.1, 6)]:
        city = open_city()  # as after a restart, or on another worker
        city.data.clock.advance(hours=hours)
        city.data.write([Lift(bin="b4", time=MONDAY + timedelta(hours=1))])
        when = {stamp: (city.data.clock.now() - timedelta(minutes=1)).isoformat()} if stamp else {}
        notify(city, fillingLevel=fill, temperature=heat, status="dropped", **when)
    readings = [event for event in city.events() if event.type == "reading"]
    assert [(one.fill, one.temperature_c) for one in readings] == [(0.9, 5), (None, 6), (0.1, 6)]
    assert readings[0].time == MONDAY - timedelta(minutes=bool(stamp))
    assert sum(event.type == "report" for event in city.events()) == 1


def test_the_same_level_measured_anew_counts(city):
    for time in (LONG_AGO, MONDAY):
        notify(city, fillingLevel=STAMPED["ld"](0.3, time))
    assert len(city.events()) == 2


def test_an_emptying_dated_1970_never_happened(city):
    notify(city, fillingLevel=0.8, dateLastEmptying="1970-01-01T00:00:00Z")
    assert city.events() == [Reading(bin="b4", time=MONDAY, fill=0.8)]
