import json
from datetime import timedelta

import pytest

from roundsman_planner.dispatch.mailbox import Mailbox
from tests.support.cities import MONDAY
from tests.support.needs import eventually
from tests.support.servers.uplinks import things_stack

TIME = MONDAY.isoformat()
READING = {"type": "reading", "bin": "b1", "time": TIME, "fill": 0.62}


def statuses(plan):
    return {s["id"]: s["status"] for route in plan["routes"] for s in route["stops"] if s["kind"] == "bin"}


def test_a_posted_reading_shows_in_the_bins(site):
    assert site.api.get("/api/bins").json()[0]["evidence"] == "none"
    assert site.api.post("/api/events", json=[READING, READING]).status_code == 200
    eventually(lambda: site.api.get("/api/bins").json()[0]["evidence"] == "reading")
    bins = site.api.get("/api/bins").json()
    assert [bin["id"] for bin in bins] == site.data.register.ids
    assert {"lat", "lon", "material"} < set(bins[0])
    assert bins[0]["fill"] == pytest.approx(0.62, abs=0.05)
    assert len(site.stored()) == 1
    levels = [entity.get("fillingLevel") for entity in site.api.get("/api/fiware/entities").json()]
    assert levels[:2] == [pytest.approx(0.62, abs=0.05), None]


def test_a_bad_request_is_explained_and_nothing_of_it_is_kept(site):
    bodies = {
        json.dumps([READING, READING | {"fill": 62}]): (422, "0.62"),
        json.dumps(READING): (422, "list"),
        "[" * 100_000: (422, "nested"),
        "not json": (422, "not JSON"),
        " " * 5_500_000: (413, "larger than"),
    }
    for body, (status, words) in bodies.items():
        answer = site.api.post("/api/events", content=body)
        assert (answer.status_code, words in answer.json()["detail"]) == (status, True), answer.text
    assert site.stored() == []


def test_the_limit_on_size_holds_for_a_body_of_unstated_length(site):
    parts, headers = iter([b"a=" + b"x" * 100_000] * 3), {"Content-Type": "application/x-www-form-urlencoded"}
    assert site.client().post("/login", content=parts, headers=headers).status_code == 413


def test_odd_bodies_are_refused_without_a_crash(site):
    headers = {"Content-Type": "application/json"}
    for body in (
        '{"lat": NaN, "lon": 1}',
        '{"name": "\\ud800"}',
        "[" * 50_000,
        '{"volume_l": -1}',
        "[]",
        '{"x": 1}',
    ):
        assert site.api.patch("/api/bins/b1", content=body, headers=headers).status_code in (400, 422), body
    assert site.data.register.version == 1


def test_the_plan_shows_each_stops_status_during_its_shift_and_after(site):
    assert site.api.get("/api/plan").status_code == 404
    site.fill()
    plan = site.plan()
    site.clock.advance(hours=1)
    time = (MONDAY + timedelta(minutes=30)).isoformat()
    blocked = {"type": "report", "bin": "b2", "status": "blocked", "time": time}
    site.api.post("/api/events", json=[{"type": "lift", "bin": "b1", "time": time}, blocked])
    site.stored()
    expected = dict.fromkeys(site.data.register.ids, "planned") | {"b1": "done", "b2": "failed"}
    assert statuses(site.api.get("/api/plan").json()) == expected

    site.clock.advance(days=1)
    following = site.plan()
    site.api.post("/api/events", json=[{"type": "lift", "bin": "b3", "time": site.clock.now().isoformat()}])
    site.stored()
    assert site.api.get("/api/plan").json()["id"] == following.id
    assert statuses(site.api.get("/api/plan", params={"id": plan.id}).json()) == expected


def test_a_preview_changes_nothing_and_an_overtaken_one_cannot_be_published(site):
    site.fill()
    site.plan()
    first, second = (
        site.api.post("/api/plan/previews", json={"edits": [{"action": "exclude", "bin": bin}]}).json()
        for bin in ("b1", "b2")
    )
    assert list(first["difference"]["removed"]) == ["b1"]
    assert site.api.get("/api/plan").json()["version"] == 1
    published = site.api.post(f"/api/plan/previews/{first['preview']}/publish").json()
    assert (published["version"], "b1" in statuses(published)) == (2, False)
    for preview in (second["preview"], "unknown"):
        assert site.api.post(f"/api/plan/previews/{preview}/publish").status_code == 409
    [entry] = site.api.get("/api/activity").json()
    assert (entry["by"], entry["detail"]) == ("Dashboard token", "Version 2: Left out b1")


