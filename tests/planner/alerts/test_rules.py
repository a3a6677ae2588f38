"""Each alert is raised when it should be, once, and cleared when its cause has gone."""

import pytest

from roundsman_domain.alerts import GROUP
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Lift, Reading, Report
from roundsman_domain.plan import Plan, Route, Stop
from roundsman_planner.alerts.service import AlertService
from roundsman_stream import depot
from tests.support.cities import make_bins, make_data
from tests.support.fills import filling, hour, readings


class Town:
    def __init__(self, folder, bins, **alerts):
        self.data = make_data(folder, bins, ManualClock(hour(0)), alerts=alerts)
        self.service = AlertService(self.data)

    def at(self, hours, events=()):
        """The kinds of alert that are open then."""
        self.data.write(list(events))
        self.data.clock.time = hour(hours)
        self.service.review()
        return sorted(alert.kind for alert in self.data.alerts.open())

    def reads(self, hours, fill=None, **health):
        return self.at(hours, [Reading(bin="b1", time=hour(hours), fill=fill, **health)])

    def notices(self):
        return [
            (alert.kind, alert.subject, alert.state) for _, alert in self.data.alerts.undelivered("", 999)
        ]

    def publish(self, bins, kind="bin", **more):
        stops = [Stop(kind=kind, id=bin, arrive=hour(1), depart=hour(1)) for bin in bins]
        route = Route(vehicle="truck-1", shift="day", start=hour(0), km=1, minutes=1, stops=stops)
        times = {"at": hour(0), "since": hour(0), "start": hour(0), "valid_until": hour(7)}
        self.data.plans.publish(
            Plan(id="p", shift="day", policy="all", cost=0, km=0, routes=[route], **times, **more)
        )


@pytest.fixture
def town(tmp_path):
    towns = []

    def make(bins=None, **alerts):
        towns.append(Town(tmp_path, make_bins(1) if bins is None else bins, **alerts))
        return towns[-1]

    yield make
    for one in towns:
        one.data.close()


def test_healthy_bins_and_unknown_ones_raise_nothing(town):
    city = town(make_bins(2))
    city.data.write(filling(30, noise=0.02, full_kg=110))
    assert [city.at(hours) for hours in range(-400, 1, 25)] == [[]] * 17
    assert town([]).at(0) == []


def test_overflow_does_not_flap_at_the_brim(town):
    city = town(make_bins(1, name="Market"))
    for hours, fill in enumerate([1.0, 0.96, 1.0, 0.97, 1.0]):
        assert city.reads(hours, fill) == ["overflow"]
    assert city.data.alerts.open()[0].message == "Bin b1 (Market) is overflowing."
    assert city.at(5, [Lift(bin="b1", time=hour(5))]) == []
    assert city.notices() == [("overflow", "b1", "raised"), ("overflow", "b1", "cleared")]


def test_a_spike_raises_nothing(town):
    city = town()
    assert city.at(0, filling(10)) == city.reads(2, 1.0) == city.reads(4, 0.12) == []


def test_overflow_soon_gives_way_to_a_route_or_to_overflow(town):
    city = town(make_bins(2))
    rising = [0.35 + n * 0.025 for n in range(25)]
    assert city.at(0, readings(rising, -48) + readings(rising, -48, bin="b2")) == ["overflow_soon"] * 2
    city.publish(["b2"])
    assert city.at(0) == ["overflow_soon"]
    assert city.reads(2, 1.0) == ["overflow"]


@pytest.mark.parametrize(
    ("kind", "field", "values"),
    [
        ("fire", "temperature_c", [60, 80, 60, 25]),
        ("tilt", "tilt", [20, -70, 20, 3]),
        ("tilt", "tilt", [False, True, True, False]),
        ("low_battery", "battery", [0.25, 0.1, 0.25, 1]),
        ("low_battery", "battery", [25, 10, 25, 100]),
        ("low_battery", "battery_v", [3.0, 2.7, 3.0, 3.6]),
    ],
)
def test_a_sensors_own_warnings(town, kind, field, values):
    city = town()
    assert [city.reads(n, **{field: value}) for n, value in enumerate(values)] == [[], [kind], [kind], []]


def test_a_bin_in_the_lifter_is_not_tilted_and_an_old_fire_is_out(town):
    events = [Lift(bin="b1", time=hour(0)), *readings([0.0], tilt=True)]
    events.append(Reading(bin="b2", time=hour(-100), temperature_c=90))
    assert town(make_bins(2)).at(0, events) == []


def test_a_kind_can_be_turned_off(town):
    assert town().reads(0, 1.0) == ["overflow"]
    assert town(off=["overflow", "overflow_soon"]).at(0) == []


@pytest.mark.parametrize(("every", "quiet", "silent"), [(2, 11, 13), (24, 70, 95)])
def test_silence_is_measured_against_the_sensors_own_pace(town, every, quiet, silent):
    city = town()
    assert city.at(quiet, filling(10, 0.05, every=every)) == []
    assert city.at(silent) == city.reads(silent + 1, fault="no echo") == ["silent_sensor"]
    assert city.reads(silent + 2, 0.2) == []


