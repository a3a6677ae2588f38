import json
import subprocess
from contextlib import closing

import pytest

from roundsman_dashboard.access.accounts import Accounts
from roundsman_dashboard.access.gate import local_path
from roundsman_dashboard.access.keys import TOKEN_USER, Keys
from roundsman_dashboard.access.throttle import MOST_KEYS, Throttle
from roundsman_dashboard.context import SIGN_IN_TRIES
from roundsman_domain.clock import ManualClock
from roundsman_domain.errors import InputError
from roundsman_domain.settings.dashboard import DashboardSettings
from roundsman_stream.control.logins import Logins, User
from tests.dashboard.site import TOKEN
from tests.support.cities import MONDAY, command_line, make_bins, make_data, roundsman, write_city

PASSWORD = "blåbær på søndag"


@pytest.fixture
def data(tmp_path):
    with closing(make_data(tmp_path, make_bins(1))) as data:
        yield data


def test_a_password_signs_in_until_the_user_signs_out(site):
    Accounts(site.data).add("Ana", "viewer", None, lambda: PASSWORD)
    client = site.client()
    assert client.post("/login", data={"name": "ana", "password": "wrong"}).status_code == 401
    answer = client.post("/login", data={"name": "ANA ", "password": PASSWORD, "next": "/labels"})
    assert answer.headers["location"] == "/labels"
    assert {"httponly", "samesite=lax"} <= set(answer.headers["set-cookie"].lower().split("; "))
    session, cookies = client.get("/api/session").json(), dict(client.cookies)
    assert (session["name"], session["role"]) == ("ana", "viewer")

    stored = b"".join(path.read_bytes() for path in site.data.data_folder.glob("control.*"))
    assert not any(secret.encode() in stored for secret in (PASSWORD, *cookies.values()))

    client.post("/api/session/end", headers={"X-CSRF-Token": session["csrf"]})
    assert site.client(cookies=cookies).get("/api/bins").status_code == 401


def test_without_a_token_or_users_only_a_link_signs_in_and_only_once(open_site):
    site = open_site(dashboard={"token": ""})
    assert site.client().get("/api/bins", headers={"Authorization": "Bearer"}).status_code == 401
    assert site.client().post("/login", data={"token": " "}).status_code == 401
    link, first, second = site.dashboard.sign_in_link(), site.client(), site.client()
    assert first.get(link, follow_redirects=True).url.path == "/"
    assert first.get(link, follow_redirects=True).url.path == "/"  # it is signed in already
    assert "has been used" in second.get(link).text
    assert [client.get("/api/bins").status_code for client in (first, second)] == [200, 401]


def test_a_users_link_outlasts_a_chat_programs_look_at_it(site):
    accounts = Accounts(site.data)
    accounts.add("rui", "driver", "truck-1", None)
    link, chat, phone = "/login/" + accounts.new_link("rui").rpartition("/")[2], site.client(), site.client()
    assert "This link is for <strong>rui</strong>" in chat.get(link).text
    assert phone.post(link, follow_redirects=True).url.path == "/driver"
    assert "has been used" in chat.post(link).text
    assert [client.get("/api/session").status_code for client in (phone, chat)] == [200, 401]


def test_the_demos_driver_link_leaves_its_dispatcher_signed_in(site):
    client = site.signed_in("dispatcher")
    answer = client.get(site.dashboard.sign_in_link("driver", "truck-1"))
    assert answer.headers["location"] == "/driver?truck=truck-1"
    assert client.get("/api/session").json()["role"] == "dispatcher"


def test_guessing_is_slowed_down(site):
    client = site.client()
    assert client.post("/login", data={"token": TOKEN}).status_code == 303
    statuses = [
        client.post("/login", data={"token": f"guess {n}"}).status_code for n in range(SIGN_IN_TRIES + 1)
    ]
    assert statuses == [401] * SIGN_IN_TRIES + [429]


def test_another_site_cannot_post_the_login_form(site):
    for headers in ({"Sec-Fetch-Site": "same-site"}, {"Origin": "null"}):
        assert site.client().post("/login", data={"token": TOKEN}, headers=headers).status_code == 403


