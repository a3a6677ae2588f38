"""The event log on Kafka: one JSON event in each record, keyed by its subject."""

import asyncio
import secrets
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress

from aiokafka import AIOKafkaProducer, TopicPartition

from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import Event
from roundsman_stream.city_data import CityData
from roundsman_stream.encoding import event_json
from roundsman_stream.log.kafka_backlog import Backlog
from roundsman_stream.log.kafka_cluster import (
    ANSWER_S,
    BATCH_BYTES,
    FORMAT,
    FORMAT_HEADER,
    PROBE_HEADER,
    Cluster,
    started,
    stop,
)
from roundsman_stream.log.kafka_reader import KafkaReader

_HEADERS = [(FORMAT_HEADER, str(FORMAT).encode())]


class KafkaLog:
    def __init__(self, data: CityData) -> None:
        self.cluster = Cluster(data)
        self._producer: AIOKafkaProducer | None = None
        self._backlog = Backlog(self.cluster)
        self._sending: Future[None] | None = None
        self._appending = threading.Lock()

    def append(self, events: Sequence[Event]) -> None:
        if not events:
            return
        records = [(event.subject.encode(), event_json(event)) for event in events]
        if not self._appending.acquire(timeout=ANSWER_S):  # or each waiting thread would add its own wait
            raise self.cluster.silent()
        try:
            # An idempotent producer never gives up. Nothing joins a stalled batch, so memory is bounded.
            if self._sending and not self._sending.done():
                self.cluster.result(self._sending)
            self._sending = self.cluster.submit(self._send(records))
            self.cluster.result(self._sending)
        finally:
            self._appending.release()

    async def _send(self, records: list[tuple[bytes, bytes]]) -> None:
        self._producer = self._producer or await self._new_producer()
        try:
            producer, topic = self._producer, self.cluster.topic
            deliveries = [await producer.send(topic, body, key, headers=_HEADERS) for key, body in records]
            await asyncio.gather(*deliveries)
        except Exception:  # after some errors a producer is of no further use
            self._producer = None
            await stop(producer)
            raise

    async def _new_producer(self) -> AIOKafkaProducer:
        await self.cluster.partitions()
        options = {"enable_idempotence": True, "acks": "all", "max_batch_size": BATCH_BYTES}
        return await started(AIOKafkaProducer(**self.cluster.options, **options))

    def probe(self) -> None:
        """As large as a batch, and on the real topic, since limits, rights and compression are a topic's."""
        list(self._backlog.records(self.cluster.call(self._write_probe())))

    async def _write_probe(self) -> dict[TopicPartition, range]:
        producer, body = await self._new_producer(), secrets.token_bytes(BATCH_BYTES)
        try:
            written = await producer.send_and_wait(self.cluster.topic, body, headers=[(PROBE_HEADER, b"")])
        finally:
            await stop(producer)
        return {TopicPartition(written.topic, written.partition): range(written.offset, written.offset + 1)}

    def pending(self) -> int:
        return sum(map(len, self._backlog.offsets().values()))

    def waiting(self) -> Iterator[bytes]:
        return self._backlog.records(self._backlog.offsets())

    def reader(self) -> KafkaReader:
        return KafkaReader(self.cluster)

    def close(self) -> None:
        with suppress(UnavailableError):
            self.cluster.call(self._stop())
        self.cluster.close()

    async def _stop(self) -> None:
        await asyncio.gather(stop(self._producer), self._backlog.stop())
