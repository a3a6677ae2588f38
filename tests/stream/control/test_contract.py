"""What the control store does, on SQLite and PostgreSQL alike."""

import random
from datetime import timedelta

import pytest

from roundsman_domain.errors import ConflictError
from roundsman_domain.events import Lift, Reading
from roundsman_domain.register import Bin
from roundsman_stream.control import changes
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.alerts import Group
from roundsman_stream.control.event_ids import EventIds
from roundsman_stream.control.leases import Lease, Leases
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.control.rejects import Kept, KeptMessages
from roundsman_stream.control.unknown import Unknown, UnknownList
from roundsman_stream.feed import EventFeed
from roundsman_stream.message import Message
from tests.support.cities import MONDAY, make_bins
from tests.support.plans import plan_of

HOUR = timedelta(hours=1)
AWKWARD = [
    "a\0b",
    "a\1b",
    "a\1\1b",
    "a\1\2b",
    "\0",
    "'; DROP TABLE bins; --",
    "%s %(x)s :x \\",
    "🗑é",
    "B",
    "b",
    "_",
]


def reading(bin_id, hours):
    return Reading(bin=bin_id, time=MONDAY + hours * HOUR, fill=0.5)


def device(name):
    return Unknown(kind="device", name=name, source="main", first_seen=MONDAY, last_seen=MONDAY)


def test_a_feed_brings_late_events_and_then_nothing(data):
    data.write([reading("b1", 5), reading("b2", 5), reading("b2", -1)])
    feed = EventFeed(data)
    assert len(feed.poll(MONDAY)) == 2
    data.write([reading("b3", 1)])
    assert feed.poll(MONDAY) == [reading("b3", 1)]
    assert feed.poll(MONDAY) == []


def test_the_journal_stays_small_and_misses_nothing(data, monkeypatch):
    monkeypatch.setattr(changes, "BLOCK", 2)
    monkeypatch.setattr(changes, "GROWTH", 2)
    for number in range(64):
        data.changes.note([reading(f"b{number}", number)])
    for cursor in range(64):
        earliest = data.changes.since(cursor).earliest
        assert all(earliest[f"b{number}"] == MONDAY + number * HOUR for number in range(cursor, 64))
        assert len(earliest) <= 2 * (64 - cursor)
    with data.control.reading() as db:
        assert len(db.execute(changes.changes.select()).all()) == 7


def test_the_file_and_the_dashboard_both_change_the_register(data):
    b1, b2, _ = make_bins(3)
    data.bins.put(b1.model_copy(update={"sensor": "A8-40-41-00-00-00-00-01", "name": "Moved"}))
    data.bins.put(Bin(id="new", lat=40.2, lon=-8.4))
    data.bins.follow_file([b1.model_copy(update={"name": "Renamed", "volume_l": 240}), b2])
    register = data.register
    assert register.ids == ["b1", "b2", "new"]
    assert (register["b1"].name, register["b1"].volume_l) == ("Renamed", 240)
    assert register.with_sensor("a840410000000001").id == "b1"


def test_an_unchanged_file_changes_nothing(data):
    before = data.register
    data.bins.follow_file(make_bins(3))
    assert data.register is before


def test_plans_keep_their_versions_until_they_are_forgotten(data):
    first, second = plan_of({"truck-1": ["b1"]}), plan_of({"truck-1": ["b2"]}, version=2)
    for plan in (first, second):
        data.plans.publish(plan)
    assert data.plans.versions(first.id) == [first, second]
    assert data.plans.between(MONDAY, MONDAY + HOUR) == [second] == [data.plans.latest()]
    data.plans.forget(first.valid_until)
    assert data.plans.last_version(first.id) == 2
    data.plans.forget(first.valid_until + HOUR)
    assert data.plans.latest() is None


def test_a_planner_that_lost_its_lease_cannot_publish(data):
    leases, first, second = Leases(data.control), Lease("first"), Lease("second")
    minute = timedelta(minutes=1)
    assert leases.hold(first, MONDAY, minute)
    assert not leases.hold(second, MONDAY + minute / 2, minute)
    assert leases.hold(second, MONDAY + 2 * minute, minute)
    with pytest.raises(ConflictError, match="taken over"):
        data.plans.publish(plan_of({}), first)
    data.plans.publish(plan_of({}), second)
    assert data.plans.last_version("2026-03-02-day") == 1


