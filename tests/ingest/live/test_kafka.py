"""The log's contract on both logs, and what only Kafka can get wrong."""

import itertools
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import NewTopic

from roundsman_dashboard.access.keys import Keys
from roundsman_domain.errors import NewerFormatError, UnavailableError
from roundsman_domain.events import EVENT, Lift, Position
from roundsman_ingest.diagnose import diagnose
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.log import kafka_cluster
from roundsman_stream.mqtt import Link
from roundsman_stream.writer import Writer
from tests.dashboard.site import Site
from tests.stream.store.test_contract import EVERY_KIND
from tests.support.cities import MONDAY
from tests.support.needs import eventually
from tests.support.servers import Kafka, Postgres, Worker, running
from tests.support.servers.certificates import Certificates
from tests.support.servers.traffic import publish_readings, reading

_topics = (f"events-{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="module")
def kafka(tmp_path_factory, tls):
    with Kafka(tmp_path_factory.mktemp("kafka"), tls, {"town": "secret"}) as server:
        yield server


@pytest.fixture
def stream(kafka):
    return {"kafka": kafka.address, "topic": next(_topics)}


@pytest.fixture(params=["embedded", "kafka"])
def log(request, open_town):
    return open_town(stream=request.getfixturevalue("stream") if request.param == "kafka" else {}).log


def take(reader, count):
    events = []
    eventually(lambda: events.extend(map(EVENT.validate_json, reader.take(0.2))) or len(events) >= count)
    return sorted(events, key=lambda event: event.time)


def test_what_is_not_committed_comes_again_and_nothing_else(log):
    log.append([])
    assert log.pending() == 0
    log.append(EVERY_KIND)
    for commits in (False, True):
        with closing(log.reader()) as reader:
            assert take(reader, len(EVERY_KIND)) == EVERY_KIND
            assert log.pending() == len(EVERY_KIND)
            if commits:
                log.append([reading(1)])
                reader.commit()
    assert log.pending() == 1
    with closing(log.reader()) as reader:
        assert take(reader, 1) == [reading(1)]


def test_what_waits_can_be_read_without_taking_it(log):
    assert list(log.waiting()) == []
    log.append([reading(0)])
    with closing(log.reader()) as reader:
        take(reader, 1)
        reader.commit()
    log.append(events := [reading(number) for number in range(1, 6001)])
    waiting = log.waiting()
    log.append([reading(6001)])
    assert sorted(map(EVENT.validate_json, waiting), key=lambda event: event.time) == events
    assert log.pending() == 6001


def test_threads_may_share_a_log(log):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda n: log.append([reading(m) for m in range(n, 6000, 8)]), range(8)))
    with closing(log.reader()) as reader:
        assert take(reader, 6000) == [reading(n) for n in range(6000)]
        reader.commit()
    assert log.pending() == 0


def on_the_topic(log, values=(), headers=()):
    """Sends as another program would, and returns every record."""

    async def work():
        async with AIOKafkaProducer(**log.cluster.options) as producer:
            for value in values:
                await producer.send_and_wait(log.cluster.topic, value, b"key", headers=list(headers))
        async with AIOKafkaConsumer(
            log.cluster.topic, auto_offset_reset="earliest", **log.cluster.options
        ) as c:
            return [
                await c.getone() for _ in range(sum((await c.end_offsets(list(c.assignment()))).values()))
            ]

    return log.cluster.call(work())


def test_records_are_keyed_by_bin_or_else_vehicle(open_town, stream):
    log, place = open_town(stream=stream).log, {"vehicle": "t1", "time": MONDAY, "lat": 1, "lon": 1}
    log.append([*map(reading, range(100)), Lift(bin="b1", **place), Lift(**place), Position(**place)])
    records = on_the_topic(log)
    assert all(record.key.decode() == EVENT.validate_json(record.value).subject for record in records)
    assert len({(record.key, record.partition) for record in records}) == 21
    assert len({record.partition for record in records}) > 1


