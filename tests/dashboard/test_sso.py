"""Single sign-on against a stand-in, which can fail and lie as Keycloak will not."""

import json
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl

import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import ECKey, OctKey
from pydantic import ValidationError

from roundsman.checkup import findings_of
from roundsman_dashboard import context
from roundsman_dashboard.access.sso import provider as client_side
from roundsman_domain.clock import ManualClock
from roundsman_domain.settings.sso import SsoSettings
from roundsman_stream.control.logins import Logins
from tests.support.cities import make_bins, write_city


class StandIn(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Answers)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.key = self.signer = ECKey.generate_key(parameters={"kid": "one"})
        self.claims = {"sub": "7", "preferred_username": "Desk", "groups": ["crews", "desk"]}
        self.described, self.left_out, self.issued, self.is_down = {}, (), 0, False
        self.sso = {
            "issuer": self.url,
            "client_id": "roundsman",
            "dispatchers": ["desk"],
            "drivers": ["crews"],
        }

    def answer(self, path, form):
        if self.is_down:
            return 502, "Bad gateway"
        if path == "/keys":
            return 200, {"keys": [self.key.as_dict(private=False)]}
        if path == "/user":
            return 200, self.claims
        if path != "/token":
            paths = {"authorization_endpoint": "in", "token_endpoint": "token", "userinfo_endpoint": "user"}
            found = {name: f"{self.url}/{end}" for name, end in (paths | {"jwks_uri": "keys"}).items()}
            return 200, found | {"issuer": self.url} | self.described
        if form.get("refresh_token") not in (None, f"refresh-{self.issued}"):
            return 400, {"error": "invalid_grant"}
        self.issued += 1
        now, algorithm = int(time.time()), "HS256" if isinstance(self.signer, OctKey) else "ES256"
        claims = {
            "iss": self.url,
            "aud": "roundsman",
            "iat": now,
            "exp": now + 300,
            "nonce": form.get("code", ""),
        }
        signed = jwt.encode({"alg": algorithm, "kid": "one"}, claims | self.claims, self.signer)
        tokens = {"access_token": "access", "id_token": signed, "refresh_token": f"refresh-{self.issued}"}
        return 200, {name: token for name, token in tokens.items() if name not in self.left_out}


