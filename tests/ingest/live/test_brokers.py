import json
import socket

import httpx
import pytest
from amqtt.mqtt.disconnect import DisconnectPacket
from amqtt.mqtt.publish import PublishPacket
from paho.mqtt.publish import multiple

from roundsman_domain.errors import ConflictError, InputError
from roundsman_domain.register import Bin
from roundsman_ingest.embedded_broker import EmbeddedBroker
from roundsman_ingest.service import Ingest
from roundsman_stream.mqtt import Link
from roundsman_stream.mqtt.embedded_address import embedded_url
from roundsman_stream.mqtt.endpoint import Endpoint
from tests.support.cities import make_data
from tests.support.needs import eventually, free_port
from tests.support.servers import Mosquitto, Worker, running
from tests.support.servers.certificates import Certificates
from tests.support.servers.traffic import publish, publish_readings, reading
from tests.support.servers.uplinks import chirpstack, things_stack


@pytest.mark.parametrize("version", ["auto", "3.1.1", 5])
def test_what_is_published_while_ingest_is_away_waits_for_it(open_town, broker, version):
    """paho.mqtt.python 542: under MQTT 5 that needs a session expiry too."""
    town = open_town(mqtt={"url": broker.url, "version": version})
    town.subscribe()
    publish_readings(town.data, range(50))
    with town.services():
        town.expect_readings(50)


def test_readings_without_a_time_stay_apart_and_a_stale_retained_one_is_not_new(open_town, broker):
    town = open_town(mqtt={"url": broker.url})
    multiple([("roundsman/bins/b2/reading", '{"fill": 0.9}', 1, True)], "127.0.0.1", broker.port)
    town.subscribe()
    with town.services():
        publish(town.data, [("roundsman/bins/b1/reading", {"fill": n / 200}) for n in range(200)])
        eventually(lambda: len(town.stored()) >= 200)
    assert [event.fill for event in town.stored()] == [n / 200 for n in range(200)]
    assert town.data.rejects.counts() == {"time": 1}


def test_several_brokers_with_tls_passwords_and_client_certificates(open_town, broker, tmp_path):
    tls = Certificates(tmp_path / "tls")
    served = {"cafile": tls.ca, "certfile": tls.server_bundle, "keyfile": tls.server_bundle}
    with (
        Mosquitto(tmp_path / "own", {"town": "p@ss"}, **served) as own,
        Mosquitto(tmp_path / "lns", require_certificate="true", **served) as network,
    ):
        sources = [
            {
                "name": "lns",
                "url": f"mqtts://127.0.0.1:{network.port}",
                "ca_file": tls.ca,
                "cert_file": tls.client_bundle,
            },
            {"name": "plain", "url": broker.url, "topics": ["application/#"]},
            {"name": "down", "url": f"mqtt://127.0.0.1:{free_port()}"},
        ]
        url = f"mqtts://town:p%40ss@127.0.0.1:{own.port}"
        town = open_town(mqtt={"url": url, "ca_file": "../tls/ca.pem", "sources": sources})
        town.data.bins.put(Bin(id="lora", sensor="24e1240000000001", sensor_model="milesight-em400"))
        with town.services():
            publish_readings(town.data, range(1500))
            town.expect_readings(1500)
            for source, (topic, body) in zip(sources, [things_stack(), chirpstack()], strict=False):
                sender = make_data(
                    tmp_path / source["name"], [], mqtt={k: source[k] for k in source.keys() - {"name"}}
                )
                with Link(sender) as link:
                    link.publish(topic, json.dumps(body), retain=True)
                    assert link.flush(60)
                sender.close()
            eventually(lambda: len(list(town.data.store.read(subjects=["lora"]))) == 2)


def test_websockets(open_town, tmp_path):
    with Mosquitto(tmp_path / "web", websockets=True) as broker:
        town = open_town(mqtt={"url": broker.url})
        with town.services():
            publish_readings(town.data, range(100))
            town.expect_readings(100)


def test_the_topic_of_a_removed_mapping_is_no_longer_received(open_town, broker):
    mapping = {"name": "old", "topic": "old/{bin}", "fields": {"fill": "."}}
    open_town(mqtt={"url": broker.url}, ingest={"mappings": [mapping]}).subscribe()
    town = open_town(mqtt={"url": broker.url})
    with town.services():
        publish(town.data, [("old/b1", "0.5")])
        publish_readings(town.data, [0])
        town.expect_readings(1)
    assert town.rejects() == []


