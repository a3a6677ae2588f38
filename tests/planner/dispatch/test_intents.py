"""Edits do what was meant, and nothing that was promised or ordered goes unannounced."""

import random
from datetime import timedelta

import pytest
from pydantic import ValidationError

from roundsman_domain.edits import Edit
from roundsman_domain.errors import ConflictError
from roundsman_domain.events import Lift, Reading, VehicleStatus
from roundsman_planner.dispatch.mailbox import Mailbox
from tests.support.cities import MONDAY, make_bins, make_sites

ROOMY = {"id": "day", "start": "06:00", "hours": 8}


def move(bin, vehicle, **more):
    return Edit(action="move", bin=bin, vehicle=vehicle, **more)


def publish(day, *edits, by="ana"):
    return day.editor.publish(day.editor.preview(day.plan.id, edits), by)


def break_down(day, *trucks):
    day.data.write([VehicleStatus(type="breakdown", vehicle=t, time=day.clock.now()) for t in trucks])


@pytest.fixture
def roomy(make_day):
    """One truck does it all, with hours to spare."""
    day = make_day(bins=make_bins(10, kg=100, service_min=6), shifts=[ROOMY])
    day.publish()
    [day.first] = (route.vehicle for route in day.plan.routes)
    day.idle = next(truck.id for truck in day.data.settings.trucks if truck.id != day.first)
    return day


@pytest.mark.parametrize("minutes", [-30, 20])
def test_any_series_of_edits_gives_the_routes_that_its_author_saw(roomy, minutes):
    roomy.drive_until(minutes)
    rng = random.Random(minutes)
    for _ in range(12):
        seen, edits = {truck: roomy.stops(truck) for truck in (roomy.first, roomy.idle)}, []
        for _ in range(rng.randint(1, 6)):
            bin, truck = rng.choice([name for stops in seen.values() for name in stops]), rng.choice([*seen])
            seen = {name: [other for other in stops if other != bin] for name, stops in seen.items()}
            at = rng.randint(0, len(seen[truck]))
            if rng.random() < 0.3:
                edits.append(Edit(action="exclude", bin=bin))
                continue
            before, after = [*seen[truck], None][at], [None, *seen[truck]][at]
            place = {"before": before} if before else {"after": after} if after else {"position": 0}
            edits.append(move(bin, truck, **place))
            seen[truck].insert(at, bin)
        proposal = roomy.editor.preview(roomy.plan.id, edits)
        routes = {truck: [] for truck in seen} | {
            route.vehicle: [stop.id for stop in route.stops if stop.is_job and stop.status == "planned"]
            for route in proposal.plan.routes
        }
        assert (routes, proposal.broken_rules) == (seen, ()), edits


@pytest.mark.parametrize("reported", [0, 2])
def test_an_edit_leaves_a_silent_or_late_crew_as_it_was(day, reported):
    day.clock.time = MONDAY + timedelta(minutes=100)
    day.data.write(
        [Lift(bin=b, time=day.clock.now(), vehicle=day.second) for b in day.stops(day.second)[:reported]]
    )
    day.data.write([Lift(bin=b, time=day.clock.now(), vehicle=day.first) for b in day.stops(day.first)[:-3]])
    silent = day.plan.route_of(day.second)
    plan = publish(day, Edit(action="exclude", bin=day.stops(day.first)[-1]))
    assert (plan.route_of(day.second), plan.unserved) == (silent, ())


def test_a_site_is_passed_and_moved_whole(make_day):
    day = make_day(bins=make_sites(4, {}, {}, kg=50), shifts=[ROOMY])
    [route] = day.publish().plan.routes
    stops = day.stops(route.vehicle)
    publish(day, move(stops[1], route.vehicle, after=stops[2]))
    assert day.stops(route.vehicle) == [*stops[2:4], *stops[:2], *stops[4:]]
    one, other = (truck.id for truck in day.data.settings.trucks if truck.id != route.vehicle)
    publish(day, move(stops[0], one))
    assert day.editor.preview(day.plan.id, [move(stops[1], other, seen=2)]).clashes
    publish(day, move(stops[1], other))
    assert (day.stops(one), sorted(day.stops(other))) == ([], sorted(stops[:2]))