def test_a_browser_is_sent_to_the_login_page_and_back(site):
    answer = site.client().get("/driver", headers={"Accept": "text/html"}, follow_redirects=True)
    assert 'name="next" value="/driver"' in answer.text
    assert "script-src 'self';" in answer.headers["content-security-policy"]


@pytest.mark.parametrize("target", ["https://elsewhere.example", "//elsewhere.example", "/\\x", "/\t/x", ""])
def test_signing_in_never_leads_to_another_site(target):
    assert local_path(target) == "/"


def test_sessions_and_links_end_with_time_and_a_tokens_session_with_its_token(data):
    clock, logins, user = ManualClock(MONDAY), Logins(data.control), User("ana", "viewer")
    keys = Keys(logins, DashboardSettings(token="old", session_hours=30), clock)
    own, by_token, code = keys.new_session(user), keys.new_session(TOKEN_USER), keys.new_link(user, "")[7:]
    changed = Keys(logins, DashboardSettings(token="new"), clock)
    assert (keys.by_session(by_token), changed.by_session(by_token)) == (TOKEN_USER, None)
    assert (keys.by_token(own), keys.by_session(code)) == (None, None)  # each is good for its own use only
    clock.advance(hours=25)
    assert (keys.by_link(code), changed.by_session(own)) == (None, user)
    clock.advance(hours=6)
    assert keys.by_session(own) is None


def test_a_change_to_a_user_holds_at_once(site):
    accounts = Accounts(site.data)
    accounts.add("ana", "dispatcher", None, None)
    browser, program = site.client(), site.client()
    browser.post("/login/" + accounts.new_link("ana").rpartition("/")[2])
    program.headers["Authorization"] = f"Bearer {accounts.new_token('ana')}"

    def statuses():
        return [client.get("/api/activity").status_code for client in (browser, program)]

    assert statuses() == [200, 200]
    accounts.change("ana", "viewer", None)
    assert statuses() == [401, 403]
    accounts.remove("ana")
    assert statuses() == [401, 401]
    actions = [entry["action"] for entry in site.api.get("/api/activity?limit=3").json()]
    assert actions == ["Removed a user", "Changed a user", "Issued an API token"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("<ana>", "viewer", None, None), "letters"),
        (("ana", "viewer", "truck-1", None), "only a driver"),
        (("ana", "driver", "truck1", None), "Did you mean 'truck-1'"),
        (("ana", "viewer", None, lambda: "short"), "8 to 1000 characters"),
    ],
)
def test_a_bad_user_is_not_added(data, arguments, message):
    with pytest.raises(InputError, match=message):
        Accounts(data).add(*arguments)
    assert Accounts(data).listed() == []


def test_the_users_command(tmp_path):
    city = write_city(tmp_path, make_bins(1))
    add = command_line("-C", city, "users", "add", "rui", "--role", "driver", "--vehicle", "truck-2")
    subprocess.run(add, input=f"{PASSWORD}\r\n".encode(), check=True)
    token = roundsman("-C", city, "users", "token", "rui").stdout.strip()
    listed = json.loads(roundsman("-C", city, "users", "list", "--json").stdout)
    assert listed == [
        {"name": "rui", "role": "driver", "vehicle": "truck-2", "password": True, "token": True}
    ]
    with closing(make_data(city, make_bins(1))) as data:
        keys = Keys(Logins(data.control), DashboardSettings(), ManualClock(MONDAY))
        assert keys.by_token(token) == keys.by_password("rui", PASSWORD) == User("rui", "driver", "truck-2")


def test_a_throttle_forgets_with_time_and_stays_bounded():
    now = [0.0]
    throttle = Throttle(2, 60, lambda: now[0])
    assert [throttle.allow("a", key) for key in "xyz"] == [True, True, False]
    assert [throttle.allow("z") for _ in range(3)] == [True, True, False]  # the refusal did not count
    now[0] = 61
    assert all(throttle.allow(key) for key in ("a", *map(str, range(MOST_KEYS + 10))))
    assert len(throttle._times) == MOST_KEYS
