import json

import pytest

from roundsman.city import City
from roundsman_domain.errors import ConflictError, InputError, UnavailableError
from roundsman_domain.events import Lift, Reading, Report, VehicleStatus
from roundsman_planner.alerts.crew_reports import CrewReports
from roundsman_planner.dispatch.current_plans import CurrentPlans, with_statuses
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.control.activity import Activity
from roundsman_stream.depot import request
from roundsman_stream.field_state import FieldState
from roundsman_stream.log import open_log
from roundsman_stream.pickup_status import note_pickups
from roundsman_stream.record.correcting import correct, undo_correction
from roundsman_stream.writer import Writer
from tests.stream.record.conftest import at
from tests.support.needs import eventually
from tests.support.plans import plan_of
from tests.support.servers import running


@pytest.mark.parametrize("name", [None, "tap-1"])
def test_a_corrected_or_voided_lift_stays_so_when_its_message_comes_again(town, name):
    data, lift = town.data, Lift(id=name, bin="b1", time=at(1), kg=30, vehicle="truck-1")
    data.write([lift])
    assert "kg 30 → 300" in town.run(
        "corrections", "set", "lift", "b1", "2026-03-02T07:00", "kg=300", "vehicle="
    )
    data.write([lift])
    assert list(data.store.read()) == [lift.model_copy(update={"kg": 300, "vehicle": None})]
    town.run("corrections", "void", "lift", "b1", "2026-03-02", "--reason", "a test of the scale")
    data.write([lift])
    assert (town.weights(), town.run("export", "events")) == ([], "")
    listed = json.loads(town.run("corrections", "--json"))
    assert [(one["by"], one["before"]["kg"], one.get("reason")) for one in listed] == [
        ("Command line", 300, "a test of the scale"), ("Command line", 30, None),
    ]  # fmt: skip
    with pytest.raises(ConflictError, match="Undo correction 2 first"):
        town.run("corrections", "undo", 1)
    for number in (2, 1):
        town.run("corrections", "undo", number)
    assert list(data.store.read()) == [lift]
    actions = [entry.action for entry in Activity(data.control).latest(9)]
    assert actions == ["Undid a correction", "Undid a correction", "Voided a lift", "Corrected a lift"]


def test_neither_a_running_forecast_nor_its_checkpoint_keeps_a_voided_reading(small_town):
    data, kept = small_town.data, StoredForecast(small_town.data)
    data.write([Reading(bin="b1", time=at(hours), fill=hours / 100) for hours in range(1, 60, 2)])
    true = kept.outlook(at(60)).table(24)
    data.write([Reading(bin="b1", time=at(30), fill=3), Lift(bin="b2", time=at(2), kg=900)])
    kept.checkpoint()
    City(data).void({"type": "reading", "bin": "b1", "time": at(30)})
    City(data).void({"type": "lift", "bin": "b2", "time": at(2)})
    assert kept.outlook(at(60)).table(24).equals(true)
    assert StoredForecast(data).outlook(at(60)).table(24).equals(true)


def test_a_readings_fill_and_distance_are_corrected_together(small_town):
    city, named = City(small_town.data), {"type": "reading", "bin": "b1", "time": at(1)}
    city.record([named | {"distance_mm": 900, "battery": 0.5}])
    for changes, level in (({"distance_mm": 250}, (0.75, 250)), ({"fill": 0.4}, (0.4, None))):
        city.correct(named, changes)
        [reading] = small_town.data.store.read()
        assert (reading.fill, reading.distance_mm, reading.battery) == (*level, 0.5)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("void", "lfit", "b1", "2026-03-02"), "Did you mean 'lift'"),
        (("void", "lift", "b1", "2026-03-02"), r"has 2 lift events then(?s:.*)07:00:00.*kg 30"),
        (("void", "lift", "b1", "2026-03-03"), "The nearest are"),
        (("set", "lift", "b1", "2026-03-02T07:00", "kgs=3"), "Did you mean 'kg'"),
        (("set", "lift", "b1", "2026-03-02T07:00", "kg"), "has no ="),
        (("set", "lift", "b1", "2026-03-02T07:00", "kg=-3"), "greater than or equal to 0"),
        (("set", "lift", "b1", "2026-03-02T07:00", "kg=30"), "like that already"),
        (("set", "lift", "b1", "2026-03-02T07:00", "bin=b77"), "there is no bin 'b77'"),
        (("set", "lift", "b1", "2026-03-02T07:00", "time=2150-01-01"), "future"),
        (("set", "lift", "b1", "2026-03-02T07:00", "time=2026-03-02T11:00"), "at that very time"),
        (("undo", 2**70), "there is no number"),
    ],
)
def test_a_wrong_correction_changes_nothing(small_town, words, said):
    small_town.data.write([Lift(bin="b1", time=at(1), kg=30), Lift(bin="b1", time=at(5), kg=40)])
    with pytest.raises(InputError, match=said):
        small_town.run("corrections", *words)
    assert small_town.weights() == [("b1", 30), ("b1", 40)] and not small_town.data.corrections.latest(1)


