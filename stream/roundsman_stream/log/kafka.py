"""The event log on Kafka: one JSON event in each record, keyed by its subject."""

import asyncio
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import Event
from roundsman_stream.city_data import CityData
from roundsman_stream.encoding import event_json
from roundsman_stream.log.kafka_cluster import FORMAT, FORMAT_HEADER, Cluster, started, stop
from roundsman_stream.log.kafka_reader import KafkaReader

BATCH_BYTES = 256 * 1024
_HEADERS = [(FORMAT_HEADER, str(FORMAT).encode())]


class KafkaLog:
    def __init__(self, data: CityData) -> None:
        self.cluster = Cluster(data)
        self._producer: AIOKafkaProducer | None = None
        self._observer: AIOKafkaConsumer | None = None
        self._partitions: list[TopicPartition] = []
        self._sending: Future[None] | None = None
        self._appending, self._observing = threading.Lock(), threading.Lock()

    def append(self, events: Sequence[Event]) -> None:
        if not events:
            return
        records = [(event.subject.encode(), event_json(event)) for event in events]
        with self._appending:
            # An idempotent producer never gives up. Nothing joins a stalled batch, so memory is bounded.
            if self._sending and not self._sending.done():
                self.cluster.result(self._sending)
            self._sending = self.cluster.submit(self._send(records))
            self.cluster.result(self._sending)

    async def _send(self, records: list[tuple[bytes, bytes]]) -> None:
        if self._producer is None:
            await self.cluster.partitions()
            options = {"enable_idempotence": True, "acks": "all", "max_batch_size": BATCH_BYTES}
            self._producer = await started(AIOKafkaProducer(**self.cluster.options, **options))
        try:
            producer, topic = self._producer, self.cluster.topic
            deliveries = [await producer.send(topic, body, key, headers=_HEADERS) for key, body in records]
            await asyncio.gather(*deliveries)
        except Exception:  # after some errors a producer is of no further use
            self._producer = None
            await stop(producer)
            raise

    def pending(self) -> int:
        with self._observing:
            return self.cluster.call(self._pending())

    async def _pending(self) -> int:
        if self._observer is None:
            self._partitions = await self.cluster.partitions()
            # It never subscribes, so it reads the writers' offsets without joining them.
            options = {"group_id": self.cluster.group, "enable_auto_commit": False}
            self._observer = await started(AIOKafkaConsumer(**self.cluster.options, **options))
        observer, partitions = self._observer, self._partitions
        stored = await asyncio.gather(*map(observer.committed, partitions))
        first, end = await observer.beginning_offsets(partitions), await observer.end_offsets(partitions)
        return sum(end[p] - max(first[p], at or 0) for p, at in zip(partitions, stored, strict=True))

    def reader(self) -> KafkaReader:
        return KafkaReader(self.cluster)

    def close(self) -> None:
        with suppress(UnavailableError):
            self.cluster.call(self._stop())
        self.cluster.close()

    async def _stop(self) -> None:
        await asyncio.gather(stop(self._producer), stop(self._observer))
