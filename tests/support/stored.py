"""A city with something in every part of its stores, and a way to see all of it."""

from datetime import timedelta

from roundsman_domain.clock import ManualClock
from roundsman_domain.edits import Proposal
from roundsman_domain.events import Lift, parse_event
from roundsman_domain.register import Bin
from roundsman_stream import depot
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.alerts import Group
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.control.rejects import Kept
from roundsman_stream.control.unknown import Unknown, UnknownList
from roundsman_stream.message import Message
from roundsman_stream.record.correcting import correct
from roundsman_stream.record.import_parts import unpack_keys, unpack_met
from roundsman_stream.record.importing import importing
from tests.support.cities import MONDAY
from tests.support.plans import plan_of

_EVENTS = [
    {"type": "reading", "bin": "b1", "fill": 0.1 + 0.2, "battery": 92, "temperature_c": -3.5, "tilt": True},
    {"type": "reading", "bin": "b2", "distance_mm": 800, "battery_v": 3.6, "tilt": 12.5},
    {"type": "reading", "bin": "b2", "fault": "no echo", "tilt": False},
    {"type": "reading", "bin": "b3", "fill": 0},
    {"type": "access", "bin": "b1", "count": 7, "id": "a1"},
    {"type": "report", "bin": "b1", "status": "blocked", "note": "", "vehicle": "t1", "source": "crew"},
    {"type": "lift", "bin": "b1", "kg": 81.5, "vehicle": "t1", "fill": 0.8, "left_kg": 5, "delivered_kg": 2},
    {"type": "lift", "lat": 40.2, "lon": -8.4, "vehicle": "t1", "candidates": ["b1", 'b"\n%41']},
    {"type": "lift", "lat": 40.2, "lon": -8.4},
    {"type": "unload", "vehicle": "t1", "facility": "tip", "kg": 1e9, "usable_kg": 1e-7},
    {"type": "position", "vehicle": "t1", "lat": 0, "lon": 0},
    {"type": "breakdown", "vehicle": "t1"},
    {"type": "repaired", "vehicle": "t1"},
    {"type": "closed", "facility": "tip"},
    {"type": "opened", "facility": "tip"},
    {"type": "stock", "bin": "b1", "kg": 3},
]
EVERY_KIND = [
    parse_event(sample | {"time": MONDAY + timedelta(minutes=n, microseconds=n)}, "sample")
    for n, sample in enumerate(_EVENTS)
]
_UNPACK = {"added": unpack_keys, "met": unpack_met}
PLAN_ID = plan_of({}).id


def fill_stores(data):
    clock, data.clock = data.clock, ManualClock(MONDAY)  # every store gets the same times
    data.write(EVERY_KIND[:-1])
    data.bins.put(
        data.register["b1"].model_copy(update={"name": "Praça\0"}), Bin(id="new", lat=40.2, lon=-8.4)
    )
    data.plans.publish(plan_of({"truck-1": ["b1", "b2", "break", "tip"]}))
    edit = {"action": "exclude", "bin": "b2"}
    data.plans.publish(Proposal(plan=plan_of({"truck-1": ["b1", "tip"]}, version=2), edits=[edit]))
    logins, ana = Logins(data.control), User("ana", "driver", "truck-1")
    logins.put(ana, "hash of a password")
    logins.issue("digest of a token", "token", ana, None)
    Activity(data.control).add(MONDAY, "ana", "exclude", "b2", "locked gate")
    data.alerts.raise_("silent", "*", "warning", "Two are silent", MONDAY, Group(["b1", "b2"], 2, MONDAY))
    data.alerts.acknowledge(data.alerts.open()[0].id, "ana", MONDAY)
    data.alerts.delivered("webhook", 1)
    for shelf in (data.rejects, data.held):
        shelf.add(
            [Kept(Message("main", "a/topic", b"\0\xff", MONDAY, retained=True), "json", "it is not JSON")]
        )
    heard = Unknown(kind="device", name="sensor-9", source="main", first_seen=MONDAY, last_seen=MONDAY)
    UnknownList(data.control, 10).note([heard])
    data.documents.put("a document", b"\0\xff")
    depot.change_setup(data, {"costs": {"per_km": 1.5}}, "ana")
    depot.schedule(
        data,
        [{"id": "works", "kind": "closed", "bins": ["b1"], "from": "2026-03-04", "until": "2026-03-05"}],
        "ana",
    )
    depot.request(data, [{"id": "sofa", "lat": 40.2, "lon": -8.4, "kg": 80, "due": "2026-03-04"}], "ana")
    with importing(data, "stocks.csv", "ana", "two events") as batch:
        batch.add(EVERY_KIND[-2:])
    data.write([slip := Lift(bin="b2", time=MONDAY, kg=3000, vehicle="t1", entered_by="ana")])
    correct(data, slip, None, "ana", "a test of the scale")
    for change in ({"sensor": "s1", "empty_mm": 900}, {"sensor": "s2", "material": "glass", "empty_mm": 950}):
        data.bins.put(data.register["b3"].model_copy(update=change))
    data.clock = clock


def control_of(data):
    """Through the code that the services use."""
    data.refresh()
    logins = Logins(data.control)
    plans = data.plans.versions(PLAN_ID)
    return {
        "bins": [bin.model_dump(exclude_none=True) for bin in data.register],
        "plans": plans,
        "edits": [data.plans.edits(plan.id, plan.version) for plan in plans],
        "revisions": data.plans.revisions(PLAN_ID),
        "logins": [logins.find(user.name) for user in logins.users()],
        "token": logins.holder(["digest of a token"], "token", MONDAY),
        "activity": Activity(data.control).latest(99),
        "alerts": (data.alerts.open(), data.alerts.undelivered("webhook", 99)),
        "shelves": [shelf.newest(99) for shelf in (data.rejects, data.held)],
        "unknown": UnknownList(data.control, 10).all(),
        "costs": data.settings.costs,
        "calendar": data.calendar.entries,
        "pickups": data.pickups.since(MONDAY),
        "pickup notices": data.pickups.undelivered("pickups webhook", 99),
        "bin history": sorted(data.register.history.items()),
        "corrections": data.corrections.latest(99),
        "imports": data.imports.latest(99),
        "import parts": [_UNPACK[part.kind](part.body) for part in data.imports.parts_of(1)],
        "document": data.documents.get("a document"),
    }


def everything_in(data):
    return control_of(data) | {"events": list(data.store.read())}
