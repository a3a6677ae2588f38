"""A sensor's bin, a calibration and a material each hold from a time."""

import random
from datetime import timedelta

import pytest
from pandas.testing import assert_frame_equal

from roundsman_dashboard.report.figures import figures_of
from roundsman_dashboard.report.period import period_of
from roundsman_domain.dated import ALWAYS
from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift, Reading
from roundsman_domain.register import Bin
from roundsman_ingest.bin_changes import SensorTakenError, assign, date_bin
from roundsman_ingest.unassigned import catch_up
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_stream.table import table_of
from tests.support.cities import MONDAY

MAPPING = {"name": "acme", "topic": "acme/{device}", "fields": {"time": "at", "distance_mm": "mm"}}
BINS = [
    Bin(id="a", name="Old Market", lat=40.2, lon=-8.45, sensor="s1", empty_mm=1000),
    Bin(id="b", name="School", lat=40.21, lon=-8.45, sensor="s2", empty_mm=2000),
    Bin(id="c", name="Bridge", lat=40.22, lon=-8.45, empty_mm=500),
    Bin(id="d", name="Bridge", lat=40.22, lon=-8.45, material="glass"),
]


def at(hours):
    return MONDAY + timedelta(hours=hours)


class Street:
    def __init__(self, city):
        self.city, self.data = city, city.data

    def now(self, hours):
        self.data.clock.time = at(hours)

    def send(self, device, hours, mm):
        self.data.clock.time = max(at(hours), self.data.clock.now())
        assert not self.city.send(f"acme/{device}", {"at": at(hours).isoformat(), "mm": mm}).reasons
        self.city.events()

    def edit_file(self, **changes):
        self.data.bins.follow_file([bin.model_copy(update=changes.get(bin.id)) for bin in BINS])
        catch_up(self.data, self.city.intake)

    def assign(self, device, bin, **options):
        return assign(self.data, self.city.log, device, bin, by="ana", **options)

    def date(self, bin, since, **fields):
        date_bin(self.data, self.city.log, bin, fields, "ana", since)

    def fills(self):
        events = self.city.events()
        assert_frame_equal(self.data.store.table(), table_of(events))
        return [(e.bin, (e.time - MONDAY) / timedelta(hours=1), e.fill) for e in events]


@pytest.fixture
def street(open_city):
    return Street(open_city(BINS, ingest={"mappings": [MAPPING]}))


@pytest.mark.parametrize("way", ["file", "assign"])
def test_a_late_reading_lands_on_the_bin_that_its_sensor_was_on(street, way):
    street.now(10)
    if way == "file":
        street.edit_file(a={"sensor": None, "empty_mm": None}, c={"sensor": "s1"})
    else:
        street.assign("s1", "c", replace=True)
    street.send("s1", 11, 400)
    street.send("s1", 8, 100)
    assert street.fills() == [("a", 8, 0.9), ("c", 11, 0.2)]
    assert StoredForecast(street.data).emptyings(at(0), at(12)).empty


def test_readings_follow_two_sensors_that_were_swapped_years_before_anyone_said_so(street):
    for hours in (1, 5):
        street.send("s1", hours, 500)
        street.send("s2", hours, 250)
    street.now(24 * 900)
    assert street.assign("s1", "School", since=at(3), replace=True).events == 1
    assert street.fills() == [("a", 1, 0.5), ("b", 1, 0.875), ("b", 5, 0.75)]
    street.assign("s2", "old  market", since=at(3))
    assert street.fills() == [("a", 1, 0.5), ("b", 1, 0.875), ("a", 5, 0.75), ("b", 5, 0.75)]


def test_a_move_that_was_entered_late_can_be_dated_afterwards(street):
    street.send("s1", 1, 500)
    street.send("s1", 5, 400)
    street.now(9)
    street.edit_file(a={"sensor": None}, c={"sensor": "s1"})
    street.date("c", at(3), sensor="s1")
    assert street.fills() == [("a", 1, 0.5), ("c", 5, 0.2)]
    street.date("c", ALWAYS, sensor="s1")
    assert street.fills() == [("c", 1, 0), ("c", 5, 0.2)]


