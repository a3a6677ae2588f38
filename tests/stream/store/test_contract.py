"""What every event store must do."""

import itertools
import random
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from roundsman_domain.events import EVENT_TYPES, Access, Lift, Position, Reading, Report, Unload
from roundsman_stream.store import embedded, paging
from roundsman_stream.store.keys import Key, key_of
from roundsman_stream.table import table_of
from tests.support.cities import MONDAY
from tests.support.stored import EVERY_KIND


def at(minutes):
    return MONDAY + timedelta(minutes=minutes)


def test_an_empty_store_answers_with_nothing(store):
    store.write([])
    assert (list(store.read()), store.span()) == ([], None)
    assert_frame_equal(store.table(), table_of([]))


def test_every_kind_of_event_comes_back_whole_in_order_and_once(store):
    assert {event.type for event in EVERY_KIND} == set(EVENT_TYPES)
    for seed in range(2):
        store.write(random.Random(seed).sample(EVERY_KIND * 2, 2 * len(EVERY_KIND)))
    assert [event.to_json() for event in store.read()] == [event.to_json() for event in EVERY_KIND]
    assert store.span() == (EVERY_KIND[0].time, EVERY_KIND[-1].time)
    assert_frame_equal(store.table(), table_of(EVERY_KIND), check_exact=True)


def test_filters_combine_and_both_ends_of_time_count(store):
    store.write(EVERY_KIND)
    start, end = EVERY_KIND[1].time, EVERY_KIND[7].time
    crowd = {"b2", "t1", *map(str, range(paging.MOST_BY_NAME))}
    for types, subjects in itertools.product(
        [None, (), ["reading"], {"lift", "repaired", "no such type"}],
        [None, (), [""], ["b1"], ["t1", "40.2,-8.4", "b2"], crowd],
    ):
        wanted = [e for e in EVERY_KIND if subjects is None or e.subject in subjects]
        if types is None:
            assert_frame_equal(store.table(bins=subjects), table_of(wanted))
        wanted = [e for e in wanted if types is None or e.type in types]
        assert list(store.read(types=types, subjects=subjects)) == wanted
        between = [e for e in wanted if start <= e.time <= end]
        assert list(store.read(start, end, types=types, subjects=subjects)) == between
    assert_frame_equal(store.table(start, end), table_of(EVERY_KIND[1:8]))


def test_an_event_with_an_id_counts_once_though_it_comes_again_later(store):
    first = Lift(id="lift-1", bin="b1", time=at(0), kg=80)
    again = first.model_copy(update={"time": at(5)})
    store.write([first, again])
    store.write([again, Access(id="lift-1", bin="b2", time=at(9), count=1)])
    assert list(store.read()) == [first]
    assert len(store.table()) == 1


def test_events_of_one_moment_stay_apart_by_their_ids(store):
    twins = [Access(id=name, bin="b1", time=at(0), count=n) for n, name in enumerate([None, "a", "b", "c"])]
    store.write(twins[2:])
    store.write(twins)
    assert list(store.read()) == twins
    assert store.table()["count"].sum() == 6


def test_two_versions_of_one_event_become_one(store):
    store.write([Reading(bin="b1", time=at(0), fill=0.5, battery=90)])
    store.write([Reading(bin="b1", time=at(0), fill=0.6, temperature_c=4)])
    merged = Reading(bin="b1", time=at(0), fill=0.6, battery=90, temperature_c=4)
    assert list(store.read()) == [merged]
    assert_frame_equal(store.table(), table_of([merged]))


def test_a_whole_number_is_not_refused_after_a_fraction(store):
    """InfluxDB refuses 2i in a field that has had 1.5."""
    store.write([Reading(bin="b1", time=at(0), fill=1.5)])
    store.write([Reading(bin="b1", time=at(1), fill=2)])
    store.write([Reading(bin="b1", time=at(2), fill=0).model_copy(update={"fill": 1})])
    assert [event.fill for event in store.read()] == [1.5, 2, 1]


def test_pages_may_end_in_the_middle_of_a_moment(store, monkeypatch):
    monkeypatch.setattr(paging, "PAGE", 4)
    monkeypatch.setattr(embedded, "TABLE_PAGE", 4)
    sizes = [3, 11, 1, 4, 4, 2]
    events = [
        Reading(bin=f"b{n:02}", time=at(t), fill=0.5) for t, size in enumerate(sizes) for n in range(size)
    ]
    store.write(events[::-1])
    assert list(store.read()) == events
    assert_frame_equal(store.table().sort_values(["time", "bin"], ignore_index=True), table_of(events))


def test_a_table_of_several_weeks_has_each_row_once(store):
    edges = [timedelta(weeks=week, microseconds=off) for week in range(4) for off in (-1, 0, 1)]
    events = [Reading(bin="b1", time=MONDAY + edge, fill=0.5) for edge in edges]
    store.write(events)
    assert_frame_equal(store.table(MONDAY, MONDAY + timedelta(weeks=3)), table_of(events[1:-1]))