def test_an_alert_leaves_a_notice_at_each_step_and_its_id_is_never_used_again(data):
    alerts = data.alerts
    alerts.raise_("silent", "*", "warning", "Two are silent", MONDAY, Group(["b1", "b2"], 2, MONDAY))
    [alert] = alerts.open()
    assert alert.bins == ("b1", "b2")
    assert [alerts.acknowledge(alert.id, "ana", MONDAY) for _ in range(2)] == [True, False]
    alerts.clear("silent", "*", MONDAY)
    notices = alerts.undelivered("webhook", 10)
    assert [notice.state for _, notice in notices] == ["raised", "acknowledged", "cleared"]
    alerts.delivered("webhook", notices[1][0])
    assert alerts.undelivered("webhook", 10) == notices[2:]
    alerts.forget(MONDAY + HOUR)
    alerts.raise_("fire", "b1", "warning", "Hot", MONDAY)
    alerts.forget(MONDAY + HOUR)
    assert [(one.id, one.bins) for one in alerts.open()] == [(alert.id + 1, ())]


def test_a_full_shelf_drops_its_oldest(data):
    shelf = KeptMessages(data.control, "rejects", limit_mb=0.01)
    for number in range(10):
        shelf.add([Kept(Message("main", "t", bytes([number]) * 3000, MONDAY), "json", "why")])
    assert [kept.message.payload[0] for page in shelf.pages() for kept in page] == [6, 7, 8, 9]
    assert shelf.counts() == {"json": 4}


def test_any_text_survives_and_sorts_by_code_point(data):
    logins, activity, shelf = Logins(data.control), Activity(data.control), data.rejects
    unknown, ids = UnknownList(data.control, 100), EventIds(data.control)
    data.bins.follow_file([Bin(id=text, name=text, lat=40, lon=-8) for text in AWKWARD])
    for text in AWKWARD:
        logins.put(User(text, "driver", text), text)
        activity.add(MONDAY, text, text, text, text)
        data.documents.put(text, text.encode())
        data.alerts.raise_("fire", text, "warning", text, MONDAY)
        data.changes.note([reading(text, 0)])
        shelf.add([Kept(Message(text, text, text.encode(), MONDAY), text, text)])
        unknown.note([device(text)])
        ids.first_copies([Lift(id=text, bin=text, time=MONDAY)])
    assert [user.name for user in logins.users()] == sorted(AWKWARD)
    assert [logins.find(text)[1] for text in AWKWARD] == AWKWARD
    assert [entry.detail for entry in activity.latest(len(AWKWARD))] == AWKWARD[::-1]
    assert [data.documents.get(text).decode() for text in AWKWARD] == AWKWARD
    assert [alert.subject for alert in data.alerts.open()] == data.register.ids == AWKWARD
    assert [shelf.newest(9, text)[0].message.topic for text in AWKWARD] == AWKWARD
    assert {entry.name for entry in unknown.all()} == set(data.changes.since(0).earliest) == set(AWKWARD)
    again = ids.first_copies([Lift(id=text, bin="other", time=MONDAY) for text in AWKWARD])
    assert sorted(event.bin for event, _ in again) == sorted(AWKWARD)


def test_a_long_name_from_a_device_fits_the_indexes(data):
    rng = random.Random(0)
    name = "".join(chr(rng.randrange(0x10000, 0x20000)) for _ in range(5000))
    UnknownList(data.control, 10).note([device(name)])
    data.held.add([Kept(Message("main", name, b"", MONDAY), name, name)])
    assert len(UnknownList(data.control, 10).all()) == len(data.held.newest(9, name)) == 1


@pytest.mark.parametrize("number", [2**31, 2**63, -(10**30)])
def test_a_huge_number_from_a_user_finds_nothing(data, number):
    assert not data.alerts.acknowledge(number, "ana", MONDAY)
    assert data.rejects.get(number) is None
    assert Activity(data.control).latest(9, before=number) == []


def test_a_failed_transaction_leaves_nothing(data):
    with pytest.raises(ZeroDivisionError), data.control.writing() as db:
        db.exec_driver_sql("DELETE FROM bins")
        raise ZeroDivisionError
    with data.control.reading() as db:
        assert db.exec_driver_sql("SELECT count(*) FROM bins").scalar() == 3