def test_a_foreign_record_is_a_reject_and_a_newer_one_is_left_alone(open_town, stream):
    town = open_town(stream=stream)
    town.log.append([reading(0)])
    on_the_topic(town.log, [b"not an event", None, reading(1).to_json().encode()])
    with running(Writer(town.data, town.log)):
        town.expect_readings(2)
    assert [reject.kind for reject in town.rejects()] == ["store", "store"]
    on_the_topic(town.log, [b"{}"], [("format", b"2")])
    with pytest.raises(NewerFormatError):
        Writer(town.data, town.log).run(threading.Event(), threading.Event())
    assert town.log.pending() == 1


@pytest.mark.parametrize("sasl", ["PLAIN", "SCRAM-SHA-512"])
def test_sasl_over_tls(open_town, kafka, stream, tls, sasl):
    secure = {"kafka": f"127.0.0.1:{kafka.secure_port}", "tls": True, "ca_file": tls.ca, "sasl": sasl}
    town = open_town(stream=stream | secure | {"username": "town", "password": "secret"})
    town.log.append([reading(0)])
    with running(Writer(town.data, town.log)):
        town.expect_readings(1)
    assert {finding.level for finding in diagnose(town.data)} == {"ok"}
    with pytest.raises(UnavailableError) as raised:
        open_town(stream=stream | secure | {"username": "town", "password": "hunter2"}).log.append(
            [reading(1)]
        )
    assert "hunter2" not in str(raised.value)


class Counting:
    """A city's data that remembers what one writer stored."""

    def __init__(self, data):
        self._data, self.written = data, []

    def __getattr__(self, name):
        return getattr(self._data, name)

    def write(self, events):
        threading.Event().wait(0.1)  # so that a rebalance finds a batch in hand
        self._data.write(events)
        self.written += events


def test_a_writer_joins_and_leaves_in_mid_stream(open_town, stream):
    town = open_town(stream=stream)
    first, second, numbers = Counting(town.data), Counting(town.data), itertools.count()

    def send_until(condition):
        eventually(lambda: town.log.append([reading(next(numbers)) for _ in range(40)]) or condition())

    with running(Writer(first, town.log)):
        send_until(lambda: first.written)
        with running(Writer(second, town.log)):
            send_until(lambda: len(second.written) > 200)
        before = len(first.written)
        send_until(lambda: len(first.written) > before + 500)
        town.expect_readings(sent := next(numbers))
    assert len(first.written) + len(second.written) == sent  # the handover repeated no work either


def test_kill_9_of_a_writer_in_the_group(open_town, stream, influx):
    town = open_town(stream=stream, store={"influx": influx.url})
    writer = town.spawn("stream")
    town.log.append([reading(0)])
    town.expect_readings(1)
    with town.data.control.writing():  # it stalls on the journal, after the write and before the commit
        town.log.append([reading(number) for number in range(1, 3000)])
        eventually(lambda: influx.count() > 1)
        writer.kill()
        writer.wait()
    assert town.log.pending() == 2999
    with running(Writer(town.data, town.log)):
        town.expect_readings(3000)


