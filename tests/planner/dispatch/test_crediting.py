"""Work that is done out of turn, or by a truck that the plan no longer asks to do it."""

from datetime import timedelta

import pytest

from roundsman_domain.edits import Edit
from roundsman_domain.events import Lift, Report, Unload, VehicleStatus
from roundsman_domain.plan import Plan
from roundsman_planner.dispatch.current_plans import with_statuses
from tests.support.cities import MONDAY, make_bins
from tests.support.plans import plan_of

TWO_TRIPS = {"truck-1": ["b1", "b2", "tip", "b3", "tip"]}
MOVED = {"truck-1": ["b1", "tip"], "truck-2": ["b2", "tip"]}


def events(said, vehicle="truck-1", step=timedelta(minutes=5)):
    """`b1` is a lift, `!b1` a blocked bin, and `tip` or `far` an unload."""
    for number, word in enumerate(said.split(), 1):
        common = {"id": f"{vehicle} {number:02}", "time": MONDAY + number * step, "vehicle": vehicle}
        if word in ("tip", "far"):
            yield Unload(facility=word, **common)
        else:
            yield (
                Report(bin=word[1:], status="blocked", **common)
                if word[0] == "!"
                else Lift(bin=word, **common)
            )


def told(plan):
    signs = {"planned": "", "done": "+", "failed": "!"}
    return [" ".join(f"{signs[s.status]}{s.id}{'*' * s.unplanned}" for s in r.stops) for r in plan.routes]


@pytest.mark.parametrize("step", [timedelta(minutes=5), timedelta()], ids=["minutes apart", "at one time"])
@pytest.mark.parametrize(
    ("routes", "said", "expected"),
    [
        (TWO_TRIPS, "b1 tip b2", ["+b1 +b2 tip b3 tip"]),
        (TWO_TRIPS, "b3 b1 b2", ["+b1 +b2 tip +b3 tip"]),
        (TWO_TRIPS, "b2 tip b3 tip b1", ["+b1 +b2 +tip +b3 tip"]),
        (TWO_TRIPS, "b2 tip b3 tip b1 far", ["+b1 +b2 +tip +b3 +tip"]),
        (TWO_TRIPS, "b1 tip !b2", ["+b1 !b2 +tip b3 tip"]),
        (TWO_TRIPS, "!b1 !b2", ["!b1 !b2 b3 tip"]),
        (TWO_TRIPS, "b2 tip !b3 b1", ["+b1 +b2 tip !b3"]),
        (MOVED, "b2", ["+b2* b1 tip"]),
        (MOVED, "b1 tip b2", ["+b1 +tip +b2* tip"]),
        (MOVED, "b1 b2 tip", ["+b1 +b2* +tip"]),
        (MOVED, "b1 !b2 b9", ["+b1 !b2* +b9* tip"]),
        ({"truck-2": ["b1", "b2", "tip"]}, "b1", ["b2 tip", "+b1* tip"]),
        ({"truck-2": ["b1", "b2", "tip"]}, "b1 far", ["b2 tip", "+b1* +tip"]),
    ],
)
def test_a_loaded_truck_has_an_unload_ahead_and_an_empty_one_none(make_day, routes, said, expected, step):
    day = make_day(facilities=[{"id": "tip", "lat": 40.2, "lon": -8.45}, {"id": "far", "lat": 41, "lon": -8}])
    day.data.plans.publish(plan_of(routes))
    day.clock.time = MONDAY + timedelta(hours=1)
    day.data.write(list(events(said, step=step)))
    assert told(day.editor.current.plans()[0]) == expected


def test_a_lift_by_something_that_is_no_truck_of_the_fleet_stays_on_its_route(make_day):
    day = make_day()
    day.data.plans.publish(plan_of(MOVED))
    day.data.write(list(events("b2 b9", "scale-7")))
    assert told(day.editor.current.plans()[0]) == ["b1 tip", "+b2 tip"]


def test_each_of_two_tips_in_a_row_is_ticked_off_by_its_own_unload(make_day):
    day, plan = make_day(), plan_of({"truck-1": ["b1", "tip", "tip"]}).model_dump()
    plan["routes"][0]["stops"][2]["id"] = "far"
    day.data.write(list(events("b1 far")))
    assert told(with_statuses(day.data, Plan.model_validate(plan))) == ["+b1 tip +far"]


