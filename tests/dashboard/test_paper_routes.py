"""Done as planned, except these."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import Lift
from tests.support.cities import MONDAY
from tests.support.needs import eventually
from tests.support.plans import plan_of

PLAN = plan_of({"truck-1": ["b1", "b2", "tip", "b3", "tip"], "truck-2": ["b4"]})


@pytest.fixture
def site(open_site):
    site = open_site()
    site.data.plans.publish(PLAN)
    return site


def close(site, *excepted, vehicle="truck-1", **more):
    sheet = {"plan": PLAN.id, "vehicle": vehicle, "except": excepted} | more
    return site.api.post("/api/desk/routes/close", json=sheet)


def statuses(site):
    site.stored()
    route = site.api.get("/api/plan", params={"id": PLAN.id}).json()["routes"][0]
    return [stop["status"] for stop in route["stops"]]


def test_yesterdays_route_is_closed_at_the_planned_times_and_is_no_crews_word(site):
    site.clock.advance(days=1)
    site.plan()
    assert [row["open"] for row in eventually(lambda: site.shown("unclosed")).values()] == [3, 1]
    assert close(site, "b2").json() == {"done": 2, "failed": 1, "by": "Dashboard token", "new": True}
    assert statuses(site) == ["done", "failed", "done", "done", "done"]
    assert [event.time for event in site.stored()] == [stop.depart for stop in PLAN.routes[0].stops]
    assert [report.source for report in site.stored("report")] == ["dispatcher"]
    eventually(lambda: [row["vehicle"] for row in site.shown("unclosed").values()] == ["truck-2"])
    lifts = site.api.get("/api/report/lifts").json()
    assert {(lift["paper"], lift["kg"], lift["proof"]) for lift in lifts} == {(True, None, "")}
    totals = site.api.get("/api/report").json()["totals"]
    assert (totals["lifts"], totals["paper_lifts"], totals["weighed_lifts"]) == (2, 2, 0)
    [entry] = site.api.get("/api/activity").json()
    assert entry["detail"] == "2026-03-02-day: 2 stops done as planned, except b2"


def test_nothing_is_entered_for_the_future_or_before_the_truck_sets_out(site):
    assert close(site).status_code == 409
    site.clock.advance(minutes=15)
    close(site)
    assert statuses(site) == ["done"] * 5
    assert max(event.time for event in site.stored()) == site.clock.now()


def test_two_people_count_once_and_one_who_says_otherwise_is_told(site):
    site.clock.advance(hours=3)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: close(site, "b2").json(), range(4)))
    assert sorted(answer["new"] for answer in answers) == [False, False, False, True]
    for other in (close(site), close(site, "b2", "b3")):
        assert (other.status_code, "has closed this route already" in other.text) == (409, True)
    assert (len(site.stored()), len(site.api.get("/api/activity").json())) == (5, 1)


def test_what_the_crew_recorded_stands_and_the_rest_follows_it(site):
    site.clock.advance(hours=3)
    site.data.write([Lift(bin="b1", time=MONDAY + timedelta(hours=1), kg=70, vehicle="truck-1")])
    assert "A lift has been recorded" in close(site, "b1").json()["detail"]
    assert close(site).json()["done"] == 2
    assert statuses(site) == ["done"] * 5
    assert [(lift.bin, lift.kg) for lift in site.stored("lift")] == [("b1", 70), ("b2", None), ("b3", None)]


def test_a_route_that_changed_or_a_stop_that_it_lacks_is_refused(site):
    site.clock.advance(hours=3)
    site.data.plans.publish(plan_of({"truck-1": ["b1", "b5"], "truck-2": ["b4"]}, version=2))
    assert [close(site, version=1).status_code, close(site, "b4").status_code] == [409, 422]
    assert site.stored() == []
    assert close(site, "b4", vehicle="truck-2", version=1).json()["failed"] == 1


def test_a_try_that_the_log_refused_can_be_repeated(site, monkeypatch):
    def refuse(_):
        raise UnavailableError("Kafka", "it does not answer")

    site.clock.advance(hours=3)
    with monkeypatch.context() as patch:
        patch.setattr(site.log, "append", refuse)
        assert close(site, "b2").status_code == 503
    assert close(site, "b3").json()["new"]
    assert statuses(site) == ["done", "done", "done", "failed"]  # an empty truck needs no second unload
    assert len(site.api.get("/api/activity").json()) == 1