def test_of_two_workers_of_each_kind_one_is_killed_for_good(open_town, broker, stream, influx, tmp_path):
    with ExitStack() as stack:
        control = stack.enter_context(Postgres(tmp_path / "postgres")).url
        mqtt, store = {"url": broker.url, "share_group": "ingest"}, {"influx": influx.url, "control": control}
        town, numbers = open_town(mqtt=mqtt, stream=stream, store=store), itertools.count()
        ingest, writer, other_ingest, other_writer = (
            stack.enter_context(Worker(tmp_path / str(number), town.data.folder, service))
            for number, service in enumerate(["ingest", "stream"] * 2)
        )
        link = stack.enter_context(Link(town.data))

        def send_until(condition):
            def send():
                for event in map(reading, itertools.islice(numbers, 50)):
                    link.publish(town.data.topics.of(event), event.to_json())
                return link.flush(60) and condition()

            eventually(send)

        send_until(lambda: all(w.metric("roundsman_events_logged_total") for w in (ingest, other_ingest)))
        send_until(lambda: all(w.metric("roundsman_events_stored_total") for w in (writer, other_writer)))
        # Frozen first: they take messages in flight with them, and look like a host that has lost power.
        for victim in (ingest, writer):
            victim.process.send_signal(signal.SIGSTOP)
        send_until(lambda: other_ingest.metric("roundsman_broker_sessions") == 7)
        ingest.kill()
        writer.kill()
        town.expect_readings(sent := next(numbers))
        assert influx.count() == sent
        for survivor in (other_ingest, other_writer):
            survivor.stop()
            assert survivor.process.returncode == 0


def test_a_crash_of_kafka(open_town, broker, kafka, stream, monkeypatch, caplog):
    town = open_town(mqtt={"url": broker.url}, stream=stream)
    with town.services(), ThreadPoolExecutor(1) as thread:
        publishing = thread.submit(publish_readings, town.data, range(4000))
        eventually(town.data.store.span)
        with monkeypatch.context() as patch:
            patch.setattr(kafka_cluster, "ANSWER_S", 1)
            kafka.kill()
            try:
                publishing.result()
                publish_readings(town.data, range(4000, 6000))
                eventually(lambda: "is not available" in caplog.text)
            finally:
                kafka.start()
        eventually(lambda: len(town.data.store.table()) >= 6000)
        town.expect_readings(6000)


def create_topic(log, **configs):
    async def create():
        async with log.cluster.admin() as admin:
            await admin.create_topics([NewTopic(log.cluster.topic, 1, 1, topic_configs=configs)])

    log.cluster.call(create())


@pytest.mark.parametrize("codec", ["gzip", "lz4", "snappy", "zstd"])
def test_a_topic_that_recompresses_is_read_and_a_check_leaves_no_event(open_town, stream, codec):
    town = open_town(stream=stream)
    create_topic(town.log, **{"compression.type": codec})
    town.log.append([reading(0)])
    assert {finding.level for finding in diagnose(town.data)} == {"ok"}
    assert len(list(town.log.waiting())) == 1
    with running(Writer(town.data, town.log)):
        town.expect_readings(1)
        town.log.probe()
        town.expect_readings(1)
    assert town.rejects() == []


def test_check_names_a_topic_that_takes_no_whole_batch(open_town, stream):
    town = open_town(stream=stream)
    create_topic(town.log, **{"max.message.bytes": "20000"})
    [failure] = [finding for finding in diagnose(town.data) if finding.level == "failure"]
    assert "max.message.bytes" in failure.text


def test_posted_events_are_taken_while_postgresql_is_down(stream, tmp_path):
    event = reading(0).model_dump(mode="json", exclude_none=True)
    with Postgres(tmp_path / "postgres") as postgres:
        control = {"control": postgres.new_database()}
        with Site(tmp_path, stream=stream, store=control) as site:
            Logins(site.data.control).put(sender := User("gateway", "sender"), None)
            token = Keys(Logins(site.data.control), site.data.settings.dashboard, site.clock).new_token(
                sender
            )
            own = site.client(headers={"Authorization": f"Bearer {token}"})
            assert own.post("/api/events", json=[]).status_code == 200
            postgres.stop()
            for client, bin_id in ((site.api, "b1"), (own, "unlisted")):
                assert client.post("/api/events", json=[event | {"bin": bin_id}]).json()["events"] == 1
            assert (
                site.client(headers={"Authorization": "Bearer other"}).post("/api/events").status_code == 503
            )
            postgres.start()
            assert {event.bin for event in site.stored()} == {"b1", "unlisted"}
