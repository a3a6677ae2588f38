"""Walks every route that the application has. A new route fails here until it is given its roles."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from roundsman_dashboard.access.accounts import Accounts
from roundsman_dashboard.study_runs import StudyRuns
from roundsman_domain.events import Lift
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_stream.record.importing import importing
from roundsman_stream.stored_rounds import RoundsDesign
from roundsman_stream.stored_studies import keep_study
from tests.dashboard.site import Site
from tests.support.cities import MONDAY
from tests.support.servers.uplinks import things_stack
from tests.support.surface import routes

ROLES = ("dispatcher", "viewer", "driver", "sender")
OPEN = {
    *("GET /healthz", "GET /readyz", "GET /favicon.ico", "GET /driver-worker.js"),
    *("GET /login", "POST /login", "GET /login/{code}", "POST /login/{code}"),
    *("GET /login/sso", "GET /login/sso/callback"),
    *("GET /bin/{bin_id}", "POST /bin/{bin_id}", "GET /report", "POST /report"),
    *("GET /open/bins.csv", "GET /open/bins.geojson", "GET /open/collections.csv"),
}
READ = """
    /openapi.json /metrics /labels /api/bins /api/bins/{bin_id} /api/alerts /api/city /api/city/streets
    /api/live /api/live/changes /api/plan /api/plan/revisions /api/plan/export /api/plan/week
    /api/plan/waiting /api/fiware/entities /api/unassigned /api/report /api/report/lifts
    /api/report/figures.csv
    /api/report/driven.csv /api/report/visits /api/report/visits.csv /api/events /api/corrections /api/imports
    /api/report/lifts.csv /api/report/sensors /api/stocks /api/setup /api/complaints /api/pickups
    /api/calendar /api/calendar/days /api/calendar/entries/{entry_id} /api/plan/waiting/routes
    /api/report/promises /api/gis/{layer}.{suffix} /api/city/tiles/{z}/{x}/{y}
