"""Single sign-on through a real Keycloak. tests/dashboard/test_sso.py has what no sound provider does."""

import re
import time
from uuid import NAMESPACE_URL, uuid5

import httpx
import pytest
from playwright.sync_api import expect

from roundsman.checkup import findings_of
from roundsman_dashboard.access.sso import provider
from roundsman_dashboard.api import live
from tests.dashboard.browser.steps import NO_WEBGL, audit, follow
from tests.support.cities import make_bins, write_city
from tests.support.servers import Keycloak

pytestmark = pytest.mark.timeout(1200)

SECRET, PASSWORD = "a secret+of the/tests", "a-password-for-the-tests"
GROUPS = {"desk": "waste-desk", "office": "waste-office", "cab": "waste-crews", "library": "library"}
GROUPS |= {"leaver": "waste-desk", "mover": "waste-desk"}


def id_of(name):
    return str(uuid5(NAMESPACE_URL, name))


def client(name, **attributes):
    def mapper(kind, claim, **config):
        config |= {"claim.name": claim, "id.token.claim": "true"}
        return {"name": claim, "protocol": "openid-connect", "protocolMapper": kind, "config": config}

    return {
        "clientId": name,
        "secret": SECRET,
        "redirectUris": ["http://127.0.0.1/login/sso/callback"],  # on loopback, that admits any port
        "directAccessGrantsEnabled": True,
        "attributes": {"pkce.code.challenge.method": "S256"} | attributes,
        "protocolMappers": [
            mapper("oidc-group-membership-mapper", "groups", **{"full.path": "true"}),
            mapper("oidc-usermodel-attribute-mapper", "vehicle", **{"user.attribute": "vehicle"}),
        ],
    }


def user(name, group):
    return {
        "id": id_of(name),
        "username": name,
        "enabled": True,
        "firstName": name,
        "lastName": "test",
        "email": f"{name}@example.org",
        "groups": [group],
        "attributes": {"vehicle": ["truck-2"]},
        "credentials": [{"type": "password", "value": PASSWORD}],
    }


@pytest.fixture(scope="module")
def keycloak(tmp_path_factory):
    with Keycloak(tmp_path_factory.mktemp("keycloak")) as server:
        realm = {
            "realm": "city",
            "enabled": True,
            "revokeRefreshToken": True,  # each serves once
            "groups": [{"id": id_of(f"/{name}"), "name": name} for name in set(GROUPS.values())],
            "users": [user(name, group) for name, group in GROUPS.items()],
            "clients": [client("roundsman"), client("payroll")],
        }
        realm["clients"][0]["id"] = id_of("roundsman")
        server.admin("POST", "", realm)
        yield server


def sso_of(keycloak, **settings):
    groups = {"dispatchers": ["waste-desk"], "viewers": ["waste-office"], "drivers": ["waste-crews"]}
    login = {"issuer": f"{keycloak.url}/realms/city", "client_id": "roundsman", "client_secret": SECRET}
    return {"sso": login | groups | settings}


@pytest.fixture
def site(open_site, keycloak, monkeypatch):
    monkeypatch.setattr(provider, "TIMEOUT_S", 120)
    monkeypatch.setattr(live, "LOGIN_CHECK_S", 0.2)
    return open_site(dashboard=sso_of(keycloak, recheck_min=0.02))


def enter(page, name):
    page.locator("#username").fill(name)
    page.locator("#password").fill(PASSWORD)
    page.locator("#kc-login").click()


def sign_in(visit, site, name, path="/"):
    page = visit(site, path, script=NO_WEBGL)
    follow(page, "Sign in with your work account")
    enter(page, name)
    page.wait_for_url(f"{site.url}/**")
    return page


def who(page):
    answer = page.request.get("/api/session")
    return tuple(answer.json()[key] for key in ("name", "role", "vehicle")) if answer.ok else answer.status


