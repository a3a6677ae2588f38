"""A bin of which nothing has been heard for long."""

import pytest

from roundsman.opening import open_data
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Lift
from roundsman_domain.register import Bin
from roundsman_planner.epoch.decision import decide
from roundsman_planner.forecast.bin_rows import has_level
from roundsman_planner.forecast.stored import StoredForecast
from tests.support.cities import make_bins, make_data, roundsman, write_city
from tests.support.fills import filling, forecaster_of, hour, readings
from tests.support.situations import make_situation

YEAR = 365 * 24


@pytest.mark.parametrize(("rate", "days", "shown"), [(0.1, 10, True), (0.1, 25, False), (0.02, 25, True)])
def test_a_level_is_shown_until_it_is_long_past_full(rate, days, shown):
    outlook = forecaster_of(filling(20, rate)).outlook(hour(24 * days))
    assert has_level(outlook.table())["b1"] == shown
    assert (outlook.curve("b1", [0, 24])["low"] > 0).all() == shown


def test_it_is_still_planned_for_as_full():
    outlook = forecaster_of(filling(20)).outlook(hour(YEAR))
    assert outlook.table().overflow_risk["b1"] > 0.9 and 2 < outlook.waste([0])[0].item() < 3.5


@pytest.mark.parametrize("end", [[Lift(bin="b1", time=hour(YEAR))], readings([0, 0.01], start=YEAR)])
def test_its_next_emptying_is_not_of_dozens_of_binfuls(tmp_path, end):
    data = make_data(tmp_path, make_bins(1), ManualClock(hour(YEAR + 3)))
    data.write([*(event for event in filling(20) if event.time < hour(-48)), *end])
    assert StoredForecast(data).emptyings(hour(1), hour(YEAR + 3))["fill"].tolist() == [3]
    data.close()


def test_the_list_of_bins_gives_no_level_for_it_nor_for_one_that_is_out(tmp_path):
    city = write_city(tmp_path, [*make_bins(1), Bin(id="gone", lat=40.2, lon=-8.4, status="out")])
    data = open_data(city)
    data.write(filling(20))
    data.close()
    listed = roundsman("-C", city, "bins", "--at", hour(60 * 24).isoformat()).stdout
    assert "unknown" in listed and " out " in listed and "%" not in listed


def test_a_plan_takes_it_and_does_not_claim_that_it_overflows():
    situation = make_situation(make_bins(1), [filling(20)], hour(YEAR), {"planner": {"iterations": 5}})
    [(_, stop)] = decide(situation, "value").plan.jobs()
    assert stop.reason.startswith("Not heard of for long, and probably full")
