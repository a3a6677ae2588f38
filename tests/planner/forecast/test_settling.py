"""Waste that settles is told from the rhythm of emptyings, and from a sensor that stops at full."""

import math
import random

import pytest
from pytest import approx

from roundsman_domain.events import Lift, Reading
from tests.support.cities import make_bins
from tests.support.fills import forecaster_of, hour

pytestmark = pytest.mark.filterwarnings("error")

BINS = make_bins(12)


def town(days, inflow, is_emptied, settling=1e-9, every=2):
    """The outlook at hour 0, when all are emptied. `inflow` gives an hour's mean waste by its number."""
    events = []
    for seed, bin in enumerate(BINS):
        rng, waste = random.Random(seed), 0.0
        for number in range(-24 * days, 1):
            waste += inflow(number) * rng.gammavariate(2, 0.5)
            if number == 0 or is_emptied(number, rng):
                events.append(Lift(bin=bin.id, time=hour(number)))
                waste = 0.0
            elif number % every == every - 1:
                height = math.log1p(waste * math.expm1(settling)) / settling + rng.gauss(0, 0.02)
                events.append(Reading(bin=bin.id, time=hour(number), fill=min(max(height, 0), 1)))
    return forecaster_of(events, BINS).outlook(hour(0))


def rush_by_day(number):
    return 0.045 if 1 <= number % 24 <= 9 else 0.003  # 0.45 a day


def on_most_mornings(number, rng):
    return number % 24 == 0 and rng.random() < 0.8


def test_a_rush_after_each_morning_s_emptying_is_no_settling():
    outlook = town(35, rush_by_day, on_most_mornings)
    assert outlook.estimate.bins.settling.mean() < 0.15
    assert outlook.waste([48])[0].mean() == approx(0.9, abs=0.05)
    assert outlook.table(60).overflow_risk.mean() > 0.9


def test_settling_is_found_behind_the_same_rush():
    outlook = town(35, rush_by_day, on_most_mornings, settling=1.2)
    assert outlook.estimate.bins.settling.mean() == approx(1.2, abs=0.4)
    assert outlook.waste([48])[0].mean() == approx(0.9, abs=0.07)


def test_busy_days_after_a_weekly_emptying_are_no_settling():
    def inflow(number):
        return (0.2 if (number + 5) // 24 % 7 < 2 else 0.06) / 24  # 0.7 a week

    outlook = town(42, inflow, lambda number, _: number % 168 == 0, every=6)
    assert outlook.estimate.bins.settling.mean() < 1
    assert outlook.waste([9 * 24])[0].mean() > 0.9  # 1.1 will have come


@pytest.mark.parametrize(("rate", "days", "every"), [(0.45, 3, 24), (0.6, 2, 12), (0.3, 4, 24)])
def test_a_sensor_that_stops_at_full_is_no_settling(rate, days, every):
    outlook = town(36, lambda _: rate / 24, lambda number, _: number % (24 * days) == 0, every=every)
    assert outlook.estimate.bins.settling.mean() < 0.35
    assert outlook.waste([48])[0].mean() == approx(2 * rate, rel=0.06)


def test_one_reading_between_two_lifts_is_enough_for_a_rate():
    outlook = town(21, lambda _: 0.5 / 24, lambda number, _: number % 24 == 0, every=24)
    assert outlook.table().rate_per_day.mean() == approx(0.5, abs=0.05)
