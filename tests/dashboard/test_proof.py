"""One emptying counts once, and proof of service says who said so and what speaks against it."""

import itertools
from contextlib import closing
from datetime import timedelta

import pytest

from roundsman_dashboard.report.figures import figures_of
from roundsman_dashboard.report.period import period_of
from roundsman_dashboard.report.proof import proof_of
from roundsman_dashboard.report.sensors import sensor_advice
from roundsman_domain.clock import ManualClock
from roundsman_domain.emptyings import emptyings_of
from roundsman_domain.events import Lift, Position, Reading, Report, Stock
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.inventory.stocks import stocks_of
from roundsman_stream.field_state import FieldState
from tests.support.cities import MONDAY, make_bins, make_data

BINS = make_bins(3, sensor=None)
B1 = BINS[0]


def at(hours):
    return MONDAY + timedelta(hours=hours)


def tap(hours, **fields):
    return Lift(**{"id": f"tap-{hours}", "bin": "b1", "time": at(hours), "vehicle": "truck-1"} | fields)


def scale(hours, kg=80, **fields):
    return Lift(**{"bin": "b1", "time": at(hours), "kg": kg, "vehicle": "truck-1"} | fields)


def fix(hours, km=0, vehicle="truck-1"):
    return Position(vehicle=vehicle, time=at(hours), lat=B1.lat + km / 111.2, lon=B1.lon)


def levels(*pairs):
    return [Reading(bin="b1", time=at(hours), fill=fill) for hours, fill in pairs]


@pytest.fixture
def data(tmp_path):
    with closing(make_data(tmp_path, BINS, ManualClock(at(30)))) as data:
        yield data


def monday(data):
    return period_of(data, MONDAY.date(), MONDAY.date(), ("from", "to"))


def proof(data, *columns):
    return list(proof_of(data, monday(data), failed=True)[list(columns)].itertuples(index=False, name=None))


def test_the_driver_the_scale_and_the_sensor_tell_of_one_emptying(data):
    events = [tap(1, fill=0.9), scale(1.02), fix(1), *levels((0.5, 0.8), (1.5, 0.05))]
    data.write(events)
    totals = figures_of(data, monday(data)).totals
    assert (totals.lifts, totals.weighed_lifts, totals.tonnes, totals.fill_at_emptying) == (1, 1, 0.08, 0.9)
    assert proof(data, "said_by", "proof", "against") == [("scale driver", "weight sensor position", "")]
    assert len(StoredForecast(data).emptyings(at(0), at(9))) == 1
    assert FieldState(events).visits(at(0))["b1"].kg == 80


@pytest.mark.parametrize(
    ("lifts", "weights"),
    [
        ([scale(1), tap(2.5, kg=85)], [80]),
        ([tap(1, kg=70), tap(1.1, kg=75)], [75]),
        ([scale(1, 60), scale(1.05, 20)], [80]),  # the bags beside it were lifted too
        ([scale(1.005, id="live"), scale(1)], [80]),  # and again in a file, without seconds
        ([scale(1), scale(-6, 81, vehicle=None)], [80]),  # and again with only its date
        (
            [scale(1), Lift(bin="b1", time=at(3), source="dispatcher"), tap(9, id="paper-1", source="paper")],
            [80],
        ),
        ([scale(1), tap(1), scale(3, 20), tap(3.1)], [80, 20]),
        ([scale(1), tap(2, vehicle="truck-2")], [80, None]),
        ([scale(1), scale(1.1, 30, vehicle="truck-2")], [80, 30]),
        ([scale(1), tap(7)], [80, None]),
        ([scale(-6, id="1"), scale(-6, 30, id="2")], [80, 30]),  # twice on a day of a log without times
    ],
)
def test_which_lifts_are_one_emptying_in_whatever_order_they_come(data, lifts, weights):
    for order in itertools.permutations(lifts):
        assert [one.as_lift().kg for one in emptyings_of(order, data.calendar)] == weights


@pytest.mark.parametrize("late_h", [0.02, 0.7])
def test_the_forecast_learns_from_the_scale_though_the_driver_spoke_first(data, late_h):
    days = range(-24 * 21, 0, 72)
    data.write(
        [scale(h + late_h, 90, bin=name) for h in days for name in ("b1", "b2")] + [tap(h) for h in days]
    )
    rates = StoredForecast(data).outlook(at(0)).table(0)["rate_per_day"]
    assert rates["b1"] == pytest.approx(rates["b2"], rel=0.05)


def test_a_delivery_that_two_report_fills_the_shelf_once(data):
    data.write([Stock(bin="b1", time=at(0.9), kg=10), tap(1, delivered_kg=50), scale(1, delivered_kg=50)])
    assert stocks_of(data, at(1)).shelves[0].kg == pytest.approx(60, abs=1)


@pytest.mark.parametrize("far", [[tap(1), fix(1, km=2.5)], [tap(1, lat=B1.lat + 2.5 / 111.2, lon=B1.lon)]])
def test_a_lift_logged_far_away_is_not_borne_out_by_the_fall_that_another_truck_caused(data, far):
    data.write([*far, *levels((0.5, 0.8), (6, 0.05))])
    assert proof(data, "proof", "against", "truck_m") == [("", "position", 2500)]
    data.write([tap(5, vehicle="truck-2")])
    assert proof(data, "proof", "against") == [("", "position"), ("sensor", "")]
    assert proof_of(data, monday(data))["fill_after"].isna().tolist() == [True, False]


