"""Who gets which language, and what stays English."""

import io
import re

from openpyxl import load_workbook

from roundsman_dashboard.access.accounts import Accounts
from roundsman_dashboard.access.keys import Keys
from roundsman_domain.clock import SystemClock
from roundsman_stream.control.logins import Logins
from tests.support.languages import US


def language_of(client, path, accepted=""):
    page = client.get(path, headers={"Accept-Language": accepted, "Accept": "text/html"})
    return re.search(r'<html lang="(\w+)', page.text)[1]


def test_residents_get_their_browsers_language_or_else_the_citys(open_site):
    site = open_site(dashboard={"residents": True}, locale={"language": "nl"})
    wishes = {
        "fr-CH, en;q=0.8": "fr",
        "sv, en;q=0.2, DE;q=0.7": "de",
        "es;q=0": "nl",
        "*": "nl",
        "it;q=x,,": "nl",
    }
    for path in ("/bin/b1", "/login"):
        assert {wish: language_of(site.client(), path, wish) for wish in wishes} == wishes
    assert language_of(site.client(), "/bin/b1?lang=it", "fr") == "it"
    assert language_of(site.client(), "/bin/b1?lang=../x", "fr") == "fr"


def test_a_choice_follows_a_login_and_not_those_who_share_a_link(open_site):
    site = open_site()
    ana = Accounts(site.data).add("ana", "dispatcher", None, None)
    keys = Keys(Logins(site.data.control), site.data.settings.dashboard, SystemClock())

    def device(user):
        client = site.client()
        client.post(keys.new_link(user, site.url))
        client.headers["X-CSRF-Token"] = client.get("/api/session").json()["csrf"]
        return client

    desk, phone = device(ana), device(ana)
    one, other = site.signed_in("viewer"), site.signed_in("viewer")
    for client, language in ((desk, "pt"), (one, "it")):
        assert client.put("/api/session/language", json={"language": language}).status_code == 204
    assert [language_of(client, "/", "de") for client in (desk, phone, one, other)] == [
        "pt",
        "pt",
        "it",
        "de",
    ]
    assert desk.put("/api/session/language", json={"language": "xx"}).status_code == 422
    desk.put("/api/session/language", json={"language": None})
    assert [language_of(client, "/", "de") for client in (desk, phone)] == ["de", "de"]


def test_paper_is_in_the_citys_language_and_programs_get_what_they_always_got(open_site):
    site = open_site(locale={"language": "es", **US})
    site.fill()
    plan = site.plan()
    for path in ("/labels", "/api/plan/export?format=html"):
        assert language_of(site.api, path, "de") == "es"
    assert language_of(site.api, "/api/plan/export?format=html&lang=fr") == "fr"
    site.api.headers["Accept-Language"] = "de"
    assert site.api.get("/api/plan").json()["cause"] == "Planned for the shift"
    assert site.api.get("/api/bins/none").json() == {"detail": "There is no such bin."}
    assert site.api.post("/api/words", json=["There is no such bin."]).json() == [
        "Diesen Behälter gibt es nicht."
    ]
    assert site.api.get("/api/report/lifts.csv").text.startswith("time,bin,name,material,vehicle,kg,")
    assert ";lb;" in site.api.get("/api/report/lifts.csv?local=true").text

    def trucks(query):
        book = load_workbook(io.BytesIO(site.api.get(f"/api/plan/export?format=xlsx{query}").content))
        return [row[2] for row in book.worksheets[1].values]

    km = round(plan.routes[0].km, 1)
    assert (trucks(""), trucks("&local=true")) == (["km", km], ["mi", round(km / 1.609344, 3)])
