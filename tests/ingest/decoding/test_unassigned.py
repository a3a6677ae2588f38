import pytest

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_ingest.bin_changes import assign
from roundsman_ingest.unassigned import catch_up, unassigned
from tests.support.servers.uplinks import things_stack

EUI = "70B3D50000000009"


def send_from_a_stranger(city, count=3, **more):
    for second in range(count):
        city.send(*things_stack(name="new-9", eui=EUI, time=f"2026-03-02T05:00:{second:02}Z", **more))


def test_readings_wait_for_their_device_to_be_assigned(city):
    send_from_a_stranger(city, version_ids={"model_id": "em400-tld"})
    [heard] = unassigned(city.data)
    assert (heard.kind, heard.name, heard.eui, heard.model, heard.messages) == (
        "device",
        "new-9",
        EUI,
        "milesight-em400",
        3,
    )
    assert (city.events(), city.rejects()) == ([], [])

    assert assign(city.data, city.log, EUI.lower(), "b4", empty_mm=3000, by="ana").events == 3
    assert [(event.bin, event.fill, event.time.second) for event in city.events()] == [
        ("b4", 0.5, n) for n in range(3)
    ]
    assert (unassigned(city.data), city.data.held.counts()) == ([], {})
    assert city.data.register["b4"].sensor_model == "milesight-em400"


def test_they_outlast_an_assignment_that_forgot_the_model(city):
    send_from_a_stranger(city)
    assert "no sensor_model" in assign(city.data, city.log, "new-9", "b4", by="ana").reasons[0]
    city.data.bins.put(city.data.register["b4"].model_copy(update={"sensor_model": "milesight-em400"}))
    assert catch_up(city.data, city.intake).events == 3
    assert (len(city.events()), city.rejects()) == (3, [])


@pytest.mark.parametrize(
    ("device", "bin_id", "options", "words"),
    [
        ("new-9", "b44", {}, "Did you mean 'b4'"),
        ("dragino-2", "b4", {}, "bin 'b2' has this sensor"),
        ("new-9", "b4", {"sensor_model": "milesite"}, "unknown"),
        ("new-9", "b4", {"empty_mm": 100, "full_mm": 900}, "larger than full_mm"),
    ],
)
def test_a_wrong_assignment_changes_nothing(city, device, bin_id, options, words):
    before = city.data.register
    with pytest.raises(InputError, match=words):
        assign(city.data, city.log, device, bin_id, by="ana", **options)
    assert city.data.register is before


def test_events_of_unlisted_bins_and_trucks_are_stored_and_pointed_out(city):
    city.send("roundsman/bins/b77/reading", {"fill": 0.5})
    city.send("roundsman/vehicles/hired/breakdown", {})
    city.send("roundsman/vehicles/truck-1/breakdown", {})
    city.send("roundsman/facilities/quarry/closed", {})
    city.send("roundsman/vehicles/-/lift", {"id": "1", "lat": 0, "lon": 0})
    assert len(city.events()) == 5
    assert {e.name: e.kind for e in unassigned(city.data)} == {
        "b77": "bin",
        "hired": "vehicle",
        "quarry": "facility",
    }
    city.data.bins.put(Bin(id="b77"))
    assert len(unassigned(city.data)) == 2


def test_past_the_limit_new_strangers_are_refused_until_old_ones_fall_silent(open_city):
    city = open_city(ingest={"max_unknown": 2})
    for name in ("x1", "x2", "x3", "x1", "b1"):
        city.send(f"roundsman/bins/{name}/reading", {"fill": 0.5})
        city.data.clock.advance(minutes=1)
    assert [event.bin for event in city.events()] == ["x1", "x2", "x1", "b1"]
    assert [reject.kind for reject in city.rejects()] == ["limit"]
    city.data.clock.advance(days=31)
    city.send("roundsman/bins/x4/reading", {"fill": 0.5})
    assert city.intake.replay().events == 1
    assert {entry.name for entry in unassigned(city.data)} == {"x3", "x4"}


def test_a_flood_of_rubbish_pushes_out_only_older_rubbish(open_city):
    city = open_city(ingest={"max_rejects_mb": 0.01})
    send_from_a_stranger(city)
    for number in range(30):
        city.send("roundsman/bins/b1/reading", b"%1000d?" % number)
    kept = [reject.number for reject in city.rejects()]
    assert kept == list(range(31 - len(kept), 31))
    assert 5 < len(kept) < 10
    assert sum(city.data.held.counts().values()) == 3
