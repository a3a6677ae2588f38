from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

import pytest

from roundsman_planner.epoch.decision import decide
from roundsman_planner.epoch.week_outlook import week_outlook
from tests.support.cities import make_sites
from tests.support.problems import truck
from tests.support.situations import collected, filled, truck_of, why_not

MIXED, GLASS = {}, {"material": "glass"}
TIMES = {"mixed": {"setup_min": 5, "service_min": 1}, "glass": {"setup_min": 5, "service_min": 1}}


def assert_one_stop_each(plan):
    trucks = defaultdict(set)
    for route in plan.routes:
        stops = [stop for stop in route.stops if stop.kind != "break"]
        arrivals = [site for site, _ in groupby(stop.site for stop in stops) if site]
        assert len(arrivals) == len(set(arrivals))
        for stop in (stop for stop in stops if stop.site):
            trucks[stop.site, stop.material].add(route.vehicle)
    assert trucks and all(len(own) == 1 for own in trucks.values())


def test_a_site_is_one_stop_even_when_splitting_it_would_fill_the_trucks_better(policy):
    bins = make_sites(7, MIXED, MIXED, MIXED, kg=100, days="mon")
    plan = decide(filled(bins, 0.99, 0.4, vehicles=[truck(count=3, capacity_kg=800)]), policy).plan
    assert len(collected(plan)) == 21
    assert_one_stop_each(plan)


def test_a_site_has_one_set_up_time_and_no_driving_within_it():
    [route] = decide(filled(make_sites(1, MIXED, MIXED, MIXED), 0.9, materials=TIMES), "all").plan.routes
    first, second, third, _ = route.stops
    assert third.depart - first.arrive == timedelta(minutes=5 + 3 * 1)
    assert (second.arrive, third.arrive) == (first.depart, second.depart)


def test_without_compartments_each_material_of_a_site_comes_on_another_truck():
    plan = decide(filled(make_sites(5, MIXED, GLASS), 0.9), "all").plan
    assert len(collected(plan)) == 10
    assert all(truck_of(plan)[f"s{n}a"] != truck_of(plan)[f"s{n}b"] for n in range(1, 6))


def test_a_truck_that_one_material_does_not_need_helps_with_the_other():
    bins = make_sites(20, {"kg": 10}, GLASS | {"kg": 900})  # the same work, and far more trips to the tip
    shifts = [{"id": "day", "start": "06:00", "hours": 4}]
    plan = decide(filled(bins, 0.9, vehicles=[truck(count=4, capacity_kg=1000)], shifts=shifts), "all").plan
    assert Counter(route.stops[0].material for route in plan.routes) == {"glass": 3, "mixed": 1}
    assert_one_stop_each(plan)


def test_a_lone_truck_takes_one_material_and_says_why_the_other_stays():
    plan = decide(filled(make_sites(1, MIXED, GLASS), 0.9, vehicles=[truck()]), "all").plan
    [left] = plan.unserved
    assert len(collected(plan)) == 1 and "none comes twice" in left.reason


def test_a_truck_with_compartments_takes_both_in_one_stop():
    parts = [{"material": name, "capacity_kg": 4000} for name in ("mixed", "glass")]
    situation = filled(
        make_sites(4, MIXED, GLASS), 0.9, vehicles=[truck(compartments=parts)], materials=TIMES
    )
    plan = decide(situation, "all").plan
    assert len(collected(plan)) == 8
    assert_one_stop_each(plan)
    first, second = plan.routes[0].stops[:2]
    assert second.depart - first.arrive == timedelta(minutes=5 + 2 * 1)


def test_a_site_that_outweighs_every_truck_gets_one_load_of_its_fullest_bins():
    bins = make_sites(1, MIXED, MIXED, MIXED, kg=400)
    plan = decide(filled(bins, [0.5, 0.99, 0.98], vehicles=[truck(count=2, capacity_kg=900)]), "all").plan
    assert len(plan.routes) == 1 and len(collected(plan)) == 2
    assert "cannot go on one truck" in plan.unserved[0].reason


@pytest.mark.parametrize("policy", ["value", "threshold", "risk"])
def test_a_neighbour_goes_when_it_is_nearly_free_and_stays_when_it_is_nearly_empty(policy):
    bins = make_sites(1, {"max_days": 1}, MIXED, MIXED)
    plan = decide(filled(bins, [0.99, 0.55, 0.02], 0.05, materials=TIMES), policy).plan
    assert collected(plan) == {"s1a", "s1b"}
    apart = [bin.model_copy(update={"site": None, "lat": bin.lat + 0.01 * n}) for n, bin in enumerate(bins)]
    assert collected(decide(filled(apart, [0.99, 0.55, 0.02], 0.05, materials=TIMES), policy).plan) == {"s1a"}


def test_with_whole_sites_all_of_a_material_go_together_or_not_at_all(policy):
    bins = make_sites(6, {"days": "mon"}, {"days": "thu"}, {"days": "thu"})
    fills = [level for n in range(6) for level in ([0.99, 0.99, 0.3] if n < 4 else [0.1, 0.1, 0.02])]
    plan = decide(filled(bins, fills, 0.4, planner={"iterations": 30, "whole_sites": True}), policy).plan
    sites = {name[:2] for name in collected(plan)}
    assert sites and collected(plan) == {bin.id for bin in bins if bin.site in sites}


def test_a_full_bin_can_wait_while_its_neighbours_have_room():
    bins, fills = make_sites(1, MIXED, MIXED, MIXED), [0.9, 0.05, 0.05]
    together, alone = filled(bins, fills), filled(bins[:1], fills[:1])
    assert together.outlook.table(48)["overflow_risk"].max() < 0.05
    assert alone.outlook.table(48)["overflow_risk"].max() > 0.5
    assert (collected(decide(together, "value").plan), collected(decide(alone, "value").plan)) == (
        set(),
        {"s1a"},
    )


def test_a_neighbour_that_the_dispatcher_keeps_out_stays_out():
    situation = filled(make_sites(1, MIXED, MIXED), 0.99, planner={"iterations": 30, "whole_sites": True})
    plan = decide(replace(situation, excluded={"s1b": "A car is parked on it"}), "threshold").plan
    assert (collected(plan), why_not(plan)) == ({"s1a"}, {"s1b": "A car is parked on it"})


def test_the_outlook_keeps_sites_whole():
    bins = make_sites(3, MIXED, MIXED)
    situation = filled(
        bins, [0.9, 0.3, 0.5, 0.1, 0.2, 0.7], 0.2, planner={"iterations": 10, "whole_sites": True}
    )
    visits = [set(day.bin_ids) for day in week_outlook(situation, "threshold", 7).days if day.bin_ids]
    assert len(visits) > 1
    assert all(own == {name[:2] + letter for name in own for letter in "ab"} for own in visits)


def test_a_standing_note_is_on_the_stop():
    plan = decide(filled(make_sites(1, {"note": "Gate code 4711"}, MIXED), 0.9), "all").plan
    assert [stop.note for stop in plan.routes[0].stops] == ["Gate code 4711", None, None]
