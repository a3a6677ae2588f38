"""What is learnt of each bin, and borrowed from others."""

import math
from datetime import date

import pytest
from pytest import approx

from roundsman_domain.events import Access, Lift, Report
from roundsman_domain.register import Bin
from tests.support.cities import make_bins
from tests.support.fills import filling, forecast, forecaster_of, hour, readings

pytestmark = pytest.mark.filterwarnings("error")


def rise(events, start, end, **options):
    outlook = forecaster_of(events, **options).outlook(hour(0))
    return outlook.table(end).fill["b1"] - outlook.table(start).fill["b1"]


@pytest.mark.parametrize("every", [2, 24])
@pytest.mark.parametrize(("rate", "cycle_days"), [(0.02, 28), (0.1, 7), (0.25, 3)])
def test_a_steady_rate_is_learnt(rate, cycle_days, every):
    row = forecast(filling(41, rate, cycle_days=cycle_days, every=every), hours=48)
    assert row.fill == approx(3 * rate, rel=0.08, abs=0.015)
    assert row.low < 3 * rate < row.high < row.low + 0.08 + rate / 2


def test_a_few_readings_are_enough_for_a_rate():
    assert forecast(readings([0.1, 0.2, 0.3, 0.4], every=6), at=18, hours=24).rate_per_day == approx(
        0.33, abs=0.06
    )
    assert forecast(readings([0.1, 0.13, 0.16, 0.19], every=24), at=72, hours=24).fill == approx(
        0.22, abs=0.02
    )


def test_the_hours_of_the_day():
    events = filling(28, lambda time: 0.4 if time.hour >= 18 else 0.0)
    assert rise(events, 0, 12) < 0.02 and rise(events, 12, 18) == approx(0.1, abs=0.02)


def test_the_days_of_the_week():
    events = filling(56, lambda time: 0.3 if time.weekday() == 2 else 0.05, cycle_days=5)
    assert rise(events, 18, 42) == approx(0.05, abs=0.015)
    assert rise(events, 42, 66) == approx(0.3, abs=0.04)


def test_a_holiday_is_like_a_sunday_until_some_were_seen():
    tuesday = date(2026, 3, 3)
    shop = filling(42, lambda time: 0.0 if time.weekday() == 6 else 0.12)
    assert rise(shop, 18, 42) > 0.1 > 0.03 > rise(shop, 18, 42, holidays={"dates": [tuesday]})

    feasts = [date(2026, 1, 28), date(2026, 2, 5), date(2026, 2, 17)]
    park = filling(42, lambda time: 0.25 if time.date() in feasts else 0.08)
    assert rise(park, 18, 42, holidays={"dates": [*feasts, tuesday]}) > 0.15


def test_the_rise_slows_as_waste_settles():
    straight = filling(56, 0.14, noise=0)
    events = [e.model_copy(update={"fill": math.log1p(5 * e.fill) / math.log(6)}) for e in straight]

    def next_day(at):
        return forecast(events, at, hours=24).fill - forecast(events, at).fill

    assert next_day(-166) == approx(0.18, abs=0.03) and next_day(-70) == approx(0.085, abs=0.02)


def test_the_rate_follows_the_season():
    events = filling(70, lambda time: 0.12 if time > hour(-21 * 24) else 0.05)
    assert forecast(events).rate_per_day == approx(0.12, abs=0.02)


def test_a_new_bin_borrows_from_bins_of_its_material():
    bins = [Bin(id=f"{kind}{n}", material=kind) for kind in ("glass", "paper") for n in range(6)]
    events = [event for n in range(1, 6) for event in filling(15, 0.03, bin=f"glass{n}")]
    events += [event for n in range(1, 6) for event in filling(15, 0.3, cycle_days=3, bin=f"paper{n}")]
    events += readings([0.2], bin="glass0") + readings([0.2], bin="paper0")
    table = forecaster_of(events, bins).outlook(hour(0)).table(24)
    assert table.fill["glass0"] == approx(0.24, abs=0.03) and table.fill["paper0"] == approx(0.5, abs=0.07)


