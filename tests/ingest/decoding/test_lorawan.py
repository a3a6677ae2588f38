from datetime import UTC, datetime

import pytest

from tests.support.servers.uplinks import chirpstack, things_stack

EM400_READING = {
    "bin": "b1",
    "fill": 0.5,
    "distance_mm": 1500,
    "battery": 0.8,
    "temperature_c": 20,
    "tilt": False,
}
NETWORKS = pytest.mark.parametrize("uplink", [things_stack, chirpstack])


@NETWORKS
def test_an_uplink_finds_its_bin_by_eui_however_written_and_counts_once(city, uplink):
    for _ in range(2):
        city.send(*uplink())
    assert city.fields() == [EM400_READING]
    assert city.events()[0].time.replace(microsecond=0) == datetime(2026, 3, 2, 5, tzinfo=UTC)


@NETWORKS
def test_an_uplink_finds_its_bin_by_name(city, uplink):
    city.send(*uplink("0ce405dc00", 2, "Dragino-2", "A840410000000002"))
    assert [(event.bin, event.fill) for event in city.events()] == [("b2", 0.5)]


def test_the_frame_counter_does_not_identify_a_reading(city):
    city.send(*things_stack(f_cnt=7, time="2026-03-01T05:00:00Z"))
    city.send(*things_stack(f_cnt=7, time="2026-03-02T05:00:00.1Z"))
    assert len(city.events()) == 2


def test_raw_bytes_win_over_a_wrong_codec(city):
    """lorawan-devices 634."""
    city.send(
        *things_stack("0ce405dc00000001", 2, "dragino-2", None, decoded_payload={"distance": "No Sensor"})
    )
    assert city.fields() == [{"bin": "b2", "fill": 0.5, "distance_mm": 1500, "battery_v": 3.3}]


@NETWORKS
@pytest.mark.parametrize(("frame", "port"), [("0482dc05", 0), ("", 0), ("", 85), ("ff0bffff0101", 85)])
def test_housekeeping_frames_are_neither_readings_nor_faults(city, uplink, frame, port):
    """lorawan-stack 4668: port 0 with bytes, and with neither port nor bytes."""
    assert city.send(*uplink(frame, port)).ignored == 1
    assert (city.events(), city.rejects()) == ([], [])


def test_keys_that_hold_zero_may_be_missing(city):
    """chirpstack 43."""
    topic, body = chirpstack()
    assert not body.keys() & {"fCnt", "dr"}
    assert city.send(topic, body).events == 1
    del body["data"]
    assert city.send(topic, body).ignored == 1


def test_an_uplink_with_no_time_counts_once_by_its_id(city):
    for _ in range(2):
        city.send(*chirpstack(time=None))
        city.data.clock.advance(minutes=1)
    assert len(city.events()) == 1


@pytest.mark.parametrize(("frame", "fault"), [("0482fdff", "no echo"), ("04828813", "beyond the floor")])
def test_no_echo_is_not_an_empty_bin(city, frame, fault):
    city.send(*things_stack(frame))
    assert [(event.fill, event.fault) for event in city.events()] == [(None, fault)]


def test_a_distance_a_little_past_either_mark_is_empty_or_full(city):
    city.send(*things_stack("0482280a", time="2026-03-01T05:00:00Z"))
    city.send(*things_stack("04826400"))
    assert [event.fill for event in city.events()] == [0, 1]


def test_the_network_may_name_the_model_or_decode_the_frame(city):
    city.send(*things_stack(name="bare-3", eui=None, version_ids={"model_id": "em400-mud"}))
    city.send(*chirpstack("ab", name="bare-3", eui="0" * 16, object={"fill": 0.25, "bin": "b1"}))
    assert [(event.bin, event.fill) for event in city.events()] == [("b3", 0.5), ("b3", 0.25)]


def test_a_changed_topic_template_needs_no_mapping(city):
    assert city.send("lns/up/1", chirpstack()[1]).events == 1


def test_what_cannot_count_is_kept_with_its_reason(city):
    topic, body = things_stack()
    city.send(topic, body | {"simulated": True})
    city.send(*things_stack(frm_payload="not base64!"))
    city.send(*things_stack(name="bare-3", eui=None, decoded_payload={"distance": 150}))
    city.send(topic, {"hello": 1})
    city.send(chirpstack()[0], b"\n$3ac7e3c4\x12\x0c\x08")
    assert [reject.kind for reject in city.rejects()] == ["invalid", "frame", "model", "topic", "json"]
    assert city.events() == []
