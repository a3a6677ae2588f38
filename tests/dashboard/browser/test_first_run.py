"""`roundsman up` in an empty folder."""

import re
from datetime import datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import pytest
from playwright.sync_api import expect

from roundsman_domain.settings.load import load_settings
from tests.dashboard.browser.steps import drop_file, fill_in, press, until
from tests.support.cities import make_bins, roundsman, up_in_an_empty_folder

# The first two columns could both be the id, and nothing tells what the last one is.
REGISTER = "nr;code;lat;lon;plek\n" + "".join(
    f"{n};C-{n};{bin.lat};{bin.lon};Rua {n}\n" for n, bin in enumerate(make_bins(12), 1)
)
SHOWS_THE_BINS = """async () => {
    const { registerMap } = await import("/static/first_run/main.js");
    return registerMap.map.getZoom() > 5;
}"""


def test_a_register_becomes_routes_with_no_restart(tmp_path, visit):
    with up_in_an_empty_folder(tmp_path) as (url, link):
        page = visit(SimpleNamespace(url=url), link)
        page.get_by_label("Choose a file").set_input_files(
            {"name": "addresses.csv", "mimeType": "text/csv", "buffer": b"id,street\n1,Rua Direita\n"}
        )
        expect(page.get_by_role("alert")).to_contain_text("addresses.csv: coordinates are missing")
        drop_file(page, "register.csv", REGISTER)
        expect(page.get_by_role("status")).to_contain_text("12 bins.")
        for columns in ({"Id": "code"}, {"Name or address": "plek"}):
            fill_in(page, columns)
            expect(page.get_by_role("status")).to_contain_text("12 bins.")
        until(page, lambda: page.evaluate(SHOWS_THE_BINS))
        press(page.get_by_role("group", name="Yard"), "Pick the place on the map")
        page.locator(".map").click()
        expect(page.get_by_role("group", name="Yard").get_by_label("Latitude")).to_have_value(
            re.compile("^40")
        )
        tip = page.get_by_role("group", name="Tip")
        fill_in(tip, {"Latitude": -8.48, "Longitude": 40.22})
        fill_in(page, {"Name": "Lorry", "How many": 2, "The city's name": 'Vila "Nova"'})
        later = datetime.now(ZoneInfo("Europe/Lisbon")) + timedelta(hours=3)  # so that all of it lies ahead
        fill_in(page, {"The shift starts": f"{later:%H:%M}"})
        press(page, "Get routes")
        expect(page.get_by_role("alert")).to_contain_text("Tip: its latitude and longitude look swapped")
        assert list(tmp_path.iterdir()) == []
        fill_in(tip, {"Latitude": 40.22, "Longitude": -8.48})
        page.get_by_role("button", name="Get routes").dblclick()
        expect(page.get_by_role("region", name="Trucks", exact=True)).to_contain_text(re.compile(r"Lorry-\d"))
        expect(page.locator(".city")).to_have_text('Vila "Nova"')
        assert page.request.get("/api/bins/C-3").json()["bin"]["name"] == "Rua 3"
    settings = load_settings(tmp_path, {})
    assert (settings.timezone, settings.facilities[0].lat, len(settings.trucks)) == (
        "Europe/Lisbon",
        40.22,
        2,
    )


def test_it_stays_on_loopback_lets_in_only_the_links_first_user_and_leaves_nothing(tmp_path):
    with (
        up_in_an_empty_folder(tmp_path, "0.0.0.0:0") as (url, link),
        httpx.Client(base_url=url, timeout=60) as first,
    ):
        with httpx.Client(base_url=url, follow_redirects=True) as second:
            first.get(link)
            assert "works once" in second.get(link).text
            assert second.post("/first-run/register", content=REGISTER).status_code == 401
        assert first.post("/first-run/register", content=REGISTER).status_code == 403
        first.headers["X-CSRF-Token"] = first.get("/api/session").json()["csrf"]
        old, new = (
            first.post("/first-run/register?name=../a.csv", content=REGISTER).json() for _ in range(2)
        )
        assert first.post("/first-run/readings", json=old | {"choices": {}}).status_code == 409
        assert first.post("/first-run/readings", json=new | {"choices": {}}).json()["count"] == 12
        assert url.startswith("http://127.0.0.1:")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("inside", "command"),
    [("main.py", ["up"]), ("data/control.sqlite", ["up"]), ("a.csv", ["run", "dashboard"])],
)
def test_another_kind_of_folder_or_another_command_is_still_an_error(tmp_path, inside, command):
    (tmp_path / inside).parent.mkdir(exist_ok=True)
    (tmp_path / inside).touch()
    assert "there is no city here" in roundsman("-C", tmp_path, *command, status=2).stderr
