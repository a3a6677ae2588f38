"""A fault of one part costs only what needs that part, and is said."""

import errno
import tempfile

import pytest

from roundsman_dashboard.live import tables
from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import Reading
from roundsman_stream import writer
from tests.support.cities import MONDAY
from tests.support.needs import eventually
from tests.support.servers import Influx


def fill_the_disk(patch):
    def refuse(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    patch.setattr(tempfile, "TemporaryFile", refuse)


def test_a_full_disk_is_a_critical_alert_and_not_ready_until_there_is_room(site, monkeypatch):
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        assert site.api.get("/readyz").json() == {"status": "not ready", "down": ["disk"]}
        [alert] = site.api.get("/api/alerts").json()
        assert (alert["severity"], "No space left" in alert["message"]) == ("critical", True)
        assert eventually(lambda: site.shown("faults") and site.shown("alerts")) == {"0": alert}
        assert site.api.post("/api/alerts/acknowledge", json={"ids": [0]}).status_code == 409
    eventually(lambda: site.api.get("/readyz").is_success and not site.shown("alerts"))


def test_a_store_that_answers_but_takes_nothing_is_an_alert(site, monkeypatch):
    def refuse(_):
        raise UnavailableError("InfluxDB", "no space left on device", 0)

    with monkeypatch.context() as patch:
        patch.setattr(writer, "FAILURES_BEFORE_ALERT", 3)
        patch.setattr(site.data.store, "write", refuse)
        site.log.append([Reading(bin="b1", time=MONDAY, temperature_c=95)])
        [alert] = eventually(site.data.alerts.open)
        assert (alert.kind, alert.severity) == ("not_storing", "critical")
        assert [one["id"] for one in site.api.get("/api/alerts").json()] == [alert.id]
        assert site.api.get("/readyz").json()["down"] == ["writes"]
    eventually(lambda: site.api.get("/readyz").is_success and not site.data.alerts.open())


def test_a_driver_keeps_the_route_and_the_taps_while_influxdb_is_down(open_site, tmp_path):
    with Influx(tmp_path / "influx") as influx:
        site = open_site(store={"influx": influx.url})
        site.fill()
        route = site.plan().routes[0]
        phone, truck = site.signed_in("driver", route.vehicle), {"vehicle": route.vehicle}
    tap = {"id": "a-tap-id", "time": MONDAY.isoformat(), "what": "done", "stop": route.stops[0].id}
    assert phone.post("/api/driver/taps", json=truck | {"taps": [tap]}).is_success
    answer = phone.get("/api/driver/route", params=truck).raise_for_status().json()
    assert [stop["status"] for stop in answer["route"]["stops"][:2]] == ["done", "planned"]
    assert answer["progress_known"] is False
    assert phone.get("/api/driver/ways", params=truck).is_success


def test_pages_that_come_back_together_share_one_snapshot(monkeypatch):
    monkeypatch.setattr(tables, "SNAPSHOT_LIFE_S", 3600)
    live = tables.LiveTables()
    live.snapshot()
    live.show({"status": {"now": 1}})
    position, first = live.restart()
    live.show({"status": {"now": 2}})
    assert b'"now":1' in first
    assert all(live.restart()[1] is first for _ in range(200))
    assert b'"now":2' in live.since(position)[1]
    for now in range(3, 4 + tables.CHANGES_KEPT):
        live.show({"status": {"now": now}})
    assert live.since(live.restart()[0])[1] == b""


@pytest.mark.parametrize("name", ["..", ".", "a/../b", "two\nlines", " b9", "truck-1"])
def test_a_new_bin_needs_an_id_that_a_page_can_reach_and_no_truck_has(site, name):
    answer = site.api.post("/api/bins", json={"id": name, "lat": 40.2, "lon": -8.45})
    assert (answer.status_code, name in site.data.register) == (422, False)


def test_a_bin_with_swapped_coordinates_is_questioned(site):
    swapped = {"lat": -8.45, "lon": 40.2}
    for answer in (
        site.api.post("/api/bins", json=swapped | {"id": "n"}),
        site.api.patch("/api/bins/b1", json=swapped),
    ):
        assert "look swapped" in answer.json()["detail"]
