"""What the writers have not committed yet, seen without joining them."""

import asyncio
import threading
from collections.abc import Iterator

from aiokafka import AIOKafkaConsumer, TopicPartition

from roundsman_stream.log.kafka_cluster import Cluster, started, stop


class Backlog:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._lock = cluster, threading.Lock()
        self._observer: AIOKafkaConsumer | None = None
        self._partitions: list[TopicPartition] = []

    def offsets(self) -> dict[TopicPartition, range]:
        with self._lock:
            return self._cluster.call(self._offsets())

    async def _offsets(self) -> dict[TopicPartition, range]:
        cluster = self._cluster
        if self._observer is None:
            if not (partitions := await cluster.partitions(create=False)):
                return {}
            options = {"group_id": cluster.group, "enable_auto_commit": False}  # and it never subscribes
            self._observer = await started(AIOKafkaConsumer(**cluster.options, **options))
            self._partitions = partitions
        observer, partitions = self._observer, self._partitions
        stored = await asyncio.gather(*map(observer.committed, partitions))
        first, end = await observer.beginning_offsets(partitions), await observer.end_offsets(partitions)
        return {p: range(max(first[p], at or 0), end[p]) for p, at in zip(partitions, stored, strict=True)}

    def records(self, offsets: dict[TopicPartition, range]) -> Iterator[bytes]:
        for partition, wanted in offsets.items():
            if wanted:
                yield from self._records(partition, wanted)

    def _records(self, partition: TopicPartition, wanted: range) -> Iterator[bytes]:
        call = self._cluster.call
        consumer = call(self._open(partition, wanted.start))
        try:
            while call(consumer.position(partition)) < wanted.stop:
                page = call(consumer.getmany(timeout_ms=60_000)).get(partition, ())
                yield from self._cluster.bodies(record for record in page if record.offset in wanted)
        finally:
            call(stop(consumer))

    async def _open(self, partition: TopicPartition, offset: int) -> AIOKafkaConsumer:
        consumer = await started(AIOKafkaConsumer(**self._cluster.options, auto_offset_reset="earliest"))
        consumer.assign([partition])
        consumer.seek(partition, offset)
        return consumer

    async def stop(self) -> None:
        await stop(self._observer)
