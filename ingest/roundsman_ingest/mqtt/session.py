"""One connection of ingest to a broker, driven from the caller's thread.

Nothing is read while the caller is busy, so the broker does the queueing and memory stays bounded.
Acknowledgements belong to this connection and end with it: on the next, their numbers mean other messages.
"""

import select
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from threading import Event as Signal
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from roundsman_domain.errors import UnavailableError
from roundsman_ingest.mqtt.bulk_client import Arrival, BulkClient
from roundsman_stream.mqtt.endpoint import KEEPALIVE_S, Endpoint

BATCH = 1000
BATCH_BYTES = 8_000_000
WINDOW = 4 * BATCH  # unacknowledged messages that an MQTT 5 broker may send
NEVER_EXPIRES = 0xFFFFFFFF
ANSWER_S = 10
TRIAL_S = 3  # some brokers meet MQTT 5 with silence
_UNSUPPORTED_VERSION = 132


class _WrongVersionError(UnavailableError):
    """The broker may speak only the other version of MQTT."""


class Session:
    def __init__(self, endpoint: Endpoint, client_id: str, *, v5: bool, durable: bool = True) -> None:
        self._endpoint, self.v5, self._durable = endpoint, v5, durable
        self._inbox: list[Arrival] = []
        self._answer: ReasonCode | None = None
        self.resumed = False  # the broker still had this client's subscriptions and queue
        self._asked: dict[int | None, Sequence[str]] = {}
        self._unsubscribed: dict[int | None, bool] = {}
        self.granted: dict[str, int | None] = {}  # each filter's QoS, or None if it was refused
        self._client = client = endpoint.client(BulkClient, client_id, v5=v5, durable=durable)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_unsubscribe = self._on_message, self._on_unsubscribe

    def connect(self, stop: Signal, patience_s: float) -> None:
        try:
            host, port = self._endpoint.address()
            if self.v5:
                properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
                properties.SessionExpiryInterval = NEVER_EXPIRES if self._durable else 0
                properties.ReceiveMaximum = WINDOW
                fresh = not self._durable
                self._client.connect(host, port, KEEPALIVE_S, clean_start=fresh, properties=properties)
            else:
                self._client.connect(host, port, KEEPALIVE_S)
        except OSError as error:
            raise self._unavailable(error.strerror or str(error)) from None
        deadline = time.monotonic() + patience_s
        while self._answer is None and time.monotonic() < deadline and not stop.is_set():
            if self._wait(0.2) and self._client.loop_read():
                break
        if self._answer is None or self._answer == _UNSUPPORTED_VERSION:
            problem = "it did not accept the connection. Check the url's scheme and port, and any certificate"
            raise _WrongVersionError(str(self._endpoint), problem, 0)
        if self._answer.is_failure:
            raise self._unavailable(f"it refused the connection ({self._answer}). Check the login")

    def subscribe(self, filters: Collection[str], *, retained_again: bool = False) -> None:
        """The answers come with the messages, and show in `granted`.

        Without `retained_again`, an MQTT 5 broker does not repeat its retained messages at every connection.
        """
        if filters:
            options = SubscribeOptions(qos=1, retainHandling=int(not retained_again))
            wanted: list[Any] = [(topics, options if self.v5 else 1) for topics in filters]
            self._asked[self._client.subscribe(wanted)[1]] = list(filters)

    def unsubscribe(self, filters: Collection[str]) -> None:
        if filters:
            self._client.unsubscribe(list(filters))

    def was_subscribed(self, topics: str, patience_s: float = ANSWER_S) -> bool:
        """Unsubscribes, and waits for the answer. Under MQTT 3.1.1 that does not say, and this is False."""
        mid, deadline = self._client.unsubscribe(topics)[1], time.monotonic() + patience_s
        while mid not in self._unsubscribed:
            if mid is None or time.monotonic() > deadline or (self._wait(0.2) and self._client.loop_read()):
                raise self._unavailable("it stopped answering", retry_s=0)
        return self._unsubscribed.pop(mid)

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload, qos=1)

    @property
    def subscribed(self) -> bool:
        return not self._asked

    def receive(self, wait_s: float) -> list[Arrival]:
        """All that has arrived, up to a batch. What came before a connection broke is returned first."""
        client, inbox = self._client, self._inbox
        if self._wait(0 if inbox else wait_s):
            size = 0
            while len(inbox) < BATCH and size < BATCH_BYTES:
                before = len(inbox)
                if client.loop_read() or len(inbox) == before:
                    break
                inbox += client.more(BATCH - len(inbox))
                size += sum(len(arrival.payload) for arrival in inbox[before:])
        client.loop_misc()
        if not inbox and client.socket() is None:
            raise self._unavailable(
                "the connection broke, or another client took over its client_id", retry_s=0
            )
        self._inbox = []
        return inbox

    def acknowledge(self, messages: Sequence[Arrival]) -> None:
        self._client.acknowledge(messages)

    def close(self) -> None:
        self._client.disconnect()
        if (connection := self._client.socket()) is not None:
            connection.close()

    def _wait(self, wait_s: float) -> bool:
        """Sends what is due, and says whether it is worth reading."""
        self._client.flush()
        connection = self._client.socket()
        if connection is None or self._client.has_unread:
            return True
        return bool(select.select([connection], [], [], wait_s)[0])

    def _unavailable(self, problem: str, retry_s: float = 0.2) -> UnavailableError:
        return UnavailableError(str(self._endpoint), problem, retry_s)

    def _on_connect(
        self, _: Client, __: object, flags: ConnectFlags, reason: ReasonCode, ___: object
    ) -> None:
        self._answer, self.resumed = reason, flags.session_present

    def _on_subscribe(self, _: Client, __: object, mid: int, answers: list[ReasonCode], ___: object) -> None:
        for topics, answer in zip(self._asked.pop(mid, ()), answers, strict=False):
            self.granted[topics] = None if answer.is_failure else answer.value

    def _on_unsubscribe(self, _: Client, __: object, mid: int, answers: list[ReasonCode], ___: Any) -> None:
        self._unsubscribed[mid] = [answer.value for answer in answers] == [0]

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:  # a broker should not pass this on; it ends among the rejects
            topic = "?"
        self._inbox.append(Arrival(topic, bytes(message.payload), message.retain, message.qos, message.mid))


def open_session(endpoint: Endpoint, client_id: str, stop: Signal, *, durable: bool = True) -> Session:
    """Prefers MQTT 5, where the client chooses how many messages may be on their way."""
    wanted = "3.1.1" if endpoint.embedded else endpoint.settings.version
    if wanted == "auto":
        with suppress(_WrongVersionError):
            return _connected(Session(endpoint, client_id, v5=True, durable=durable), stop, TRIAL_S)
    return _connected(Session(endpoint, client_id, v5=wanted == "5", durable=durable), stop, ANSWER_S)


def erase_session(endpoint: Endpoint, client_id: str) -> None:
    """With all that is queued for it."""
    open_session(endpoint, client_id, Signal(), durable=False).close()


def _connected(session: Session, stop: Signal, patience_s: float) -> Session:
    try:
        session.connect(stop, patience_s)
    except BaseException:
        session.close()
        raise
    return session
