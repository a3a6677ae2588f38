import csv
import json
from contextlib import closing, contextmanager
from datetime import date, timedelta

import numpy as np
import pytest

from roundsman_dashboard.report.figures import figures_of
from roundsman_dashboard.report.period import period_of
from roundsman_dashboard.report.proof import proof_of
from roundsman_dashboard.report.sensors import compare_ways, sensor_advice
from roundsman_domain.alerts import GROUP
from roundsman_domain.clock import ManualClock
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift, Position, Reading, Report
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.control.alerts import Group
from roundsman_stream.depot import request
from tests.support.cities import MONDAY, make_bins, make_data, roundsman, write_city
from tests.support.plans import plan_of
from tests.support.servers import Influx

DAY = MONDAY.date()
BINS = make_bins(4, empty_mm=1000, full_mm=0)


def at(hours):
    return MONDAY + timedelta(hours=hours)


@pytest.fixture
def data(tmp_path):
    with monday(tmp_path) as data:
        yield data


@contextmanager
def monday(folder, **sections):
    """A day on which two bins were emptied, one was blocked and one was missed."""
    with closing(make_data(folder, BINS, ManualClock(at(30)), **sections)) as data:
        plan = plan_of({"truck-1": ["b1", "b2", "b3", "b4", "tip"]})
        route = plan.routes[0].model_copy(update={"km": 20, "minutes": 90, "cost": 87.5})
        data.plans.publish(plan.model_copy(update={"routes": (route,)}))
        data.write(
            [
                Lift(bin="b1", time=at(-24), kg=50),
                Lift(bin="b2", time=at(-12), kg=30),
                Reading(bin="b1", time=at(-8), distance_mm=0),
                Position(vehicle="truck-1", time=at(1), lat=BINS[0].lat, lon=BINS[0].lon),
                Lift(bin="b1", time=at(1), kg=100, vehicle="truck-1"),
                Reading(bin="b1", time=at(2), fill=0.05),
                Position(vehicle="truck-1", time=at(2), lat=BINS[1].lat + 0.01, lon=BINS[1].lon),
                Lift(bin="b2", time=at(2), fill=0.25, vehicle="truck-1"),
                Report(bin="b3", time=at(3), status="blocked", source="crew"),
                Report(bin="b4", time=at(3), status="overflowing", source="resident"),
            ]
        )
        yield data


def period(data, first=DAY, last=DAY):
    return period_of(data, first, last, ("from", "to"))


def test_the_figures_of_a_day(data):
    figures = figures_of(data, period(data))
    assert figures.totals.model_dump(exclude={"driven"}) == {
        "lifts": 2,
        "weighed_lifts": 1,
        "paper_lifts": 0,
        "inferred_lifts": 0,
        "pickups": 0,
        "pickups_late": 0,
        "tonnes": 0.1,
        "fill_at_emptying": 0.625,
        "under_half_full": 0.5,
        "hours_full": 7,
        "resident_reports": 1,
        "truck_shifts": 1,
        "km": 20,
        "hours": 1.5,
        "cost": 87.5,
        "co2_kg": 30,
        "stops": 4,
        "stops_done": 2,
        "stops_failed": 1,
        "stops_missed": 1,
        "stops_inferred": 0,
    }
    assert (figures.before.lifts, figures.before.hours_full, figures.before.km) == (2, 2, 0)
    assert [(line.name, line.lifts, line.km) for line in figures.by_truck] == [("truck-1", 2, 20)]


def test_a_pickup_counts_once_under_its_material_and_has_no_fill(data):
    sofa = {"lat": 40.2, "lon": -8.44, "material": "bulky", "kg": 80, "name": "A sofa"}
    request(data, [sofa | {"id": "early", "due": at(5)}, sofa | {"id": "late", "due": at(1)}], "ana")
    lifts = (("early", 3), ("early", 6), ("late", 4))
    data.write([Lift(bin=name, time=at(hours), kg=100, fill=1) for name, hours in lifts])
    figures = figures_of(data, period(data))
    assert (figures.totals.pickups, figures.totals.pickups_late) == (2, 1)
    assert figures.totals.fill_at_emptying == 0.625
    assert [(line.name, line.tonnes) for line in figures.by_material] == [("bulky", 0.3), ("mixed", 0.1)]
    assert list(proof_of(data, period(data), "late")["name"]) == ["A sofa"]


