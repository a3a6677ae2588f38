"""The short cut must see exactly what paho would."""

import inspect
import random
import re
from contextlib import closing
from threading import Event as Signal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from roundsman_ingest.mqtt import bulk_client
from roundsman_ingest.mqtt.session import open_session
from roundsman_stream.mqtt.endpoint import Endpoint
from tests.support.needs import eventually


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("read_bytes", [777, bulk_client.READ_BYTES])
def test_messages_of_every_shape_arrive_whole_and_in_order(
    open_town, broker, monkeypatch, version, read_bytes
):
    monkeypatch.setattr(bulk_client, "READ_BYTES", read_bytes)
    data, rng = open_town(mqtt={"url": broker.url, "version": version}).data, random.Random(1)
    sizes = [0, 1, 50, 100, 127, 128, 16_383, 16_384, 70_000]
    sent = [(f"t/é{'x' * rng.randrange(300)}", rng.randbytes(rng.choice(sizes)), n % 3) for n in range(150)]
    with closing(open_session(Endpoint(data, data.settings.mqtt), "reader", Signal())) as session:
        session.subscribe(["t/#"])
        eventually(lambda: session.receive(0.1) or session.subscribed)
        sender = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        sender.connect("127.0.0.1", broker.port)
        sender.loop_start()
        for topic, payload, qos in sent:
            properties = Properties(PacketTypes.PUBLISH)
            properties.UserProperty = [("key", "v" * rng.randrange(200))]
            sender.publish(topic, payload, qos, properties=properties).wait_for_publish(60)
        sender.disconnect()
        sender.loop_stop()
        got = []
        while len(got) < len(sent):
            session.acknowledge(batch := session.receive(0.1))
            got += [(arrival.topic, arrival.payload, arrival.qos) for arrival in batch]
    # A broker keeps the order only within one level of QoS.
    for levels in ({0}, {1, 2}):
        assert [m for m in got if m[2] in levels] == [(t, p, min(q, 1)) for t, p, q in sent if q in levels]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([0x30, 0x32, 0x33, 0, 1, 4, 0x80, 0xFF, 0x61]), max_size=20).map(bytes),
    st.booleans(),
)
def test_no_bytes_make_it_read_past_the_end(data, v5):
    arrivals, at = bulk_client.cut_publishes(data, 0, v5, 10)
    assert 4 * len(arrivals) + sum(len(arrival.payload) for arrival in arrivals) <= at <= len(data)


@pytest.mark.parametrize(
    ("method", "call", "argument"), [("_sock_recv", "recv", "bufsize"), ("_sock_send", "send", "buf")]
)
def test_paho_still_reaches_its_socket_only_through_the_two_private_methods(method, call, argument):
    """If this fails after an upgrade, `BulkClient` is bypassed or broken. Read paho's new code."""
    assert list(inspect.signature(getattr(Client, method)).parameters) == ["self", argument]
    uses = re.compile(rf"\b_sock\.{call}\w*\(")
    assert len(uses.findall(inspect.getsource(getattr(Client, method)))) == 1
    assert len(uses.findall(source := inspect.getsource(Client))) == 1
    assert f"self.{method}(" in source