def test_the_planner_follows_with_a_version_that_says_who_did_what(day):
    day.drive_until(30)
    taken = day.stops(day.second)[-1]
    day.data.write([Lift(bin=taken, time=day.clock.now(), vehicle=day.idle)])
    at_once = day.editor.current.plans()[0].route_of(day.idle)
    assert (at_once.stops[0].load_kg, at_once.end) == (100, at_once.stops[-1].depart)
    [cause] = day.settle()
    assert f"{day.idle} emptied {taken}, which was on the route of {day.second}" in cause
    first, *_, last = day.plan.route_of(day.idle).stops
    assert (first.id, first.unplanned, last.kind, last.status) == (taken, True, "unload", "planned")
    assert day.settle() == []


def test_a_bin_that_is_tried_again_after_the_last_unload_gets_a_version_with_another(day):
    day.drive_until(30)
    blocked = day.stops(day.first)[0]
    day.data.write([Report(bin=blocked, status="blocked", time=day.clock.now(), vehicle=day.first)])
    day.settle()
    day.drive_until((day.plan.route_of(day.first).stops[-1].depart - MONDAY) / timedelta(minutes=1) + 1)
    day.publish()
    day.clock.advance(minutes=1)
    day.data.write([Lift(bin=blocked, time=day.clock.now(), vehicle=day.first, kg=100)])
    assert len(day.stops(day.first, kind="unload")) == 1
    assert day.settle() == [f"{day.first} has a load to unload"]
    assert (day.plan.route_of(day.first).stops[-1].kind, day.settle()) == ("unload", [])
    assert len(day.stops(day.first, kind="unload")) == 1


def test_a_truck_that_is_repaired_is_to_unload_before_any_new_version(day):
    day.drive_until(30)
    day.data.write([VehicleStatus(type="breakdown", vehicle=day.first, time=day.clock.now())])
    day.settle()
    assert day.stops(day.first, kind="unload") == []
    day.clock.advance(minutes=1)
    day.data.write([VehicleStatus(type="repaired", vehicle=day.first, time=day.clock.now())])
    assert len(day.stops(day.first, kind="unload")) == 1


def test_an_unserved_bin_that_a_crew_found_blocked_is_still_owed(day):
    day.drive_until(30)
    day.data.write(
        [
            VehicleStatus(type="breakdown", vehicle=t.id, time=day.clock.now())
            for t in day.data.settings.trucks
        ]
    )
    day.settle()
    bin = day.plan.unserved[0].id
    day.data.write([Report(bin=bin, status="blocked", vehicle=day.first, time=day.clock.now())])
    assert day.stops(day.first, "failed") == [bin]
    day.publish()
    assert [stop.status for _, stop in day.plan.jobs() if stop.id == bin] == ["failed"]


def test_a_lift_on_the_day_before_gives_its_truck_no_route_in_a_plan_made_ahead(make_day):
    day, eve = make_day(), MONDAY - timedelta(hours=15)
    day.data.plans.publish(plan_of({"truck-1": ["b1", "b2", "tip"]}).model_copy(update={"since": eve}))
    day.data.write([Lift(bin="b1", time=eve, vehicle="truck-2")])
    assert told(day.editor.current.plans()[0]) == ["+b1 b2 tip"]


def test_a_moved_bin_goes_back_to_its_repaired_truck_from_a_route_that_was_ordered_by_hand(make_day):
    day = make_day(bins=make_bins(8, kg=100, service_min=6))
    day.publish()

    def move(**edit):
        day.editor.publish(day.editor.preview(day.plan.id, [Edit(action="move", **edit)]), "ana")

    def report(kind):
        day.clock.advance(minutes=1)
        day.data.write([VehicleStatus(type=kind, vehicle=other, time=day.clock.now())])
        day.settle()

    own = day.plan.routes[0].vehicle
    other = next(truck.id for truck in day.data.settings.trucks if truck.id != own)
    day.clock.time, moved = MONDAY + timedelta(minutes=1), day.stops(own)[4]
    move(bin=moved, vehicle=other)
    report("breakdown")
    first, *_, last = (name for name in day.stops(own) if name != moved)
    move(bin=last, vehicle=own, after=first)
    assert moved in day.stops(own)
    report("repaired")
    assert day.stops(other) == [moved]