def test_what_a_sensor_sent_from_the_workshop_is_kept_and_does_not_count(street):
    street.send("new", 1, 500)
    street.send("new", 5, 100)
    assert street.assign("new", "c", since=at(3)).events == 1
    assert street.fills() == [("c", 5, 0.8)] and sum(street.data.held.counts().values()) == 1


def test_a_replacement_counts_from_the_last_word_of_the_old_sensor(street):
    street.send("new", 1, 1000)
    street.send("s1", 2, 200)
    street.send("new", 5, 100)
    with pytest.raises(
        SensorTakenError, match=r"'a' \(Old Market\) has the sensor 's1', which would be taken"
    ):
        street.assign("new", "a")
    assert street.data.register["a"].sensor == "s1"
    street.assign("new", "a", replace=True)
    street.send("s1", 6, 1000)  # from the van
    assert street.fills() == [("a", 2, 0.8), ("a", 5, 0.9)]


def test_a_name_must_be_one_bins(street):
    with pytest.raises(InputError, match=r"2 bins are called 'bridge'.*c \(mixed\), d \(glass\)"):
        street.assign("new", "bridge")


def test_a_corrected_calibration_corrects_past_readings_and_the_forecast(street):
    forecast = StoredForecast(street.data)
    street.send("s1", 1, 1800)  # beyond the floor of a bin of 1 m
    street.send("s1", 2, 1200)
    street.send("s1", 3, 1100)
    street.data.write([Reading(bin="a", time=at(0), distance_mm=500, fill=0.1)])  # the sender's own fill
    forecast.checkpoint()
    street.edit_file(a={"empty_mm": 2000})
    assert street.fills() == [("a", 0, 0.1), ("a", 1, 0.1), ("a", 2, 0.4), ("a", 3, 0.45)]
    for one in (forecast, StoredForecast(street.data)):
        assert one.outlook(at(3)).table(0).loc["a", "fill"] == pytest.approx(0.45, abs=0.05)
    street.date("a", at(2.5), empty_mm=2200)
    assert [fill for *_, fill in street.fills()] == [0.1, 0.1, 0.4, 0.5]
    street.date("a", at(1.5), empty_mm=2200)  # the same depth, from an earlier time
    assert forecast.history("a", at(2), at(2))["fill"].tolist() == [pytest.approx(1000 / 2200, abs=0.01)]


def test_a_new_sensors_calibration_leaves_the_old_sensors_readings_alone(street):
    street.send("s1", 1, 500)
    street.now(2)
    street.edit_file(a={"sensor": "new", "empty_mm": 800})
    street.send("new", 3, 400)
    street.edit_file(a={"sensor": "new", "empty_mm": 1600})
    assert street.fills() == [("a", 1, 0.5), ("a", 3, 0.75)]


def test_events_and_the_bulk_table_agree_after_any_calibrations(street):
    rng = random.Random(3)
    for hours in range(40):
        street.send(rng.choice(["s1", "s2"]), hours, rng.randrange(3000))
        since = rng.choice([None, ALWAYS, at(rng.uniform(0, hours))])
        street.date(
            rng.choice("ab"), since, empty_mm=rng.choice([None, 900, 1500]), full_mm=rng.choice([None, 200])
        )
        street.fills()


def test_a_changed_material_or_a_removed_bin_does_not_rewrite_old_reports(street):
    data = street.data

    def lifts():
        period = period_of(data, MONDAY.date(), MONDAY.date(), ("from", "to"))
        return {line.name: line.lifts for line in figures_of(data, period).by_material}

    data.write([Lift(bin=name, time=at(hours)) for name, hours in (("a", 1), ("d", 1), ("a", 9))])
    street.now(5)
    street.edit_file(a={"material": "paper"})
    data.bins.delete("d")
    assert lifts() == {"mixed": 1, "paper": 1, "glass": 1}
    street.date("a", ALWAYS, material="paper")
    assert lifts() == {"paper": 2, "glass": 1}