def test_a_broker_that_knows_only_mqtt_3_needs_no_setting(open_town, tmp_path):
    old = EmbeddedBroker(make_data(tmp_path / "other", []), port=0)
    with running(old):
        town = open_town(mqtt={"url": old.url})
        with town.services():
            publish_readings(town.data, range(10))
            town.expect_readings(10)


def test_the_embedded_broker_passes_on_what_a_sender_published_just_before_it_left(open_town):
    """Without a keep-alive, as from Python 3.12 with one too, amqtt reads far ahead of what it passes on."""
    town = open_town()
    packets = [
        PublishPacket.build(town.data.topics.of(event), event.to_json().encode(), None, False, 0, False)
        for event in map(reading, range(200))
    ]
    with running(EmbeddedBroker(town.data, port=0)), town.services():
        with socket.create_connection(Endpoint(town.data, town.data.settings.mqtt).address()) as sender:
            sender.sendall(b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01s")  # CONNECT
            sender.recv(4)
            sender.sendall(b"".join(packet.to_bytes() for packet in [*packets, DisconnectPacket()]))
        town.expect_readings(200)


def test_held_readings_count_when_the_register_changes_under_a_running_ingest(open_town, broker):
    town = open_town(mqtt={"url": broker.url})
    with town.services():
        publish(town.data, [things_stack()])
        eventually(town.data.held.counts)
        town.data.bins.put(Bin(id="new", sensor="sensor-1", sensor_model="milesight-em400", empty_mm=3000))
        assert [(event.bin, event.fill) for event in eventually(town.stored)] == [("new", 0.5)]


def test_a_service_serves_its_metrics(open_town, tmp_path):
    with Mosquitto(tmp_path / "small", max_queued_messages=10, sys_interval=1) as broker:
        town = open_town(mqtt={"url": broker.url}, dashboard={"token": (token := "the-dashboard-token")})
        town.subscribe()
        publish(town.data, [("roundsman/bins/b1/reading", "?")])
        publish_readings(town.data, range(14))
        with Worker(tmp_path / "ingest", town.data.folder, "ingest") as ingest:
            eventually(lambda: ingest.metric("roundsman_broker_dropped_messages") >= 5)
            names = ("messages_total", "events_logged_total", "rejects_total", "log_lag_events")
            eventually(lambda: [ingest.metric(f"roundsman_{name}") for name in names] == [10, 9, 1, 9])
            assert ingest.metric("roundsman_broker_connected", source="main") == 1
            headers = {"Authorization": f"Bearer {token}"}
            assert httpx.get(f"http://127.0.0.1:{ingest.port}/metrics", headers=headers).is_success


def test_a_certificate_that_cannot_be_read_is_a_wrong_setting(open_town):
    town = open_town(mqtt={"url": f"mqtts://127.0.0.1:{free_port()}", "ca_file": "absent.pem"})
    with pytest.raises(InputError, match=r"mqtt\.ca_file"):
        Ingest(town.data, town.log)


def test_the_embedded_broker_is_found_wherever_it_listens(open_town, caplog):
    town = open_town()
    with socket.create_server(("127.0.0.1", 0)) as squatter, Link(town.data) as link:
        for start in range(2):
            embedded = EmbeddedBroker(town.data, port=squatter.getsockname()[1])
            with running(embedded), town.services():
                assert f"takes {embedded.url.rpartition(':')[2]}" in caplog.text
                with pytest.raises(ConflictError), running(EmbeddedBroker(town.data, port=0)):
                    pass
                link.publish(town.data.topics.of(reading(start)), reading(start).to_json())
                town.expect_readings(start + 1)
            assert embedded_url(town.data.data_folder) is None


def test_the_embedded_broker_sends_retained_messages_only_to_their_subscribers(open_town):
    town = open_town()
    embedded = EmbeddedBroker(town.data, port=0)
    with running(embedded), Link(town.data) as driver:
        got = []
        driver.publish("roundsman/plan", "{}", retain=True)
        driver.subscribe("roundsman/plan", lambda *message: got.append(message))
        eventually(lambda: got)
        with town.services():
            publish_readings(town.data, [0])
            town.expect_readings(1)
    assert town.data.rejects.counts() == {}
