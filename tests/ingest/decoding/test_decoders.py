import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundsman_domain.events import Reading
from roundsman_ingest.decoders import DECODERS, elsys, milesight, model_in
from roundsman_ingest.payload import RejectedError
from tests.support.cities import MONDAY
from tests.support.needs import public_data

# Published values that are left out on purpose, by frame.
WITHHELD = {
    # Four zero bytes mean that there is no reading, so they are not a temperature of 0 °C either.
    "30000001010637004d006301680600000000": {"temperature_c"},
}


def test_every_published_frame_decodes_to_its_published_values():
    frames = json.loads(public_data("sensor-frames.json").read_text())
    assert len(frames) >= 21
    for frame in frames:
        decoder = DECODERS[model_in(f"{frame['vendor']} {frame['model']}")]
        values = decoder.decode(bytes.fromhex(frame["hex"]), frame["fport"])
        if "distance_cm" in frame["expected"]:
            values["distance_cm"] = values["distance_mm"] / 10
        withheld = WITHHELD.get(frame["hex"], set())
        assert not withheld & values.keys()
        expected = {name: value for name, value in frame["expected"].items() if name not in withheld}
        assert {name: values.get(name) for name in expected} == expected, frame["hex"]


@pytest.mark.parametrize(
    ("model", "port", "frame", "reading"),
    [
        (
            "milesight-em400",
            85,
            "017501036796ff0482e803050001",
            {"battery": 0.01, "temperature_c": -10.6, "distance_mm": 1000, "tilt": True},
        ),
        ("milesight-em400", None, "02" + "30" * 85 + "0688" + "00" * 9 + "0482e803", {"distance_mm": 1000}),
        ("milesight-em400", 85, "0482e803" + "7777aa", {"distance_mm": 1000}),
        ("milesight-em400", 85, "ff0bff" + "fe02b004", {}),
        ("milesight-em310", 85, "0382e803040000", {"distance_mm": 1000, "tilt": False}),
        (
            "dragino-ldds75",
            2,
            "cce403e80000e601",
            {"battery_v": 3.3, "distance_mm": 1000, "temperature_c": 23},
        ),
        ("dragino-ldds75", 2, "0ce403e8007fff01", {"battery_v": 3.3, "distance_mm": 1000}),
        ("dragino-ldds75", 2, "0ce403e800", {"battery_v": 3.3, "distance_mm": 1000}),
        ("dragino-ldds75", 5, "27010001000ce4", {"battery_v": 3.3}),
        ("elsys-elt", 5, "040001070e100e03e8" + "4e07d03c", {"battery_v": 3.6, "distance_mm": 1000}),
        ("elsys-elt", 5, "1c0042" + "3d00000001" + "0e03e8", {"distance_mm": 1000}),
        ("elsys-elt", 6, "3e4a0701080509010a000b05", {}),
        ("tekelek-766", 16, "100000000064fbaa0050fbaa", {"distance_mm": 1000, "temperature_c": -5}),
    ],
)
def test_a_frame_gives_its_reading(model, port, frame, reading):
    assert DECODERS[model].reading(bytes.fromhex(frame), port) == reading


@pytest.mark.parametrize(
    ("model", "frame"),
    [
        ("milesight-em400", "0482fdff"),
        ("milesight-em400", "0482ffff"),
        ("milesight-em310", "03820000"),
        ("dragino-ldds75", "0ce4000000000000"),
        ("dragino-ldds75", "0d10000b00"),
        ("elsys-elt", "0e0000"),
        ("tekelek-766", "1000000000000000001a17aa"),
    ],
)
def test_an_error_code_is_a_fault_and_no_distance(model, frame):
    reading = DECODERS[model].reading(bytes.fromhex(frame), None)
    assert reading["fault"] == "no echo"
    assert "distance_mm" not in reading


@pytest.mark.parametrize(
    ("model", "frame"),
    [
        ("milesight-em310", "03820a00"),
        ("dragino-ldds75", "0ce4001400000001"),
        ("dragino-ldds75", "0ce4011700000001"),
    ],
)
def test_waste_in_the_blind_zone_means_full(model, frame):
    reading = DECODERS[model].reading(bytes.fromhex(frame), None)
    assert (reading["fill"], reading.keys() & {"distance_mm", "fault"}) == (1, set())


@pytest.mark.parametrize(
    ("model", "port", "frame"),
    [
        ("milesight-em400", 85, "01755c0482e8"),
        ("milesight-em400", 85, "0ce403e80000e601"),
        ("dragino-ldds75", 2, "1ce403e803e803e8"),
        ("dragino-ldds75", 3, "0ce403e80000e601"),
        ("elsys-elt", 5, "0e03"),
        ("tekelek-766", 48, "3000000200"),
    ],
)
def test_a_frame_of_another_layout_is_refused_rather_than_misread(model, port, frame):
    with pytest.raises(RejectedError, match="sensor_model"):
        DECODERS[model].reading(bytes.fromhex(frame), port)


def test_a_model_is_recognised_by_its_usual_names():
    assert [model_in(name) for name in DECODERS] == list(DECODERS)
    names = {"EM400-MUD": "milesight-em400", "DDS75-LB": "dragino-ldds75", "elt_ultrasonic": "elsys-elt"}
    names |= {"TEK 766": "tekelek-766", "em310-tilt": None, "Delta belt": None}
    assert {name: model_in(name) for name in names} == names


KNOWN_STARTS = [*map(bytes, milesight.RECORDS), *(bytes([code]) for code in [*elsys.RECORDS, 0x30, 0x45])]
FRAMES = st.lists(st.sampled_from(KNOWN_STARTS) | st.binary(max_size=5), max_size=12).map(b"".join)


@settings(max_examples=400)
@given(FRAMES | st.binary(max_size=120), st.none() | st.sampled_from([2, 5, 16, 85]))
def test_no_bytes_crash_a_decoder(frame, port):
    for decoder in DECODERS.values():
        with contextlib.suppress(RejectedError):
            fields = decoder.reading(frame, port)
            assert fields.keys() <= Reading.model_fields.keys()
            distance_mm = Reading(
                bin="b", time=MONDAY, distance_mm=fields.get("distance_mm", 500)
            ).distance_mm
            assert max(decoder.blind_mm, 1) <= distance_mm < 65_000
