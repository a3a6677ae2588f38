import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from roundsman_planner.routing.check import check
from roundsman_planner.routing.drafting.draft import Draft, RoutingRules
from roundsman_planner.routing.drafting.first_routes import first_routes
from roundsman_planner.routing.drafting.network import Network
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.shortfall import out_of_time
from roundsman_planner.routing.single_routes import single_problems
from roundsman_planner.routing.splitting import passes
from roundsman_planner.routing.timetable import calls_of
from roundsman_planner.travel.straight import StraightTravel
from tests.support.problems import (
    make_jobs,
    make_problem,
    random_depot_problem,
    random_problem,
    solved,
    truck,
)

SHIFTS = [{"id": "day", "start": "06:00", "hours": 3, "cost": 100}]


class CountingTravel(StraightTravel):
    """Knows where places are by their id, as a matrix file does, and notes the largest request."""

    def __init__(self, jobs):
        super().__init__(30, 1.35)
        self.bins, self.most_cells = {job.id: job.place for job in jobs}, 0

    def matrix(self, origins, destinations=None):
        ends = (
            [self.bins.get(place.id, place) for place in own] for own in (origins, destinations or origins)
        )
        matrix = super().matrix(*ends)
        self.most_cells = max(self.most_cells, matrix.km.size)
        return matrix


def city(jobs, travel=None, trucks=12, district_bins=80, threads=2, **sections):
    routing = {"district_bins": district_bins, "threads": threads}
    return make_problem(
        jobs, travel, **{"vehicles": [truck(count=trucks)], "shifts": SHIFTS, "routing": routing} | sections
    )


@pytest.mark.parametrize("located", [True, False])
def test_districts_serve_everything_without_a_full_matrix(located):
    jobs = make_jobs(300)
    travel = CountingTravel(jobs)
    if not located:
        jobs = [replace(job, place=job.place.model_copy(update={"lat": None, "lon": None})) for job in jobs]
    split = solved(city(jobs, travel), 60)
    assert not split.left_out
    assert travel.most_cells < 300**2 / 4
    assert split.cost < 1.2 * solved(city(jobs, travel, district_bins=300), 60).cost


def test_each_material_finds_its_few_trucks():
    jobs = make_jobs(200) + make_jobs(12, seed=1, prefix="g", bins={"material": "glass"})
    vehicles = [truck(count=8, materials=["mixed"]), truck(id="both")]
    assert not solved(city(jobs, vehicles=vehicles), 60).left_out


def test_districts_share_a_tips_daily_limit():
    tips = [{"id": "tip", "lat": 40.22, "lon": -8.48, "capacity_kg_per_day": 15_000}]
    assert 50 <= len(solved(city(make_jobs(200), facilities=tips), 30).left_out) <= 53


def test_one_truck_in_a_large_city_takes_the_most_urgent():
    jobs = make_jobs(600) + make_jobs(5, seed=1, prefix="u", urgency=50)
    travel = CountingTravel(jobs)
    [route] = solved(city(jobs, travel, trucks=1), 60).routes
    assert {"u1", "u2", "u3", "u4", "u5"} < set(route.bin_ids)
    assert travel.most_cells < 200**2


def test_idle_trucks_take_the_optional_bins_that_pay_and_that_a_crowded_district_left(monkeypatch):
    monkeypatch.setattr(passes, "ROUNDS_BY_ITERATIONS", 1)  # as in a large city with a short budget
    paying = {"prize": 100, "urgency": 100}
    west = [job for job in make_jobs(200, **paying, bins={"open": "06:00-06:30"}) if job.place.lon < -8.465]
    east = [job for job in make_jobs(200, **paying) if job.place.lon >= -8.465]
    assert not solved(city(west + east, trucks=12, district_bins=50), 10).left_out


def test_time_has_not_run_out_while_an_idle_truck_could_do_what_is_left():
    jobs, left = make_jobs(500), make_jobs(200, seed=1, prefix="x", prize=50, urgency=50)
    routes = solved(city(jobs, trucks=8, district_bins=500), 5).routes
    all_out, one_idle = (city(jobs + left, trucks=count) for count in (8, 9))
    assert out_of_time(all_out, routes, left[:2]) == {"x1", "x2"}
    assert not out_of_time(one_idle, routes, left[:2])
    assert len(out_of_time(one_idle, routes, left)) == 200