def test_only_the_proposal_that_was_looked_at_is_approved(site):
    site.fill()
    site.clock.advance(minutes=1)
    Mailbox(site.data.documents).offer(site.propose())
    assert site.api.post("/api/plan/waiting/approve", json={"at": TIME}).status_code == 409
    at = site.api.get("/api/plan/waiting").json()["plan"]["at"]
    assert site.api.post("/api/plan/waiting/approve", json={"at": at}).json()["version"] == 1
    assert site.api.get("/api/plan/waiting").json() is None


def test_exports_are_downloads_and_the_sheet_runs_no_script(site):
    site.fill()
    site.plan()
    table, sheet = (site.api.get("/api/plan/export", params={"format": form}) for form in ("csv", "html"))
    assert table.headers["content-disposition"].endswith("2026-03-02-day-v1.csv")
    assert "1 High Street" in table.text and "1 High Street" in sheet.text
    assert "default-src 'none'" in sheet.headers["content-security-policy"]
    assert "script-src" not in sheet.headers["content-security-policy"]


def test_the_register_takes_a_new_bin_and_a_move_and_refuses_clashes(site):
    new = {"id": "Praça 1/2", "lat": 40.2, "lon": -8.4, "sensor": "A1"}
    assert site.api.post("/api/bins", json=new).status_code == 201
    moved = site.api.patch("/api/bins/Pra%C3%A7a%201%2F2", json={"lat": 40.21})
    assert (moved.json()["lat"], site.data.register["Praça 1/2"].lat) == (40.21, 40.21)
    assert site.api.get("/api/activity").json()[0]["detail"] == "latitude 40.2 → 40.21"
    for clash in (new, new | {"id": "other"}, new | {"id": "tip", "sensor": None}):
        assert site.api.post("/api/bins", json=clash).status_code == 409
    assert "no position" in site.api.post("/api/bins", json={"id": "nowhere"}).json()["detail"]
    assert site.api.patch("/api/bins/b1", json={"id": "b9"}).status_code == 422
    assert len(site.data.register) == 7


def test_a_deleted_bin_keeps_its_events_and_returns_only_when_its_row_changes(site):
    site.fill()
    listed = list(site.data.register)
    site.api.post("/api/bins", json={"id": "slip", "lat": 40.2, "lon": -8.4})
    answers = [site.api.delete(f"/api/bins/{name}").status_code for name in ("b1", "slip", "b1")]
    assert answers == [204, 204, 404]
    assert "name 1 High Street" in site.api.get("/api/activity").json()[1]["detail"]
    site.data.bins.follow_file([*listed[:5], listed[5].model_copy(update={"name": "Renamed"})])
    assert site.data.register.ids == ["b2", "b3", "b4", "b5", "b6"]
    assert any(event.subject == "b1" for event in site.stored())
    site.data.bins.follow_file([listed[0].model_copy(update={"volume_l": 240}), *listed[1:]])
    assert site.data.register["b1"].volume_l == 240
    site.api.delete("/api/bins/b1")
    assert site.api.post("/api/bins", json={"id": "b1", "lat": 40.2, "lon": -8.4}).status_code == 201


def test_a_webhooks_unknown_device_is_listed(site):
    assert site.api.post("/api/webhooks/tts", json=things_stack()[1]).json()["held"] == 1
    assert [sender["kind"] for sender in site.api.get("/api/unassigned").json()] == ["device"]


def test_a_tap_counts_once_and_only_for_the_drivers_own_truck(site):
    driver = site.signed_in("driver", "truck-1")
    ahead = (MONDAY + timedelta(minutes=3)).isoformat()
    body = {
        "vehicle": "truck-1",
        "taps": [{"id": "12345678", "time": ahead, "what": "done", "stop": "b1", "fill": 0.5}],
    }
    for _ in range(2):
        assert driver.post("/api/driver/taps", json=body).status_code == 200
        site.clock.advance(minutes=1)
    [lift] = site.stored()
    assert (lift.type, lift.bin, lift.fill, lift.vehicle, lift.time) == ("lift", "b1", 0.5, "truck-1", MONDAY)
    assert driver.post("/api/driver/taps", json=body | {"vehicle": "truck-2"}).status_code == 403
    assert driver.get("/api/driver/route", params={"vehicle": "truck-2"}).status_code == 403
    assert driver.get("/api/session").json()["trucks"] == ["truck-1"]