def test_a_neighbour_that_has_gone_is_named(roomy):
    first, second, *_, last = roomy.stops(roomy.first)
    publish(roomy, Edit(action="exclude", bin=second))
    roomy.drive_until(15)
    rules = [
        roomy.editor.preview(roomy.plan.id, [move(last, roomy.first, before=b)]) for b in (first, second)
    ]
    assert "the crew has been there" in rules[0].broken_rules[0]
    assert f"{second}, which is no longer on" in rules[1].broken_rules[0]


@pytest.mark.parametrize(
    "fields", [{"before": "b1"}, {"before": "b2", "after": "b3"}, {"after": "b2", "position": 0}]
)
def test_a_move_has_one_place(fields):
    with pytest.raises(ValidationError):
        move("b1", "truck-1", **fields)


@pytest.mark.parametrize("minutes", [-30, 20])
def test_an_order_by_hand_outlasts_a_replan_until_it_is_released(roomy, minutes):
    roomy.drive_until(minutes)
    stops = roomy.stops(roomy.first)
    publish(
        roomy, move(stops[-1], roomy.first, before=stops[2]), move(stops[1], roomy.first, after=stops[-3])
    )
    ordered = roomy.stops(roomy.first)
    roomy.publish()
    assert roomy.stops(roomy.first) == ordered
    assert [edit.lapse for edit in roomy.editor.edits(roomy.plan.id)] == [None, None]
    publish(roomy, *(Edit(action="release", bin=bin) for bin in (stops[-1], stops[1])))
    roomy.publish()
    assert roomy.stops(roomy.first) != ordered


def test_an_order_holds_while_the_stop_that_was_placed_is_the_drivers_next(roomy):
    roomy.drive_until(20)
    stops = roomy.stops(roomy.first)
    publish(roomy, move(stops[-1], roomy.first, before=stops[0]))
    roomy.publish()
    assert roomy.stops(roomy.first) == [stops[-1], *stops[:-1]]


def test_an_order_that_no_longer_fits_is_given_up_aloud(roomy):
    roomy.drive_until(5)
    stops = roomy.stops(roomy.first)
    publish(roomy, move(stops[1], roomy.first, after=stops[-1]))
    roomy.data.bins.put(type(bin := roomy.data.register[stops[1]])(**dict(bin) | {"open": "06:00-06:45"}))
    plan = roomy.publish().plan
    assert any("order set by hand" in warning for warning in plan.warnings)
    assert (roomy.editor.edits(plan.id)[0].lapse, plan.unserved) == ("the order could not be kept", ())


def test_a_pin_keeps_a_move_and_a_breakdown_says_that_it_lapsed(roomy):
    bin = roomy.stops(roomy.first)[4]
    publish(roomy, move(bin, roomy.idle))
    publish(roomy, Edit(action="pin", bin=bin))
    roomy.publish()
    assert bin in roomy.stops(roomy.idle)
    break_down(roomy, roomy.idle)
    assert f"as {roomy.idle} is out" in roomy.publish().edits[0].lapse


def test_an_edit_against_one_unseen_waits_for_a_decision(roomy):
    publish(roomy, Edit(action="pin", bin="b3", by="someone else", version=9))
    unseen = roomy.editor.preview(roomy.plan.id, [Edit(action="exclude", bin="b3", seen=1)])
    assert [(clash.theirs.by, clash.theirs.version) for clash in unseen.clashes] == [("ana", 2)]
    with pytest.raises(ConflictError, match="ana pinned b3"):
        roomy.editor.publish(unseen, "rui")
    for harmless in (Edit(action="pin", bin="b3", seen=1), move("b3", roomy.idle, seen=1)):
        assert not roomy.editor.preview(roomy.plan.id, [harmless]).clashes
    assert "b3" not in publish(roomy, Edit(action="exclude", bin="b3", seen=2)).routes[0].job_ids


