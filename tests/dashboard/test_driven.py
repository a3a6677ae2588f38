"""Planned against driven, in the report."""

import csv
import json
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest
from pytest import approx

from roundsman_dashboard.report.driven.truck_days import DrivenDays
from roundsman_dashboard.report.figures import figures_of
from roundsman_dashboard.report.period import Period
from roundsman_dashboard.report.proof import proof_of
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Lift, Position, Report, Unload
from roundsman_domain.register import Bin
from roundsman_stream.retention.thinning import thinned_positions
from tests.support.cities import MONDAY, make_data, roundsman, write_city
from tests.support.plans import plan_of
from tests.support.tracks import TIPS, Drive, generated_day, spot

DAY, HOUR = MONDAY.date(), timedelta(hours=1)
STREET = [Bin(id=f"b{n}", **spot(0, 1000 * n)) for n in range(1, 5)]
THERE_AND_BACK = Drive().to(0, 12_600).stand(300).to(0, 0)  # 25.2 km in 65 minutes


@pytest.fixture
def report(tmp_path):
    """The figures of some days from Monday on, in a city where a truck unloads at its depot."""
    with ExitStack() as stack:

        def figures(events, planned=(), days=1, bins=STREET, now=MONDAY + 200 * HOUR, **sections):
            folder = tmp_path / str(len(list(tmp_path.iterdir())))
            folder.mkdir()
            data = make_data(folder, bins, ManualClock(now), **{"facilities": []} | sections)
            figures.data = stack.enter_context(closing(data))
            if planned:
                plan = plan_of({truck: ["b1", "b2", "b3", "b4"] for truck in planned})
                routes = [route.model_copy(update={"km": 20, "minutes": 90}) for route in plan.routes]
                data.plans.publish(plan.model_copy(update={"routes": tuple(routes)}))
            data.write(events)
            return figures_of(data, Period(DAY, DAY + timedelta(days=days - 1), data.calendar))

        yield figures


def changed(fixes, field, change):
    return [fix.model_copy(update={field: change(n, getattr(fix, field))}) for n, fix in enumerate(fixes)]


def later(events, hours):
    return changed(events, "time", lambda _, time: time + hours * HOUR)


def at_depot(hours, **meters):
    return Position(vehicle="truck-1", time=MONDAY + hours * HOUR, **spot(0, 0), **meters)


def lifts(*numbers, **fields):
    fields = {"vehicle": "truck-1"} | fields
    return [
        Lift(bin=f"b{n}", **{"time": MONDAY + (step + 1) * HOUR / 6} | fields)
        for step, n in enumerate(numbers)
    ]


def test_meters_beat_the_track_and_stand_beside_the_plan(report):
    fixes = changed(THERE_AND_BACK.positions(30, meters=True), "odometer_km", lambda _, km: 1.1 * km)
    figures = report(fixes, ["truck-1"])
    driven = figures.totals.driven
    assert (figures.totals.km, figures.totals.hours, figures.totals.co2_kg) == (20, 1.5, 30)
    assert driven.km.rests_on == {"odometer": 27.72} and driven.hours.rests_on == {"gps": 1.08}
    assert (driven.fuel_l, driven.co2_kg.rests_on) == (12.6, {"fuel": approx(12.6 * 2.68, abs=0.01)})
    assert figures.like_for_like["km"].model_dump() == {"truck_days": 1, "planned": 20, "driven": 27.72}
    assert (
        figures.by_truck[0].driven == figures.by_day[0].driven == figures.by_truck_and_day[0].driven == driven
    )


