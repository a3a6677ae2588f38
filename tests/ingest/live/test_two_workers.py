"""Two ingest workers and two writers, as processes, on real Mosquitto, Kafka, InfluxDB and PostgreSQL."""

import itertools
import os
import signal

import httpx
from prometheus_client.parser import text_string_to_metric_families

from roundsman_stream.mqtt import Link
from tests.support.needs import eventually, free_port
from tests.support.servers import Kafka, Postgres
from tests.support.servers.traffic import reading

TOKEN = "the-token-for-metrics"


class Worker:
    def __init__(self, town, service):
        self._listen = f"127.0.0.1:{free_port()}"
        self.process = town.spawn(service, env=os.environ | {"ROUNDSMAN_MONITORING__LISTEN": self._listen})

    def metric(self, name):
        try:
            answer = httpx.get(f"http://{self._listen}/metrics", headers={"Authorization": f"Bearer {TOKEN}"})
        except httpx.TransportError:
            return 0
        samples = [s for family in text_string_to_metric_families(answer.text) for s in family.samples]
        return sum(sample.value for sample in samples if sample.name == f"roundsman_{name}")


def test_killing_one_of_each_for_good_loses_no_event(open_town, broker, influx, tmp_path):
    with Kafka(tmp_path / "kafka") as kafka, Postgres(tmp_path / "postgres") as postgres:
        town = open_town(
            mqtt={"url": broker.url, "share_group": "ingest"},
            stream={"kafka": kafka.address},
            store={"influx": influx.url, "control": postgres.url},
            monitoring={"token": TOKEN},
        )
        town.subscribe()
        ingests, writers = ([Worker(town, service) for _ in range(2)] for service in ("ingest", "stream"))
        numbers = itertools.count()
        with Link(town.data) as link:

            def send_until(condition):
                def send():
                    for event in map(reading, itertools.islice(numbers, 50)):
                        link.publish(town.data.topics.of(event), event.to_json())
                    return link.flush(60) and condition()

                eventually(send)

            send_until(lambda: all(worker.metric("events_logged_total") > 200 for worker in ingests))
            send_until(lambda: all(worker.metric("events_stored_total") > 200 for worker in writers))
            victims = [ingests[0].process, writers[0].process]  # the first ingest to start has most sessions
            for victim in victims:
                victim.send_signal(signal.SIGSTOP)  # so that the kill finds messages in flight to it
            send_until(lambda: True)
            for victim in victims:
                victim.kill()
            send_until(lambda: ingests[1].metric("broker_sessions") == 7)
        town.expect_readings(sent := next(numbers))
        assert influx.count() == sent
        for survivor in (ingests[1].process, writers[1].process):
            survivor.terminate()
            assert survivor.wait(60) == 0
