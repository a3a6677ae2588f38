import pytest
from paho.mqtt.publish import single

from roundsman_domain.register import Bin
from roundsman_ingest.diagnose import diagnose
from tests.support.needs import eventually, free_port
from tests.support.servers import Mosquitto
from tests.support.servers.certificates import Certificates
from tests.support.servers.gateway import Gateway
from tests.support.servers.traffic import publish_readings, reading
from tests.support.servers.uplinks import things_stack


def said(town, level):
    return [f"{finding.subject}: {finding.text}" for finding in diagnose(town.data) if finding.level == level]


def test_embedded_parts_are_in_order(open_town):
    assert [(f.level, f.subject) for f in diagnose(open_town().data)] == [
        ("ok", "Broker"),
        ("ok", "Event log"),
        ("ok", "Event store"),
    ]


def test_good_servers_pass_and_what_waits_for_ingest_is_left_alone(open_town, broker, influx):
    town = open_town(mqtt={"url": broker.url}, store={"influx": influx.url})
    town.subscribe()
    publish_readings(town.data, range(5))
    findings = diagnose(town.data)
    assert {finding.level for finding in findings} == {"ok"}
    assert "MQTT 5" in findings[0].text
    with town.services():
        town.expect_readings(5)


def test_it_names_the_narrow_window_of_mqtt_3(open_town, broker):
    *_, window, _, _ = said(open_town(mqtt={"url": broker.url, "version": "3.1.1"}), "ok")
    assert "sends 20 messages at a time" in window


def test_it_warns_of_all_that_mosquitto_loses_by_default(open_town, tmp_path):
    with Mosquitto(tmp_path / "default", persistence=None, max_queued_messages=None) as broker:
        town = open_town(mqtt={"url": broker.url})
        town.subscribe()
        broker.restart()
        with town.services():
            single(
                town.data.topics.of(reading(0)),
                reading(0).to_json(),
                qos=0,
                port=broker.port,
                hostname="127.0.0.1",
            )
            town.expect_readings(1)
        queue, persistence, qos = said(town, "warning")
    assert "kept 1,000 of 1,200" in queue
    assert "`persistence true`" in persistence
    assert "QoS 0, as on 'roundsman/bins/b1/reading'" in qos


def test_it_warns_of_a_retention_policy_and_of_sensors_that_give_nothing(open_town, broker, influx):
    influx.query("CREATE DATABASE roundsman WITH DURATION 7d")
    town = open_town(mqtt={"url": broker.url}, store={"influx": influx.url})
    town.data.bins.put(Bin(id="odd", sensor_model="acme"))
    town.data.bins.put(Bin(id="raw", sensor_model="elsys-elt"))
    with town.services():
        publish_readings(town.data, [0])
        single(things_stack()[0], '{"end_device_ids": {}}', qos=1, port=broker.port, hostname="127.0.0.1")
        eventually(lambda: len(town.rejects()) == 2)
    assert "beyond retention policy" in "".join(reject.reason for reject in town.rejects())
    for warning, words in zip(
        said(town, "warning"), ["after 168h", "'odd'", "'raw'", "refused: 2"], strict=True
    ):
        assert words in warning


def test_it_warns_that_influxdb_2_deletes_only_by_its_own_retention(open_town, influx):
    influx.query("CREATE DATABASE roundsman")
    with Gateway(influx) as gateway:
        store = {"influx": gateway.url, "token": gateway.token, "org": "town", "retention_days": 400}
        [warning] = said(open_town(store=store), "warning")
    assert "the server's own retention" in warning


def test_each_dead_server_is_one_failure_that_shows_no_password(open_town):
    dead = f"127.0.0.1:{free_port()}"
    town = open_town(
        mqtt={"url": f"mqtt://me:hunter2@{dead}"},
        stream={"kafka": dead},
        store={"influx": f"http://me:hunter2@{dead}"},
    )
    failures = said(town, "failure")
    assert [failure.partition(":")[0] for failure in failures] == ["Broker", "Event log", "Event store"]
    assert all(dead in failure and "hunter2" not in failure for failure in failures)


@pytest.mark.parametrize(
    ("trusted", "words"), [(True, "Check the login"), (False, "CERTIFICATE_VERIFY_FAILED")]
)
def test_a_wrong_password_or_an_unknown_authority_is_named(open_town, tmp_path, trusted, words):
    tls = Certificates(tmp_path / "tls")
    with Mosquitto(
        tmp_path / "own", {"town": "right"}, certfile=tls.server_bundle, keyfile=tls.server_bundle
    ) as own:
        login = {"url": f"mqtts://127.0.0.1:{own.port}", "username": "town", "password": "wrong"}
        [failure] = said(open_town(mqtt=login | ({"ca_file": tls.ca} if trusted else {})), "failure")
    assert words in failure


def test_it_writes_to_influxdb_and_reads_that_back(open_town, influx):
    influx.query("CREATE DATABASE roundsman")
    with Gateway(influx, org="town") as gateway:
        store = {"influx": gateway.url, "token": gateway.token}
        assert "store.org" in said(open_town(store=store | {"org": "twon"}), "failure")[0]
        assert "not found" in said(open_town(store=store | {"org": "town", "database": "no"}), "failure")[0]
        town = open_town(store=store | {"org": "town"})
        assert (said(town, "failure"), town.stored()) == ([], [])
        gateway.retention_s = 30 * 86_400
        assert "after 720h" in said(town, "warning")[0]
        gateway.refusal = lambda _: "insufficient permissions"
        assert "insufficient permissions" in said(town, "failure")[0]