def test_each_group_gives_its_role_and_no_other_gets_in(site, visit):
    desk = sign_in(visit, site, "desk", "/#/bins")
    expect(desk.get_by_role("button", name="Add a bin")).to_be_visible()
    assert who(desk) == ("desk", "dispatcher", None)

    office = sign_in(visit, site, "office")
    assert who(office) == ("office", "viewer", None)
    assert office.request.get("/api/activity").status == 403

    cab = sign_in(visit, site, "cab")
    assert (who(cab), cab.url) == (("cab", "driver", "truck-2"), f"{site.url}/driver")
    assert cab.request.get("/api/driver/route?vehicle=truck-1").status == 403

    stranger = sign_in(visit, site, "library")
    expect(stranger.get_by_role("alert")).to_contain_text("has no access here")
    assert (who(stranger), audit(stranger)) == (401, [])

    # The provider's own session lives on, and must not let the next person at this desk in.
    desk.evaluate("import('/static/shared/api.js').then(({ signOut }) => { signOut(); })")
    follow(desk, "Sign in with your work account")
    expect(desk.locator("#password")).to_be_visible()
    assert who(desk) == 401


@pytest.mark.parametrize("name", ["leaver", "mover"])
def test_an_open_page_loses_access_with_the_account_or_the_group(site, visit, keycloak, name):
    site.fill()
    page = sign_in(visit, site, name)
    expect(page.locator(".link-state")).to_have_text("Live")
    for _ in range(2):  # so that a renewed token is used too
        time.sleep(1.3)
        assert who(page) == (name, "dispatcher", None)
    group = f"/groups/{id_of('/waste-desk')}" if name == "mover" else ""
    keycloak.admin("DELETE", f"/city/users/{id_of(name)}{group}")
    expect(page.locator(".link-state")).to_have_text(re.compile("signed out", re.I))
    assert who(page) == 401
    assert "Signed out by the provider" in site.api.get("/api/activity").text


def test_a_wrong_state_nonce_verifier_issuer_audience_or_expiry_is_refused(
    site, visit, keycloak, monkeypatch, caplog
):
    page = visit(site, "/login", script=NO_WEBGL)

    def begin(**changed):
        caplog.clear()
        url = httpx.URL(page.request.get("/login/sso", max_redirects=0).headers["location"])
        page.goto(str(url.copy_merge_params(changed)))

    def is_refused(reason):
        expect(page.get_by_role("alert")).to_contain_text("Signing in with your work account failed")
        return who(page) == 401 and reason in caplog.text

    def tokens(client_id="roundsman", url=None):
        login = {"client_id": client_id, "client_secret": SECRET, "username": "desk", "password": PASSWORD}
        return keycloak.tokens("city", url, **login)

    begin(state="another")
    enter(page, "desk")  # from here on Keycloak knows the browser, and sends it straight back
    assert is_refused("its state")
    begin(nonce="another")
    assert is_refused("'nonce'")
    begin(code_challenge="a" * 43)
    assert is_refused("PKCE")

    # These are signed with the realm's own key, but for another address, another client, or one second.
    wrong = {"'iss'": tokens(url=keycloak.url.replace("127.0.0.1", "localhost")), "'aud'": tokens("payroll")}
    settings = f"/city/clients/{id_of('roundsman')}"
    keycloak.admin("PUT", settings, {"attributes": {"access.token.lifespan": "1"}})
    wrong["expired"] = tokens()
    keycloak.admin("PUT", settings, {"attributes": {"access.token.lifespan": "300"}})
    time.sleep(2)
    for reason, answer in wrong.items():
        with monkeypatch.context() as patch:
            patch.setattr(provider, "CLOCK_LEEWAY_S", 0)
            patch.setattr(provider.Provider, "_tokens", lambda *_, answer=answer, **__: answer)
            begin()
            assert is_refused(reason), caplog.text
    begin()
    assert who(page) == ("desk", "dispatcher", None)


def test_check_tells_a_right_secret_from_a_wrong_one(keycloak, tmp_path, monkeypatch):
    monkeypatch.setattr(provider, "TIMEOUT_S", 120)
    for secret, level, text in ((SECRET, "ok", "answers"), ("wrong", "failure", "client_secret")):
        city = write_city(tmp_path, make_bins(2), dashboard=sso_of(keycloak, client_secret=secret))
        found = findings_of(city)[-1]
        assert (found.subject, found.level, text in found.text) == ("Single sign-on", level, True), found
