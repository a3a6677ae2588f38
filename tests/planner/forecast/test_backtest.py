import json

import numpy as np
import pandas as pd
from pytest import approx

from benchmarks.forecast.accuracy import PRAGUE_HELD_OUT, SensorSet, measure, prague
from benchmarks.forecast.emptyings import precision_and_recall, run_town
from roundsman.opening import open_data
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Lift
from roundsman_planner.forecast.backtest.cases import summary
from roundsman_planner.forecast.backtest.city import backtest_city
from roundsman_planner.forecast.backtest.risk import RISKS, brier_scores, reliability, rival_risks
from tests.support.cities import make_bins, make_data, roundsman, write_city
from tests.support.fills import filling, hour, readings
from tests.support.needs import public_data


def cases_of(folder, events, days=10):
    data = make_data(folder, make_bins(2), ManualClock(hour(0)))
    data.write(events)
    cases = backtest_city(data, None, days, 24, 24)
    data.close()
    return cases


def test_the_rivals_on_a_straight_line(tmp_path):
    cases = cases_of(tmp_path, filling(28, noise=0))
    figures = summary(cases)
    assert figures["error_no_change"] == approx(0.1, abs=0.002) and figures["error_mean_rise"] < 0.002
    assert figures["error_forecast"] < 0.005 and (figures["bins"], figures["cases"]) == (1, 8)


def test_a_logged_lift_rules_a_day_out_even_if_the_level_hardly_fell(tmp_path):
    events = readings([n / 1000 for n in range(241)], start=-480)
    lifted = cases_of(tmp_path / "a", [*events, Lift(bin="b1", time=hour(-50))])
    assert len(lifted) == len(cases_of(tmp_path / "b", events)) - 1


def test_no_method_sees_the_future(tmp_path):
    events = filling(28)
    doubled = [e.model_copy(update={"fill": e.fill + 0.1}) if e.time > hour(-102) else e for e in events]
    plain, changed = (cases_of(tmp_path / str(n), each) for n, each in enumerate([events, doubled]))
    known = plain["origin"] <= hour(-102).timestamp() * 1e6
    methods = ["no_change", "mean_rise", "forecast", "low", "high", *(f"risk_{name}" for name in RISKS)]
    assert plain.loc[known, methods].equals(changed.loc[known, methods])
    assert (plain.loc[known, "outcome"] != changed.loc[known, "outcome"]).any()


def test_the_rival_risks_count_only_earlier_cases():
    start, outcome = np.array([0.1, 0.8, 0.5, 0.7, 0.2]), np.array([0.5, 1.0, 0.6, 0.96, 0.3])
    risks = rival_risks(start, outcome, since=np.array([0, 0, 0, 0, 1]), known=np.arange(5))
    assert risks["risk_usual_share"] == approx([0, 0, 1 / 2, 1 / 3, 2 / 3])
    assert risks["risk_earlier_rises"] == approx([0, 1, 0, 1 / 3, 0])


def test_brier_scores_and_reliability():
    cases = pd.DataFrame({"full": [False, False, True, True], "risk_forecast": [0, 0.4, 0.3, 1]})
    assert brier_scores(cases.assign(risk_usual_share=0.5, risk_earlier_rises=1)) == {
        "share_full": 0.5,
        "brier_usual_share": 0.25,
        "brier_earlier_rises": 0.5,
        "brier_forecast": 0.1625,
    }
    assert [list(band.values()) for band in reliability(cases)] == [
        [0, 0.02, 1, 0, 0],
        [0.3, 0.5, 2, 0.35, 0.5],
        [0.9, 1, 1, 1, 1],
    ]


def test_overflow_risk_is_scored_on_a_bin_that_fills_up(tmp_path):
    figures = summary(cases_of(tmp_path, filling(42, 0.225), days=14))
    assert (
        figures["share_full"] > 0.2 and figures["brier_forecast"] < 0.03 < 0.15 < figures["brier_usual_share"]
    )


def test_the_command(tmp_path):
    city = write_city(tmp_path, make_bins(1))
    assert "Import at least" in roundsman("-C", city, "backtest", status=2).stderr
    assert "--hours" in roundsman("-C", city, "backtest", "--hours", "nan", status=2).stderr
    data = open_data(city)
    data.write(filling(21))
    data.close()
    shown = roundsman("-C", city, "backtest").stdout
    assert "Mean rise" in shown and "Earlier rises" in shown and "0 to 2%" in shown
    assert (city / "backtest.png").read_bytes().startswith(b"\x89PNG")
    figures = json.loads(roundsman("-C", city, "backtest", "--json", "--plot", city / "b.svg").stdout)
    assert (
        figures["error_forecast"] < figures["error_no_change"] / 3 and figures["materials"]["mixed"]["cases"]
    )
    assert sum(band["cases"] for band in figures["reliability"]) == figures["cases"]


def test_it_beats_the_mean_rise_on_prague(tmp_path):
    every = prague(public_data("prague"))
    rows = every.readings
    recent = rows[rows["bin"].isin(PRAGUE_HELD_OUT) & rows["time"].between("2025-01-01", "2025-08-01")]
    figures = summary(measure(SensorSet(every.settings, every.bins, recent, every.every_hours), tmp_path))
    assert figures["gain_over_mean_rise"] >= 0.2 and 0.75 <= figures["coverage"] <= 0.85
    assert figures["brier_forecast"] < figures["brier_usual_share"]


def test_it_finds_the_simulators_emptyings(tmp_path):
    precision, recall = precision_and_recall(*run_town(tmp_path, "town", 3, 0.08, days=35, bins=100))
    assert precision >= 0.95 and recall >= 0.95
