"""Each measurement is stored under the time at which it was made."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from roundsman_domain.errors import UnavailableError
from roundsman_domain.register import Bin
from tests.support.cities import MONDAY
from tests.support.servers.uplinks import chirpstack, things_stack

METER = {"name": "m", "topic": "m/{bin}", "fields": {"fill": "level", "time": "at"}}
HEARD = MONDAY - timedelta(minutes=40)
ABSURD = ["1970-01-01T00:03:20Z", "1980-01-06T08:00:00Z", "2006-07-17T06:00:00Z", "2106-02-07T06:28:15Z"]


@pytest.fixture
def metered(open_city):
    mappings = [METER, METER | {"name": "many", "topic": "many/{bin}", "each": "."}]
    return lambda: open_city(ingest={"mappings": mappings}, timezone="Europe/Berlin")


def times(city):
    return [event.time for event in city.events()]


@pytest.mark.parametrize("gateway", [*ABSURD, "2026-03-02T06:50:00Z", "2026-03-02T03:20:00Z"])
def test_a_gateways_clock_gives_way_to_the_network_servers(city, gateway):
    for _ in range(2):
        city.send(*chirpstack(time=gateway, rxInfo=[{"rssi": -99}, {"nsTime": HEARD.isoformat()}]))
    assert (times(city), city.rejects()) == ([HEARD], [])


def test_a_gateways_clock_that_the_server_bears_out_stands(city):
    heard = HEARD + timedelta(seconds=2)
    city.send(*chirpstack(time=HEARD.isoformat(), rxInfo=[{"nsTime": heard.isoformat()}]))
    assert times(city) == [HEARD]


@pytest.mark.parametrize("stated", [*ABSURD, 0, 4321])
def test_an_absurd_clock_gives_way_to_ours(metered, stated):
    city = metered()
    city.send("m/b2", {"level": 0.4, "at": stated})
    city.send("roundsman/bins/b3/reading", {"fill": 0.4, "time": stated})
    city.send(*chirpstack(time=stated))
    assert (times(city), city.rejects()) == ([MONDAY] * 3, [])


def test_a_device_that_is_ahead_is_timed_by_arrival_and_one_that_is_late_is_believed(metered):
    city, last_year = metered(), MONDAY - timedelta(days=400)
    for time in (last_year, MONDAY + timedelta(hours=1)):
        city.send("m/b1", {"level": 0.4, "at": time.isoformat()})
    assert times(city) == [last_year, MONDAY]


def test_a_clock_in_the_payload_gives_way_to_the_networks(open_city):
    city = open_city([Bin(id="b9", sensor="sensor-1", sensor_model="m")], ingest={"mappings": [METER]})
    city.send(*things_stack("00", time=HEARD.isoformat(), decoded_payload={"level": 0.4, "at": 86_500}))
    assert times(city) == [HEARD]


def test_readings_of_an_unset_clock_keep_their_distance(metered):
    city = metered()
    city.send("many/b1", [{"level": 0.1 * n, "at": 100 + 3600 * n} for n in range(3)])
    assert times(city) == [MONDAY - timedelta(hours=hours) for hours in (2, 1, 0)]


def test_a_lift_from_an_unset_clock_counts_once_and_one_from_a_stopped_clock_is_refused(city):
    for time in (500, 500, 0):
        city.send("roundsman/vehicles/truck-1/lift", {"bin": "b1", "kg": 40, "time": time})
        city.data.clock.advance(minutes=1)
    assert (times(city), [reject.kind for reject in city.rejects()]) == ([MONDAY], ["time"])


def test_a_retained_message_with_an_absurd_clock_is_of_no_known_age(city):
    assert city.send("roundsman/bins/b1/reading", {"fill": 0.4, "time": 500}, retained=True).rejected == 1


def night(step_min, rise=0.01):
    """Berlin's clocks go back at 01:00 UTC."""
    true = [datetime(2025, 10, 25, 22, tzinfo=UTC) + timedelta(minutes=n) for n in range(0, 360, step_min)]
    walls = (f"{time.astimezone(ZoneInfo('Europe/Berlin')):%Y-%m-%d %H:%M}" for time in true)
    return true, [{"level": round(rise * n, 2), "at": wall} for n, wall in enumerate(walls)]


def stored(city):
    return [(event.time, event.fill) for event in city.events()]


@pytest.mark.parametrize(("step_min", "rise"), [(15, 0.01), (60, 0.01), (20, 0)])
@pytest.mark.parametrize("way", ["live", "queued", "queued twice", "list", "newest first"])
def test_no_reading_is_lost_in_the_night_when_clocks_go_back(metered, way, step_min, rise):
    true, records = night(step_min, rise)
    city = metered()
    if way in ("list", "newest first"):
        city.send("many/b1", records if way == "list" else records[::-1])
    else:
        for time, record in [*zip(true, records, strict=True)] * (1 + (way == "queued twice")):
            if record["at"].endswith("02:00"):
                city = metered()  # a restart
            city.data.clock.time = time + timedelta(seconds=5) if way == "live" else MONDAY
            city.send("m/b1", record)
    assert stored(city) == [(time, record["level"]) for time, record in zip(true, records, strict=True)]


def test_a_batch_that_is_tried_again_is_timed_the_same(metered, monkeypatch):
    def down(_):
        raise UnavailableError("The log", "it is down")

    (true, records), city = night(15), metered()
    with monkeypatch.context() as patch, pytest.raises(UnavailableError):
        patch.setattr(city.log, "append", down)
        city.send("many/b1", records[8:16])
    city.send("many/b1", records[8:16])
    assert times(city) == true[8:16]
