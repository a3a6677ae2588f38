"""What a plan says that overflow will cost, and how routes make room to lower it."""

from dataclasses import replace
from datetime import timedelta

import pytest

from roundsman_domain.events import Report
from roundsman_planner.epoch.decision import decide, with_overflow_cost
from roundsman_planner.epoch.overflow_order import reorder_for_overflow
from roundsman_planner.epoch.time_to_reorder import with_time_to_reorder
from roundsman_planner.routing.check import check
from roundsman_planner.routing.problem import Budget
from roundsman_planner.workers.pool import Workers
from tests.support.cities import MONDAY, make_bins
from tests.support.problems import make_jobs, make_problem, solved, truck
from tests.support.situations import make_situation, rising

HOUR = timedelta(hours=1)


def lateness(routes, per_hour):
    stops = (stop for route in routes for stop in route.stops)
    return sum(per_hour.get(stop.id, 0) * ((stop.arrive - MONDAY) / HOUR) for stop in stops)


@pytest.mark.parametrize("price", [24, 240])
def test_a_full_bin_costs_until_its_truck_comes_or_else_until_its_next_chance(price):
    events = [[Report(bin="b1", time=MONDAY, status="overflowing", fill=1.5)], rising("b2", 0.1, 0.01)]
    situation = make_situation(make_bins(2), events, sections={"costs": {"overflow_per_day": price}})
    plan = decide(situation, "all").plan
    [arrive] = [stop.arrive for _, stop in plan.jobs() if stop.id == "b1"]
    assert plan.overflow_cost == pytest.approx(
        price / 24 * ((arrive - MONDAY) / HOUR), rel=0.1, abs=price / 500
    )
    idle = with_overflow_cost(plan.model_copy(update={"routes": ()}), situation)
    assert idle.overflow_cost == pytest.approx(price / 24 * (24 + 0.4 * 7), rel=0.05)


def test_a_bin_that_fills_again_before_its_next_chance_costs_too():
    shifts = [{"id": "day", "start": "06:00", "hours": 7, "days": ["mon"]}]
    situation = make_situation(make_bins(1), [rising("b1", 0.8, 0.3)], sections={"shifts": shifts})
    assert 80 * 2 < decide(situation, "all").plan.overflow_cost < 80 * 5


def urgent_town(capacity_kg, **sections):
    problem = make_problem(make_jobs(260), vehicles=[truck(count=4, capacity_kg=capacity_kg)], **sections)
    return problem, {job.id: 3.0 for job in problem.jobs[::5]}


@pytest.mark.parametrize("capacity_kg", [8_000, 30_000])
def test_routes_keep_time_for_urgent_bins_and_take_them_first_however_short_the_budget(capacity_kg):
    shifts = [{"id": "day", "start": "06:00", "hours": 7, "cost": 300}]
    problem, per_hour = urgent_town(capacity_kg, shifts=shifts)
    routes = solved(with_time_to_reorder(problem, per_hour), 20).routes
    assert max(route.minutes for route in routes) <= 0.92 * 420
    new = reorder_for_overflow(problem, routes, per_hour, Budget(0), Workers())
    assert not check(problem, new)
    assert lateness(new, per_hour) < 0.5 * lateness(routes, per_hour)


def test_no_time_is_kept_where_little_is_at_stake_or_crews_are_paid():
    problem, per_hour = urgent_town(9000)
    assert with_time_to_reorder(problem, {"b1": 3.0}) is problem
    assert with_time_to_reorder(paid := replace(problem, paid_crews=2), per_hour) is paid
