"""What each kind of evidence does to a bin's level."""

import pandas as pd
import pytest
from pytest import approx

from roundsman_domain.events import Access, Lift, Reading, Report
from tests.support.cities import make_bins
from tests.support.fills import filling, forecast, forecaster_of, hour, readings

pytestmark = pytest.mark.filterwarnings("error")

CALM = filling(20)  # holds 0.1 at hour 0
HALF_FULL = readings([0.30 + 0.008 * n + 0.004 * (-1) ** n for n in range(25)], start=-48)  # 0.5 at hour 0


def test_a_bin_never_heard_of_is_neither_empty_nor_certain():
    row = forecast([])
    assert row.low < 0.2 < row.fill < 0.8 < row.high
    assert row.evidence == "none" and pd.isna(row.last_emptied) and pd.isna(row.last_evidence)


def test_a_city_without_bins_has_an_empty_table():
    assert forecaster_of(readings([0.5]), bins=[]).outlook(hour(0)).table().empty


@pytest.mark.parametrize("fill", [0.0, 0.4, 0.95, 1.4])
def test_a_single_reading_is_believed(fill):
    row = forecast(readings([fill]))
    assert row.fill == approx(fill, abs=0.01)
    assert (row.evidence, row.last_evidence) == ("reading", hour(0))


def test_a_nearly_full_bin_will_probably_overflow():
    assert forecast(readings([0.95]), hours=24).overflow_risk > 0.6
    assert forecast(readings([0.1]), hours=24).overflow_risk < 0.01


@pytest.mark.parametrize("odd", [1.0, 0.0, 0.2])
def test_a_single_spike_or_dip_leaves_no_trace(odd):
    row = forecast(HALF_FULL + readings([odd, 0.51], start=2), at=4, hours=24)
    assert row.fill == approx(forecast(HALF_FULL + readings([0.51], start=4), at=4, hours=24).fill, abs=0.005)
    assert pd.isna(row.last_emptied)


def test_a_jump_is_doubted_until_it_persists():
    doubted = forecast(CALM + readings([0.99], start=2), at=2, hours=24)
    assert doubted.doubted and doubted.reading == 0.99
    assert doubted.fill < 0.3 and doubted.high > 1 and 0.1 < doubted.overflow_risk < 0.5
    believed = forecast(CALM + readings([0.99, 0.98], start=2), at=4)
    assert not believed.doubted and believed.fill == approx(0.98, abs=0.02)


def test_one_large_load_does_not_become_the_rate():
    row = forecast(CALM + readings([0.8, 0.81], start=2), at=4)
    assert row.rate_per_day == approx(0.1, abs=0.025)


def test_a_new_sensor_is_believed_at_once():
    assert forecast(readings([0.2, 0.21, 0.9], every=0.01), at=1).fill == approx(0.9, abs=0.02)


@pytest.mark.parametrize("after", [[0.03], [0.03, 0.04, 0.05]])
def test_an_emptying_that_nobody_logged_is_found(after):
    row = forecast(HALF_FULL + readings(after, start=2), at=6)
    assert row.last_emptied == hour(2) and row.fill < 0.1


def test_waste_that_slumps_is_no_emptying():
    row = forecast(HALF_FULL + readings([0.36, 0.37, 0.37], start=2), at=6)
    assert pd.isna(row.last_emptied) and row.fill == approx(0.37, abs=0.02)


def test_two_spikes_in_a_row_are_no_emptying():
    events = CALM + readings([1.0, 1.0, 0.12, 0.13], start=2)
    assert forecast(events, at=8).last_emptied == forecast(CALM).last_emptied


@pytest.mark.parametrize("lifted", [0, 1])
def test_a_lift_empties_the_bin(lifted):
    row = forecast([*readings([0.9]), Lift(bin="b1", time=hour(lifted))], at=lifted)
    assert (row.fill, row.last_emptied, row.evidence) == (0, hour(lifted), "lift")


def test_a_sensor_overrules_a_lift_of_the_wrong_bin():
    events = [*HALF_FULL, Lift(bin="b1", time=hour(1)), *readings([0.51, 0.52], start=2)]
    row = forecast(events, at=4)
    assert row.fill == approx(0.52, abs=0.02) and row.rate_per_day == approx(0.1, abs=0.03)


@pytest.mark.parametrize("full_kg", [None, 110])
def test_it_learns_what_an_empty_bin_reads(full_kg):
    events = [*filling(42, zero=0.15, full_kg=full_kg), Lift(bin="b1", time=hour(1))]
    row = forecast(events, at=1)
    assert row.fill == approx(0.15, abs=0.02) and row.kg == 0


def test_waste_keeps_coming_when_the_sensor_stops_at_full():
    events = readings([min(0.4 + 0.2 * n / 12, 1) for n in range(73)])
    row = forecast(events, at=144)
    assert row.fill == approx(1.6, abs=0.15) and row.overflow_risk > 0.95 and not row.doubted
    assert forecast(events + readings([0.02, 0.03], start=146), at=148).fill < 0.1


