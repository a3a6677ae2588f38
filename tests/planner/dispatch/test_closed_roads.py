"""Closures from the calendar, on a grid of streets with a river that has two bridges."""

import json
import pickle
from datetime import timedelta

import pytest
import shapely

from roundsman_domain.register import Bin
from roundsman_planner.epoch.decision import jobs_for
from roundsman_planner.travel.lines import RouteLines
from roundsman_simulator.town.habits import Habit
from roundsman_simulator.town.world import World
from tests.support.cities import MONDAY, close_roads
from tests.support.files import said

DAY = (MONDAY, MONDAY + timedelta(hours=12))


def corner(x, y):
    return round(-8.45 + x * 0.004, 6), round(40.2 + y * 0.003, 6)


def at(x, y):
    return dict(zip(("lon", "lat"), corner(x, y), strict=True))


def box(west, south, east, north):
    return shapely.box(*corner(west, south), *corner(east, north))


BRIDGE, LANE = box(2.4, -0.2, 2.6, 0.2), box(5.2, 1.8, 5.4, 2.2)


@pytest.fixture
def town(make_day, tmp_path):
    lines = [[corner(x, y) for y in range(5)] for x in range(6)]
    lines += [[corner(x, y) for x in xs] for y in range(5) for xs in (range(3), range(3, 6))]
    lines += [[corner(2, y), corner(3, y)] for y in (0, 4)] + [[corner(x, 2) for x in (5, 6, 7)]]
    features = [{"geometry": {"type": "LineString", "coordinates": line}} for line in lines]
    (streets := tmp_path / "streets.geojson").write_text(json.dumps({"features": features}))
    spots = {"east": (4, 0), "by_the_bridge": (2.8, 0), "lane": (6, 2), "lane_end": (7, 2), "corner": (5, 0)}

    def make(travel=None):
        bins = [Bin(id=name, kg=100, service_min=20, **at(*spot)) for name, spot in spots.items()]
        travel = {"streets": str(streets)} if travel is None else travel
        return make_day(bins=bins, depots=[{"id": "yard", **at(1, 0)}], facilities=[], travel=travel)

    return make


def drawn(day):
    lines = RouteLines(day.plan, day.epochs.travel, day.data.calendar, day.data.register)
    return shapely.MultiLineString([leg for r in day.plan.routes for leg in lines.legs(r) if len(leg) > 1])


def test_a_closure_changes_the_plan_its_lines_and_the_week_for_its_shifts_only(town):
    day = town()
    day.settle()
    usual = day.plan
    assert drawn(day).intersects(BRIDGE)
    close_roads(day.data, BRIDGE, MONDAY + timedelta(hours=3), MONDAY + timedelta(hours=25))
    assert day.settle()
    assert day.plan.km > usual.km + 2 and not drawn(day).intersects(BRIDGE)
    assert not day.plan.unserved and not day.plan.warnings
    week = day.epochs.week(day.clock.now(), 3)
    assert [one.km for one in week.days] == pytest.approx([day.plan.km, day.plan.km, usual.km], abs=0.1)


def test_a_worker_and_the_tracker_have_the_roads_of_the_shift(town):
    day = town()
    close_roads(day.data, BRIDGE, *DAY)
    day.publish()
    data, tracker = day.data, day.epochs.tracker
    yard, bin, slot = data.settings.depots[0], data.register["east"], data.calendar.slot_of(day.plan)
    situation = day.epochs.situation(day.clock.now(), slot)
    sent = pickle.loads(pickle.dumps(situation.problem(jobs_for(situation, {"east": ""})).portable()))
    round_km = sent.durations.matrix([yard], [bin]).km[0, 0]
    assert tracker.on_roads_of(day.plan).way(yard, bin)[0] == pytest.approx(round_km, abs=0.001)
    assert round_km > tracker.way(yard, bin)[0] + 2


def test_a_bin_with_no_way_is_unserved_but_a_depot_in_the_area_is_reached(town):
    day = town()
    close_roads(day.data, LANE | box(0.5, -0.5, 1.5, 0.5), *DAY)
    plan = day.publish().plan
    assert {left.id for left in plan.unserved} == {"lane", "lane_end"}
    assert len(plan.routes[0].bin_ids) == 3 and said(plan.warnings, "No way by road", "'lane_end'")


@pytest.mark.parametrize("done_in_the_lane", [0, 1, 2])
def test_a_truck_that_a_closure_meets_in_mid_shift_gets_home(town, done_in_the_lane):
    day = town()
    day.settle()
    [route] = day.plan.routes
    first = next(n for n, stop in enumerate(route.stops) if str(stop.id).startswith("lane"))
    last_done = [stop for stop in route.stops[first - 1 :] if stop.is_job][done_in_the_lane]
    day.drive_until((last_done.depart - MONDAY) / timedelta(minutes=1) + 0.1)
    close_roads(day.data, LANE, day.clock.now(), DAY[1])
    assert day.settle()
    assert len(day.plan.unserved) == 2 - done_in_the_lane
    assert len(day.plan.routes[0].bin_ids) == 3 + done_in_the_lane
    assert day.plan.routes[0].stops[-1].kind in ("unload", "break")


def test_straight_lines_say_that_they_do_not_go_round(town):
    day = town({})
    assert not day.publish().plan.warnings
    close_roads(day.data, BRIDGE, *DAY)
    assert said(day.publish().plan.warnings, "do not go round")


def test_a_simulated_crew_drives_round_and_finds_a_bin_cut_off(town):
    day = town()
    plan, data = day.publish().plan, day.data
    close_roads(data, BRIDGE | LANE, *DAY)
    habits = dict.fromkeys(data.register.ids, Habit(rate_per_day=0, density_kg_m3=100))
    world = World(
        data.settings, data.register, day.epochs.travel, habits, MONDAY, seed=1, position_every_s=10
    )
    world.follow_calendar(data.calendar)
    world.assign(plan.issued_to(plan.routes[0].vehicle))
    events = world.advance(DAY[1])
    assert {e.bin for e in events if e.type == "report" and e.status == "blocked"} == {"lane", "lane_end"}
    assert not shapely.LineString([(e.lon, e.lat) for e in events if e.type == "position"]).intersects(BRIDGE)
