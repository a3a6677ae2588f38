"""Which truck may serve which bin, trucks and crews that are away, and a fleet that is too small."""

from datetime import timedelta

import pytest

from roundsman_planner.epoch.decision import decide
from roundsman_planner.epoch.week_outlook import week_outlook
from tests.support.cities import MONDAY, make_bins
from tests.support.problems import truck
from tests.support.situations import collected, days, filled, make_situation, truck_of, why_not

FLEET = [truck(id="crane", has=["crane"]), truck(id="midi", has=["narrow"], districts=["Old town"])]
SHORT_SHIFT = [{"id": "day", "start": "06:00", "hours": 3}]


def town(*own_fields):
    bins = make_bins(len(own_fields), days="mon")
    return [bin.model_validate(dict(bin) | own) for bin, own in zip(bins, own_fields, strict=True)]


def test_only_a_truck_that_has_what_a_bin_needs_serves_it_and_only_in_its_districts(policy):
    old, new = {"district": "Old town"}, {"district": "Quays"}
    bins = town(
        {"needs": "crane"} | old,
        {"needs": "narrow"} | old,
        new,
        {"needs": "crane narrow"},
        {"needs": "narrow"} | new,
    )
    plan = decide(filled(bins, 0.99, 0.4, vehicles=FLEET), policy).plan
    assert truck_of(plan) == {"b1": "crane", "b2": "midi", "b3": "crane"}
    assert "has what it needs: crane and narrow" in why_not(plan)["b4"]
    assert "bound to another district" in why_not(plan)["b5"]


def test_a_truck_in_the_garage_stays_there_and_its_bins_say_why_they_wait(policy):
    bins = town({"needs": "crane"}, {"district": "Old town"})
    garage = {"kind": "away", "vehicle": "crane"} | days(0, 2)
    plan = decide(filled(bins, 0.99, 0.4, [garage], vehicles=FLEET), policy).plan
    assert truck_of(plan) == {"b2": "midi"}
    assert "has what it needs: crane" in why_not(plan)["b1"]


@pytest.mark.parametrize(("hours_away", "first_hour", "last_hour"), [((-5, 3), 3, 7), ((4, 30), 0, 4)])
def test_a_truck_that_is_away_for_part_of_a_shift_works_the_rest(hours_away, first_hour, last_hour):
    since, until = (MONDAY + timedelta(hours=hours) for hours in hours_away)
    garage = {"kind": "away", "vehicle": "truck", "from": since, "until": until}
    plan = decide(filled(make_bins(60, service_min=6), 0.9, entries=[garage], vehicles=[truck()]), "all").plan
    [route] = plan.routes
    assert (
        MONDAY + timedelta(hours=first_hour) <= route.start < route.end <= MONDAY + timedelta(hours=last_hour)
    )
    assert route.minutes > 200 and any("truck is away until" in text for text in plan.warnings)


def test_value_empties_early_what_only_the_truck_that_is_going_away_can_serve():
    bins, garage = town({"needs": "crane"}), {"kind": "away", "vehicle": "crane"} | days(1, 6)
    assert collected(decide(filled(bins, 0.5, vehicles=FLEET), "value").plan) == set()
    situation = filled(bins, 0.5, entries=[garage], vehicles=FLEET)
    assert collected(decide(situation, "value").plan) == {"b1"}
    assert [bool(day.bin_ids) for day in week_outlook(situation, "value", 8).days] == [
        True,
        *[False] * 6,
        True,
    ]


def test_with_a_crew_missing_the_truck_that_is_needed_most_goes_out(policy):
    bins = town(*[{"needs": "crane"}] * 5, {"needs": "narrow", "district": "Old town"})
    sick = {"kind": "away", "shift": "day", "crews": 1} | days(0, 0)
    plan = decide(filled(bins, 0.99, 0.4, [sick], vehicles=FLEET), policy).plan
    assert [route.vehicle for route in plan.routes] == ["crane"]
    assert why_not(plan) == {"b6": "No crew is left for it in this shift."}
    assert "There are crews for 1 of the 2 trucks." in plan.warnings


def test_a_shift_sends_out_no_more_trucks_than_it_has_crews():
    shifts = [SHORT_SHIFT[0] | {"crews": 1, "extra_crews": 1}]
    plan = decide(
        filled(make_bins(80, service_min=8), 0.9, shifts=shifts, vehicles=[truck(count=5)]), "all"
    ).plan
    assert len(plan.routes) == 2 and plan.unserved


@pytest.mark.parametrize("policy", ["value", "threshold", "all"])
def test_a_fleet_that_is_too_small_is_named_with_about_the_trucks_that_it_lacks(policy):
    def planned(trucks):
        bins = make_bins(150, service_min=6)
        return decide(
            filled(bins, 0.93, 0.3, shifts=SHORT_SHIFT, vehicles=[truck(count=trucks)]), policy
        ).plan

    plan = planned(2)
    assert {left.reason for left in plan.unserved} == {"The trucks have no time left for it in this shift."}
    assert plan.warnings == (
        f"Time ran out, and {len(plan.unserved)} bins that should go are left out. "
        f"It would take about {plan.trucks_short} more trucks with their crews.",
    )
    enough, too_few = (planned(2 + plan.trucks_short + more) for more in (1, -2))
    assert (enough.unserved, enough.trucks_short, enough.warnings) == ((), 0, ())
    assert too_few.unserved


def test_so_is_one_that_leaves_bins_of_unknown_fill_which_would_be_worth_a_truck():
    sections = {"planner": {"iterations": 30}, "shifts": SHORT_SHIFT}
    plan = decide(make_situation(make_bins(150, service_min=6), sections=sections), "value").plan
    assert plan.trucks_short > 2 and plan.warnings[0].startswith(f"Time ran out, and {len(plan.unserved)} ")
    assert not [why for why in why_not(plan).values() if "cost more" in why]