class Answers(BaseHTTPRequestHandler):
    def do_GET(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        status, answer = self.server.answer(self.path, form)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def provider(monkeypatch):
    monkeypatch.setattr(client_side, "TIMEOUT_S", 60)
    with StandIn() as server:
        Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def clock(monkeypatch):
    """That of the logins."""
    clock = ManualClock(datetime.now(UTC))
    monkeypatch.setattr(context, "SystemClock", lambda: clock)
    return clock


@pytest.fixture
def site(open_site, provider, clock):
    return open_site(dashboard={"sso": provider.sso})


def sign_in(browser, next="/", **returned):
    """The stand-in takes the code for the nonce."""
    asked = httpx.URL(browser.get("/login/sso", params={"next": next}).headers["location"]).params
    answer = {"state": asked["state"], "code": asked["nonce"]} | returned
    return browser.get("/login/sso/callback", params=answer)


def role(browser, url=""):
    return browser.get(f"{url}/api/session").json().get("role")


def test_only_a_sound_answer_signs_in(site, provider):
    sound, browser = provider.claims, site.client()
    for lie, status in (
        ({"iss": "https://other.example"}, 401),
        ({"aud": "payroll", "azp": "roundsman"}, 401),
        ({"aud": ["roundsman", "payroll"], "azp": "payroll"}, 401),
        ({"exp": int(time.time()) - 120}, 401),
        ({"exp": None}, 401),
        ({"nonce": "another"}, 401),
        ({"groups": ["/other/desk"]}, 403),
        ({"groups": ["crews"], "vehicle": "truck-9"}, 403),
    ):
        provider.claims = sound | lie
        assert (sign_in(browser).status_code, role(browser)) == (status, None), lie
    provider.claims = sound
    for returned in ({"state": ""}, {"state": "é"}, {"iss": "https://other.example"}, {"error": "denied"}):
        assert (sign_in(browser, **returned).status_code, role(browser)) == (401, None), returned
    for provider.signer in (ECKey.generate_key(), OctKey.generate_key()):
        assert (sign_in(browser).status_code, role(browser)) == (401, None)
    provider.signer = provider.key
    for provider.left_out in (["id_token"], ["refresh_token"]):
        assert (sign_in(browser).status_code, role(browser)) == (401, None)
    provider.left_out = ()
    answer = sign_in(browser, "//elsewhere.example")
    assert (answer.headers["location"], role(browser)) == ("/", "dispatcher")
    for other in (browser, site.client()):  # the same answer again, and in a browser that never asked
        assert other.get(answer.url).status_code == 401


@pytest.mark.parametrize(
    ("change", "left_out"), [({"groups": ["crews"]}, ()), ({"sub": "8"}, ()), ({"groups": []}, ["id_token"])]
)
def test_a_change_at_the_provider_ends_the_session_within_five_minutes(
    site, provider, clock, change, left_out
):
    sign_in(browser := site.client())
    provider.left_out = left_out
    clock.advance(minutes=5)
    assert (role(browser), provider.issued) == ("dispatcher", 2)
    sound, provider.claims = provider.claims, provider.claims | change
    clock.advance(seconds=299)
    assert (role(browser), provider.issued) == ("dispatcher", 2)
    clock.advance(seconds=1)
    assert role(browser) is None
    provider.claims = sound
    assert role(browser) is None


def test_two_dashboards_ask_once_and_let_nobody_slip_through(site, provider, clock):
    sign_in(browser := site.client())
    urls = [site.url, site.second_dashboard()] * 4
    for groups, expected, issued in ((["desk"], "dispatcher", 2), ([], None, 3)):
        provider.claims["groups"] = groups
        clock.advance(hours=1)
        with ThreadPoolExecutor(len(urls)) as pool:
            assert set(pool.map(lambda url: role(browser, url), urls)) == {expected}
        assert provider.issued == issued


def test_while_the_provider_is_down_work_goes_on_for_four_hours(site, provider, clock):
    sign_in(browser := site.client())
    provider.is_down = True
    clock.advance(hours=4, minutes=4)
    assert role(browser) == "dispatcher"
    refusal = site.client().get("/login/sso")
    assert refusal.status_code == 503 and 'name="password"' in refusal.text
    assert role(site.signed_in("driver", "truck-1")) == "driver"
    clock.advance(minutes=1)
    assert role(browser) is None
    provider.is_down = False
    clock.advance(seconds=30)
    assert role(browser) == "dispatcher"


def test_the_store_holds_no_token_and_forgets_an_old_session(site, clock):
    def stored():
        with closing(sqlite3.connect(site.data.data_folder / "control.sqlite")) as control:
            return control.execute("SELECT body FROM documents WHERE name LIKE 'standing%'").fetchall()

    sign_in(browser := site.client())
    Logins(site.data.control).forget_expired(clock.now())
    [(body,)] = stored()
    assert b"refresh-" not in body
    clock.advance(days=7)
    assert role(browser) is None
    Logins(site.data.control).forget_expired(clock.now())
    assert stored() == []


def test_check_says_what_is_wrong_with_the_provider(provider, tmp_path):
    city = write_city(tmp_path, make_bins(2), dashboard={"sso": provider.sso})
    for provider.described, provider.is_down, level, text in (
        ({}, False, "ok", "answers"),
        ({}, True, "failure", "status 502"),
        ({"issuer": "https://other.example"}, False, "failure", "calls itself"),
        ({"token_endpoint": "http://other.example/"}, False, "failure", "https"),
    ):
        found = findings_of(city)[-1]
        assert (found.subject, found.level, text in found.text) == ("Single sign-on", level, True)


@pytest.mark.parametrize("slip", [{"issuer": "http://login.example"}, {"viewers": []}, {"scopes": ["email"]}])
def test_settings_that_cannot_work_are_refused(slip):
    SsoSettings(**(sound := {"issuer": "https://login.example", "client_id": "r", "viewers": ["all"]}))
    with pytest.raises(ValidationError):
        SsoSettings(**sound | slip)
