"""Simulator, ingest, stream and planner as separate processes, on real Mosquitto and InfluxDB."""

import csv
import json
import subprocess
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client
from pyproj import Transformer

import roundsman as api
from roundsman_domain.register import Bin
from roundsman_simulator.town.habits import Habit, write_habits
from tests.support.cities import MONDAY, command_line, make_bins, roundsman, write_city
from tests.support.needs import eventually, public_data
from tests.support.servers import Influx, Mosquitto


@pytest.fixture
def servers(tmp_path):
    with Mosquitto(tmp_path / "broker") as broker, Influx(tmp_path / "influx") as influx:
        yield broker, influx


@contextmanager
def service(folder, name):
    process = subprocess.Popen(command_line("-C", folder, "run", name), stdout=subprocess.PIPE, text=True)
    with closing(process.stdout):
        try:
            assert "running" in process.stdout.readline()
            yield
            process.terminate()
            assert process.wait(120) == 0
        finally:
            process.kill()


@contextmanager
def witness(broker, topics):
    """Hears the broker through none of Roundsman's code."""
    heard, subscribed = [], []
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _, __, message: heard.append(
        (message.topic, json.loads(message.payload), message.retain)
    )
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.connect("127.0.0.1", broker.port)
    client.subscribe(topics, qos=1)
    client.loop_start()
    try:
        eventually(lambda: subscribed)
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()


def test_readings_reach_influxdb_and_a_filling_bin_reaches_a_truck(tmp_path, servers):
    broker, influx = servers
    bins = make_bins(12)
    folder = write_city(
        tmp_path / "city",
        bins,
        clock="simulated",
        mqtt={"url": broker.url},
        store={"influx": influx.url},
        simulation={"truth": "truth.json", "report_every_min": 30},
        planner={"policy": "threshold", "iterations": 100},
        dispatch={"replan": False},
    )
    rates = {bin.id: 1.1 if bin.id == "b7" else 0.01 for bin in bins}
    write_habits(
        folder / "truth.json",
        {b: Habit(rate_per_day=r, density_kg_m3=100, dumps_per_day=0) for b, r in rates.items()},
    )
    start = MONDAY - timedelta(hours=1)
    with api.open(folder) as city:
        city.record({"type": "lift", "bin": bin.id, "time": start} for bin in bins)

    with ExitStack() as stack:
        heard = stack.enter_context(witness(broker, "roundsman/#"))
        for name in ("ingest", "stream", "planner"):
            stack.enter_context(service(folder, name))
        roundsman("-C", folder, "simulate", "--days", 1.3, "--speed", 20_000)
        end = (start + timedelta(days=1.3)).isoformat()
        eventually(lambda: ("roundsman/clock", {"time": end}, False) in heard)

    published = {
        (topic.split("/")[2], body["time"], body["fill"])
        for topic, body, _ in heard
        if topic.endswith("/reading")
    }
    stored = {(row["bin"], row["time"], row["fill"]) for row in influx.query("SELECT * FROM reading")}
    assert len(published) > 600
    assert stored == published
    assert [row["bin"] for row in influx.query("SELECT * FROM lift WHERE kg > 0")] == ["b7"]
    with witness(broker, "roundsman/vehicles/+/route") as routes:
        eventually(lambda: len(routes) == 2)
    assert all(retained and route["id"] == "2026-03-03-day" for _, route, retained in routes)
    assert [stop["id"] for _, route, _ in routes for stop in route["stops"]] == ["b7", "tip"]


def test_prague_replayed_over_mqtt_gives_a_forecast_and_a_plan(tmp_path, servers):
    broker, influx = servers
    prague = public_data("prague")
    to_degrees = Transformer.from_crs(5514, 4326)
    with (prague / "containers.csv").open(encoding="utf-8") as file:
        places = {
            row["container_id"]: to_degrees.transform(float(row["x"]), float(row["y"]))
            for row in csv.DictReader(file)
            if row["x"]
        }
    with (prague / "readings.csv").open() as file:
        distinct = {(row["container_id"], row["time"]) for row in csv.DictReader(file)}
    folder = write_city(
        tmp_path / "city",
        [Bin(id=name, lat=lat, lon=lon) for name, (lat, lon) in places.items()],
        timezone="Europe/Prague",
        depots=[{"id": "yard", "lat": 50.08, "lon": 14.45}],
        facilities=[],
        mqtt={"url": broker.url},
        store={"influx": influx.url},
    )
    with service(folder, "ingest"), service(folder, "stream"):
        roundsman("-C", folder, "simulate", "--replay", prague / "readings.csv", "--timezone", "UTC")
        eventually(lambda: influx.count("reading") == len(distinct))
    at = datetime(2024, 10, 7, 3, tzinfo=UTC)
    with api.open(folder) as city:
        table, plan = city.forecast(at, hours=24), city.plan(at, policy="risk")
    assert table["fill"].std() > 0.1
    routed = [bin_id for route in plan.routes for bin_id in route.bin_ids]
    assert table.loc[routed, "fill"].mean() > table.drop(routed)["fill"].mean()