def test_a_listed_sensor_that_never_speaks(town):
    city = town(make_bins(1, sensor="eui"))
    assert city.at(0) == [] and city.at(30) == ["silent_sensor"]
    assert town(make_bins(1, sensor="eui")).at(31) == ["silent_sensor"]


def test_a_stuck_sensor(town):
    city = town()
    assert city.at(48, filling(10) + readings([0.11] * 24, start=2)) == ["stuck_sensor"]
    assert city.reads(50, 0.31) == []


def test_a_reading_at_odds_with_the_weight(town):
    city = town()
    assert city.at(1, [*filling(36, full_kg=110), Lift(bin="b1", time=hour(1), kg=100)]) == [
        "weight_mismatch"
    ]
    assert city.at(5, [*readings([0.0, 0.01], start=2), Lift(bin="b1", time=hour(5), kg=2)]) == []


def test_a_missed_collection(town):
    city = town(make_bins(3))
    city.publish(["b1", "b2"])
    assert city.at(8, [Lift(bin="b2", time=hour(1)), Lift(bin="b1", time=hour(-5))]) == []
    assert city.at(11) == city.at(40) == ["missed_collection"]
    assert city.at(41, [Lift(bin="b1", time=hour(41))]) == []
    assert {subject for _, subject, _ in city.notices()} == {"b1"}


@pytest.mark.parametrize(
    ("fields", "alerts"), [({"max_days": 2}, {"overdue_days": 9}), ({}, {"overdue_days": 2})]
)
def test_an_overdue_bin(town, fields, alerts):
    city = town(make_bins(1, **fields), **alerts)
    assert city.at(47, [Lift(bin="b1", time=hour(0))]) == [] and city.at(49) == ["overdue"]
    assert city.at(50, [Lift(bin="b1", time=hour(50))]) == []


def test_an_acknowledged_alert_stays_quiet_until_it_clears(town):
    city = town()
    city.reads(0, temperature_c=90)
    assert city.data.alerts.acknowledge(city.data.alerts.open()[0].id, "ana", hour(0))
    city.reads(1, temperature_c=95)
    city.reads(2, temperature_c=20)
    assert [state for _, _, state in city.notices()] == ["raised", "acknowledged", "cleared"]


def test_a_bin_that_leaves_the_register_takes_its_alerts(town):
    city = town()
    city.reads(0, 1.0)
    city.data.bins.follow_file([])
    assert city.at(1) == []


def test_an_outage_is_one_alert_and_leaves_the_dead_sensors_behind(town):
    city, ids = town(make_bins(30)), [f"b{n + 1}" for n in range(30)]

    def heard(bins, start):
        """Each at its own minute, so that they fall silent one by one."""
        return [e for n, b in enumerate(bins) for e in readings([0.1] * 6, start + n / 15, bin=b)]

    city.at(0, heard(ids, -12))
    for quarter in range(38, 52):
        city.at(quarter / 4)
    [alert] = city.data.alerts.open()
    assert (alert.subject, alert.bins) == (GROUP, tuple(ids)) and "(30)" in alert.message
    city.data.write(heard(ids[1:], 14))
    for hours in (14.5, 15, 15.5, 16, 20):
        assert city.at(hours) == ["silent_sensor"]
    city.at(23)
    assert [subject for _, subject, state in city.notices() if state == "raised"] == [GROUP, "b1"]
    assert [alert.subject for alert in city.data.alerts.open()] == ["b1"]


def test_a_group_that_grows_far_is_raised_anew(town):
    city = town(make_bins(12), group_above=2)
    for hours, count in enumerate([3, 5, 12]):
        city.at(
            hours / 2, [Reading(bin=f"b{n + 1}", time=hour(hours / 2), battery=0.01) for n in range(count)]
        )
    told = [(alert.state, len(alert.bins)) for _, alert in city.data.alerts.undelivered("", 9)]
    assert told == [("raised", 3), ("cleared", 5), ("raised", 12)]


def test_a_trickle_is_capped_and_each_new_fire_is_announced(town):
    city = town(make_bins(8), group_above=3)
    for n in range(8):
        city.at(n / 10, [Reading(bin=f"b{n + 1}", time=hour(n / 10), temperature_c=90, battery=0.01)])
    raised = [(kind, subject) for kind, subject, state in city.notices() if state == "raised"]
    assert [subject for kind, subject in raised if kind == "low_battery"] == ["b1", "b2", "b3", GROUP]
    assert [subject for kind, subject in raised if kind == "fire"] == ["b1", "b2", "b3", *[GROUP] * 5]


def report(hours, status, bin="b1", **fields):
    return [Report(bin=bin, time=hour(hours), status=status, **fields)]


def change(city, bin_id, **fields):
    city.data.bins.put(city.data.register[bin_id].model_copy(update=fields))