def test_a_far_truck_that_might_have_got_there_earns_no_credit_for_a_fall(data):
    data.write([tap(1), fix(1.045, km=2.5), *levels((0.5, 0.8), (6, 0.05))])
    assert proof(data, "proof", "against") == [("", "")]


def test_one_fall_bears_out_one_lift_and_only_if_it_is_clear_which(data):
    data.write([tap(1), tap(5, vehicle="truck-2"), *levels((0.5, 0.8), (6, 0.05))])
    assert proof(data, "proof") == [("",), ("",)]
    data.write([fix(5, vehicle="truck-2")])
    assert proof(data, "proof") == [("",), ("sensor position",)]


@pytest.mark.parametrize(
    ("events", "against"),
    [
        ([tap(1), *levels((0.5, 0.8), (2, 0.82))], "sensor"),
        ([tap(1, left_kg=70), *levels((0.5, 0.8), (2, 0.7))], ""),
        ([tap(1), *levels((0.5, 0.8), (12, 0.8))], ""),  # it may have filled again
        ([scale(1, 30), tap(1, kg=300)], "weight"),
        ([tap(1), Report(bin="b1", time=at(4), status="missed", source="resident")], "report"),
        ([tap(1), Report(bin="b1", time=at(0.5), status="missed", source="resident")], ""),
        ([tap(1), fix(1.04, km=1.5)], ""),  # it could have driven there since
        ([scale(1), fix(1), tap(2), fix(2, km=9)], ""),  # the driver said so later
    ],
)
def test_what_speaks_against_a_lift(data, events, against):
    data.write(events)
    assert proof(data, "against") == [(against,)]


def test_a_bin_that_has_moved_contradicts_none_of_its_old_lifts(data):
    data.write([tap(1), fix(1)])
    data.bins.put(B1.model_copy(update={"lat": B1.lat + 0.05}))
    assert proof(data, "proof", "against") == [("position", "")]


def test_failed_visits_and_who_said_so(site):
    site.clock.time = at(2)
    driver, dispatcher = site.signed_in("driver", "truck-1"), site.signed_in("dispatcher")
    for client, what, stop in ((driver, "blocked", "b1"), (driver, "done", "b2"), (dispatcher, "done", "b3")):
        taps = [{"id": f"12345678{stop}", "time": at(1).isoformat(), "what": what, "stop": stop}]
        client.post("/api/driver/taps", json={"vehicle": "truck-1", "taps": taps}).raise_for_status()
    dispatcher.post("/api/desk/events", json={"type": "lift", "subject": "b4"})
    site.stored()
    names = [client.get("/api/session").json()["name"] for client in (driver, dispatcher)]
    visits = site.api.get("/api/report/visits").json()
    assert sorted((v["bin"], v["outcome"], v["said_by"], v["entered_by"]) for v in visits) == [
        ("b1", "blocked", "driver", names[0]),
        ("b2", "emptied", "driver", names[0]),
        ("b3", "emptied", "dispatcher", names[1]),
        ("b4", "emptied", "dispatcher", names[1]),
    ]
    assert len(site.api.get("/api/report/lifts").json()) == 3
    assert "blocked" in site.api.get("/api/report/visits.csv").text


def test_corrections_over_http(site):
    site.data.write([scale(-1, 30)])
    [event] = site.api.get("/api/events", params={"subject": "b1", "type": "lift"}).json()
    for body, status in (
        ({"event": event}, 422),
        ({"event": event, "void": True, "set": {"kg": 1}}, 422),
        ({"event": {"type": "lift", "bin": ["b1"], "time": event["time"]}, "void": True}, 422),
        ({"event": event | {"time": "soon"}, "void": True}, 422),
        ({"event": event, "set": {"kg": "much"}}, 422),
        ({"event": event, "set": {"kg": 300}, "reason": "a slip"}, 201),
        ({"event": event, "void": True}, 409),
    ):
        assert site.api.post("/api/corrections", json=body).status_code == status, body
    assert site.api.get("/api/report").json()["totals"]["tonnes"] == 0.3
    [made] = site.api.get("/api/corrections", params={"subject": "b1"}).json()
    assert (made["before"], made["after"], made["reason"]) == (event, event | {"kg": 300}, "a slip")
    assert [site.api.post("/api/corrections/1/undo").status_code for _ in range(2)] == [200, 409]
    assert site.api.get("/api/report").json()["totals"]["tonnes"] == 0.03


def test_a_route_can_be_closed_again_after_its_paper_lift_was_voided(site):
    site.fill()
    route = (plan := site.plan()).routes[0]
    site.clock.time = at(6)
    closing = {"plan": plan.id, "vehicle": route.vehicle}
    site.api.post("/api/desk/routes/close", json=closing).raise_for_status()
    lift = site.stored("lift")[0]
    site.api.post("/api/corrections", json={"event": {"type": "lift", "id": lift.id}, "void": True})
    site.api.post("/api/desk/routes/close", json=closing | {"except": [lift.bin]}).raise_for_status()
    assert [(report.bin, report.status) for report in site.stored("report")] == [(lift.bin, "blocked")]


def test_a_bin_whose_sensor_was_taken_off_is_not_to_repair(data):
    data.bins.put(B1.model_copy(update={"sensor": "s1"}))
    data.alerts.raise_("silent_sensor", "b1", "warning", "Silent.", MONDAY)
    outlook = StoredForecast(data).outlook(at(30))
    assert len(sensor_advice(data, data.register, outlook).repairs) == 1
    data.bins.put(B1)
    assert sensor_advice(data, data.register, outlook).repairs == []
