from datetime import timedelta

import pytest

from roundsman_domain.errors import ConflictError
from roundsman_domain.events import Reading
from roundsman_domain.register import Bin
from roundsman_stream.control import changes
from roundsman_stream.control.plans import Lease
from roundsman_stream.feed import EventFeed
from tests.support.cities import MONDAY, make_bins, make_data
from tests.support.plans import plan_of

HOUR = timedelta(hours=1)


@pytest.fixture
def data(tmp_path):
    data = make_data(tmp_path, make_bins(3))
    yield data
    data.close()


def reading(bin_id, hours):
    return Reading(bin=bin_id, time=MONDAY + hours * HOUR, fill=0.5)


def test_a_feed_brings_late_events_and_then_nothing(data):
    data.write([reading("b1", 5), reading("b2", 5), reading("b2", -1)])
    feed = EventFeed(data)
    assert len(feed.poll(MONDAY)) == 2
    data.write([reading("b3", 1)])
    assert feed.poll(MONDAY) == [reading("b3", 1)]
    assert feed.poll(MONDAY) == []


def test_the_journal_stays_small_and_misses_nothing(data, monkeypatch):
    monkeypatch.setattr(changes, "BLOCK", 3)
    monkeypatch.setattr(changes, "BLOCKS_KEPT", 4)
    for number in range(60):
        data.changes.note([reading(f"b{number}", number)])
    for cursor in range(60):
        earliest = data.changes.since(cursor).earliest
        assert all(earliest[f"b{number}"] == MONDAY + number * HOUR for number in range(cursor, 60))
    with data.control.reading() as db:
        assert len(db.execute(changes.changes.select()).all()) <= 8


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


def test_a_version_is_published_once(data):
    data.plans.publish(plan_of({"truck-1": ["b1"]}))
    with pytest.raises(ConflictError):
        data.plans.publish(plan_of({"truck-1": ["b2"]}))
    assert data.plans.latest().routes[0].bin_ids == ["b1"]


def test_a_planner_that_lost_its_lease_cannot_publish(data):
    first, second = Lease("first"), Lease("second")
    assert data.plans.hold(first, MONDAY, HOUR)
    assert not data.plans.hold(second, MONDAY + HOUR / 2, HOUR)
    assert data.plans.hold(second, MONDAY + 2 * HOUR, HOUR)
    with pytest.raises(ConflictError, match="taken over"):
        data.plans.publish(plan_of({}), first)
    data.plans.publish(plan_of({}), second)
    assert data.plans.last_version("2026-03-02-day") == 1
