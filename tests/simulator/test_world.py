from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from roundsman_domain.register import Register
from roundsman_planner.travel.straight import StraightTravel
from roundsman_simulator.town.disruptions import Disruption
from roundsman_simulator.town.habits import Habit
from roundsman_simulator.town.world import World
from tests.support.cities import MONDAY, make_bins, make_settings
from tests.support.plans import plan_of

DAY = timedelta(days=1)
TRAVEL = StraightTravel(30, 1.35)


def make_world(bins=4, rate=0.2, fill=0.5, seed=1, **sections):
    register = Register(make_bins(bins))
    habits = dict.fromkeys(
        register.ids, Habit(rate_per_day=rate, density_kg_m3=100, settling=0, dumps_per_day=0)
    )
    settings = make_settings(**sections)
    return World(
        settings, register, TRAVEL, habits, MONDAY, seed=seed, fill=np.full(bins, fill), position_every_s=60
    )


def work(events):
    return [(event.type, event.subject) for event in events if event.type not in ("reading", "position")]


def strike(world, kind):
    world.strike(Disruption(world.now.timestamp(), kind, 0.0, (MONDAY + DAY / 4).timestamp()))


def follow(world, plan):
    for truck in world.settings.trucks:
        world.assign(plan.issued_to(truck.id))


def test_bins_fill_at_their_rate_with_a_daily_and_weekly_rhythm():
    world = make_world(bins=200, fill=0)
    totals = [0.0]
    for hour in range(1, 7 * 24 + 1):
        world.advance(MONDAY + timedelta(hours=hour))
        totals.append(world.bins.waste.mean())
    gains = np.diff(totals).reshape(7, 24)
    assert totals[-1] == pytest.approx(7 * 0.2, rel=0.12)
    assert gains[:, 13].mean() > 5 * gains[:, 21].mean()  # 19:00 against 03:00
    assert gains[5:].mean() > gains[1:4].mean()


def test_the_future_depends_on_the_seed_and_not_on_trucks_or_steps():
    served, left, other = make_world(), make_world(), make_world(seed=2)
    follow(served, plan_of({"truck-1": ["b1", "tip"]}))
    by_steps = [event for n in range(1, 49) for event in served.advance(MONDAY + DAY * n / 24)]

    def readings(events):
        return sorted((event.time, event.fill) for event in events if event.subject == "b2")

    assert (
        readings(by_steps)
        == readings(left.advance(MONDAY + 2 * DAY))
        != readings(other.advance(MONDAY + 2 * DAY))
    )
    assert served.bins.waste[0] < left.bins.waste[0] - 0.4


def test_a_crew_drives_its_route_and_the_ledger_adds_up():
    world = make_world(rate=0, shifts=[{"id": "day", "start": "06:00", "hours": 7, "cost": 100}])
    follow(world, plan_of({"truck-1": ["b2", "b1", "tip"]}))
    events = world.advance(MONDAY + DAY)
    assert work(events) == [("lift", "b2"), ("lift", "b1"), ("unload", "truck-1")]
    assert [event.kg for event in events if event.type == "lift"] == pytest.approx([55, 55], rel=0.1)
    assert len({(event.lat, event.lon) for event in events if event.type == "position"}) > 10
    yard, tip = world.settings.depots[0], world.settings.facilities[0]
    km = np.diag(TRAVEL.matrix([yard, world.register["b2"], world.register["b1"], tip, yard]).km, 1).sum()
    assert world.ledger.km == pytest.approx(km)
    assert world.ledger.total_cost == pytest.approx(100 + km + 45 * (km / 30 + 20 / 60))


def test_overflow_is_paid_by_the_hour():
    world = make_world(bins=2, fill=1.1)
    world.advance(MONDAY + DAY / 2)
    assert (world.ledger.overflow_hours, world.ledger.overflow_cost) == pytest.approx((24, 80))