@pytest.mark.parametrize("rate", [0.03, 0.1, 0.2])
def test_a_bin_without_a_sensor_learns_from_its_weights(rate):
    row = forecast(filling(29, rate, cycle_days=4, every=None, full_kg=110), hours=48)
    assert row.fill == approx(3 * rate, rel=0.12) and row.kg == approx(330 * rate, rel=0.12)


def test_a_bin_without_a_sensor_learns_from_crews():
    events = []
    for day in range(-30, 1, 6):
        events.append(Lift(bin="b1", time=hour(24 * day)))
        events.append(Report(bin="b1", time=hour(24 * day - 1), status="seen", fill=0.36))
    assert forecast(events, hours=120).fill == approx(0.3, abs=0.04)
    lifts = [Lift(bin="b1", time=hour(24 * day), fill=0.36) for day in range(-30, 1, 6)]
    assert forecast(lifts, hours=120).fill == approx(0.3, abs=0.04)


def test_weights_teach_what_a_deposit_holds():
    events = [Access(bin="b1", time=hour(24 * day), count=20) for day in range(-30, 1)]
    events += [Lift(bin="b1", time=hour(24 * day), kg=55) for day in range(-26, 0, 5)]
    assert forecast(events).fill == approx(0.1, abs=0.015)
    assert forecast(events, hours=48).fill == approx(0.3, abs=0.04)
    assert forecast([*events, Access(bin="b1", time=hour(3), count=100)], at=3).fill == approx(0.6, abs=0.06)


def test_weights_teach_density_and_narrow_the_margin():
    weighed, unweighed = forecast(filling(56, full_kg=250), hours=96), forecast(filling(56), hours=96)
    assert weighed.kg == approx(125, rel=0.08) and unweighed.kg == approx(55, rel=0.08)
    assert weighed.fill == approx(0.5, abs=0.03)
    assert 0 < weighed.kg_sd / weighed.kg < unweighed.kg_sd / unweighed.kg


def test_a_bin_without_a_sensor_borrows_the_density_of_others():
    events = filling(29, every=None, full_kg=220)
    events += [event for n in range(2, 7) for event in filling(29, full_kg=220, bin=f"b{n}")]
    assert forecast(events, hours=96, bins=make_bins(6)).fill == approx(0.5, abs=0.1)


def test_a_partial_lift_leaves_the_rest():
    lifts = [Lift(bin="b1", time=hour(24 * day), kg=44, left_kg=22) for day in range(-28, 1, 4)]
    assert forecast(lifts).kg == approx(22) and forecast(lifts, hours=48).fill == approx(0.4, abs=0.03)


def test_a_known_load_stands():
    row = forecast(readings([0.2]), bins=make_bins(1, kg=75))
    assert (row.kg, row.kg_sd) == (75, 0)


def test_weights_and_counts_leave_the_height_in_doubt():
    """However regular they are, the waste may be a fifth lighter or heavier than its material usually is."""
    events = [Access(bin="b1", time=hour(24 * day), count=20) for day in range(-60, 1)]
    events += [Lift(bin="b1", time=hour(24 * day), kg=88) for day in range(-55, 0, 8)]
    outlook = forecaster_of(events).outlook(hour(0))
    row = outlook.table().loc["b1"]
    assert row.fill == approx(0.7, abs=0.05) and row.low < 0.8 * row.fill and row.high > 1.2 * row.fill
    mean, sd = outlook.waste([0])
    assert sd[0, 0] / mean[0, 0] == approx(0.23, abs=0.04)
    assert outlook.paths([0], 2000).std() == approx(sd[0, 0], rel=0.1)


@pytest.mark.parametrize(
    "since",
    [
        [],
        readings([1.0] * 300, every=24),
        [Access(bin="b1", time=hour(24 * day), count=30) for day in range(1, 300)],
    ],
    ids=["silence", "a full sensor", "counts"],
)
def test_a_bin_that_nobody_is_known_to_empty_stops_at_three_binfuls(since):
    row = forecast([*filling(28, 0.15, cycle_days=5), *since], at=300 * 24, hours=24)
    assert row.fill == approx(3, abs=0.05) and row.overflow_risk > 0.9
    assert row.lapsed == (not since) and (row.low == 0 if row.lapsed else row.low > 1)
    assert row.low < row.fill < row.high < 5
