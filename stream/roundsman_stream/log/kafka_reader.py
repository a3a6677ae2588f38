"""One member of the writers' consumer group."""

import asyncio
from collections.abc import Collection
from concurrent.futures import Future, wait
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError

from roundsman_domain.errors import UnavailableError
from roundsman_stream.log.kafka_cluster import Cluster, started, stop

BATCH = 5000
FETCH_MS = 200
SILENCE_MS = 6000  # after which a member is dead; the least that Kafka allows by default
REJOIN_MS = 10_000  # how long the group waits for a living member
HANDOVER_S = 8


class KafkaReader(ConsumerRebalanceListener):
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._consumer: AIOKafkaConsumer | None = None
        self._fetching: Future[list[bytes]] | None = None
        self._uncommitted: dict[TopicPartition, int] = {}  # the offsets that the next commit stores
        self._all_committed = asyncio.Event()
        self._all_committed.set()

    def take(self, wait_s: float) -> list[bytes]:
        # A slow fetch is never cancelled: records that it had already taken would be skipped.
        fetching = self._fetching = self._fetching or self._cluster.submit(self._fetch())
        if not wait([fetching], wait_s).done:
            return []
        self._fetching = None
        return self._cluster.result(fetching)

    async def _fetch(self) -> list[bytes]:
        try:
            self._consumer = self._consumer or await self._join()
            fetched = await self._consumer.getmany(timeout_ms=FETCH_MS, max_records=BATCH)
            bodies = [body for records in fetched.values() for body in self._cluster.bodies(records)]
        except Exception:  # a new member starts from the committed offsets, which is always safe
            await self._leave()
            raise
        if fetched:
            is_idle = not bodies and not self._uncommitted
            self._uncommitted |= {partition: records[-1].offset + 1 for partition, records in fetched.items()}
            self._all_committed.clear()
            if is_idle:  # only probes came, and the writer commits only what it has stored
                await self._commit()
        return bodies

    async def _join(self) -> AIOKafkaConsumer:
        await self._cluster.partitions()
        consumer = AIOKafkaConsumer(
            **self._cluster.options,
            group_id=self._cluster.group,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            heartbeat_interval_ms=1000,
            session_timeout_ms=SILENCE_MS,
            rebalance_timeout_ms=REJOIN_MS,
        )
        consumer.subscribe([self._cluster.topic], listener=self)
        return await started(consumer)

    def commit(self) -> None:
        self._cluster.call(self._commit())

    async def _commit(self) -> None:
        try:
            # If the partitions have gone to another writer, it repeats this batch, which changes nothing.
            with suppress(CommitFailedError, IllegalStateError):
                if self._consumer and self._uncommitted:
                    await self._consumer.commit(dict(self._uncommitted))
            self._uncommitted.clear()
        finally:
            self._all_committed.set()

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        """Lets the batch in hand be stored and committed before its partitions move."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._all_committed.wait(), HANDOVER_S)
        self._uncommitted.clear()

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        """They start at their committed offsets."""

    async def _leave(self) -> None:
        consumer, self._consumer = self._consumer, None
        self._uncommitted.clear()
        self._all_committed.set()
        await stop(consumer)

    def close(self) -> None:
        if self._fetching:
            self._fetching.cancel()
        with suppress(UnavailableError):
            self._cluster.call(self._leave())
