import json
from datetime import timedelta

import pytest

from roundsman_domain.errors import InputError
from roundsman_domain.events import Lift, Reading
from roundsman_domain.register import Bin
from roundsman_ingest import fiware
from roundsman_ingest.bin_changes import assign
from roundsman_ingest.http import HttpIntake
from tests.support.cities import MONDAY
from tests.support.servers.uplinks import chirpstack, things_stack

GOOD = {"type": "reading", "bin": "b1", "time": "2026-03-02T05:00:00Z", "distance_mm": 1500}
EARLIER = MONDAY - timedelta(hours=5)


def post(city, name, body):
    return HttpIntake(city.data, city.log).webhook(name, json.dumps(body).encode())


def test_posted_events_are_completed_like_any_other(city):
    body = json.dumps([GOOD, GOOD | {"bin": "b77"}]).encode()
    assert HttpIntake(city.data, city.log).events(body).events == 2
    assert [event.fill for event in city.events()] == [0.5, None]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ([GOOD, GOOD | {"fill": 62}], "event 2: fill"),
        ([GOOD, GOOD | {"time": "2027-01-01T00:00:00Z"}], "event 2: its time"),
        ([GOOD, 5], "event 2: an event should be"),
        (GOOD, "JSON list"),
        ([GOOD] * 100, "larger than 2,000 bytes"),
        (json.loads("[" * 40 + "]" * 40), "nested"),
    ],
)
def test_one_bad_event_refuses_the_whole_post(open_city, body, words):
    city = open_city(ingest={"max_post_bytes": 2000})
    with pytest.raises(InputError, match=words):
        HttpIntake(city.data, city.log).events(json.dumps(body).encode())
    assert city.events() == []


def test_webhooks_take_what_mqtt_does(open_city):
    mapping = {"name": "acme", "topic": "acme/{bin}", "fields": {"bin": "id", "fill": "level"}}
    city = open_city(ingest={"mappings": [mapping]})
    assert post(city, "tts", things_stack()[1]).events == 1
    assert post(city, "chirpstack", chirpstack()[1]).events == 1
    assert post(city, "acme", {"id": "b2", "level": 0.3}).events == 1
    assert post(city, "tts", {"end_device_ids": {"device_id": "d"}, "join_accept": {}}).ignored == 1
    assert post(city, "tts", "rubbish").rejected == 1
    assert (len(city.events()), len(city.rejects())) == (3, 1)
    with pytest.raises(InputError, match="Did you mean 'chirpstack'"):
        post(city, "chirp-stack", {})


@pytest.mark.parametrize("form", fiware.FORMS)
def test_an_entity_that_goes_out_comes_back_as_the_same_facts(open_city, form):
    bin = Bin(id="Rua 5/b%", lat=40.2, lon=-8.45)
    city = open_city([bin])
    entity = fiware.entity(bin, 0.62, MONDAY, EARLIER, form)
    post(city, "fiware", {"subscriptionId": "s", "data": [entity, {"id": "lamp", "type": "Streetlight"}]})
    city.send("roundsman/fiware", entity)
    assert city.events() == [Lift(bin=bin.id, time=EARLIER), Reading(bin=bin.id, time=MONDAY, fill=0.62)]


def test_each_form_is_written_as_the_data_model_has_it():
    bin = Bin(id="b1", lat=40.2, lon=-8.45, material="glass")
    plain, v2, ld = (fiware.entity(bin, 1.3, None, EARLIER, form) for form in fiware.FORMS)
    point, time = {"type": "Point", "coordinates": [-8.45, 40.2]}, "2026-03-02T01:00:00Z"
    assert plain == {
        "id": "urn:ngsi-ld:WasteContainer:b1",
        "type": "WasteContainer",
        "location": point,
        "storedWasteKind": "glass",
        "binCapacity": 1100,
        "fillingLevel": 1,
        "dateLastEmptying": time,
    }
    assert v2["location"] == {"type": "geo:json", "value": point}
    assert v2["fillingLevel"] == {"type": "Number", "value": 1}
    assert v2["dateLastEmptying"] == {"type": "DateTime", "value": time}
    assert ld["location"] == {"type": "GeoProperty", "value": point}
    assert ld["dateLastEmptying"] == {"type": "Property", "value": {"@type": "DateTime", "@value": time}}
    assert "@context" in ld


def test_an_entity_of_another_name_waits_to_be_assigned(city):
    level = {"type": "Property", "value": 0, "observedAt": "2026-03-02T02:00:00+01:00"}
    entity = {
        "id": "wastecontainer:Fleming:12a",
        "type": "WasteContainer",
        "fillingLevel": level,
        "status": "burning",
    }
    assert post(city, "fiware", entity).held == 2
    assign(city.data, city.log, entity["id"], "b4", by="ana")
    assert city.fields() == [{"bin": "b4", "fill": 0}, {"bin": "b4", "status": "damaged", "note": "burning"}]
    assert city.events()[0].time == EARLIER
