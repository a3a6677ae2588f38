"""Two workers of each kind on real Mosquitto, Kafka, InfluxDB and PostgreSQL. Each kind loses one in turn."""

import json
import threading
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count

import httpx
import pytest

from roundsman.opening import open_data
from roundsman_stream.mqtt import Link
from tests.support.cities import make_bins, write_city
from tests.support.needs import eventually, free_port
from tests.support.servers import Influx, Kafka, Mosquitto, Postgres, Worker
from tests.support.servers.dask import dask_cluster

TOKEN = "a-token-that-only-this-test-knows"
MATERIALS = ("paper", "glass")
BINS = [
    bin.model_copy(update={"material": MATERIALS[number % 2]})
    for number, bin in enumerate(make_bins(120, kg=50, service_min=5))
]


class Site:
    def __init__(self, stack, folder):
        self._stack, self._folder, self.heard = stack, folder, {}
        kinds = (Mosquitto, Kafka, Influx, Postgres)
        broker, kafka, self.influx, postgres = (stack.enter_context(k(folder / k.__name__)) for k in kinds)
        scheduler, [self.searcher], self.dask = stack.enter_context(dask_cluster(folder, 1))
        city = write_city(
            folder / "city",
            BINS,
            timezone="UTC",
            shifts=[{"id": "day", "start": f"{datetime.now(UTC) - timedelta(minutes=1):%H:%M}", "hours": 4}],
            vehicles=[
                {"id": name, "count": 9, "depot": "yard", "capacity_kg": 900, "materials": [name]}
                for name in MATERIALS
            ],
            planner={"policy": "all", "iterations": 300},
            routing={"district_bins": 30, "threads": 1},
            compute={"dask": scheduler.address},
            mqtt={"url": broker.url, "share_group": "ingest"},
            stream={"kafka": kafka.address},
            store={"influx": self.influx.url, "control": postgres.url},
            dashboard={"token": TOKEN},
        )
        self.data = stack.enter_context(closing(open_data(city)))
        self.link = stack.enter_context(Link(self.data, "test"))
        self.link.subscribe("roundsman/vehicles/+/route", self._hear)
        self._numbers = count()

    def _hear(self, topic, payload):
        self.heard[topic.split("/")[2]] = json.loads(payload)

    def start(self, service, **variables):
        logs = self._folder / f"{service}-{next(self._numbers)}"
        return self._stack.enter_context(Worker(logs, self.data.folder, service, **variables))

    @contextmanager
    def sensors_reporting(self):
        """Gives the bin and time of every reading that was sent."""
        sent, stop, began = (
            [],
            threading.Event(),
            datetime.now(UTC).replace(microsecond=0) - timedelta(days=1),
        )

        def report():
            while not stop.wait(0.02):
                bin_id, time = BINS[len(sent) % len(BINS)].id, began + timedelta(seconds=len(sent))
                sent.append((bin_id, f"{time:%Y-%m-%dT%H:%M:%SZ}"))
                self.link.publish(
                    f"roundsman/bins/{bin_id}/reading", json.dumps({"time": sent[-1][1], "fill": 0.5})
                )

        thread = threading.Thread(target=report)
        thread.start()
        try:
            yield sent
        finally:
            stop.set()
            thread.join()

    def working_truck(self):
        return next(route.vehicle for route in self.data.plans.latest().routes if route.bin_ids)

    def break_down(self):
        self.link.publish(f"roundsman/vehicles/{(truck := self.working_truck())}/breakdown", "{}")
        return truck

    def await_plan(self, cause):
        """Whole, stored once, and with every truck."""
        plan = eventually(lambda: (plan := self.data.plans.latest()) and cause in plan.cause and plan)
        assert sorted(bin_id for route in plan.routes for bin_id in route.bin_ids) == sorted(
            b.id for b in BINS
        )
        assert sum(cause in revision.cause for revision in self.data.plans.revisions(plan.id)) == 1
        trucks = [truck.id for truck in self.data.settings.trucks]
        eventually(
            lambda: all(self.heard.get(truck, {}).get("version", 0) >= plan.version for truck in trucks)
        )

    @contextmanager
    def epoch_held_up(self):
        """Gives a truck that has broken down, while the epoch for that waits for a frozen Dask worker."""
        self.searcher.usage.suspend()
        truck = self.break_down()
        eventually(lambda: self.dask.processing()[self.searcher.address])
        yield truck
        self.searcher.usage.resume()


@pytest.mark.timeout(900)
def test_killing_any_one_worker_loses_no_event_and_no_epoch(tmp_path):
    with ExitStack() as stack:
        site = Site(stack, tmp_path)
        ports = [free_port(), free_port()]
        ingests, writers = ([site.start(service), site.start(service)] for service in ("ingest", "stream"))
        dashboards = [site.start("dashboard", DASHBOARD__LISTEN=f"127.0.0.1:{port}") for port in ports]
        with site.sensors_reporting() as sent:
            first, second = site.start("planner"), site.start("planner")
            site.await_plan("Planned for the shift")

            eventually(lambda: first.metric("roundsman_planner_leading"))
            assert first.metric("roundsman_planning_jobs_total", outcome="done")
            with site.epoch_held_up() as truck:
                first.kill()
            site.await_plan(f"{truck} broke down")
            assert second.metric("roundsman_epochs_total", outcome="published") == 1

            for (doomed, _), work in ((ingests, "logged"), (writers, "stored")):
                eventually(lambda doomed=doomed, work=work: doomed.metric(f"roundsman_events_{work}_total"))
                doomed.kill()
                site.await_plan(f"{site.break_down()} broke down")

            truck, headers = site.working_truck(), {"Authorization": f"Bearer {TOKEN}"}
            event = {"type": "breakdown", "vehicle": truck, "time": datetime.now(UTC).isoformat()}
            urls = [f"http://127.0.0.1:{port}/api" for port in ports]
            httpx.post(f"{urls[0]}/events", json=[event], headers=headers, trust_env=False).raise_for_status()
            dashboards[0].kill()
            site.await_plan(f"{truck} broke down")
            eventually(
                lambda: (
                    truck in httpx.get(f"{urls[1]}/plan", headers=headers, trust_env=False).json()["cause"]
                )
            )

        assert site.link.flush(60)
        eventually(lambda: site.influx.count("reading") >= len(sent))
        stored = [(row["bin"], row["time"]) for row in site.influx.query("SELECT * FROM reading")]
        assert sorted(stored) == sorted(sent)
        assert site.influx.count("breakdown") == 4