def test_a_sensor_that_has_only_ever_read_full_means_overflow():
    assert forecast(readings([1.0] * 12), at=22).fill > 1.05


@pytest.mark.parametrize("calibration", [{}, {"empty_mm": 1500, "full_mm": 200}])
def test_waste_that_enters_the_blind_zone_is_believed_at_once(calibration):
    """The decoders give a fill of 1 and no distance for it."""
    events = [
        Reading(bin="b1", time=event.time, distance_mm=1500 - event.fill * 1300)
        for event in filling(43, rate=0.11)
        if event.time <= hour(-26)
    ]
    bins = make_bins(1, **calibration)
    assert forecast(events, at=-26, bins=bins).fill < 0.8
    row = forecast(events + readings([1.0], start=-24), at=-24, hours=6, bins=bins)
    assert row.fill > 1 and row.overflow_risk > 0.8 and not row.doubted


def test_a_stuck_sensor_is_overruled_until_it_moves():
    frozen = CALM + readings([0.11] * 48, start=2)
    row = forecast(frozen, at=96)
    assert row.doubted and row.fill == approx(0.5, abs=0.1)
    row = forecast(frozen + readings([0.3, 0.31], start=98), at=100)
    assert not row.doubted and row.fill == approx(0.31, abs=0.02)


def test_a_bin_that_nobody_uses_is_not_stuck():
    row = forecast(readings([0.4] * 240), at=480, hours=24)
    assert not row.doubted and row.fill == approx(0.4, abs=0.01)


def test_a_sensor_that_stays_at_full_through_lifts_is_stuck():
    lifts = [Lift(bin="b1", time=hour(number)) for number in (25, 49)]
    row = forecast(CALM + readings([1.0] * 30, start=2) + lifts, at=60)
    assert row.doubted and row.fill < 0.3


def test_a_sensor_that_drifted_below_zero_is_corrected_by_weights():
    events = [
        e.model_copy(update={"fill": max(e.fill - 0.25, 0)})
        if e.type == "reading" and e.time > hour(-1400)
        else e
        for e in filling(100, full_kg=110)
    ]
    assert forecast(events, at=-26).fill == approx(0.69, abs=0.08)


def test_a_reading_with_a_fault_has_no_level():
    broken = Reading(bin="b1", time=hour(2), distance_mm=0, fault="no echo")
    assert forecast([*readings([0.3]), broken], at=2).last_evidence == hour(0)


def test_distance_follows_the_calibration():
    events = [Reading(bin="b1", time=hour(0), distance_mm=450)]
    assert forecast(events, bins=make_bins(1, empty_mm=1200, full_mm=200)).fill == approx(0.75)


@pytest.mark.parametrize("depth_mm", [700, 1500, 2600])
def test_without_calibration_the_depth_is_learnt(depth_mm):
    events = [
        Reading(bin="b1", time=event.time, distance_mm=depth_mm - event.fill * (depth_mm - 200))
        for event in filling(43, rate=0.12)
    ]
    assert forecast(events).fill == approx(0.12, abs=0.05)
    assert forecast(events).last_emptied == hour(-22)
    assert forecast(events, at=-26).fill == approx(0.83, abs=0.06)


def test_a_resident_counts_for_less_than_a_crew():
    def after(source):
        report = Report(bin="b1", time=hour(1), status="overflowing", source=source)
        return forecast([*HALF_FULL, report], at=1)

    crew, resident = after("crew"), after("resident")
    assert 0.6 < resident.fill < 1 < crew.fill == after(None).fill
    assert 0.05 < resident.overflow_risk < 0.5 < crew.overflow_risk
    assert resident.high - resident.low > crew.high - crew.low


def test_a_report_without_a_level_changes_nothing():
    report = Report(bin="b1", time=hour(1), status="damaged")
    assert forecast([*HALF_FULL, report], at=1).fill == forecast(HALF_FULL, at=1).fill


def test_a_sensor_that_contradicts_a_report_shows_no_emptying():
    report = Report(bin="b1", time=hour(1), status="overflowing")
    row = forecast([*CALM, report, *readings([0.11, 0.12], start=2)], at=4)
    assert row.fill == approx(0.12, abs=0.02) and row.last_emptied == forecast(CALM).last_emptied


def test_deposits_raise_the_level():
    def after(count):
        return forecast([Lift(bin="b1", time=hour(0)), Access(bin="b1", time=hour(5), count=count)], at=5)

    assert after(0).fill == 0 < after(10).fill < after(20).fill < 1 < after(60).fill
    assert forecast([Access(bin="b1", time=hour(0), count=60)]).fill > 1


def test_a_sensor_stuck_low_from_its_first_day_is_given_away_by_weights():
    lifts = [Lift(bin="b1", time=hour(96 * number + 1), kg=80) for number in range(1, 6)]
    row = forecast(readings([0.15] * 290) + lifts, at=578)
    assert row.doubted and row.fill > 0.45