def test_nobody_overrules_a_correction_that_they_have_not_seen(small_town):
    data = small_town.data
    data.write([seen := Lift(bin="b1", time=at(1), kg=30)])
    made = correct(data, seen, {"kg": 300}, "ana")
    with pytest.raises(ConflictError, match="kg 30 → 300"):
        correct(data, seen, {"kg": 35}, "ben")
    correct(data, made.after, None, "ana")
    with pytest.raises(ConflictError, match="ana has corrected"):
        correct(data, made.after, None, "ben")


def test_a_correction_that_the_store_missed_takes_effect_when_it_is_back(
    small_town, monkeypatch, closed_later
):
    data = small_town.data
    data.write([lift := Lift(bin="b1", time=at(1), kg=30)])

    def fail(_):
        raise UnavailableError("The store", "it is down")

    with monkeypatch.context() as patch, pytest.raises(UnavailableError, match="is on the record"):
        patch.setattr(data.store, "write", fail)  # after the old event has gone
        correct(data, lift, {"kg": 300}, "ana")
    assert data.corrections.get(1).pending
    with running(Writer(data, closed_later(open_log(data)))):
        eventually(lambda: not data.corrections.get(1).pending)
    assert small_town.weights() == [("b1", 300)]


def test_what_rested_on_a_voided_event_is_open_again(small_town):
    data = small_town.data
    request(data, [{"id": "sofa", "lat": 40.2, "lon": -8.4, "kg": 80, "due": at(9)}], "ana")
    events = [
        Lift(bin="b1", time=at(1)),
        Lift(bin="sofa", time=at(1)),
        Report(bin="b2", time=at(1), status="damaged"),
        VehicleStatus(type="breakdown", vehicle="truck-1", time=at(1)),
    ]
    data.write(events)
    data.plans.publish(FieldState(events).progress(plan_of({"truck-1": ["b1", "b2", "tip"]})))  # as a re-plan
    plans, reports = CurrentPlans(data), CrewReports(data)

    def state():
        reports.catch_up()
        stops = (
            plan.routes[0].stops[0] for plan in (plans.plans()[0], with_statuses(data, data.plans.latest()))
        )
        [pickup] = note_pickups(data, data.clock.now())
        return (
            {stop.status for stop in stops},
            pickup.state,
            set(reports.damaged(at(9))),
            plans.field().broken,
        )

    assert state() == ({"done"}, "done", {"b2"}, {"truck-1"})
    for event in events:
        correct(data, event, None, "ana")
    assert state() == ({"planned"}, "open", set(), set())
    undo_correction(data, 2, "ana")
    assert state()[1] == "done"


def test_changes_made_by_command_are_on_the_record(small_town):
    town = small_town
    town.run("plan", "--policy", "all", "--publish")
    town.run("rejects", "assign", "new-1", "b1", "--replace")
    town.run("corrections", "bin", "b2", "material=glass", "--since", "2026-03-01")
    town.run("devices", "add", "bins/b1")
    town.run("devices", "remove", next(iter(json.loads(town.run("devices", "list", "--json"))))["login"])
    (path := town.folder / "bins.csv").write_text(path.read_text().replace("s4", "s44"))
    town.run("bins")
    assert [(e.by, e.action) for e in reversed(Activity(town.data.control).latest(9))] == [
        *(("Command line", action) for action in ("Published a plan", "Assigned a sensor", "Changed a bin")),
        *(("Command line", action) for action in ("Made broker logins", "Removed broker logins")),
        ("Bins file", "Changed the register"),
    ]
    assert Activity(town.data.control).latest(1)[0].detail == "sensor s4 → s44"