def test_influxdb_gives_the_same_report(data, tmp_path):
    with (
        Influx(tmp_path / "influx") as influx,
        monday(tmp_path / "city", store={"influx": influx.url}) as other,
    ):
        days = period(data, DAY - timedelta(days=9))
        assert figures_of(other, days) == figures_of(data, days)
        assert proof_of(other, days).equals(proof_of(data, days))


def test_a_long_period_adds_up_across_its_pieces(data):
    figures = figures_of(data, period(data, DAY - timedelta(days=14), DAY + timedelta(days=1)))
    assert (figures.totals.lifts, figures.totals.hours_full, len(figures.by_day)) == (4, 9, 16)


def test_a_day_under_way_is_compared_with_as_much_of_the_day_before(data):
    data.clock.time = at(4)
    figures = figures_of(data, period(data))
    assert (figures.before.lifts, figures.totals.stops_missed) == (1, 0)


def test_days_are_the_citys_own(tmp_path):
    with closing(make_data(tmp_path, BINS, ManualClock(at(99)), timezone="Pacific/Honolulu")) as data:
        data.write([Lift(bin="b1", time=MONDAY), Lift(lat=1, lon=1, time=MONDAY)])
        lines = figures_of(data, period(data, date(2026, 3, 1))).by_day
    assert [(line.name, line.lifts) for line in lines] == [("2026-03-01", 2), ("2026-03-02", 0)]


def test_proof_names_only_what_bears_a_lift_out(data):
    proof = proof_of(data, period(data))
    assert list(proof["proof"]) == ["weight sensor position", ""]
    assert list(proof["truck_m"]) == [0, 1112]
    assert list(proof_of(data, period(data, DAY - timedelta(days=20)), "b2", newest=1)["time"]) == [at(2)]


@pytest.mark.parametrize("first", [DAY + timedelta(days=1), date(1, 1, 1), date(2000, 1, 1)])
def test_an_impossible_period_is_refused(data, first):
    with pytest.raises(InputError, match=r"^from: "):
        period(data, first)


def test_a_sensor_saves_nothing_on_a_regular_bin_and_much_on_an_erratic_one():
    regular = np.tile(0.25 * np.arange(1, 29), (200, 1))
    erratic = np.random.default_rng(1).exponential(0.12, (200, 28)).cumsum(axis=1)
    assert compare_ways(regular, 3, 80) == (4, 4, 0)
    fixed, sensed, saving = compare_ways(erratic, 3, 80)
    assert sensed > fixed and saving > 0.1


def test_advice_lists_faulty_sensors_and_only_bins_without_one(data):
    data.write([Lift(bin="b2", time=at(-24 * n), kg=40 + 50 * (n % 2)) for n in range(4, 40, 4)])
    for kind in ("stuck_sensor", "overflow"):
        data.alerts.raise_(kind, "b1", "warning", kind, MONDAY)
    data.alerts.raise_("silent_sensor", GROUP, "warning", "Silent.", MONDAY, Group(("b3", "b4"), 2, MONDAY))
    advice = sensor_advice(data, data.register, StoredForecast(data).outlook(data.clock.now()))
    assert [(repair.bin, repair.kind) for repair in advice.repairs] == [
        ("b1", "stuck_sensor"),
        ("b3", "silent_sensor"),
        ("b4", "silent_sensor"),
    ]
    savings = {candidate.bin: candidate.saving_per_year for candidate in advice.candidates}
    assert "b1" not in savings and savings["b2"] > 0


def test_the_report_command(data, tmp_path):
    city, sheet = write_city(tmp_path, BINS), tmp_path / "lifts.csv"
    report = roundsman("-C", city, "report", "--from", DAY, "--to", DAY, "--json", "--lifts", sheet)
    assert json.loads(report.stdout)["totals"]["lifts"] == 2
    rows = list(csv.DictReader(sheet.read_text().splitlines()))
    assert [(row["time"], row["kg"]) for row in rows] == [(at(1).isoformat(), "100"), (at(2).isoformat(), "")]
    empty = roundsman("-C", city, "report", "--to", "2020-01-01")
    assert "Events run from 2026-03-01" in empty.stderr and "Mean fill at emptying" in empty.stdout
