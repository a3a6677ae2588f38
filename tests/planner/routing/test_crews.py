"""Routes that crews would accept: few changes of material, even days, their own patch, and a margin."""

from dataclasses import replace
from itertools import pairwise

import pytest

from roundsman_domain.register import Register
from roundsman_planner.epoch.decision import decide
from roundsman_planner.routing.check import check
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.pace import Pace
from roundsman_planner.travel.straight import StraightTravel
from tests.support.cities import make_bins
from tests.support.problems import MATERIALS, make_jobs, make_problem, solved, truck
from tests.support.situations import filled, why_not

SHIFT = {"id": "day", "start": "06:00", "hours": 7, "cost": 100}


def of_each_material(count, **bins):
    return [
        job
        for seed, name in enumerate(MATERIALS)
        for job in make_jobs(count, seed=seed, prefix=name, bins={"material": name} | bins)
    ]


def changes_of_material(route):
    return sum(a != b for a, b in pairwise(stop.material for stop in route.stops if stop.is_job))


def with_fleet(problem, **fields):
    duties = (replace(duty, truck=duty.truck.model_copy(update=fields)) for duty in problem.duties)
    return replace(problem, duties=tuple(duties))


def test_a_changeover_takes_its_time_and_the_checker_knows():
    problem = make_problem(of_each_material(5), vehicles=[truck()])
    [quick], [washed] = (solved(one).routes for one in (problem, with_fleet(problem, changeover_min=25)))
    assert changes_of_material(washed) == 2
    assert washed.minutes == pytest.approx(quick.minutes + 50, abs=3)
    assert check(with_fleet(problem, changeover_min=25), [quick])


def test_a_truck_for_one_material_keeps_to_it():
    problem = make_problem(of_each_material(5), vehicles=[truck(count=2)])
    solution = solved(with_fleet(problem, one_material=True))
    assert [changes_of_material(route) for route in solution.routes] == [0, 0]
    assert len(solution.left_out) == 5
    broken = check(with_fleet(problem, one_material=True), solved(problem).routes)
    assert {violation.rule for violation in broken} == {"one_material"}


def test_in_a_large_fleet_no_truck_tips_a_little_of_each_material():
    jobs = of_each_material(70, service_min=15)
    solution = solved(make_problem(jobs, vehicles=[truck(count=14)], routing={"district_bins": 40}), 40)
    assert not solution.left_out
    assert sum(map(changes_of_material, solution.routes)) == 0


def planned(bins, fill=0.9, policy="all", **crews):
    sections = {"shifts": [SHIFT | crews], "vehicles": [truck(count=4)], "planner": {"iterations": 150}}
    return decide(filled(make_bins(bins, service_min=6), fill, **sections), policy).plan


def test_paid_crews_share_what_one_could_do_alone():
    assert len(planned(42).routes) == 1
    minutes = [route.minutes for route in planned(42, crews=3).routes]
    assert len(minutes) == 3 and max(minutes) < 1.25 * min(minutes)


def test_a_crew_is_called_in_for_what_must_go_and_the_paid_ones_cannot_do():
    assert len(planned(42, crews=1).routes) == 1
    plan = planned(80, crews=1)
    assert len(plan.routes) == 2 and not plan.unserved


def test_no_crew_is_called_in_for_less_than_it_costs():
    shifts, bins = [SHIFT | {"crews": 1}], make_bins(57, service_min=6)
    fleet = {"vehicles": [truck(count=4)], "planner": {"iterations": 150}}
    plan = decide(filled(bins, 0.95, 0.3, shifts=shifts, **fleet), "value").plan
    assert len(plan.routes) == 1
    assert {reason for reason in why_not(plan).values() if "crew" in reason}


def test_alike_trucks_take_the_routes_that_they_know():
    jobs = make_jobs(60, bins={"service_min": 12})
    sections = {"vehicles": [truck(count=3)], "routing": {"unfamiliar_per_bin": 0.01}}
    routes = solved(make_problem(jobs, **sections)).routes
    knows = {name: routes[n - 1].vehicle for n, route in enumerate(routes) for name in route.bin_ids}
    again = solved(make_problem([replace(job, usual_vehicle=knows[job.id]) for job in jobs], **sections))
    assert sum(knows[name] == route.vehicle for route in again.routes for name in route.bin_ids) >= 45


def test_a_full_route_ends_early_by_the_margin():
    problem = make_problem(make_jobs(90, bins={"service_min": 6}), vehicles=[truck()])
    unsure = Durations(problem.settings, StraightTravel(30, 1.35), Register([]), Pace(day_sd=0.08))
    [full], [careful] = (
        solved(one).routes for one in (problem, replace(problem, durations=unsure, margin=unsure.margin))
    )
    assert full.minutes > 410 and 370 < careful.minutes <= 420 / 1.1
