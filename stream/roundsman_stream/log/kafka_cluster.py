"""One Kafka cluster and the city's topic on it. aiokafka runs on a thread of its own, behind plain calls."""

import asyncio
import logging
import re
import threading
from collections.abc import AsyncIterator, Coroutine, Iterable, Iterator
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import (
    KafkaError,
    MessageSizeTooLargeError,
    RecordListTooLargeError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
    UnsupportedCodecError,
    for_code,
)

from roundsman_domain.errors import NewerFormatError, UnavailableError
from roundsman_stream.city_data import CityData
from roundsman_stream.tls import tls_context

FORMAT = 1
FORMAT_HEADER = "format"
ANSWER_S = 10
BATCH_BYTES = 256 * 1024
CLOSE_TIMEOUT_S = 3
RETENTION_MS = 30 * 24 * 3600 * 1000  # how long the writer may be away before events are lost

PROBE_HEADER = "check"  # marks the record that `roundsman check` writes, which holds no event
_TOO_LARGE = f"Let the topic take batches of {BATCH_BYTES:,} bytes: see its max.message.bytes"
_MENDS: dict[type[Exception], str] = {
    MessageSizeTooLargeError: _TOO_LARGE,
    RecordListTooLargeError: _TOO_LARGE,
    TopicAuthorizationFailedError: "Let this login read and write the topic",
    UnsupportedCodecError: "Install aiokafka's extras lz4, snappy and zstd",
}

_Result = TypeVar("_Result")
_Client = TypeVar("_Client", AIOKafkaConsumer, AIOKafkaProducer)


class Cluster:
    def __init__(self, data: CityData) -> None:
        self._settings = stream = data.settings.stream
        self.topic = stream.topic or re.sub(r"[^A-Za-z0-9._-]", "-", data.topics.prefix) + ".events"
        self.group = f"{self.topic}.writer"
        protocol = "SSL" if stream.tls else "PLAINTEXT"
        self.options: dict[str, Any] = {
            "bootstrap_servers": [server.strip() for server in (stream.kafka or "").split(",")],
            "client_id": "roundsman",
            "security_protocol": f"SASL_{protocol}" if stream.sasl else protocol,
            "ssl_context": tls_context(stream, data.folder, "stream") if stream.tls else None,
            "sasl_mechanism": stream.sasl or "PLAIN",
            "sasl_plain_username": stream.username,
            "sasl_plain_password": stream.password and stream.password.get_secret_value(),
            "retry_backoff_ms": 250,
        }
        logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # it logs each of its own retries
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="kafka", daemon=True)
        self._thread.start()

    def __str__(self) -> str:
        return f"Kafka at {self._settings.kafka}"

    def submit(self, work: Coroutine[Any, Any, _Result]) -> Future[_Result]:
        if self._loop.is_closed():
            work.close()
            raise UnavailableError(str(self), "the log is closed")
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def result(self, future: Future[_Result]) -> _Result:
        """aiokafka may retry for ever, so this stops waiting. The work itself goes on."""
        try:
            return future.result(ANSWER_S)
        except TimeoutError:
            raise self.silent() from None
        except (KafkaError, OSError) as error:
            mend = _MENDS.get(type(error), "Check stream.kafka, and the settings for TLS and SASL")
            raise UnavailableError(str(self), f"{str(error)[:300]}. {mend}", 0) from error

    def silent(self) -> UnavailableError:
        return UnavailableError(str(self), f"it has not answered for {ANSWER_S} s", 0)

    def call(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        future = self.submit(work)
        try:
            return self.result(future)
        finally:
            future.cancel()

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self.options)
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    async def partitions(self, *, create: bool = True) -> list[TopicPartition]:
        async with self.admin() as admin:
            if self.topic not in await admin.list_topics():
                if not create:
                    return []
                await self._create(admin)
            while not (found := (await admin.describe_topics([self.topic]))[0]["partitions"]):
                await asyncio.sleep(0.1)
        return [TopicPartition(self.topic, partition["partition"]) for partition in found]

    async def _create(self, admin: AIOKafkaAdminClient) -> None:
        brokers = len((await admin.describe_cluster())["brokers"])
        replicas = self._settings.replicas or min(brokers, 3)
        configs = {"retention.ms": str(RETENTION_MS), "min.insync.replicas": str(max(1, replicas - 1))}
        topic = NewTopic(self.topic, self._settings.partitions, replicas, topic_configs=configs)
        answer: Any = await admin.create_topics([topic])
        [(_, code, *why)] = answer.topic_errors
        if code not in (0, TopicAlreadyExistsError.errno):
            raise for_code(code)(f"the topic {self.topic} cannot be created", *why)

    def bodies(self, records: Iterable[ConsumerRecord[bytes, bytes]]) -> Iterator[bytes]:
        for record in records:
            headers = dict(record.headers)
            if (found := headers.get(FORMAT_HEADER)) and found.isdigit() and int(found[:9]) > FORMAT:
                raise NewerFormatError(f"The topic {self.topic}", int(found[:9]), FORMAT)
            if PROBE_HEADER not in headers:
                yield record.value or b""

    def close(self) -> None:
        if not self._loop.is_closed():
            self.submit(_cancel_the_rest()).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()


async def started(client: _Client) -> _Client:
    try:
        await client.start()
    except BaseException:
        await stop(client)
        raise
    return client


async def stop(client: AIOKafkaConsumer | AIOKafkaProducer | None) -> None:
    """With the cluster down, a polite goodbye would never end."""
    if client is not None:
        stopping = asyncio.ensure_future(client.stop())  # type: ignore[no-untyped-call]
        if (await asyncio.wait([stopping], timeout=CLOSE_TIMEOUT_S))[0]:
            with suppress(KafkaError, asyncio.CancelledError):
                stopping.result()


async def _cancel_the_rest() -> None:
    if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=1)
