import json
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roundsman_domain.events import Lift, Reading
from roundsman_domain.topics import Topics
from roundsman_ingest import sorting
from roundsman_stream.message import Message
from tests.stream.store.test_contract import EVERY_KIND
from tests.support.cities import MONDAY
from tests.support.servers.uplinks import chirpstack, things_stack

READING, LIFT = "roundsman/bins/b1/reading", "roundsman/vehicles/truck-1/lift"
TIME = {"time": "2026-03-02T05:00:00Z"}


def test_the_topic_supplies_type_and_id_for_every_kind_of_event(open_city):
    city = open_city([], mqtt={"prefix": "county/town"})
    city.data.clock.advance(hours=1)
    sent = [e for e in EVERY_KIND if not (isinstance(e, Lift) and e.bin is None)]
    sent.append(Reading(bin="a/b+#%20 é", time=MONDAY + timedelta(hours=1), fill=0.5))
    for event in sent:
        body = json.loads(event.to_json()) | {"type": "whatever", "firmware": "1.2"}
        if event.type in ("reading", "stock"):
            body["bin"] = "another"
        city.send(Topics("county/town").of(event), body)
    assert city.events() == sent


@pytest.mark.parametrize(
    "payload", [b'\xef\xbb\xbf{"fill":0.5}', b'{"fill":"0.5","time":null}\r\n\0', b'[{"fill":5e-1}]']
)
def test_a_reading_without_a_time_is_of_when_it_arrived(city, payload):
    city.send(READING, payload)
    assert city.events() == [Reading(bin="b1", time=MONDAY, fill=0.5)]