def test_damage_holds_from_a_crews_report_until_it_is_mended(town):
    city = town()
    assert city.at(0, report(-9000, "damaged", source="resident")) == []
    assert city.at(0, report(-8000, "damaged", vehicle="truck-1", note="lid off")) == ["damaged"]
    assert city.data.alerts.open()[0].message == "Bin b1 was reported damaged by truck-1 (lid off)."
    assert town().at(1, [Lift(bin="b1", time=hour(1)), *report(2, "mended")]) == ["damaged"]
    assert city.at(2) == []


@pytest.mark.parametrize("away", [{"status": "out"}, {"out_until": hour(48).date()}])
def test_a_bin_out_of_service_has_no_alert_of_any_kind(town, away):
    city = town()
    events = [*readings([1.0], temperature_c=90, battery=0.01), *report(0, "damaged")]
    assert city.at(0, events) == ["damaged", "fire", "low_battery", "overflow"]
    change(city, "b1", **away)
    assert city.at(1) == city.at(40) == []


def test_bins_out_of_service_do_not_swell_a_wave_of_silence(town):
    city = town(make_bins(4), group_above=2)
    for name in ("b2", "b3", "b4"):
        change(city, name, status="out")
    assert city.at(30, [e for n in range(1, 5) for e in readings([0.1] * 3, -4, bin=f"b{n}")]) == [
        "silent_sensor"
    ]
    assert city.data.alerts.open()[0].subject == "b1"


def test_a_bin_that_was_closed_or_away_on_the_day_was_not_missed(town):
    city = town(make_bins(4))
    city.publish(["b1", "b2", "b3", "b4"])
    depot.schedule(
        city.data, [{"id": "w", "kind": "closed", "bins": ["b1"], "from": hour(0), "until": hour(7)}], "ana"
    )
    change(city, "b2", out_until=hour(1).date())
    assert city.at(40, [Lift(bin="b4", time=hour(1))]) == ["missed_collection"]
    assert city.data.alerts.open()[0].subject == "b3"


def test_a_shift_with_nothing_recorded_is_named_until_something_is(town):
    city = town(off=["missed_collection"])
    city.publish(["b1"])
    assert city.at(8) == [] and city.at(11) == ["nothing_recorded"]
    assert "Shift day on" in city.data.alerts.open()[0].message
    assert city.at(12, report(1, "blocked")) == []


def test_a_shift_that_was_called_off_missed_nothing(town):
    city = town()
    city.publish(["b1"])
    day = str(hour(0).date())
    depot.schedule(
        city.data, [{"id": "snow", "kind": "off", "shift": "day", "from": day, "until": day}], "ana"
    )
    assert city.at(11) == []


def test_too_few_trucks_are_named_while_the_shift_lasts(town):
    city = town()
    city.publish([], trucks_short=3)
    assert city.at(0) == ["fleet_short"] and "about 3" in city.data.alerts.open()[0].message
    assert city.at(7) == city.at(11) == []


def ask_for(city, *ids, **more):
    load = {"lat": 40.2, "lon": -8.45, "kg": 80, "due": hour(5)} | more
    depot.request(city.data, [{"id": name} | load for name in ids], "ana")


def test_a_pickup_that_is_late_or_failed(town):
    city = town()
    ask_for(city, "sofa", "bed", name="Rua Nova 3")
    city.publish(["sofa", "bed"], "pickup")
    assert city.at(4) == []
    assert city.at(6, report(1, "blocked", "bed", note="gate")) == ["pickup_failed", "pickup_late"]
    assert (
        city.data.alerts.open()[0].message
        == "Pickup bed (Rua Nova 3) could not be collected (blocked, gate)."
    )
    ask_for(city, "bed", due=hour(50), **{"from": hour(6)})
    assert city.at(11, [Lift(bin="sofa", time=hour(7))]) == []


def test_many_late_pickups_are_one_alert(town):
    city = town()
    ask_for(city, *(f"p{n}" for n in range(30)))
    assert city.at(6) == ["pickup_late"] and len(city.data.alerts.open()[0].bins) == 30


def test_a_bin_that_crews_pass_by_for_months_is_asked_about_and_not_called_overflowing(town):
    city = town(make_bins(2))
    lifts = [Lift(bin=name, time=hour(-72 * n), fill=0.8) for n in range(10) for name in ("b1", "b2")]
    assert "overflow" in city.at(24 * 20, lifts)
    lifts = [Lift(bin="b2", time=hour(72 * n), fill=0.8) for n in range(1, 31)]
    assert city.at(72 * 30, lifts) == ["unconfirmed"]
    assert "passed by for 90 days. Is it still there?" in city.data.alerts.open()[0].message
    assert city.at(72 * 30 + 1, report(72 * 30 + 1, "seen", fill=0.1)) == []


def test_a_bin_whose_sensor_was_taken_off_has_no_sensor_to_repair(town):
    city = town(make_bins(1, sensor="s1"))
    assert city.reads(0, 0.1, battery=0.05) == ["low_battery"]
    city.data.clock.time = hour(1)
    city.data.bins.put(*make_bins(1))
    assert city.at(2) == city.at(60) == []
