import json

import pytest

from roundsman_domain.errors import UnavailableError
from roundsman_stream.mqtt import Link, link
from roundsman_stream.mqtt.embedded_address import announce, embedded_url
from tests.support.cities import make_data
from tests.support.needs import eventually
from tests.support.servers import Mosquitto


@pytest.mark.parametrize("version", ["auto", "5"])
def test_it_queues_while_the_broker_is_down_and_subscribes_again(tmp_path, version):
    with Mosquitto(tmp_path / "broker", {"town": "secret"}, persistence=None) as broker:
        login = {"url": broker.url, "username": "town", "password": "secret", "version": version}
        got = []
        with Link(make_data(tmp_path, [], mqtt=login)) as connection:
            connection.subscribe("a/+", lambda _, payload: got.append(1 / int(payload)))
            assert connection.wait_connected(60)
            broker.stop()
            eventually(lambda: not connection.connected)
            for payload in ("0", "1", "2"):  # the first makes the handler raise
                connection.publish("a/b", payload)
            assert not connection.flush(0.1)
            broker.start()
            assert connection.flush(60)
            eventually(lambda: len(got) == 2)
    assert (got, connection.connections) == ([1, 0.5], 2)


def test_a_full_queue_pushes_back_and_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(link, "MOST_UNDELIVERED", 2)
    with Link(make_data(tmp_path, [])) as connection:
        with pytest.raises(ValueError, match="wildcards"):
            connection.publish("a/#", "")
        connection.publish("a", "1")
        connection.publish("a", "2")
        eventually(lambda: "roundsman up" in str(connection.unavailable()))
        with pytest.raises(UnavailableError, match="embedded broker"):
            connection.publish("a", "3", wait_s=0)


@pytest.mark.parametrize("change", [{"pid": 2**22 + 1}, {"started": 1}])
def test_the_address_of_a_dead_broker_is_not_used(tmp_path, change):
    announce(tmp_path, 1234)
    assert embedded_url(tmp_path) == "mqtt://127.0.0.1:1234"
    path = tmp_path / "broker.json"
    address = json.loads(path.read_text())
    path.write_text(json.dumps(address | {"process": address["process"] | change}))
    assert embedded_url(tmp_path) is None
