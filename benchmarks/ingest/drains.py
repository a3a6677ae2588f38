"""The ways of emptying a broker's queue that `throughput` compares. Each runs in a new process."""

import http.client
import json
import multiprocessing
import os
import re
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil
import tomlkit
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from roundsman_domain.settings import Settings
from roundsman_ingest.mqtt.session import NEVER_EXPIRES, WINDOW
from roundsman_ingest.service import Ingest
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.log import EventLog, open_log
from roundsman_stream.log.kafka import KafkaLog
from roundsman_stream.mqtt.endpoint import Endpoint
from roundsman_stream.runtime import Service, collect_garbage_rarely
from roundsman_stream.writer import Writer


class Drained(NamedTuple):
    per_s: float
    cpu_us: float  # of this process, for each message
    peak_mb: float


def _timed(count: int, work: Callable[[], object]) -> Drained:
    began, cpu = time.perf_counter(), time.process_time()
    work()
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    return Drained(count / seconds, 1e6 * cpu / count, _peak_mb(os.getpid()))


def _peak_mb(process: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) * 1024 / 1e6


def _callback(data: CityData, count: int, handle: Callable[[MQTTMessage], None] | None) -> Drained:
    """Plain paho with the same version of MQTT, window and socket options as ingest."""
    mqtt, left = data.settings.mqtt, count
    endpoint, v5 = Endpoint(data, mqtt), mqtt.version == "5"
    client = endpoint.client(Client, mqtt.client_id or "", v5=v5, durable=True)
    client.manual_ack_set(False)

    def on_message(_: Client, __: object, message: MQTTMessage) -> None:
        nonlocal left
        if handle:
            handle(message)
        left -= 1
        if not left:
            client.disconnect()

    client.on_message = on_message
    if v5:
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval, properties.ReceiveMaximum = NEVER_EXPIRES, WINDOW
        client.connect_async(*endpoint.address(), clean_start=False, properties=properties)
    else:
        client.connect_async(*endpoint.address())
    return _timed(count, client.loop_forever)


def bare_callback(folder: Path, settings: Settings, count: int) -> Drained:
    """Only counts."""
    return _callback(CityData(folder, settings), count, None)


def write_each(folder: Path, settings: Settings, count: int) -> Drained:
    """One request for each message, by the lightest client there is, on a connection kept open."""
    connection = http.client.HTTPConnection(urlsplit(settings.store.influx or "").netloc)

    def write(message: MQTTMessage) -> None:
        body = json.loads(message.payload)
        fields = f"fill={body['fill']},battery={body['battery']}"
        seconds = int(datetime.fromisoformat(body["time"]).timestamp())
        line = f"reading,bin={message.topic.split('/')[2]} {fields} {seconds}"
        connection.request("POST", f"/write?db={settings.store.database}&precision=s", line.encode())
        with connection.getresponse() as reply:
            if reply.read() or reply.status != 204:
                raise RuntimeError(f"InfluxDB answered {reply.status}")

    return _callback(CityData(folder, settings), count, write)


def roundsman(folder: Path, settings: Settings, count: int) -> Drained:
    """Ingest up to the log; with InfluxDB in the settings, the writer too, in the same process."""
    return _served(folder, settings, count, [Ingest, Writer] if settings.store.influx else [Ingest])


def roundsman_apart(folder: Path, settings: Settings, count: int) -> Drained:
    """Ingest and the writer each in a process, as `run` starts them. CPU and memory are those of both."""
    processes = multiprocessing.get_context("spawn")
    with processes.Manager() as manager, ProcessPoolExecutor(1, processes) as other:
        start = manager.Barrier(2).wait
        ingesting = other.submit(_served, folder, settings, count, [Ingest], start)
        writer, ingest = _served(folder, settings, count, [Writer], start), ingesting.result()
    return Drained(writer.per_s, writer.cpu_us + ingest.cpu_us, writer.peak_mb + ingest.peak_mb)


def _served(
    folder: Path,
    settings: Settings,
    count: int,
    kinds: Sequence[Callable[[CityData, EventLog], Service]],
    start: Callable[[], object] = lambda: None,
) -> Drained:
    collect_garbage_rarely()  # as `up` and `run` do
    stop = threading.Event()
    with closing(CityData(folder, settings)) as data, closing(open_log(data)) as log:
        counter = metrics.STORED if Writer in kinds else metrics.LOGGED
        services = [kind(data, log) for kind in kinds]
        threads = [threading.Thread(target=s.run, args=(stop, threading.Event())) for s in services]
        # Starting up is no part of the rate, for this or for the others.
        _ = data.register, data.store
        if isinstance(log, KafkaLog):
            log.cluster.call(log.cluster.partitions())

        def work() -> None:
            for thread in threads:
                thread.start()
            while next(iter(counter.collect())).samples[0].value < count and threads[0].is_alive():
                time.sleep(0.02)

        start()
        drained = _timed(count, work)
        stop.set()
        for thread in threads:
            thread.join()
        if Writer in kinds or not settings.store.influx:  # or else a writer elsewhere counts them
            kept = len(data.store.table()) if Writer in kinds else log.pending()
            if kept != count:
                raise RuntimeError(f"{kept} of {count} events arrived")
    return drained


def telegraf(program: Path, batch: int, folder: Path, settings: Settings, count: int) -> Drained:
    """Telegraf with a lasting session and QoS 1, so that it too acknowledges only what InfluxDB has.

    It speaks MQTT 3.1.1 alone. Its time runs from its connecting until its output has taken everything.
    """
    store, url = settings.store, urlsplit(settings.mqtt.url or "")
    consumer = {
        "servers": [f"tcp://{url.netloc}"],
        "topics": ["roundsman/bins/+/reading"],
        "qos": 1,
        "persistent_session": True,
        "client_id": settings.mqtt.client_id,
        "max_undelivered_messages": WINDOW,
        "topic_tag": "",
        "data_format": "json",
        "json_time_key": "time",
        "json_time_format": "2006-01-02T15:04:05Z07:00",
        "topic_parsing": [
            {"topic": "roundsman/bins/+/reading", "measurement": "_/_/_/measurement", "tags": "_/_/bin/_"}
        ],
    }
    config = {
        "agent": {
            "metric_batch_size": batch,
            "flush_interval": "100ms",
            "omit_hostname": True,
            "debug": True,
        },
        "inputs": {"mqtt_consumer": [consumer]},
        "outputs": {
            "influxdb": [{"urls": [store.influx], "database": store.database, "content_encoding": "identity"}]
        },
    }
    (path := folder / "telegraf.conf").write_text(tomlkit.dumps(config))
    with subprocess.Popen([program, "--config", path], stderr=subprocess.PIPE, text=True) as process:
        written, own, began, cpu = 0, psutil.Process(process.pid), 0.0, 0.0
        for line in process.stderr or ():
            if not began and "mqtt_consumer] Connected" in line:
                began, cpu = time.perf_counter(), sum(own.cpu_times()[:2])
            written += sum(map(int, re.findall(r"Wrote batch of (\d+)", line)))
            if written >= count:
                break
        else:
            raise RuntimeError(f"Telegraf ended after {written} of {count} messages")
        seconds, cpu = time.perf_counter() - began, sum(own.cpu_times()[:2]) - cpu
        peak_mb = _peak_mb(process.pid)
        process.kill()
    return Drained(count / seconds, 1e6 * cpu / count, peak_mb)
