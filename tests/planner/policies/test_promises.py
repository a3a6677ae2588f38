"""A promised share of overflow, in place of a price."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from roundsman_domain.events import Lift, Reading
from roundsman_domain.promises import promise_numbers, promises_of
from roundsman_planner.epoch.decision import decide
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.inputs.promise_tally import USUAL_HEIGHT, Emptied, Tally
from tests.support.cities import MONDAY, make_bins, make_settings
from tests.support.situations import collected, filled, make_situation, rising

DAY_S = 86_400


def lived(share, height, elasticity, floor=0.0, days=70, short=False, seed=0):
    """A city of 400 emptyings a day whose overflow answers yesterday's price. Gives each day's share too."""
    rng, tally, shares = np.random.default_rng(seed), Tally.first(0, share), []
    felt = tally.price
    for day in range(1, days):
        regardless, others = rng.poisson(400 * np.array([floor, height * felt**-elasticity])).tolist()
        felt, found = tally.price, Emptied(400, regardless + others, regardless)
        tally = tally.after(day * DAY_S, found, was_short=short, was_priced=True)
        tally = tally.model_copy(update={"price": tally.price_for(share, USUAL_HEIGHT)})
        shares.append(found.overflowing / 400)
    return tally, shares


@pytest.mark.parametrize("share", [0.01, 0.03, 0.06])
@pytest.mark.parametrize(
    ("height", "elasticity", "floor"), [(0.06, 0.6, 0), (1.5, 1.1, 0), (0.3, 0.75, 0.005)]
)
def test_the_price_is_found_within_two_weeks_whatever_the_city(share, height, elasticity, floor):
    tally, shares = lived(share, height, elasticity, floor)
    assert 0.5 * share < np.mean(shares[14:42]) < 1.1 * share
    assert tally.verdict(share) == "kept"


def test_overflow_that_no_price_prevents_is_beyond_the_fleet_and_buys_no_boundless_price():
    tally, _ = lived(0.01, 0.3, 0.75, floor=0.02)
    assert tally.verdict(0.01) == "beyond_fleet"
    assert tally.price < 1500
    assert tally.stops_to_go_from(0.01, 0.005) is None


def test_a_fleet_that_is_short_of_time_is_told_before_the_price_has_run_its_course():
    assert lived(0.01, 0.08, 0, days=9, short=True)[0].verdict(0.01) == "beyond_fleet"
    assert lived(0.01, 0.08, 0, days=9)[0].verdict(0.01) == "settling"


def test_each_halving_costs_more_than_the_one_before():
    costs = [lived(share, 0.3, 0.75)[0].stops_to_go_from(share, share / 2) for share in (0.08, 0.04, 0.02)]
    assert 0 < costs[0] < costs[1] < costs[2]


def test_a_material_or_district_outranks_the_city_and_the_stricter_of_those_holds():
    planner = {
        "overflow_share": 0.02,
        "overflow_share_by_material": {"glass": 0.1},
        "overflow_share_by_district": {"Centre": 0.005},
    }
    promises = promises_of(make_settings(planner=planner))
    kinds = [("mixed", None), ("glass", None), ("glass", "Centre"), ("mixed", "Centre")]
    bins = [make_bins(1, material=material, district=district)[0] for material, district in kinds]
    assert [promises[number].share for number in promise_numbers(promises, bins)] == [0.02, 0.1, 0.005, 0.005]


def test_only_bins_under_a_promise_leave_the_citys_price_and_a_promise_without_bins_is_named():
    bins = make_bins(2)
    bins[0] = bins[0].model_copy(update={"district": "Centre"})
    planner = {"iterations": 5, "overflow_share_by_district": {"Centre": 0.005, "Center": 0.01}}
    situation = filled(bins, 0.1, planner=planner)
    per_day = BinState(situation).prices.per_day
    assert per_day[0] > 80 == per_day[1]
    assert decide(situation, "value").plan.warnings == (
        "No bin comes under the promise for the district Center.",
    )


@pytest.mark.parametrize("policy", ["value", "risk"])
def test_a_stricter_promise_brings_the_truck_sooner_whatever_the_price_says(policy):
    def goes(share):
        planner, costs = {"iterations": 20, "overflow_share": share}, {"overflow_per_day": 0}
        shifts = [{"id": "day", "start": "06:00", "hours": 7, "cost": 100}]
        situation = filled(make_bins(1), 0.72, 0.25, planner=planner, costs=costs, shifts=shifts)
        return bool(collected(decide(situation, policy).plan))

    assert (goes(0.3), goes(0.001)) == (False, True)


def day_of_lifts(bins, day, fill):
    lifted = MONDAY + timedelta(days=day, hours=3)
    return [
        event
        for bin in bins
        for event in (
            *(Reading(bin=bin.id, time=lifted - timedelta(hours=h), fill=fill) for h in (9, 6, 3, 0.1)),
            Lift(bin=bin.id, time=lifted),
        )
    ]


def after_days(fill, policy="value", days=12):
    """Every bin is emptied each day, and found at this level."""
    bins, memory, sections = make_bins(10), {}, {"planner": {"iterations": 1, "overflow_share": 0.02}}
    events = [rising(bin.id, 0.5, 0.2, days=3) for bin in bins] + [
        day_of_lifts(bins, n, fill) for n in range(days)
    ]
    for day in (0, 1, 2, days - 1, days):
        situation = make_situation(bins, events, MONDAY + timedelta(days=day), sections, memory=memory)
        decision = decide(situation, policy)
        memory = decision.memory
    assert decide(replace(situation, memory=memory), policy).memory["promises"] == memory["promises"]
    return decision.plan.warnings, Tally.model_validate(memory["promises"]["city"])


def test_what_crews_find_is_counted_once_and_a_promise_that_cannot_be_kept_is_told():
    warnings, tally = after_days(0.5)
    assert (warnings, tally.verdict(0.02)) == ((), "kept")
    assert tally.price < Tally.first(0, 0.02).price
    [warning], tally = after_days(1.0)
    assert tally.lately.regardless == pytest.approx(tally.lately.overflowing)
    assert "the promise for the city is 2.0%. This fleet cannot keep it" in warning


def test_a_policy_that_takes_no_price_teaches_none_and_says_that_it_ignores_the_promise():
    [warning], tally = after_days(1.0, "threshold")
    assert warning.endswith("This policy does not follow the promise.")
    assert tally.price == pytest.approx(Tally.first(0, 0.02).price)
