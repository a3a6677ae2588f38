"""What only InfluxDB can get wrong."""

import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from pandas.testing import assert_frame_equal

from roundsman_domain.errors import NewerFormatError, UnavailableError
from roundsman_domain.events import Lift, Reading
from roundsman_stream.micros import to_micros
from roundsman_stream.store import paging
from roundsman_stream.store.base import RefusedError
from roundsman_stream.table import table_of
from tests.support.cities import MONDAY
from tests.support.needs import ROOT
from tests.support.servers import Influx
from tests.support.servers.certificates import Certificates
from tests.support.servers.gateway import Gateway

NANOS = to_micros(MONDAY) * 1000


def readings(count):
    return [Reading(bin="b1", time=MONDAY + timedelta(seconds=n), fill=0.5) for n in range(count)]


def test_the_documented_queries_work(open_store, influx, database):
    lifts = [Lift(bin="b 1", time=MONDAY, kg=kg, vehicle="t1", id=str(kg)) for kg in (30, 40)]
    open_store(influx=influx.url).write([*readings(3), *lifts])
    manual = (ROOT / "docs" / "reference" / "influxdb.md").read_text()
    answers = [influx.query(line, database) for line in manual.splitlines() if line.startswith("SELECT")]
    assert [(row["bin"], row["last"]) for row in answers[0]] == [("b1", 0.5)]
    assert [row["sum"] for row in answers[1]] == [70]


@pytest.mark.parametrize("way", ["influx", "gateway"])
def test_one_bad_line_is_isolated_from_its_batch(open_store, influx, database, request, way):
    influx.write(f'reading,bin=other battery="full" {NANOS}', database)
    store = open_store(influx=request.getfixturevalue(way).url, token=Gateway.token)
    events = readings(50)
    bad = events[17] = events[17].model_copy(update={"battery": 0.9})
    with pytest.raises(RefusedError) as raised:
        store.write(events)
    [(refused, reason)] = raised.value.refused
    assert (refused, "type conflict" in reason) == (bad, True)
    assert list(store.read()) == [event for event in events if event != bad]


def test_limits_of_the_server_cut_nothing_short(open_store, tmp_path):
    with Influx(tmp_path / "strict", http={"max-body-size": 2000, "max-row-limit": 10}) as influx:
        store = open_store(influx=influx.url)
        store.write(readings(200))
        assert (list(store.read()), len(store.table())) == (readings(200), 200)


@pytest.mark.parametrize(
    ("answer", "retry_s"),
    [
        ((429, {"Retry-After": "7"}, b"slow down"), 7),
        ((503, {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}, b""), 0),
        ((500, {}, b"engine: error writing WAL entry: no space left on device"), 0),
        ((400, {}, b'{"message":"Please provide either orgID or org"}'), 0),
        ((404, {}, b'{"message":"bucket not found"}'), 0),
    ],
)
def test_a_fault_that_is_not_the_events_own_refuses_none_of_them(open_store, gateway, answer, retry_s):
    store = open_store(influx=gateway.url, token=gateway.token)
    gateway.answers.append(answer)
    with pytest.raises(UnavailableError) as raised:
        store.write(readings(5))
    assert raised.value.retry_s == retry_s
    store.write(readings(5))
    assert gateway.writes[0] == gateway.writes[1]
    assert list(store.read()) == readings(5)


def test_an_id_is_not_spent_by_a_write_that_failed(open_store, gateway):
    store, lift = open_store(influx=gateway.url, token=gateway.token), Lift(id="1", bin="b1", time=MONDAY)
    gateway.answers.append((503, {}, b""))
    with pytest.raises(UnavailableError):
        store.write([lift])
    store.write([lift.model_copy(update={"time": MONDAY + timedelta(hours=1)})])
    assert list(store.read()) == [lift]


def test_a_password_opens_the_server_and_shows_in_no_error(open_store, tmp_path):
    with Influx(tmp_path / "locked", http={"auth-enabled": True}) as influx:
        influx.query("CREATE USER town WITH PASSWORD 'p@ss word' WITH ALL PRIVILEGES")
        open_store(influx=influx.url, username="town", password="p@ss word").write(readings(2))
        assert len(open_store(influx=influx.url.replace("//", "//town:p%40ss%20word@")).table()) == 2
        with pytest.raises(UnavailableError, match="refused the login") as raised:
            open_store(influx=influx.url.replace("//", "//town:hunter2@")).write(readings(1))
        assert "hunter2" not in str(raised.value)


def test_https_trusts_only_the_authority_named(open_store, influx, database, tmp_path):
    certificates, tls = Certificates(tmp_path / "tls"), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificates.server_bundle)
    influx.query(f"CREATE DATABASE {database}")
    with Gateway(influx, tls) as gateway:
        store = open_store(influx=gateway.url, token=gateway.token, ca_file="tls/ca.pem")
        store.write(readings(2))
        assert len(store.table()) == 2
        with pytest.raises(UnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
            open_store(influx=gateway.url, token=gateway.token).write(readings(1))


def test_a_write_is_sent_before_it_returns(gateway, influx, database, tmp_path):
    """influxdb-client-python 165: the default write API loses its points when the process exits."""
    store = {"influx": gateway.url, "token": gateway.token, "database": database}
    script = f"""
import os, pathlib
from roundsman_domain.events import Reading
from tests.support.cities import MONDAY, make_data
make_data(pathlib.Path({str(tmp_path)!r}), [], store={store}).write([Reading(bin="b", time=MONDAY, fill=1)])
os._exit(0)"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
    assert influx.count("reading", database) == 1


def test_partial_foreign_and_damaged_points_are_passed_over(open_store, influx, database, monkeypatch):
    monkeypatch.setattr(paging, "PAGE", 2)
    store = open_store(influx=influx.url)
    points = [
        "lift,bin=b1,format=1 kg=80",
        "reading,bin=b1,format=1 fields=2i,fill=0.1",
        "reading,bin=b1 fill=0.2",
    ]
    influx.write("\n".join(f"{point} {NANOS - n * 1000}" for point in points for n in range(1, 5)), database)
    store.write(readings(3))
    assert_frame_equal(store.table(), table_of(readings(3)))
    influx.write(f"reading,bin=b2,format=1 fields=1i,fill=-5 {NANOS}", database)
    assert list(store.read()) == readings(3)


def test_a_read_that_races_a_write_sees_only_whole_events(open_store, influx):
    store, written = open_store(influx=influx.url), False
    lifts = [Lift(bin=f"b{n}", time=MONDAY, kg=1, fill=1, vehicle="t", lat=1, lon=1) for n in range(3000)]
    with ThreadPoolExecutor(1) as thread:
        writing = thread.submit(store.write, lifts)
        while not written:
            written = writing.done()
            seen = set(store.read(types=["lift"]))
            assert seen <= set(lifts)
    assert seen == set(lifts)


def test_points_of_a_later_release_are_not_misread(open_store, influx, database):
    influx.write(f"reading,bin=b1,format=2 fields=1i,fill=50 {NANOS}", database)
    store = open_store(influx=influx.url)
    for read in (store.table, lambda: list(store.read())):
        with pytest.raises(NewerFormatError):
            read()
