from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from roundsman_domain.errors import InputError
from roundsman_domain.register import Register
from roundsman_simulator.compare.equal_service import dialled
from roundsman_simulator.compare.report import report_of
from roundsman_simulator.compare.study import Study
from roundsman_simulator.compare.summary import estimate, saving
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.tuning import grid_of, tune
from roundsman_simulator.compare.what_if import WhatIf
from roundsman_simulator.town.habits import Habit
from roundsman_simulator.town.recordings import Recording
from tests.support.cities import make_bins, make_settings

DAY = {"id": "day", "start": "06:00", "hours": 7, "cost": 60}


def make_study(count=12, seeds=1, days=7, recordings=None, **sections):
    bins = make_bins(count)
    habits = {
        bin.id: Habit(rate_per_day=0.08 + 0.02 * (n % 8), density_kg_m3=100) for n, bin in enumerate(bins)
    }
    settings = make_settings(**{"shifts": [DAY], "simulation": {"report_every_min": 360}} | sections)
    testbed = Testbed(
        settings, Path(), Register(bins), habits, date(2026, 3, 2), "Generated.", recordings or {}
    )
    return Study(testbed, range(1, seeds + 1), days, warm_up_days=1, iterations=5, workers=1)


def run(study, policies, *what_ifs):
    return study.run(policies, [WhatIf(), *map(WhatIf.parse, what_ifs)], lambda done, total: None)


def test_value_beats_the_threshold_and_the_timetable_in_a_small_town():
    fixed, threshold, value = run(make_study(20, days=21), ["fixed", "threshold", "value"])
    assert value.saving_on(threshold).mean > 0.15
    assert value.saving_on(fixed).mean > 0.15


def test_a_change_that_changes_nothing_meets_the_very_same_future():
    same, unused = run(make_study(), ["threshold"], "planner.risk.weight=3")
    assert same.outcomes == unused.outcomes


def test_workers_do_not_change_the_result_and_progress_reaches_the_end():
    study, shown = make_study(4, seeds=2, days=2), []
    rows = replace(study, workers=2).run(["all"], [WhatIf()], lambda *progress: shown.append(progress))
    assert rows == run(study, ["all"])
    assert rows[0].costs[0] != rows[0].costs[1]
    assert shown[-1] == (6, 6)


def test_the_figures_are_means_over_the_days_that_count():
    [row] = run(make_study(days=3), ["all"])
    assert (row["visits"].mean, row["shifts"].mean) == (12, 1)
    assert row["truck_cost"].mean == pytest.approx(60 + row["km"].mean + 45 * row["hours"].mean)
    parts = sum(row[part].mean for part in ("truck_cost", "overflow_cost", "stock_cost"))
    assert row["total_cost"].mean == pytest.approx(parts)


def test_putting_work_off_past_the_end_is_charged():
    shifts = [DAY | {"days": ["sun"]}]  # the day of the warm-up, and none of those that count
    [row] = run(make_study(days=3, shifts=shifts), ["all"])
    assert row["truck_cost"].mean == 0
    assert row["stock_cost"].mean > 10


def test_overlapping_shifts_do_not_send_two_trucks_to_one_bin():
    shifts = [DAY, DAY | {"id": "late", "start": "06:01"}]
    [row] = run(make_study(days=2, shifts=shifts), ["all"])
    assert (row["visits"].mean, row["shifts"].mean) == (12, 1)


def test_a_recording_is_replayed_in_place_of_the_habit():
    hours = np.arange(0, 24 * 29, 2)
    times = pd.Series(pd.Timestamp("2025-01-06", tz="UTC") + pd.to_timedelta(hours, "h"))
    [row] = run(make_study(1, recordings={"b1": Recording(times, hours % 48 / 60)}), ["all"])
    assert row["fill_at_emptying"].mean == pytest.approx(0.4, abs=0.05)  # smoothing clips the peaks


def test_a_sensor_that_flaps_is_not_taken_for_inflow():
    hours = np.arange(0, 24 * 35, 2)
    fills = np.where(hours % 100 < 8, 0.1, 0.4 + 0.01 * hours / 24)
    times = pd.Series(pd.Timestamp("2025-01-06", tz="UTC") + pd.to_timedelta(hours, "h"))
    assert 24 * Recording(times, fills).hourly.mean() < 0.025


def test_intervals_are_students_and_savings_are_paired():
    ours, theirs = [90, 181, 269, 360], [100, 190, 280, 370]
    assert estimate(ours).interval == pytest.approx(stats.ttest_1samp(ours, 0).confidence_interval())
    paired = np.array(stats.ttest_rel(theirs, ours).confidence_interval()) / np.mean(theirs)
    assert saving(ours, theirs).interval == pytest.approx(paired)
    assert (estimate([3.0]).interval, saving([0], [0]).mean) == (None, None)


def test_tuning_mends_a_poor_setting_and_checks_it_on_fresh_seeds():
    study = make_study(planner={"threshold": {"fill": 0.05}})
    tuning = tune(
        study, "threshold", grid_of("threshold", ["planner.threshold.fill=0.05,0.7"]), lambda *_: None
    )
    own, best = tuning.checked
    assert (len(tuning.searched), tuning.best.changes) == (2, (("planner.threshold.fill", 0.7),))
    assert best.saving_on(own).mean > 0
    assert own.costs != tuning.searched[0].costs


def test_value_has_nothing_to_tune():
    with pytest.raises(InputError, match="no settings to tune"):
        grid_of("value", [])


def test_the_report_shows_names_as_text():
    study = make_study(3, days=2, name="<script>Town</script>")
    page = report_of(study, run(study, ["all"], "<b>cheap</b>: costs.per_km=0.1"))
    assert "<script" not in page
    assert "<strong>all, &lt;b&gt;cheap&lt;/b&gt;</strong> saves" in page


def test_a_stricter_promise_gives_less_overflow_for_more_cash():
    study = make_study(40, days=14, planner={"overflow_share": 0.2}, dispatch={"replan": False})
    lax, strict = run(study, ["value"], "planner.overflow_share=0.02")
    assert strict["overflow_share"].mean < 0.03 < lax["overflow_share"].mean < 0.24
    assert strict["cash_cost"].mean > lax["cash_cost"].mean
    assert [what_if.changes[0][1] for what_if in dialled(study, "value")] == [0.4, 0.1, 0.05]
