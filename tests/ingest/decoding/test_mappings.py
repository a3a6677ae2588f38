from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from roundsman_domain.register import Bin
from tests.support.cities import make_settings
from tests.support.servers.uplinks import EM400, things_stack

ACME = {
    "name": "acme",
    "topic": "acme/{device}/data",
    "fields": {"distance_mm": "values.0.cm", "battery": "power.percent", "time": "ts"},
    "scale": {"distance_mm": 10, "battery": 0.01},
    "no_echo": [-1, 250],
    "blind_mm": 200,
}


def mapped(open_city, mapping, *bins):
    return open_city(*([bins] if bins else []), ingest={"mappings": [mapping]}, timezone="Europe/Prague")


@pytest.mark.parametrize(
    "time", [1772427600, 1772427600000, "1772427600", "2026-03-02 06:00", "2026-03-02T05:00Z"]
)
def test_a_device_is_read_by_its_mapping(open_city, time):
    city = mapped(open_city, ACME)
    assert "acme/+/data" in city.intake.routes.filters
    city.send("acme/bare-3/data", {"values": [{"cm": "150"}], "power.percent": 57, "ts": time})
    assert city.fields() == [{"bin": "b3", "fill": 0.5, "distance_mm": 1500, "battery": 0.57}]
    assert city.events()[0].time == datetime(2026, 3, 2, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("cm", "meaning"), [(-1, {"fault": "no echo"}), (250, {"fault": "no echo"}), (19, {"fill": 1})]
)
def test_its_error_codes_are_not_distances(open_city, cm, meaning):
    city = mapped(open_city, ACME)
    city.send("acme/bare-3/data", {"values": [{"cm": cm}]})
    assert city.fields() == [{"bin": "b3"} | meaning]


def test_a_device_cannot_speak_for_another_than_its_topic_names(open_city):
    city = mapped(open_city, {"name": "n", "topic": "level/{bin}", "fields": {"fill": "fill", "bin": "bin"}})
    city.send("level/b1", {"fill": 0.5, "bin": "b2"})
    city.send("roundsman/bins/b3/up", things_stack()[1])
    assert city.fields() == [{"bin": "b1", "fill": 0.5}]
    assert [reject.kind for reject in city.rejects()] == ["topic"]


def test_a_bare_number_is_a_message(open_city):
    city = mapped(
        open_city, {"name": "n", "topic": "level/{bin}", "fields": {"fill": "."}, "scale": {"fill": 0.01}}
    )
    city.send("level/b1", b"0")
    assert city.fields() == [{"bin": "b1", "fill": 0}]


def test_one_message_may_hold_many_lifts(open_city):
    fields = {"vehicle": "$.truck", "device": "tag", "gross_kg": "up", "tare_kg": "down", "id": "n"}
    city = mapped(
        open_city, {"name": "scale", "topic": "scale", "type": "lift", "each": "lifts", "fields": fields}
    )
    lifts = [{"n": 1, "tag": "bare-3", "up": 90, "down": 60}, {"n": 2, "tag": "b4", "up": 70, "down": 60}]
    city.send("scale", {"truck": "truck-1", "lifts": lifts})
    assert [(e.bin, e.kg, e.vehicle) for e in city.events()] == [("b3", 30, "truck-1"), ("b4", 10, "truck-1")]


def test_another_network_may_carry_the_bytes_of_a_known_model(open_city):
    city = mapped(
        open_city, {"name": "n", "topic": "up", "fields": {"device": "EUI", "bytes": "data", "port": "port"}}
    )
    city.send("up", {"EUI": "24e1240000000001", "data": EM400, "port": 85})
    assert [(event.bin, event.fill) for event in city.events()] == [("b1", 0.5)]


def test_a_mapping_reads_what_a_network_decoded(open_city):
    mapping = {"name": "Acme", "fields": {"fill": "pct"}, "scale": {"fill": 0.01}}
    city = mapped(open_city, mapping, Bin(id="b9", sensor="sensor-1", sensor_model="acme"))
    city.send(*things_stack("00", decoded_payload={"pct": 40}))
    assert city.fields() == [{"bin": "b9", "fill": 0.4}]


def test_what_a_wrong_mapping_refused_counts_once_it_is_mended(open_city):
    city = mapped(open_city, ACME | {"fields": {"distance_mm": "centimetres"}})
    assert (
        "finds nothing at any of: centimetres"
        in city.send("acme/bare-3/data", {"values": [{"cm": 150}]}).reasons[0]
    )
    city = mapped(open_city, ACME)
    assert city.intake.replay().events == 1
    assert ([event.fill for event in city.events()], city.rejects()) == ([0.5], [])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fields": {"distance": "d"}}, "Did you mean 'distance_mm'"),
        ({"type": "readings"}, "Did you mean 'reading'"),
        ({"topic": "acme/dev-{device}"}, "whole level"),
        ({"topic": "acme/#/data"}, "whole level"),
        ({"name": "TTS"}, "its own name"),
    ],
)
def test_a_wrong_mapping_is_refused_in_the_settings(change, words):
    with pytest.raises(ValidationError, match=words):
        make_settings(ingest={"mappings": [ACME | change]})