def test_a_price_on_unfamiliar_bins_changes_nothing_until_a_truck_knows_some(monkeypatch):
    monkeypatch.setattr(passes, "LARGE_JOBS", 1)
    routings = ({"district_bins": 80, "unfamiliar_per_bin": price} for price in (0, 2))
    plain, priced = (city(make_jobs(200), routing=routing) for routing in routings)
    assert solved(priced, 5) == solved(plain, 5)


def test_standing_routes_stay_whole_across_districts():
    problem = city(make_jobs(200))
    first = solved(problem, 20).routes
    second = solved(problem, 20, start=calls_of(first), change_cost=1000).routes
    assert [set(route.bin_ids) for route in second] == [set(route.bin_ids) for route in first]


def test_threads_do_not_change_the_plan():
    with ThreadPoolExecutor(2) as pool:
        one, several = pool.map(lambda threads: solved(city(make_jobs(200), threads=threads), 20), (1, 3))
    assert one == several


@pytest.mark.parametrize(("tip_lat", "trucks"), [(40.205, 2), (40.5, 4)])
def test_first_routes_take_another_trip_or_another_truck_whichever_is_cheaper(tip_lat, trucks):
    shifts = [{"id": "day", "start": "06:00", "hours": 8, "cost": 100}]
    tips = [{"id": "tip", "lat": tip_lat, "lon": -8.45}]
    problem = make_problem(
        make_jobs(200), vehicles=[truck(count=6, capacity_kg=5000)], shifts=shifts, facilities=tips
    )
    problem = replace(
        problem, duties=tuple(replace(duty, cost=0 if trucks > 2 else None) for duty in problem.duties)
    )
    draft = first_routes(Draft(RoutingRules(Network(problem), Goal(problem, {}, 0))))
    assert not draft.unserved().any()
    assert sum(bool(tour.order) for tour in draft.tours) == trucks


@pytest.mark.parametrize("seed", range(12))
def test_large_districts_keep_every_rule(seed, monkeypatch):
    monkeypatch.setattr(passes, "LARGE_JOBS", 1)
    problem = random_depot_problem(seed, 90) if seed % 2 else random_problem(seed, 90)
    routing = problem.settings.routing.model_copy(update={"district_bins": 20})
    solved(replace(problem, settings=problem.settings.changed(routing=routing)), 3)


@pytest.mark.parametrize("seed", range(6))
def test_a_portable_problem_has_the_same_ways_and_times(seed):
    problem = random_depot_problem(seed)
    here, there = Network(problem), Network(pickle.loads(pickle.dumps(problem.portable())))
    assert (here.km == there.km).all() and (here.drive == there.drive).all()
    assert (here.work == there.work).all()


def test_routes_that_change_one_by_one_cannot_overfill_a_tip_together():
    tips = [{"id": "tip", "lat": 40.22, "lon": -8.48, "capacity_kg_per_day": 10_000}]
    problem = city(make_jobs(80), facilities=tips)
    routes = solved(problem, 5).routes
    singles = single_problems(problem, routes)
    assert len(routes) > 1 and not any(
        check(one, [route]) for one, route in zip(singles, routes, strict=True)
    )
    assert sum(10_000 - one.received_kg["tip"] for one in singles) == pytest.approx(10_000)


def test_trucks_that_a_full_tip_turns_away_are_routed_for_the_other():
    tips = [
        {"id": "near", "lat": 40.205, "lon": -8.455, "capacity_kg_per_day": 4000},
        {"id": "far", "lat": 40.225, "lon": -8.40},
    ]
    shifts, vehicles = [SHIFTS[0] | {"cost": 50}], [truck(count=4, capacity_kg=2000)]
    problem = make_problem(make_jobs(120, seed=2), facilities=tips, vehicles=vehicles, shifts=shifts)
    assert solved(problem, 500).cost < 790  # 838 if every truck is routed for the near one