@pytest.mark.parametrize(
    ("fault", "least_share"),
    [
        (lambda n, km: km - 81_005 if n >= 40 else km, 0.98),  # a reset
        (lambda n, km: km + 700 if n >= 40 else km, 0.98),  # another tracker
        (lambda n, km: 0 if n in (30, 31, 90) else km, 1),
        (lambda n, km: km + 1e5 if n == 30 else km, 1),
        (lambda n, km: None if 20 < n < 100 else km, 1),
        (lambda n, km: min(km, 81_004) if n < 80 else km, 1),  # stuck, and then it catches up
        (lambda n, km: km // 1, 0.95),
        (lambda n, km: 0, 0),
        (lambda n, km: 1000 * km, 0),
        (lambda n, km: km / 1.609, 0),
    ],
)
def test_a_faulty_odometer_gives_way_to_the_track(report, fault, least_share):
    km = report(changed(THERE_AND_BACK.positions(30, meters=True), "odometer_km", fault)).totals.driven.km
    assert km.total == approx(25.2, abs=0.3)
    assert km.rests_on.get("odometer", 0) >= least_share * km.total


def test_the_level_in_the_tank_is_not_taken_for_fuel_burnt(report):
    fixes = changed(
        THERE_AND_BACK.positions(30, meters=True), "fuel_l", lambda n, used: 52_200 - used + n // 60
    )
    driven = report(fixes).totals.driven
    assert (driven.fuel_l, driven.co2_kg.rests_on) == (None, {"odometer": 37.8})


@pytest.mark.parametrize("shown", [(5000, 5070, 5070, 5150), (0, 70, 0, 80), (5000, 5070, 9000, 9080)])
def test_an_odometer_read_at_each_end_of_the_shift(report, shown):
    figures = report(
        [at_depot(h, odometer_km=km) for h, km in zip((0, 7, 24, 31), shown, strict=True)], days=2
    )
    assert [line.driven.km.rests_on for line in figures.by_day] == [{"odometer": 70}, {"odometer": 80}]
    assert figures.totals.driven.hours.rests_on == {"gaps": 14}


def test_an_odometer_that_is_read_only_at_the_weighbridge(report):
    tickets = [
        Unload(vehicle="truck-1", facility="yard", time=MONDAY + hours * HOUR, odometer_km=km)
        for hours, km in ((-71, 900), (1, 912))
    ]
    assert report([*lifts(1, 2, 3, 4), *tickets]).totals.driven.km.rests_on == {"odometer": 12}


def test_a_gap_in_the_track_is_bridged_through_the_lifts_and_marked(report):
    drive = Drive().to(0, 1000).stand(300, "b1").to(0, 4000).stand(300, "b4").to(0, 0)
    fixes = [fix for fix in drive.positions(10) if not 500 < (fix.time - MONDAY).total_seconds() < 1680]
    driven = report([*fixes, *drive.lifts()], travel={"detour": 1}).totals.driven
    assert driven.km.total == approx(8, abs=0.1) and driven.km.rests_on["lifts"] > 5
    assert driven.hours.total == approx(drive.hours, abs=0.07)


def test_a_piece_of_track_is_not_set_against_the_whole_plan(report):
    figures = report(THERE_AND_BACK.positions(30)[:20], ["truck-1"])
    assert figures.by_truck_and_day[0].partial and figures.like_for_like["km"].truck_days == 0


def test_a_truck_that_stayed_at_home_drove_nothing_whatever_the_plan(report):
    figures = report(Drive().stand(36_000).positions(60, noise_m=12), ["truck-1"])
    assert (figures.totals.driven.km.rests_on, figures.totals.driven.hours.total) == ({"gps": 0}, 0)


def test_a_night_shift_belongs_to_the_day_on_which_it_began(report):
    figures = report(later(THERE_AND_BACK.positions(30), 17.5), days=2)
    assert [line.driven.km.total for line in figures.by_day] == [approx(25.2, abs=0.1), 0]


@pytest.mark.parametrize(
    ("history", "km"),
    [
        (lifts(1, 2, 3, 4), 8),
        (lifts(3, 1, 4, 2), 12),
        (lifts(1, 2, 3, 4, kg=4000), 12),
        (lifts(3, 1, 4, 2, vehicle=None), 8),
        (lifts(3, 1, 4, 2, vehicle="sold long ago", time=MONDAY - 6 * HOUR), 8),
    ],
)
def test_lifts_alone_give_an_estimate(report, history, km):
    figures = report(history)
    driven = figures.totals.driven
    assert driven.km.rests_on == {"lifts": approx(1.35 * km, abs=0.01)}
    assert driven.hours.rests_on["lifts"] > 0.5 and list(driven.co2_kg.rests_on) == ["lifts"]
    assert figures.like_for_like["km"].truck_days == figures.totals.km == 0


@pytest.mark.parametrize(
    ("events", "basis"),
    [
        ([], "plan"),
        ([at_depot(0.1)], "plan"),
        (lifts(1), "plan"),
        (lifts(1, 2, 3, 4, source="paper"), "plan"),
        (lifts(1, 2, 3, 4, vehicle=None), "plan"),
        (lifts(1, 2, 3, 4), "lifts"),
    ],
)
def test_a_route_with_no_track(report, events, basis):
    km = report(events, ["truck-1"]).totals.driven.km
    assert km.rests_on == {basis: 20 if basis == "plan" else 10.8}


def test_a_route_that_is_not_over_is_not_counted_as_driven(report):
    figures = report([], ["truck-1"], now=MONDAY + HOUR)
    assert figures.totals.driven.km.total is None and figures.by_truck_and_day[0].partial


def test_a_period_says_how_much_rests_on_what(report):
    events = [*THERE_AND_BACK.positions(30, meters=True), *later(lifts(1, 2, 3, 4), 24)]
    figures = report([*events, *later(THERE_AND_BACK.positions(30), 48)], ["truck-1", "truck-2"], days=3)
    parts = {"odometer": 25.2, "gps": 25.2, "lifts": 10.8, "plan": 20}
    assert figures.totals.driven.km.rests_on == approx(parts, abs=0.1)
    assert [(day.day.day, day.vehicle, day.km) for day in figures.by_truck_and_day] == [
        (2, "truck-1", 20), (2, "truck-2", 20), (3, "truck-1", None), (4, "truck-1", None),
    ]  # fmt: skip
    assert figures.like_for_like["km"].planned == 20


def test_remembered_days_give_way_to_late_events_and_to_a_changed_truck(report):
    first = report(THERE_AND_BACK.positions(30), days=2)
    data, days = report.data, DrivenDays(report.data)
    period = Period(DAY, DAY + 24 * HOUR, data.calendar)
    assert figures_of(data, period, days) == figures_of(data, period, days) == first
    data.write(later(THERE_AND_BACK.positions(30), 24))
    assert figures_of(data, period, days).totals.driven.co2_kg.total == approx(1.5 * 50.4, abs=0.2)
    vehicles = [{"id": "truck-1", "depot": "yard", "capacity_kg": 9000, "co2_kg_per_km": 1}]
    data.refresh(data.file_settings.changed(vehicles=vehicles))
    assert figures_of(data, period, days).totals.driven.co2_kg.total == approx(50.4, abs=0.2)


def test_a_day_under_way_is_set_beside_as_much_of_the_day_before(report):
    fixes = THERE_AND_BACK.positions(30)
    figures = report([*later(fixes, -24), *fixes[:41]], now=MONDAY + HOUR / 3)
    assert figures.before.driven.km.total == figures.totals.driven.km.total == approx(8.4, abs=0.1)


def test_an_inferred_lift_is_marked_proves_nothing_and_gives_way_to_the_crew(report):
    words = [*later(lifts(1, kg=70), 1), Report(bin="b2", status="blocked", time=MONDAY + HOUR)]
    fix = Position(vehicle="truck-1", time=MONDAY + HOUR / 2, **spot(0, 3000))
    figures = report([*lifts(1, 2, 3, source="inferred"), *words, fix], ["truck-1"])
    assert (figures.totals.lifts, figures.totals.inferred_lifts, figures.totals.stops_inferred) == (2, 1, 1)
    proof = proof_of(report.data, Period(DAY, DAY, report.data.calendar))
    assert proof[["bin", "inferred", "proof"]].values.tolist() == [["b3", True, ""], ["b1", False, "weight"]]


@pytest.mark.parametrize("meters", [False, True])
def test_a_thinned_track_gives_nearly_the_same(report, meters):
    bins, _, drive = generated_day(2)
    fixes = drive.positions(5, noise_m=6, wild=0.005, parked_s=7200, meters=meters)
    fixes = changed(fixes, "odometer_km", lambda n, km: km and km - 80_000 * (n > 2000))
    whole = report(fixes, bins=bins).totals.driven
    kept = list(thinned_positions(fixes, [], report.data.register))
    thinned = report(kept, bins=bins).totals.driven
    assert len(kept) < len(fixes) / 8 and thinned.fuel_l == whole.fuel_l
    assert thinned.km.total == approx(whole.km.total, rel=0.002 if meters else 0.03)
    assert thinned.hours.rests_on == approx(whole.hours.rests_on, rel=0.01)


def test_a_trackers_file_is_imported_reported_and_exported(tmp_path):
    city = write_city(tmp_path, STREET, facilities=TIPS)
    fixes = Drive().to(0, 2000).stand(150).to(0, 3500).to(0, 0).positions(20, meters=True)
    rows = (
        f"{f.vehicle},{f.time:%F %T},{f.lat:.6f},{f.lon:.6f},{f.odometer_km},{f.fuel_l},71" for f in fixes
    )
    header = "Vehicle,Time,Latitude,Longitude,Odometer (km),Total fuel (l),Fuel level"
    (city / "fleet.csv").write_text("\n".join([header, *rows]))
    said = roundsman("-C", city, "import", city / "fleet.csv")
    assert "positions for 1 truck" in said.stdout and "Inferred 1 " in said.stdout + said.stderr
    days = ["--from", DAY, "--to", DAY, "--driven", city / "driven.csv"]
    lines = [" ".join(line.split()) for line in roundsman("-C", city, "report", *days).stdout.splitlines()]
    assert {"Kilometres, as planned - -", "Kilometres, as driven 7.0 -", "odometer 7.0 -"} <= set(lines)
    [row] = csv.DictReader((city / "driven.csv").read_text().splitlines())
    assert (row["planned_km"], row["km_from_odometer"], row["co2_kg_from_fuel"]) == ("", "7", "9.38")
    events = list(map(json.loads, roundsman("-C", city, "export", "events").stdout.splitlines()))
    assert [(e["bin"], e["source"]) for e in events if e["type"] == "lift"] == [("b2", "inferred")]
    assert (events[-1]["odometer_km"], events[-1]["fuel_l"]) == (81_007, 52_003.5)
