"""paho with a short cut for draining a queue.

paho spends three system calls and some 45 µs on each message, most of it on MQTT 5 properties that ingest
never reads: three times what validating the message costs. So the socket is read in large pieces, and
whole PUBLISH packets are cut straight from them. Everything else, and any packet in doubt, is left to paho.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTv5

READ_BYTES = 64 * 1024
PUBLISH, PUBACK = 0x30, b"\x40\x02"
TYPE_AND_QOS2, QOS1, RETAIN = 0xF4, 0x02, 0x01  # bits of a packet's first byte


class Arrival(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    qos: int
    mid: int


def cut_publishes(data: bytes, at: int, v5: bool, most: int) -> tuple[list[Arrival], int]:
    """The whole PUBLISH packets that start at `at`, and where the next packet starts."""
    arrivals: list[Arrival] = []
    with suppress(IndexError, UnicodeDecodeError):
        while len(arrivals) < most and (flags := data[at]) & TYPE_AND_QOS2 == PUBLISH:
            length, start = _length(data, at + 1)
            end, topic_end = start + length, start + 2 + (data[start] << 8 | data[start + 1])
            qos = (flags & QOS1) >> 1
            body = topic_end + 2 * qos
            mid = int.from_bytes(data[topic_end:body])
            if v5:
                body = sum(_length(data, body))
            if not body <= end <= len(data):
                break
            topic = data[start + 2 : topic_end].decode()
            arrivals.append(Arrival(topic, data[body:end], bool(flags & RETAIN), qos, mid))
            at = end
    return arrivals, at


def _length(data: bytes, at: int) -> tuple[int, int]:
    """MQTT's integer of seven bits a byte, and where it ends."""
    value = shift = 0
    while data[at] & 0x80:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if shift > 21:
            raise IndexError
    return value | data[at] << shift, at + 1


class BulkClient(Client):
    """For one connection that only subscribes, on one thread."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._read, self._at = b"", 0
        self._unsent = bytearray()

    @property
    def has_unread(self) -> bool:
        connection = self.socket()
        return self._at < len(self._read) or bool(connection and getattr(connection, "pending", int)())

    def more(self, most: int) -> list[Arrival]:
        """Call this only right after paho has delivered a message, when it stands between two packets."""
        arrivals, self._at = cut_publishes(self._read, self._at, self.protocol == MQTTv5, most)
        return arrivals

    def acknowledge(self, arrivals: Iterable[Arrival]) -> None:
        self._unsent += b"".join([PUBACK + arrival.mid.to_bytes(2) for arrival in arrivals if arrival.qos])
        self.flush()

    def flush(self) -> None:
        """What does not fit goes next time. A broken connection shows at the next read."""
        with suppress(OSError):
            while self._unsent and (sent := super()._sock_send(bytes(self._unsent))):
                del self._unsent[:sent]

    def _sock_send(self, buf: bytes | bytearray) -> int:
        self._unsent += buf
        self.flush()
        return len(buf)

    def _sock_recv(self, bufsize: int) -> bytes:
        if self._at >= len(self._read):
            self._read, self._at = super()._sock_recv(READ_BYTES), 0
        start = self._at
        self._at += bufsize
        return self._read[start : self._at]