"""
TIME = MONDAY.isoformat()
TAP = {"id": "12345678", "time": TIME, "what": "done", "stop": "b1"}
GARAGE = {"id": "garage", "kind": "away", "vehicle": "truck-2", "from": "2026-03-04", "until": "2026-03-05"}
SOFA = {"id": "sofa", "lat": 40.2, "lon": -8.44, "kg": 80, "due": "2026-03-06"}
DISPATCHER, CREW, SENDERS = ("dispatcher",), ("dispatcher", "driver"), ("dispatcher", "sender")
PEOPLE = ("dispatcher", "viewer", "driver")
# Route → who may use it, and a body that would be accepted.
CLOSED = {f"GET {path}": (("dispatcher", "viewer"), None) for path in READ.split()} | {
    "GET /": (PEOPLE, None),
    "GET /api/session": (PEOPLE, None),
    "POST /api/session/end": (PEOPLE, None),
    "PUT /api/session/language": (PEOPLE, {"language": None}),
    "POST /api/words": (PEOPLE, ["Overflowing"]),
    "GET /driver": (CREW, None),
    "GET /api/driver/route": (CREW, None),
    "GET /api/driver/ways": (CREW, None),
    "POST /api/driver/seen": (CREW, {"vehicle": "truck-1", "plan": "p", "mark": "m"}),
    "POST /api/driver/taps": (CREW, {"vehicle": "truck-1", "taps": [TAP]}),
    "POST /api/events": (SENDERS, [{"type": "reading", "bin": "b1", "time": TIME, "fill": 0.9}]),
    "POST /api/webhooks/{name}": (SENDERS, things_stack()[1]),
    "POST /api/desk/events": (DISPATCHER, {"type": "closed", "subject": "tip"}),
    "POST /api/corrections": (DISPATCHER, {"event": {"type": "lift", "id": "wrong"}, "void": True}),
    "POST /api/corrections/{number}/undo": (DISPATCHER, None),
    "POST /api/imports/{number}/undo": (DISPATCHER, None),
    "POST /api/stocks": (DISPATCHER, {"id": "b1", "kg": 5}),
    "GET /api/activity": (DISPATCHER, None),
    "POST /api/alerts/acknowledge": (DISPATCHER, {"ids": [1]}),
    "POST /api/bins": (DISPATCHER, {"id": "new", "lat": 40.2, "lon": -8.4}),
    "PATCH /api/bins/{bin_id}": (DISPATCHER, {"name": "Renamed"}),
    "DELETE /api/bins/{bin_id}": (DISPATCHER, None),
    "POST /api/desk/routes/close": (DISPATCHER, {"plan": "2026-03-02-day", "vehicle": "truck-1"}),
    "PATCH /api/setup": (DISPATCHER, {"costs": {"per_km": 2}}),
    "POST /api/calendar": (DISPATCHER, [GARAGE | {"id": "other"}]),
    "DELETE /api/calendar/entries/{entry_id}": (DISPATCHER, None),
    "POST /api/pickups": (SENDERS, [SOFA | {"id": "other"}]),
    "POST /api/pickups/files": (DISPATCHER, [SOFA]),
    "GET /api/pickups/{pickup_id}": ((*SENDERS, "viewer"), None),
    "DELETE /api/pickups/{pickup_id}": (SENDERS, None),
    "POST /api/unassigned/assign": (DISPATCHER, {"device": "d", "bin": "b1"}),
    "POST /api/plan/request": (DISPATCHER, None),
    "POST /api/plan/previews": (DISPATCHER, {"edits": [{"action": "exclude", "bin": "b2"}]}),
    "POST /api/plan/waiting/dismiss": (DISPATCHER, {"at": TIME}),
    "POST /api/plan/waiting/approve": (DISPATCHER, {"at": TIME}),
    "POST /api/plan/previews/{preview}/publish": (DISPATCHER, None),
    "GET /api/studies": (("dispatcher", "viewer"), None),
    "GET /api/studies/{study}/{file}": (("dispatcher", "viewer"), None),
    "POST /api/studies": (DISPATCHER, {"name": "rounds"}),
    "DELETE /api/studies": (DISPATCHER, None),
    "POST /api/studies/rounds/adopt": (DISPATCHER, {"made": TIME}),
    "POST /api/studies/rounds/undo": (DISPATCHER, {"since": TIME}),
    "GET /api/demo/speed": (DISPATCHER, None),
    "PUT /api/demo/speed": (DISPATCHER, {"speed": 5}),
    "POST /api/demo/trouble": (DISPATCHER, {"kind": "festival"}),
}


class Demo:
    speed, troubles = 1, 0

    def strike(self, kind):
        self.troubles += 1
        return "Trouble."


@pytest.fixture
def walk(tmp_path, monkeypatch):
    demo = Demo()
    with Site(tmp_path, demo=demo, dashboard={"residents": True, "open_data": True}) as site:
        site.fill()
        site.plan()
        Mailbox(site.data.documents).offer(site.propose())
        site.data.alerts.raise_("overflow", "b1", "critical", "It overflows.", MONDAY)
        preview = site.api.post("/api/plan/previews", json=CLOSED["POST /api/plan/previews"][1]).json()
        site.api.post("/api/calendar", json=[GARAGE])
        site.api.post("/api/pickups", json=[SOFA])
        keep_study(site.data, "rounds", {"rounds.csv": "round"}, RoundsDesign(cost=0, km=0, rounds=()))
        monkeypatch.setattr(StudyRuns, "start", lambda *_: None)
        with importing(site.data, "lifts.csv", "ana") as batch:
            batch.add([Lift(id="imported", bin="b5", time=MONDAY - timedelta(days=1))])
        site.data.write(
            [Lift(id=name, bin="b6", time=MONDAY - timedelta(days=1)) for name in ("wrong", "right")]
        )
        site.api.post("/api/corrections", json={"event": {"type": "lift", "id": "right"}, "void": True})
        names = {"number": 1, "bin_id": "b1", "name": "tts", "entry_id": "garage", "pickup_id": "sofa"}
        names |= {"study": "rounds", "file": "rounds.csv", "layer": "bins", "suffix": "geojson"}
        names |= {"z": 14, "x": 1, "y": 1}
        yield Walk(site, demo, names | {"preview": preview["preview"]})


class Walk:
    def __init__(self, site, demo, parameters):
        self.site, self._demo, self._parameters = site, demo, parameters
        accounts = Accounts(site.data)
        self.tokens = {role: accounts.new_token(accounts.add(role, role, None, None).name) for role in ROLES}

    def bearer(self, role):
        return self.site.client(headers={"Authorization": f"Bearer {self.tokens.get(role, role)}"})

    def ask(self, client, route):
        method, path = route.split()
        query = {} if path == "/api/bins" else {"vehicle": "truck-1", "format": "csv", "subject": "b1"}
        with client.stream(
            method, path.format(**self._parameters), params=query, json=CLOSED[route][1]
        ) as answer:
            if "event-stream" not in answer.headers.get("content-type", ""):  # that would never end
                answer.read()
        return answer

    def everything(self):
        with closing(sqlite3.connect(self.site.data.data_folder / "control.sqlite")) as control:
            return self.site.stored(), list(control.iterdump()), dict(vars(self._demo))


def test_the_table_above_lists_every_route(walk):
    assert routes() == OPEN | set(CLOSED)
    described = walk.site.api.get("/openapi.json").json()["paths"]
    for route in (route for route in CLOSED if " /api/" in route):
        method, path = route.split()
        assert described[path][method.lower()]["security"] == [{"HTTPBearer": []}]


def test_without_the_right_role_nothing_is_read_or_changed(walk):
    site = walk.site
    strangers = [site.client(), walk.bearer("wrong"), walk.bearer("x" * 5000)]
    known = [(role, walk.bearer(role)) for role in ROLES] + [(role, site.signed_in(role)) for role in PEOPLE]
    without_csrf, from_elsewhere = site.signed_in("dispatcher"), site.signed_in("dispatcher")
    del without_csrf.headers["X-CSRF-Token"]
    from_elsewhere.headers["Origin"] = "https://elsewhere.example"
    before = walk.everything()
    for route, (roles, _) in CLOSED.items():
        refused = [(client, 303 if route == "GET /" else 401) for client in strangers]
        refused += [(client, 403) for role, client in known if role not in roles]
        if not route.startswith("GET"):
            refused += [(without_csrf, 403), (from_elsewhere, 403)]
        for client, status in refused:
            answer = walk.ask(client, route)
            assert answer.status_code == status, route
            assert not answer.content or list(answer.json()) == ["detail"], route
    assert walk.everything() == before


def test_with_the_right_role_the_same_requests_get_through(walk):
    clients, before = {role: walk.bearer(role) for role in ROLES}, walk.everything()
    # There are no streets, the waiting plan has been dismissed by then, and no truck has set out.
    expected = {"GET /api/city/streets": 404, "POST /api/plan/waiting/approve": 409}
    expected["POST /api/desk/routes/close"] = 409
    for route, (roles, _) in sorted(CLOSED.items(), key=lambda r: ("publish" not in r[0], "DELETE" in r[0])):
        if "waiting/dismiss" in route:
            Mailbox(walk.site.data.documents).offer(walk.site.propose())
        for role in roles:
            answer = walk.ask(clients[role], route)
            assert answer.status_code < 400 or answer.status_code == expected.get(route), route
    assert all(new != old for new, old in zip(walk.everything(), before, strict=True))


def test_public_pages_and_demo_controls_are_absent_unless_switched_on(site):
    for path in ("/bin/b1", "/report", "/open/bins.csv", "/api/demo/speed"):
        assert site.api.get(path).status_code == 404
