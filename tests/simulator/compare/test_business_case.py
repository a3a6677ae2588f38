"""Cash apart from overflow, the city's own log as a baseline, changed bins, and advice."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from roundsman_domain.clock import ManualClock
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift, Reading
from roundsman_domain.register import Register
from roundsman_planner.travel.straight import StraightTravel
from roundsman_simulator.advice.advising import advice_for
from roundsman_simulator.advice.files import advice_files
from roundsman_simulator.compare import report
from roundsman_simulator.compare import testbed as testbeds
from roundsman_simulator.compare.changed_bins import changed_bins
from roundsman_simulator.compare.equal_service import curve_through, dialled
from roundsman_simulator.compare.outcome import Outcome
from roundsman_simulator.compare.reality import against_the_log, against_the_planner
from roundsman_simulator.compare.report import report_of
from roundsman_simulator.compare.study import Study
from roundsman_simulator.compare.summary import Row
from roundsman_simulator.compare.what_if import WhatIf
from roundsman_simulator.town.habits import Habit
from tests.support.cities import MONDAY, make_bins, make_data, make_settings, make_sites
from tests.support.languages import untranslated_in
from tests.support.problems import truck

DAY, BINS = timedelta(days=1), make_bins(24)
FLEET = [truck(count=3, own_per_day=120)]


def quietly(done, total):
    pass


@pytest.fixture
def data(tmp_path):
    """Every third day each bin was found 60% full, until two months ago. Three had a sensor."""
    sections = {"vehicles": FLEET, "costs": {"sensor_price": 365, "sensor_years": 2}}
    with closing(make_data(tmp_path, BINS, ManualClock(MONDAY + 60 * DAY), **sections)) as data:
        days = [
            (n, bin, MONDAY - day * DAY)
            for day in range(42)
            for n, bin in enumerate(BINS)
            if (day + n) % 3 == 0
        ]
        data.write([Lift(bin=bin.id, time=time, fill=0.6) for _, bin, time in days])
        data.write([Reading(bin=bin.id, time=time - DAY, fill=0.4) for n, bin, time in days if n < 3])
        yield data


def study_of(data, days=14):
    testbed = testbeds.testbed_of(data, None, replay=False, days=days, warm_up_days=3)
    return Study(testbed, range(1, 2), days, 3, 20, workers=1)


def test_the_recorded_baseline_does_what_the_log_has_with_the_sensors_that_the_city_has(
    data, pseudo, monkeypatch
):
    study = study_of(data)
    recorded, ours = rows = study.run(["recorded", "threshold"], [WhatIf()], quietly)
    volume, visits = checks = list(against_the_log(study, rows))
    assert (visits.real, visits.simulated, volume.real) == (8, 8, pytest.approx(4.8))
    assert volume.agrees and not replace(volume, simulated=4).agrees
    assert (recorded["sensor_cost"].mean, ours["sensors"].mean, ours["sensor_cost"].mean) == (0, 3, 1.5)
    figures = ours.as_json(recorded)
    assert figures["cash_cost"] == pytest.approx(figures["truck_cost"] + figures["stock_cost"] + 361.5)
    assert figures["total_cost"] == pytest.approx(figures["cash_cost"] + figures["overflow_cost"])
    assert figures["cash_saving"] == pytest.approx(1 - figures["cash_cost"] / recorded["cash_cost"].mean)
    [planned] = against_the_planner(data, study, rows)
    page = report_of(study, rows, checks=[*checks, planned])
    assert "Day by day it empties" in page and "3 of the 24 bins have a sensor" in page
    assert "Money saved" not in page and "counted as free" not in page
    monkeypatch.setattr(report, "wording_of", lambda _: pseudo)
    page = report_of(study, rows, checks=[*checks, planned])
    assert untranslated_in(page, study.testbed.settings.name, "recorded", "threshold") == []


def test_selling_a_truck_that_never_goes_out_saves_what_it_costs_to_own(data):
    owned, sold = study_of(data, 3).run(
        ["threshold"], [WhatIf(), WhatIf.parse("vehicles.truck.count=2")], quietly
    )
    assert sold.less_than(owned, "cash_cost").mean == pytest.approx(120, abs=5)


def test_without_a_log_there_is_no_recorded_baseline_and_no_sensor_is_invented(tmp_path):
    with closing(make_data(tmp_path, BINS, ManualClock(MONDAY))) as data:
        study = study_of(data, 2)
    with pytest.raises(InputError, match="roundsman import"):
        study.trials(["recorded"], [WhatIf()])
    none, some = study.run(["threshold"], [WhatIf(), WhatIf.parse("simulation.sensor_share=0.5")], quietly)
    assert (none["sensors"].mean, some["sensors"].mean) == (0, 12)


def test_designed_rounds_are_a_baseline_with_a_dial_and_the_log_has_none(data):
    study = study_of(data, 7)
    [designed] = study.run(["designed"], [WhatIf()], quietly)
    assert 2 <= 7 * designed["visits"].mean / 24 <= 4 and designed["sensors"].mean == 0
    assert [one.changes[0][1] for one in dialled(study, "designed")] == [26.667, 240, 720]
    assert dialled(study, "recorded") == []


def point(cash, overflow):
    figures = {"cash_cost": cash, "overflow_hours": overflow}
    return Row("p", "", (Outcome(figures=figures, daily_cash=(), fill_bands=()),))


@pytest.mark.parametrize(("overflow", "saving"), [(20, 0.2), (80, 0.3), (5, None)])
def test_cash_is_compared_at_equal_or_better_service(overflow, saving):
    curve = curve_through([point(70, 30), point(90, 10), point(75, 50)])
    assert curve.saving_on(point(100, overflow)).mean == (saving and pytest.approx(saving))


def test_changed_bins_get_the_same_waste_between_them():
    today = Register(make_sites(3, {}, {}))
    after = WhatIf.parse("bins.s1a.volume_l=2200; bins.s2b=none; bins.new.beside=s3a").register_from(today)
    shares = changed_bins(today, after, StraightTravel(30, 1), growth=1.5).shares @ np.ones(6) / 1.5
    assert dict(zip(after.ids, shares, strict=True)) == pytest.approx(
        {"s1a": 0.5, "s1b": 1, "s2a": 2, "s3a": 0.5, "s3b": 1, "new": 0.5}
    )
    assert after["new"].site == "s3"


def test_a_star_changes_every_bin():
    after = WhatIf.parse("bins.*.max_days=14; bins.b2.max_days=3").register_from(Register(make_bins(3)))
    assert [bin.max_days for bin in after] == [14, 3, 14]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bins.b99.volume_l=2", "there is no bin 'b99'"),
        ("bins.b1.volume=2", "volume_l"),
        ("bins.b1.volume_l=-2", "greater than 0"),
        ("bins.b99=none", "cannot be set so"),
        ("bins.b1.material=oil", "oil"),
    ],
)
def test_a_wrong_change_to_a_bin_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        WhatIf.parse(text).register_from(Register(BINS))


def test_advice_sells_idle_trucks_and_enlarges_the_bins_that_force_the_visits(tmp_path, pseudo, monkeypatch):
    bins = [*make_bins(11), make_bins(12, volume_l=4000)[-1]]
    habits = {
        bin.id: Habit(rate_per_day=0.6 if n < 2 else 0.06, density_kg_m3=100) for n, bin in enumerate(bins)
    }
    settings = make_settings(vehicles=FLEET, costs={"bin_price_per_m3": 500})
    testbed = testbeds.Testbed(
        settings, tmp_path, Register(bins), habits, MONDAY.date(), "", knows_sensors=True
    )
    study = Study(testbed, range(1, 3), 4, 1, 10, workers=1)
    trucks, larger, removed, sensors = advice = advice_for(study, "threshold", None, 5, 2, quietly)
    assert (trucks.text, trucks.verdict) == ("1 of truck, for 3 today", "Borne out")
    assert trucks.cash_saved.mean == pytest.approx(2 * 120 * 365, rel=0.02)
    assert {(one.bin.id, one.action) for one in larger.bins} == {
        (name, "Enlarge to 4,000 l") for name in ("b1", "b2")
    }
    assert larger.price == 4000 and larger.payback_years == 4000 / larger.cash_saved.mean < 1
    assert not removed.is_a_change and sensors.after["sensors"].mean == 2
    assert set(advice_files(study, "threshold", advice)) == {
        "advice.html",
        "advice.csv",
        "larger-and-more-bins.csv",
        "sensors.csv",
    }
    monkeypatch.setattr(report, "wording_of", lambda _: pseudo)
    page = advice_files(study, "threshold", advice)["advice.html"]
    assert untranslated_in(page, settings.name, "truck", "threshold") == []
