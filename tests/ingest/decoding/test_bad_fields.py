"""One bad field costs that field, and is named among the rejects."""

import pytest

from roundsman_domain.register import Bin
from tests.support.servers.uplinks import chirpstack, things_stack

READING, LIFT = "roundsman/bins/b4/reading", "roundsman/vehicles/truck-1/lift"
TIME = {"time": "2026-03-02T05:00:00Z"}
MAPPING = {
    "name": "m",
    "topic": "m/{bin}",
    "fields": {"distance_mm": "cm", "temperature_c": "heat", "battery": "pct"},
    "scale": {"distance_mm": 10, "battery": 0.01},
}
LIFTED = {"bin": "b1", "vehicle": "truck-1"}


@pytest.mark.parametrize(
    ("topic", "body", "kept", "named"),
    [
        (READING, {"fill": 0.5, "battery": -1}, {"fill": 0.5}, "battery"),
        (READING, b'{"fill": 0.5, "temperature_c": NaN, "tilt": "?"}', {"fill": 0.5}, "temperature_c"),
        (READING, {"fill": 62, "temperature_c": 90}, {"temperature_c": 90}, "fill"),
        (READING, {"fill": True, "distance_mm": 700}, {"distance_mm": 700}, "a level"),
        ("m/b4", {"cm": "", "heat": 90}, {"temperature_c": 90}, "distance_mm"),
        ("m/b4", {"cm": 70, "heat": "nan", "pct": True}, {"distance_mm": 700}, "battery"),
        (*things_stack("0367ff7f0482dc05"), {"bin": "b1", "fill": 0.5, "distance_mm": 1500}, "temperature_c"),
        (
            "roundsman/fiware",
            {"id": "b4", "fillingLevel": -1, "temperature": 90},
            {"temperature_c": 90},
            "fill",
        ),
        (LIFT, {"bin": "b1", "kg": "overload"} | TIME, LIFTED, "kg"),
        (LIFT, {"bin": "b1", "gross_kg": "E4", "tare_kg": 60} | TIME, LIFTED, "gross_kg"),
        (LIFT, {"bin": "b1", "kg": 9, "lat": 999, "lon": 0} | TIME, LIFTED | {"kg": 9}, "lat"),
        (LIFT, {"bin": "b1", "lat": -8.45, "lon": 40.2} | TIME, LIFTED, "lat and lon look swapped"),
    ],
)
def test_the_good_fields_count(open_city, topic, body, kept, named):
    city = open_city(ingest={"mappings": [MAPPING]})
    city.send(topic, body)
    city.intake.replay()
    [reject] = city.rejects()
    assert city.fields() == [{"bin": "b4"} | kept]
    assert reject.reason.startswith(named)
    assert reject.reason.endswith("The rest of the event counts.")


@pytest.mark.parametrize("topic", [LIFT, "roundsman/vehicles/truck-1/position", "roundsman/bins/-/report"])
def test_a_swapped_position_is_questioned(city, topic):
    [reason] = city.send(topic, {"lat": -8.45, "lon": 40.2, "status": "seen"} | TIME).reasons
    assert ("look swapped" in reason, city.events()) == (True, [])


def test_a_lift_cannot_outgrow_a_kafka_record(city):
    many = [f"{n:0200}" for n in range(1000)]
    city.send(LIFT, {"lat": 40.2, "lon": -8.45, "candidates": many} | TIME)
    assert city.events()[0].candidates == tuple(many[:20])


def test_an_eui_whose_zeros_a_spreadsheet_took_finds_its_bin(open_city):
    city = open_city([Bin(id="b9", sensor="4250000007781", sensor_model="milesight-em400")])
    city.send(*chirpstack(eui="0004250000007781"))
    assert [event.bin for event in city.events()] == ["b9"]
