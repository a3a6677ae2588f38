from datetime import timedelta
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundsman_domain.register import Bin
from roundsman_planner.epoch.decision import choose_jobs, decide
from roundsman_planner.epoch.overflow_order import reorder_for_overflow
from roundsman_planner.inputs.giant_tour import GiantTour
from roundsman_planner.policies.value.filling import LEVELS, Filling
from roundsman_planner.routing.check import check
from roundsman_planner.routing.problem import Budget
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.straight import StraightTravel
from tests.support.cities import MONDAY, make_bins, make_settings
from tests.support.situations import collected, make_situation, one_reading, rising

COSTLY_SHIFT = {
    "shifts": [{"id": "day", "start": "06:00", "hours": 7, "cost": 100}],
    "planner": {"iterations": 30},
}


def village(name, lat, count=8):
    return [
        Bin(id=f"{name}{n}", lat=lat + 0.001 * (n % 3), lon=-8.45 + 0.001 * (n // 3)) for n in range(count)
    ]


def test_a_village_is_cleared_in_one_trip_and_another_is_left_alone():
    north, south = village("n", 40.30), village("s", 40.10)
    fills = {bin.id: 0.6 for bin in north} | {bin.id: 0.2 for bin in south} | {"n0": 0.97, "n1": 0.02}
    histories = [rising(bin_id, fill, 0.12) for bin_id, fill in fills.items()]
    plan = decide(make_situation(north + south, histories, sections=COSTLY_SHIFT), "value").plan
    assert collected(plan) == {bin.id for bin in north} - {"n1"}


def test_a_truck_goes_for_bins_that_pay_for_it_only_together():
    bins = village("n", 40.30, 12)
    situation = make_situation(bins, [rising(b.id, 0.8, 0.25) for b in bins], sections=COSTLY_SHIFT)
    decision = decide(situation, "value")
    assert all(job.prize < decision.plan.cost for job in decision.problem.jobs)
    assert len(collected(decision.plan)) == 12


def test_a_dearer_overflow_brings_the_truck_sooner():
    def goes(overflow_per_day):
        sections = COSTLY_SHIFT | {"costs": {"overflow_per_day": overflow_per_day}}
        situation = make_situation(make_bins(1), [rising("b1", 0.8, 0.25)], sections=sections)
        return bool(collected(decide(situation, "value").plan))

    assert (goes(10), goes(5000)) == (False, True)


def test_a_passing_truck_takes_a_bin_whose_deadline_would_need_a_trip_of_its_own():
    def taken(max_days):
        full, other = village("n", 40.30, 2)
        histories = [rising("n0", 0.99, 0.1), rising("n1", 0.02, 0.01)]
        bins = [full, other.model_copy(update={"max_days": max_days})]
        return collected(decide(make_situation(bins, histories, sections=COSTLY_SHIFT), "value").plan)

    assert (taken(None), taken(5)) == ({"n0"}, {"n0", "n1"})


def test_bins_that_fall_due_together_are_begun_early_if_the_tip_cannot_take_them_in_one_day():
    def wanted(**limit):
        bins, tip = make_bins(40), {"id": "tip", "lat": 40.22, "lon": -8.5} | limit
        histories = [rising(bin.id, 0.62, 0.15) for bin in bins]
        situation = make_situation(bins, histories, sections=COSTLY_SHIFT | {"facilities": [tip]})
        return len(collected(decide(situation, "value").plan))

    assert wanted() == 0
    assert wanted(capacity_kg_per_day=1000) >= 8


def test_an_overflowing_bin_is_reached_first_wherever_it_stands():
    ring = [
        Bin(id=f"b{n}", lat=40.2 + 0.01 * np.sin(angle), lon=-8.45 + 0.013 * np.cos(angle), service_min=15)
        for n, angle in enumerate(np.linspace(0, 6, 20))
    ]
    decision = decide(make_situation(ring, sections={"planner": {"iterations": 50}, "facilities": []}), "all")
    [route] = decision.plan.routes
    for urgent, relaxed in [(route.bin_ids[-1], route.bin_ids[3]), (route.bin_ids[10], route.bin_ids[0])]:
        new = reorder_for_overflow(decision.problem, route, [], {urgent: 10, relaxed: -10})
        assert (new.bin_ids[0], new.bin_ids[-1]) == (urgent, relaxed)
        assert sorted(new.bin_ids) == sorted(route.bin_ids)
        assert not check(decision.problem, [new])


def test_reordering_never_breaks_opening_hours():
    bins = make_bins(6, service_min=30)
    bins[0] = bins[0].model_copy(update={"open": Bin(id="x", open="06:00-06:30").open})
    decision = decide(make_situation(bins, sections={"planner": {"iterations": 50}}), "all")
    [route] = decision.plan.routes
    assert reorder_for_overflow(decision.problem, route, [], {"b1": -50}).bin_ids[0] == "b1"


def test_a_large_city_is_never_put_in_one_matrix():
    class Watched(StraightTravel):
        largest = 0

        def matrix(self, origins, destinations=None):
            self.largest = max(self.largest, len(origins) * len(destinations or origins))
            return super().matrix(origins, destinations)

    bins, travel = make_bins(1500), Watched(30, 1.35)
    histories = [one_reading(bin.id, number % 100 / 100) for number, bin in enumerate(bins)]
    vehicles = [{"id": "truck", "count": 8, "depot": "yard", "capacity_kg": 9000}]
    choice = choose_jobs(
        make_situation(
            bins, histories, sections={"vehicles": vehicles}, durations=Durations(make_settings(), travel)
        ),
        "value",
    )
    assert 0 < travel.largest <= 400**2
    wanted = {job.id for job in choice.jobs}
    assert "b96" in wanted
    assert "b3" not in wanted


def test_without_time_to_look_ahead_it_says_so_and_still_chooses_well():
    bins = make_bins(5000)
    situation = make_situation(bins, [one_reading("b1", 0.85), one_reading("b2", 0.1)], budget=Budget(0.5))
    choice = choose_jobs(situation, "value")
    assert "looks only to each bin's next chance" in choice.warnings[0]
    assert {job.id for job in choice.jobs} & {"b1", "b2"} == {"b1"}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.data())
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_town_gets_finite_prizes_and_its_full_bins_are_wanted(data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    bins = [
        bin.model_copy(update={"material": pick("mixed", "paper"), "max_days": pick(None, None, 0.5, 4)})
        for bin in make_bins(pick(1, 2, 9), service_min=pick(0, 2.5), volume_l=pick(30, 1100, 20_000))
    ]
    if pick(False, True):
        bins = [bin.model_copy(update={"lat": 40.2, "lon": -8.45}) for bin in bins]
    compartments = [{"material": material, "capacity_kg": 3000} for material in ("mixed", "paper")]
    truck = pick({}, {"compartments": compartments}, {"capacity_l": 8000, "compaction": 4}, {"per_km": 3})
    days = pick(["mon"], ["mon", "thu"], ["mon", "tue", "wed", "thu", "fri", "sat", "sun"])
    sections = {
        "costs": {"per_km": pick(0, 1, 50), "per_hour": pick(0, 45), "overflow_per_day": pick(0, 80, 1e6)},
        "vehicles": [{"id": "truck", "count": pick(1, 3), "depot": "yard", "capacity_kg": 6000} | truck],
        "shifts": [
            {"id": start, "start": start, "hours": pick(1, 8), "days": days, "cost": pick(0, 500)}
            for start in ("06:00", "14:00", "22:00")[: pick(1, 3)]
        ],
        "facilities": pick([], [{"id": "tip", "lat": 40.3, "lon": -8.4}]),
    }
    at = MONDAY + timedelta(minutes=pick(-600, 0, 45))
    histories = [
        one_reading(bin.id, 1.0 if bin.id == "b1" else pick(0, 0.5), at) for bin in bins[: pick(1, 9)]
    ]
    choice = choose_jobs(make_situation(bins, histories, at, sections), "value")
    assert all(job.prize is None or 0 <= job.prize < 1e9 for job in choice.jobs)
    assert np.isfinite(list(choice.late_per_hour.values())).all()
    assert "b1" in {job.id for job in choice.jobs if job.prize is None}


@pytest.mark.parametrize(("rise", "lumpiness"), [(0.004, 0.01), (0.1, 0.05), (0.3, 0.01)])
def test_the_grid_keeps_the_mean_of_any_rise(rise, lumpiness):
    filling = Filling(
        np.array([0.0, 1]), np.zeros((1, 2)), np.zeros((1, 2)), np.array([lumpiness]), np.ones(1)
    )
    [weights] = filling.weights_after(np.array([0.13]), np.array([rise]))
    assert weights.min() > -1e-9
    assert weights.sum() == pytest.approx(1)
    assert weights @ LEVELS == pytest.approx(0.13 + rise, rel=0.01)


def test_time_over_the_brim_agrees_with_a_simulation():
    rise, lumpiness, steps = 0.3, 0.02, 100
    filling = Filling(
        np.array([0.0, 1]), np.zeros((1, 2)), np.zeros((1, 2)), np.array([lumpiness]), np.ones(1)
    )
    paths = np.random.default_rng(0).gamma(rise / steps / lumpiness, lumpiness, (4000, steps)).cumsum(axis=1)
    simulated = [np.mean(level + paths > 1) for level in LEVELS]
    assert filling.share_over(np.array([rise]))[0] == pytest.approx(simulated, abs=0.09)


def test_a_tour_prices_every_subset_of_its_patches():
    rng = np.random.default_rng(1)
    spots = rng.random(6) + 1j * rng.random(6)
    between, out, home = abs(spots - spots[:, None]), abs(spots), abs(spots - 1) + 1
    tour, order = GiantTour.through(between, out, home, haul_min=1)

    def length(numbers):
        own = order[list(numbers)]
        return out[own[0]] + sum(between[a, b] for a, b in pairwise(own)) + home[own[-1]]

    for subset in combinations(range(6), 3):
        visited = np.isin(np.arange(6), subset)
        assert tour.length(visited) == pytest.approx(length(subset))
        added = [length(sorted({*subset, n})) - length(sorted({*subset} - {n})) for n in range(6)]
        assert tour.insertions(visited) == pytest.approx(added)
    assert tour.shares_min.sum() + tour.stem_min == pytest.approx(length(range(6)), rel=0.05)
