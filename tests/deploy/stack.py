"""A small city's first hour, the same whether its services are containers or local processes."""

import json
from datetime import UTC, datetime, timedelta

from tests.deploy.device import Device
from tests.support.cities import make_bins, write_city
from tests.support.needs import eventually

ROUTE = "roundsman/vehicles/truck-1/route"
DEVICES = ("--all", "bins", "vehicles/truck-1")


def write_working_city(folder):
    """Its one shift is under way."""
    start = datetime.now(UTC) - timedelta(minutes=30)
    write_city(
        folder,
        make_bins(4),
        timezone="UTC",
        vehicles=[{"id": "truck", "count": 1, "depot": "yard", "capacity_kg": 9000}],
        shifts=[{"id": "day", "start": f"{start:%H:%M}", "hours": 7}],
    )


class Field:
    """The city's devices, from what `devices add --json` printed."""

    def __init__(self, port, made):
        self._port, self._passwords = port, {row["login"]: row["password"] for row in json.loads(made)}

    def connect(self, login):
        return Device(self._port, login, self._passwords[login])

    def admits(self, login):
        with self.connect(login) as device:
            return device.admitted

    def send(self, login, event, **fields):
        with self.connect(login) as device:
            assert device.publishes(f"roundsman/{login}/{event}", fields)

    def await_route_to(self, bin):
        with self.connect("vehicles/truck-1") as truck:
            truck.subscribe(ROUTE)

            def route():
                routes = (json.loads(payload) for _, payload in truck.received)
                return next((r for r in routes if bin in [stop["id"] for stop in r["stops"]]), None)

            return eventually(route, 240)
