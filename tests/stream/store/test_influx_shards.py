"""Dropping old events from InfluxDB must cost no other point."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift, Reading, Report
from roundsman_stream.micros import to_micros
from roundsman_stream.store.influx.shards import ANCHORS
from tests.support.cities import MONDAY
from tests.support.servers import Influx


def earlier(events, weeks):
    return [event.model_copy(update={"time": event.time - timedelta(weeks=weeks)}) for event in events]


@pytest.mark.parametrize("theirs", ["reading,bin=theirs", "weather"])
def test_the_points_of_other_programs_are_never_deleted(open_store, influx, database, theirs):
    influx.write(f"{theirs} value=0.5 {to_micros(MONDAY) * 1000}", database)
    store = open_store(influx=influx.url)
    store.write([Reading(bin="b1", time=MONDAY, fill=0.5)])
    with pytest.raises(InputError, match="a database of its own"):
        store.drop(store.block_of(MONDAY.date()))
    store.clear()
    assert [point["value"] for point in influx.query("SELECT * FROM /.*/", database)] == [0.5]


@pytest.mark.parametrize("index", ["inmem", "tsi1"])
def test_dropping_old_blocks_hides_no_event_that_is_being_written(tmp_path, open_store, index):
    """With a cache that is flushed all the time. DELETE in place of DROP SHARD often fails this."""
    config = {"cache-snapshot-memory-size": "1k", "index-version": index}
    with Influx(tmp_path / "influx", data=config) as server, ThreadPoolExecutor(1) as pool:
        store = open_store(influx=server.url)
        new = [Reading(bin=f"b{n}", time=MONDAY + timedelta(seconds=n), fill=0.5) for n in range(1500)]
        old = earlier(new[:100], weeks=5)
        store.write(old)

        def write():
            for start in range(0, len(new), 5):
                store.write(new[start : start + 5])
                time.sleep(0.01)  # so that it spans several of the server's flushes, a second apart

        writing = pool.submit(write)
        while True:
            store.drop(store.block_of(old[0].time.date()))
            store.write(old)
            if writing.done():
                break
        writing.result()
        assert list(store.read()) == old + new


def test_a_bin_that_speaks_again_while_its_last_block_is_dropped_is_heard(tmp_path, open_store):
    """Without anchors, about one round in eight loses an event."""
    with Influx(tmp_path / "influx", data={"index-version": "tsi1"}) as server, ThreadPoolExecutor(1) as pool:
        store, written = open_store(influx=server.url), set()
        for attempt in range(50):
            new = [Reading(bin=f"b{attempt}-{n}", time=MONDAY, fill=0.5) for n in range(300)]
            store.write(old := earlier(new, weeks=5))
            dropping = pool.submit(store.drop, store.block_of(old[0].time.date()))
            for start in range(0, len(new), 3):
                store.write(batch := new[start : start + 3])
                written.update(batch)
                if dropping.done():
                    break
            dropping.result()
        assert sorted(event.bin for event in written.symmetric_difference(store.read())) == []


@pytest.mark.parametrize("server", ["influx", "newer_influx"])
@pytest.mark.parametrize("moment", [MONDAY, datetime(1700, 3, 1, tzinfo=UTC)])
def test_each_series_keeps_one_anchor_that_no_read_sees(open_store, database, request, server, moment):
    influx = request.getfixturevalue(server)
    store = open_store(influx=influx.url)
    events = [
        Reading(bin="b1", time=moment, fill=0.5),
        Report(bin="São 1, a='b' \\", time=moment, status="blocked"),
        Lift(bin="b1", time=moment, kg=30),
        Lift(lat=40.2, lon=-8.4, time=moment),
        *(Lift(id=name, bin="b1", time=moment, kg=30) for name in "ab"),
    ]
    store.write(events + earlier([event for event in events if event.id is None], weeks=1))
    series = influx.query("SHOW SERIES", database)
    for day in (moment, moment - timedelta(weeks=1)):
        store.drop(store.block_of(day.date()))
    assert influx.query(f"SHOW SERIES FROM {ANCHORS}./.*/", database) == series
    assert len(influx.query(f"SELECT * FROM {ANCHORS}./.*/", database)) == len(series) == len(events)
    assert (list(store.read()), store.span(), len(store.table())) == ([], None, 0)
    store.clear()
    assert influx.query(f"SELECT * FROM {ANCHORS}./.*/", database) == []