def test_an_edit_sent_again_counts_once(roomy):
    publish(roomy, once := Edit(action="exclude", bin="b3", id="e1"))
    publish(roomy, Edit(action="pin", bin="b3"))
    with pytest.raises(ConflictError, match="published already"):
        publish(roomy, once)
    assert "b3" in publish(roomy, once, Edit(action="exclude", bin="b4")).routes[0].job_ids


def test_a_stop_that_was_emptied_since_the_preview_is_not_moved(roomy):
    roomy.drive_until(5)
    bin = roomy.stops(roomy.first)[3]
    proposal = roomy.editor.preview(roomy.plan.id, [move(bin, roomy.idle)])
    roomy.data.write([Lift(bin=bin, time=roomy.clock.now(), vehicle=roomy.first)])
    with pytest.raises(ConflictError, match=f"has been at {bin}"):
        roomy.editor.publish(proposal, "ana")


def test_what_two_broken_trucks_leave_is_unserved_in_every_later_version(make_day):
    day = make_day(bins=make_bins(60, service_min=6), planner={"policy": "value", "iterations": 100})
    now = day.clock.now()
    day.data.write(
        [
            Reading(bin=f"b{n + 1}", time=now - timedelta(hours=hours), fill=0.7 + n / 400 - 0.01 * hours)
            for n in range(60)
            for hours in range(0, 48, 6)
        ]
    )
    promised = {stop.id for _, stop in day.publish().plan.jobs()}
    day.drive_until(20)
    break_down(day, "truck-1", "truck-2")
    for minutes in (20, 60):
        day.drive_until(minutes)
        plan = day.publish().plan
        assert {left.id for left in plan.unserved} >= promised - {stop.id for _, stop in plan.jobs()} != set()


def test_an_edit_keeps_the_count_of_missing_trucks(make_day):
    day = make_day(bins=make_bins(40, kg=100, service_min=40))
    before = day.publish().plan
    after = publish(day, Edit(action="exclude", bin=before.routes[0].job_ids[0]))
    assert (after.trucks_short, after.warnings) == (before.trucks_short, before.warnings)
    assert after.trucks_short > 1


@pytest.fixture
def asking(make_day):
    """In approval mode, with a breakdown's re-plan waiting."""
    day = make_day(dispatch={"publish": "approval"})
    day.first, day.second = (route.vehicle for route in day.publish().plan.routes)
    day.drive_until(15)
    break_down(day, day.first)
    day.settle()
    return day


def test_an_overtaken_proposal_is_made_again(asking):
    stranded, unwanted = asking.stops(asking.first), asking.stops(asking.second)[-1]
    publish(asking, Edit(action="exclude", bin=unwanted), by="rui")
    assert asking.stops(asking.first) == stranded  # an edit changes only what it names
    assert (asking.editor.waiting(), asking.editor.pending()[0].overtaken_by.version) == (None, 2)
    asking.settle()
    again = asking.editor.waiting()
    assert (again.plan.cause, again.plan.version) == (f"{asking.first} broke down", 3)
    assert "published by rui" in again.remade_after
    asking.editor.publish(again, "ana")
    asking.settle()
    assert (asking.stops(asking.first), asking.editor.pending()) == ([], [])
    assert unwanted not in {stop.id for _, stop in asking.plan.jobs()}


def test_a_repair_renews_the_proposal_that_would_empty_the_truck(asking):
    asking.clock.advance(minutes=1)
    asking.data.write([VehicleStatus(type="repaired", vehicle=asking.first, time=asking.clock.now())])
    asking.settle()
    proposal = asking.editor.waiting()
    assert not proposal.difference.moved
    assert proposal.plan.cause == f"{asking.first} broke down; {asking.first} is back in service"


def test_each_shift_has_its_own_proposal(asking):
    tomorrow = asking.data.calendar.slot_at(MONDAY + timedelta(days=1))
    Mailbox(asking.data.documents).offer(asking.epochs.propose(asking.clock.now(), slot=tomorrow))
    assert [one.proposal.plan.id for one in asking.editor.pending()] == [asking.plan.id, tomorrow.id]
