"""Stocks go in through real Mosquitto, and amounts come out on the route topic and the driver's page."""

import json
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from roundsman_ingest.service import Ingest
from roundsman_planner.dispatch.service import Planner
from roundsman_stream.mqtt import Link
from tests.dashboard.browser.steps import PHONE, tap
from tests.dashboard.site import named_bins
from tests.support.cities import MONDAY
from tests.support.needs import eventually
from tests.support.servers import Mosquitto
from tests.support.servers.services import running

DAY = timedelta(days=1)
SHOP = [("bins/b1/stock", back, {"kg": 1 + 2 * back}) for back in range(3)]
SHOP += [("bins/b1/reading", 0, {"fill": 0.5})]
SUPPLIER = [
    ("vehicles/truck/lift", 7.1, {"bin": "b1", "kg": 1000}),
    ("vehicles/truck/unload", 7, {"facility": "tip", "kg": 1000, "usable_kg": 600}),
    ("bins/b1/stock", 0, {"kg": 2500}),
]
PLANT = {"supply": {"plant": "tip", "demand_kg_per_day": 500, "price_per_kg": 1}}


@pytest.mark.parametrize(
    ("policy", "sections", "messages", "stop", "reason", "shown"),
    [
        ("restock", {}, SHOP, {"deliver_kg": 7.4}, "1.0 kg on the shelf", "Deliver 7.4 kg. Take all, about"),
        (
            "supply",
            PLANT,
            SUPPLIER,
            {"pickup_kg": 1000},
            "About 61%",
            "Take only 1,000 kg, and leave about 1,5",
        ),
    ],
)
def test_from_mqtt_to_the_driver(tmp_path, open_site, visit, policy, sections, messages, stop, reason, shown):
    with Mosquitto(tmp_path / "broker") as broker:
        site = open_site(
            bins=named_bins(1),
            mqtt={"url": broker.url},
            planner={"policy": policy, "iterations": 20},
            vehicles=[{"id": "truck", "depot": "yard", "capacity_kg": 1000}],
            **sections,
        )
        routes = []
        with running(Ingest(site.data, site.log)), Link(site.data, "field") as field:
            field.subscribe("roundsman/vehicles/truck/route", lambda _, body: routes.append(json.loads(body)))
            for topic, days_ago, fields in messages:
                body = {"time": (MONDAY - days_ago * DAY).isoformat(), **fields}
                field.publish(f"roundsman/{topic}", json.dumps(body).encode())
            eventually(lambda: len(site.stored()) == len(messages))
            with running(Planner(site.data, site.log)):
                first = eventually(lambda: [route for route in routes if route["stops"]])[0]["stops"][0]
    assert first.items() >= stop.items()
    assert reason in first["reason"]
    page = visit(site, "/", "driver", "truck", width=PHONE)
    tap(page, "Start")
    expect(page.get_by_text(shown)).to_be_visible()