def test_a_full_truck_goes_to_the_tip_unasked():
    world = make_world(rate=0, vehicles=[{"id": "truck-1", "depot": "yard", "capacity_kg": 120}])
    follow(world, plan_of({"truck-1": ["b1", "b2", "b3", "tip"]}))
    assert [kind for kind, _ in work(world.advance(MONDAY + DAY))] == [
        "lift",
        "lift",
        "unload",
        "lift",
        "unload",
    ]


def test_a_new_version_is_followed_without_repeating_a_stop():
    world = make_world()
    follow(world, plan_of({"truck-1": ["b1", "b2", "b3", "tip"]}))
    world.advance(MONDAY + timedelta(seconds=30))
    follow(world, plan_of({"truck-1": ["b1", "b4", "tip"]}, version=2))
    assert work(world.advance(MONDAY + DAY)) == [("lift", "b1"), ("lift", "b4"), ("unload", "truck-1")]


def test_a_broken_truck_does_no_more():
    world = make_world()
    follow(world, plan_of({"truck-1": ["b1", "b2", "tip"]}))
    world.advance(MONDAY + timedelta(seconds=30))
    strike(world, "breakdown")
    assert work(world.advance(MONDAY + DAY)) == [("breakdown", "truck-1"), ("repaired", "truck-1")]


def test_a_crew_waits_for_the_only_tip_to_open():
    world = make_world()
    follow(world, plan_of({"truck-1": ["b1", "tip"]}))
    strike(world, "closed")
    assert [kind for kind, _ in work(world.advance(MONDAY + DAY))] == ["closed", "lift", "opened", "unload"]


def test_sensors_are_late_lost_stuck_and_dead():
    world = make_world(bins=80, rate=0.01, fill=0.2, simulation={"sensor_share": 0.5, "faulty_share": 0.5})
    world.advance(MONDAY + 29 * DAY)
    events = world.advance(MONDAY + 39 * DAY)
    fills = {bin_id: [e.fill for e in events if e.bin == bin_id] for bin_id in world.register.ids}
    for bin_id, fitted, fault in zip(fills, world.sensors.fitted, world.sensors.fault, strict=True):
        assert bool(fills[bin_id]) == (fitted and fault != "dead")
        assert (len(set(fills[bin_id])) == 1) == (fitted and fault == "stuck")
    assert 0.94 < np.mean([len(own) / 120 for own in fills.values() if own]) < 0.99
    assert any(b.time < a.time - timedelta(hours=2) for a, b in pairwise(events))


def test_lids_count_deposits_in_step_with_the_waste():
    world = make_world(bins=30, fill=0, simulation={"sensor_share": 0, "access_counters": True})
    events = world.advance(MONDAY + 4 * DAY)
    assert {event.type for event in events} == {"access"}
    assert sum(event.count for event in events) * 30 == pytest.approx(world.bins.waste.sum() * 1100, rel=0.15)


def driven(**street):
    world = make_world(bins=30, simulation={"street": street})
    follow(world, plan_of({"truck-1": [*world.register.ids, "tip"]}))
    lifts = [event for event in world.advance(MONDAY + DAY) if event.type == "lift"]
    [shift] = world.ledger.driven
    return (shift.end - shift.start) / timedelta(minutes=1), lifts, world.ledger


def test_the_streets_have_times_of_their_own():
    stated, *_ = driven()
    assert driven(work_factor=2)[0] == pytest.approx(stated + 30 * 2.5, abs=1)
    assert driven(drive_factor=1.5)[0] == pytest.approx(1.5 * stated - (30 * 2.5 + 15) / 2, abs=1)
    for street in ({"rush_factor": 1.5}, {"queue_min": 30}):
        assert driven(**street)[0] > stated + 1
    assert driven(site_spread=0.4)[0] == driven(site_spread=0.4)[0] != stated


def test_a_bin_whose_tap_is_forgotten_is_emptied_all_the_same():
    _, lifts, ledger = driven(forgotten_share=0.4)
    assert len(ledger.emptyings) == 30 and 10 < len(lifts) < 26