def test_events_of_any_age_are_kept(store):
    events = [
        Reading(bin="b1", time=datetime(year, 1, 1, tzinfo=UTC), fill=0.5) for year in (1700, 1970, 2199)
    ]
    store.write(events)
    assert list(store.read(datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))) == events
    assert store.span() == (events[0].time, events[-1].time)


def test_dropping_a_block_leaves_both_sides_and_lets_it_be_written_again(store, monkeypatch):
    monkeypatch.setattr(embedded, "TABLE_PAGE", 1)
    store.write(EVERY_KIND)
    if (block := store.block_of(MONDAY.date())) is None:
        assert store.server.version >= (2,)
        return
    times = (block.start - timedelta(microseconds=1), block.start, block.last, block.end)
    before, first, last, after = (Reading(id=str(time), bin="b1", time=time, fill=0.5) for time in times)
    store.write([before, first, last, after])
    store.drop(block)
    assert list(store.read()) == [before, after]
    starts = (None, block.start, after.time, after.time + timedelta(1))
    assert [store.first(start, ["reading"]) for start in starts] == [
        before.time,
        after.time,
        after.time,
        None,
    ]
    store.write([moved := first.model_copy(update={"time": at(0)}), last])
    assert list(store.read()) == [before, moved, last, after]


def test_a_cleared_store_starts_afresh(store):
    store.write(EVERY_KIND)
    store.clear()
    store.write(later := [event.model_copy(update={"time": at(99)}) for event in EVERY_KIND if event.id])
    assert list(store.read()) == later


AWKWARD = st.lists(st.sampled_from([*"\\\"'%, =\n\r\t\0#/;é🗑", "%0A", "%5c", "NA", "null", "1.0"])).map(
    "".join
)
TEXT = st.text(max_size=200) | AWKWARD.map(lambda text: text[:200])


@pytest.fixture
def moments():
    return (at(minute) for minute in itertools.count())


@settings(max_examples=25)
@given(st.lists(st.tuples(TEXT.filter(bool), TEXT), min_size=1, max_size=8))
@example(
    [("ends in \\", "ends in \\"), ("a\nb", "a\r\nb"), ("' OR 1=1 --", '" x="1'), (" ", " "), ("007", "")]
)
@example(
    [("NA", "NaN"), ("error", "error"), ("_name", "%"), ("time", "\\n"), ("\ufeff", "\u2028"), ('"', '"')]
)
def test_any_bin_id_or_note_survives(store, moments, pairs):
    events = []
    for name, note in pairs:
        events.append(Report(bin=name, time=next(moments), status="seen", note=note, vehicle=name))
        events.append(Reading(bin=name, time=(time := next(moments)), fault=name, id=f"{time}{name}"[:200]))
    store.write(events)
    start = events[0].time
    assert list(store.read(start, types=["report", "reading"])) == events
    assert list(store.read(start, types=["report", "reading"], subjects={e.bin for e in events})) == events
    assert_frame_equal(store.table(start), table_of(events))


def test_meters_and_sources_come_back(store):
    meters = {"vehicle": "t1", "odometer_km": 181234.567, "fuel_l": 0}
    events = [
        Position(time=at(0), lat=1, lon=2, **meters),
        Lift(time=at(1), bin="b1", source="inferred", id="a", **meters),
        Unload(time=at(2), facility="tip", source="paper", **meters),
    ]
    store.write(events)
    assert list(store.read()) == events
    assert list(store.table()["source"]) == ["inferred"]


def test_a_removed_event_is_gone_and_the_others_stay(store):
    twins = [Lift(id=name, bin="b1", time=at(0), kg=kg) for name, kg in (("one", 1), ("two", 2))]
    store.write([*EVERY_KIND, *twins])
    everything = list(store.read())
    keys = list(map(key_of, everything))
    assert store.find([*keys, Key("lift", 0, "b1", ""), Key("lift", 0, "b1", "none")]) == [
        *everything,
        None,
        None,
    ]
    store.remove(keys[::2])
    assert list(store.read()) == everything[1::2] == list(filter(None, store.find(keys)))
    assert_frame_equal(store.table(), table_of(everything[1::2]))
    assert store.span() == (everything[1].time, everything[1::2][-1].time)
    store.remove(keys)
    assert (list(store.read()), store.span(), len(store.table())) == ([], None, 0)
    store.write(everything)
    assert list(store.read()) == everything


@pytest.mark.parametrize("name", [None, "its id"])
def test_nothing_of_a_removed_event_shows_through_the_one_that_takes_its_place(store, name):
    place = {"id": name, "bin": "b1", "time": at(0)}
    for event in (
        Reading(**place, fill=0.5, distance_mm=300, tilt=True, fault="no echo", temperature_c=-1e-9),
        Reading(**place, battery=0.9),
        Reading(**place, tilt=12),
        Reading(**place, tilt=False),
        Report(**place, status="seen", note="%2D", fill=0.2),
        Report(**place, status="blocked"),
        Lift(**place, kg=30, vehicle="t1", candidates=("b1",)),
        Lift(**place),
    ):
        store.write([event])
        assert list(store.read()) == [event]
        assert_frame_equal(store.table(), table_of([event]))
        store.remove([key_of(event)])
