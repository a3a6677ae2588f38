"""A device on the broker, written without any of Roundsman's code."""

import json

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tests.support.needs import eventually


class Device:
    """A context manager. `answer` is the broker's reply to its login."""

    def __init__(self, port, login, password, client_id="", ca=None, durable=False, will=None):
        self.answer, self.received, self.disconnected = None, [], False
        self._replies = {}
        client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv5, reconnect_on_failure=False)
        if login:
            client.username_pw_set(login, password)
        if ca:
            client.tls_set(ca)
        if will:
            client.will_set(will, "{}", qos=1)
        client.on_connect = lambda _, __, ___, reason, ____: setattr(self, "answer", reason)
        client.on_disconnect = lambda *_: setattr(self, "disconnected", True)
        client.on_message = lambda _, __, message: self.received.append((message.topic, message.payload))
        client.on_publish = client.on_subscribe = lambda _, __, mid, why, ___: self._replies.update(
            {mid: why}
        )
        properties = Properties(PacketTypes.CONNECT)
        properties.SessionExpiryInterval = 3600 if durable else 0
        client.connect("127.0.0.1", port, clean_start=not durable, properties=properties)
        self.client = client

    def __enter__(self):
        self.client.loop_start()
        eventually(lambda: self.answer is not None or self.disconnected)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    @property
    def admitted(self):
        return self.answer is not None and not self.answer.is_failure

    @property
    def topics(self):
        return [topic for topic, _ in self.received]

    def publishes(self, topic, payload=None, retain=False):
        """Whether the broker allowed it."""
        return bool(self.allowed_among([topic], payload, retain))

    def allowed_among(self, topics, payload=None, retain=False):
        body = json.dumps(payload or {})
        sent = {self.client.publish(topic, body, qos=1, retain=retain).mid: topic for topic in topics}
        eventually(lambda: all(mid in self._replies for mid in sent))
        return {topic for mid, topic in sent.items() if not self._replies[mid].is_failure}

    def subscribe(self, *filters):
        mid = self.client.subscribe([(topics, 1) for topics in filters])[1]
        eventually(lambda: mid in self._replies)
