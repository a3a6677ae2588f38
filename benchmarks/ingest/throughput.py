"""Drains the same queued QoS 1 messages in several ways. It takes an optional folder to work in."""

import base64
import json
import multiprocessing
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Event as Signal
from typing import Annotated, Any, Literal, NamedTuple

import typer

from benchmarks.common import Folder, city_settings, print_header, print_row, scratch, servers
from benchmarks.ingest.drains import Drained, bare_callback, roundsman, write_each
from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_ingest.formats.routes import Routes
from roundsman_ingest.mqtt.session import open_session
from roundsman_stream.city_data import CityData
from roundsman_stream.mqtt import Link
from roundsman_stream.mqtt.endpoint import Endpoint

BINS = 10_000
START = datetime(2026, 1, 5, tzinfo=UTC)
SLOW_SHARE = 20  # one write for each message is timed on this part of the queue


class Way(NamedTuple):
    drain: Callable[[Path, Settings, int], Drained]
    against: str | None = None
    influx: bool = False
    kafka: bool = False
    mqtt: str | None = None  # its own version


WAYS = {
    "bare paho callback": Way(bare_callback),
    "ingest to embedded log": Way(roundsman, "bare paho callback"),
    "ingest to Kafka": Way(roundsman, "bare paho callback", kafka=True),
    "one InfluxDB write a message": Way(write_each, influx=True),
    "ingest and writer to InfluxDB": Way(roundsman, "one InfluxDB write a message", influx=True),
}


def messages(count: int, uplinks: bool) -> Iterator[tuple[str, str]]:
    for number in range(count):
        name, time = f"b{number % BINS}", (START + timedelta(seconds=number)).isoformat()
        if uplinks:
            frame = bytes.fromhex("01755c036701010482") + (300 + number % 900).to_bytes(2, "little")
            radio = [
                {"gateway_ids": {"gateway_id": f"gateway-{n}"}, "rssi": -90, "snr": 7.5} for n in range(3)
            ]
            uplink = {"f_port": 85, "frm_payload": base64.b64encode(frame).decode(), "rx_metadata": radio}
            body = {
                "end_device_ids": {"device_id": f"s-{name}"},
                "received_at": time,
                "uplink_message": uplink,
            }
            yield f"v3/waste/devices/s-{name}/up", json.dumps(body)
        else:
            reading = {"time": time, "fill": number % 100 / 100, "battery": 0.9}
            yield f"roundsman/bins/{name}/reading", json.dumps(reading)


def subscribe(folder: Path, settings: Settings) -> None:
    """Makes a city, and a session for which the broker will queue."""
    with closing(CityData(folder, settings)) as data:
        sensor: dict[str, Any] = {"sensor_model": "milesight-em400", "empty_mm": 1200}
        data.bins.follow_file([Bin(id=f"b{n}", sensor=f"s-b{n}", **sensor) for n in range(BINS)])
        with closing(open_session(Endpoint(data, settings.mqtt), folder.name, Signal())) as session:
            session.subscribe(Routes(settings).filters)
            while not session.subscribed:
                session.receive(0.1)


def one_round(
    inside: Path | None, ways: dict[str, Way], count: int, uplinks: bool, mqtt: str, window: int | None
) -> dict[str, Drained]:
    with scratch(inside) as folder, ExitStack() as stack:
        broker = stack.enter_context(servers().Mosquitto(folder / "broker", max_inflight_messages=window))
        influx = stack.enter_context(servers().Influx(folder / "influx"))
        cities = {}
        for number, (name, way) in enumerate(ways.items()):
            city = f"city{number}"
            influx.query(f"CREATE DATABASE {city}")
            settings = city_settings(
                mqtt={"url": broker.url, "version": way.mqtt or mqtt, "client_id": city},
                store={"influx": influx.url, "database": city} if way.influx else {},
                stream={"kafka": stack.enter_context(servers().Kafka(folder / "k")).address}
                if way.kafka
                else {},
            )
            cities[name] = (folder / city, settings)
            subscribe(*cities[name])
        with closing(CityData(folder / city, settings)) as data, Link(data) as link:
            for topic, payload in messages(count, uplinks):
                link.publish(topic, payload)
            if not link.flush(600):
                raise link.unavailable()
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
            counts = {n: count // (SLOW_SHARE if w.drain is write_each else 1) for n, w in ways.items()}
            results = {n: fresh.submit(way.drain, *cities[n], counts[n]).result() for n, way in ways.items()}
        for name in (name for name, way in ways.items() if way.influx):
            found = influx.query("SELECT count(fill) FROM reading", cities[name][1].store.database)
            if found[0]["count"] < counts[name]:
                raise RuntimeError(f"{name}: InfluxDB has {found[0]['count']} of {counts[name]} readings")
        return results


def report(rounds: list[dict[str, Drained]], ways: dict[str, Way]) -> None:
    print_header("Way", "Messages a second", "Ratio: median (range)", "CPU µs a message", "Peak MB")
    for name, way in ways.items():
        per_s, cpu_us, peak_mb = zip(*(results[name] for results in rounds), strict=True)
        ratio = ""
        if way.against:
            ratios = [results[name].per_s / results[way.against].per_s for results in rounds]
            ratio = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        rate, cpu = statistics.median(per_s), statistics.median(cpu_us)
        print_row(name, f"{rate:,.0f}", ratio, f"{cpu:.0f}", f"{max(peak_mb):.0f}")


def main(
    folder: Folder = None,
    messages: int = 100_000,
    rounds: int = 3,
    mqtt: Literal["5", "3.1.1"] = "5",
    window: Annotated[int | None, typer.Option(help="Mosquitto's, which binds MQTT 3.1.1.")] = None,
    uplinks: Annotated[bool, typer.Option(help="LoRaWAN uplinks in place of native readings.")] = False,
    kafka: Annotated[bool, typer.Option(help="Also with Kafka as the log.")] = False,
    log_only: Annotated[bool, typer.Option(help="Leave InfluxDB out.")] = False,
) -> None:
    with_influx = not (uplinks or log_only)
    ways = {n: w for n, w in WAYS.items() if (kafka or not w.kafka) and (with_influx or not w.influx)}
    report([one_round(folder, ways, messages, uplinks, mqtt, window) for _ in range(rounds)], ways)


if __name__ == "__main__":
    typer.run(main)