@pytest.mark.parametrize(
    ("topic", "body", "kind", "words"),
    [
        (READING, b"", "json", "not JSON"),
        (READING, b"\xff\xfe", "json", "UTF-8"),
        (READING, b"0.5", "invalid", "JSON object"),
        (READING, {"fill": 62}, "invalid", "62% is 0.62"),
        (READING, {"fill": False}, "invalid", "number"),
        (READING, b'{"fill": NaN}', "invalid", "fill"),
        (READING, {"distance_mm": -1}, "invalid", "distance_mm"),
        (READING, {"level": 0.5}, "invalid", "needs fill"),
        (READING, {"fill": 0.5, "time": "2026-03-02T05:00"}, "invalid", "zone"),
        (READING, {"fill": 0.5, "time": "2026-03-02T06:16:00Z"}, "time", "future"),
        (READING, b"[" * 100_000, "nesting", "32 deep"),
        (READING, b" " * 262_145, "size", "262,144 bytes"),
        (LIFT, {"bin": "b1"}, "time", "count twice"),
        (LIFT, {"bin": "b1", "gross_kg": 120} | TIME, "invalid", "tare_kg"),
        ("roundsman/bins//reading", {"fill": 0.5}, "invalid", "bin"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_message_is_kept_with_its_reason(city, topic, body, kind, words):
    city.send(topic, body)
    [reject] = city.rejects()
    assert (reject.kind, reject.message.topic, city.events()) == (kind, topic, [])
    assert words in reject.reason
    assert len(reject.message.payload) <= (1024 if kind == "size" else 100_000)
    assert (city.intake.replay().rejected, city.rejects()) == (1, [reject])


def test_brackets_in_a_note_are_not_nesting(city):
    assert city.send("roundsman/bins/b1/report", {"status": "seen", "note": '\\"' + "[" * 99}).events == 1


def test_a_retained_reading_counts_only_with_its_own_time(city):
    assert city.send(READING, {"fill": 0.1}, retained=True).rejected == 1
    assert city.send(READING, {"fill": 0.2} | TIME, retained=True).events == 1


def test_a_bad_record_spoils_no_other_in_its_list(city):
    receipt = city.send(READING, [{"fill": 9}, {"fill": 0.5} | TIME])
    assert (receipt.events, receipt.rejected) == (1, 1)
    assert receipt.reasons[0].startswith("record 1: fill")


def test_distance_becomes_fill_only_where_it_can(city):
    for name, distance_mm in [("b1", 1000), ("b2", 65535), ("b4", 1000)]:
        city.send(f"roundsman/bins/{name}/reading", {"distance_mm": distance_mm})
    assert city.fields() == [
        {"bin": "b1", "fill": 0.75, "distance_mm": 1000},
        {"bin": "b2", "fault": "no echo"},
        {"bin": "b4", "distance_mm": 1000},
    ]


@pytest.mark.parametrize(
    ("weights", "kg"),
    [
        ({"kg": 80}, 80),
        ({"net_kg": "80"}, 80),
        ({"gross_kg": 145.3, "tare_kg": 65.1}, 80.2),
        ({"gross_kg": 64, "tare_kg": 65}, 0),
        ({"gross_kg": 0, "tare_kg": 65}, None),
        ({}, None),
    ],
)
def test_a_scale_gives_the_net_weight(city, weights, kg):
    city.send(LIFT, {"bin": "b1"} | weights | TIME)
    assert [event.kg for event in city.events()] == [kg]


@pytest.mark.parametrize(
    ("truck", "lon", "bin_id", "candidates"),
    [
        ("any", -8.4501, "b1", None),
        ("any", -8.45204, None, ("b4", "b3")),
        ("glass", -8.45200, "b4", None),
        ("any", -8.4505, None, ()),
        ("-", -8.4501, "b1", None),
    ],
)
def test_a_lift_without_a_bin_is_matched_by_position_or_marked(open_city, truck, lon, bin_id, candidates):
    common = {"depot": "yard", "capacity_kg": 9000}
    city = open_city(vehicles=[{"id": "any"} | common, {"id": "glass", "materials": ["glass"]} | common])
    city.send(f"roundsman/vehicles/{truck}/lift", {"lat": 40.20002, "lon": lon} | TIME)
    assert [(event.bin, event.candidates) for event in city.events()] == [(bin_id, candidates)]


def test_a_fault_of_our_own_costs_no_message_and_stops_no_other(city, monkeypatch):
    messages = [
        Message("main", READING, body, MONDAY)
        for body in (b'{"fill":0.1}', b'{"fill":0.2,"time":1772427600}')
    ]
    with monkeypatch.context() as patch:
        patch.setattr(sorting, "_check_timeless", lambda *_: 1 / 0)
        assert city.intake.take(messages).events == 1
    assert [reject.kind for reject in city.rejects()] == ["bug"]
    assert (city.intake.replay().events, len(city.events()), city.rejects()) == (1, 2, [])


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.just(10**400)
JSON = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("value"), inner)
)
VALID = [
    things_stack(),
    things_stack(eui=None),
    chirpstack(object={"fill": 0.5}),
    (READING, {"fill": 0.5, "distance_mm": 5, "tilt": True, "id": "1"} | TIME),
    (LIFT, {"lat": 40.2, "lon": -8.45, "gross_kg": 9, "tare_kg": 1, "candidates": None} | TIME),
    (
        "roundsman/fiware",
        {"data": [{"id": "x", "type": "WasteContainer", "fillingLevel": 0.5, "status": "moved"}]},
    ),
    ("acme/up", {"all": [{"d": "bare-3", "cm": 100, "t": "2026-03-02T05:00", "hex": "0482dc05", "p": 85}]}),
]
ACME = {"device": "d", "distance_mm": "cm", "time": "t", "bytes": "hex", "port": "p"}


def _spoilt(value, draw):
    if isinstance(value, dict | list) and value and draw(st.integers(0, 9)):
        key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
        copy = value.copy()
        copy[key] = _spoilt(value[key], draw)
        return copy
    return draw(JSON)


@pytest.fixture
def mapped_city(open_city):
    return open_city(
        ingest={"mappings": [{"name": "acme", "topic": "acme/up", "each": "all", "fields": ACME}]}
    )


@settings(max_examples=500)
@given(st.sampled_from(VALID), st.data())
def test_any_damage_to_a_message_is_understood_and_accounted_for(mapped_city, valid, data):
    topic, body = valid
    damaged = json.dumps(_spoilt(body, data.draw)).encode()
    for payload in (damaged, data.draw(st.binary(max_size=30))):
        sorter = mapped_city.intake.sorter()
        sorter.sort(Message("main", topic, payload, MONDAY))
        batch = sorter.sorted
        assert batch.events or batch.rejects or batch.unlisted or batch.ignored
        assert "bug" not in [reject.kind for reject in batch.rejects]
