"""A server that limits or fails a query never passes for one with fewer events."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from roundsman_domain.clock import ManualClock
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.events import Reading
from roundsman_ingest.files.city.storing import notes_on, store_history
from roundsman_ingest.files.history.options import HistoryOptions
from roundsman_ingest.files.history.reading import history_of_table
from roundsman_planner.forecast.stored import CHECKPOINT, StoredForecast
from roundsman_stream.micros import to_micros
from roundsman_stream.record.importing import importing
from roundsman_stream.store.base import RefusedError
from tests.support.cities import MONDAY, make_bins, make_data
from tests.support.files import table_in
from tests.support.servers import Influx
from tests.support.servers.gateway import Gateway

HISTORY = [
    Reading(bin=f"b{n % 20 + 1}", time=MONDAY - timedelta(minutes=10 * n), fill=0.5) for n in range(6000)
][::-1]


def test_a_server_that_takes_one_query_at_a_time_gives_every_row(open_store, tmp_path):
    with Influx(tmp_path / "busy", coordinator={"max-concurrent-queries": 1}) as influx:
        store = open_store(influx=influx.url)
        store.write(HISTORY)
        assert [len(store.table(HISTORY[0].time, MONDAY)) for _ in range(3)] == [len(HISTORY)] * 3


def test_a_query_that_the_server_stops_is_an_error_and_leaves_no_checkpoint(tmp_path, closed_later):
    with Influx(tmp_path / "strict", coordinator={"max-select-series": 15}) as influx:
        data = closed_later(
            make_data(tmp_path, make_bins(20), ManualClock(MONDAY), store={"influx": influx.url})
        )
        data.write(HISTORY)
        data.store.span = lambda: (HISTORY[0].time, MONDAY)
        with pytest.raises(UnavailableError, match="max-select-series"):
            StoredForecast(data).checkpoint()
        assert data.documents.get(CHECKPOINT) is None


def test_version_3_is_read_in_stretches_that_it_allows_and_is_never_asked_to_delete(
    open_store, influx, database
):
    def too_many_files(query):
        first, last = (int(bound) // 1000 for bound in re.findall(r"time [<>]= (-?\d+)", query)[:2])
        covered = min(last, to_micros(MONDAY)) - max(first, to_micros(HISTORY[0].time))
        return covered > 3 * 86_400e6 and "Query would exceed file limit of 432 parquet files"

    influx.query(f"CREATE DATABASE {database}")
    with Gateway(influx, version="3.10.1") as gateway:
        store = open_store(influx=gateway.url, token=gateway.token)
        store.write(HISTORY)
        gateway.refusal = too_many_files
        assert (store.span(), len(store.table())) == ((HISTORY[0].time, MONDAY), len(HISTORY))
        assert list(store.read()) == HISTORY
        with pytest.raises(InputError, match="cannot delete"):
            store.clear()


def test_expired_events_are_told_from_the_rest_in_two_requests(open_store, influx, database):
    now = datetime.now(UTC)
    events = [
        Reading(bin="b1", time=now - timedelta(days=30 * (n % 2), seconds=n), fill=0.5) for n in range(600)
    ]
    influx.query(f"CREATE DATABASE {database} WITH DURATION 7d")
    with Gateway(influx) as gateway:
        store = open_store(influx=gateway.url, token=gateway.token)
        with pytest.raises(RefusedError) as raised:
            store.write(events)
        assert {event for event, _ in raised.value.refused} == set(events[1::2])
        assert (len(gateway.writes), set(store.read())) == (2, set(events[::2]))


def test_a_full_disk_says_that_the_server_needs_a_restart(open_store, gateway):
    gateway.answers.append((500, {}, b"engine: error writing WAL entry: no space left on device"))
    with pytest.raises(UnavailableError, match="restart InfluxDB"):
        open_store(influx=gateway.url, token=gateway.token).write(HISTORY[:1])


def test_an_import_stores_what_the_database_keeps_and_names_the_rest(
    influx, database, tmp_path, closed_later
):
    influx.query(f"CREATE DATABASE {database} WITH DURATION 7d")
    data = closed_later(make_data(tmp_path, make_bins(1), store={"influx": influx.url, "database": database}))
    times = (datetime.now(UTC) - timedelta(days=days, hours=1) for days in range(30))
    table = table_in(tmp_path, "bin,time,fill\n" + "".join(f"b1,{time},0.5\n" for time in times))
    with importing(data, "file", "me") as batch:
        store_history(
            history_of_table(table, data.settings, data.register, HistoryOptions()), data, batch, int
        )
    assert (batch.counts["added"], influx.count("reading", database)) == (7, 7)
    assert "23 events that the store refused" in notes_on(batch)[0]
