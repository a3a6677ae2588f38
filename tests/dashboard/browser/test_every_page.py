"""Every page, in a city where all that can be named is named like an attack."""

from io import BytesIO
from itertools import combinations
from math import dist
from urllib.parse import quote

import pytest
from PIL import Image
from playwright.sync_api import expect

from roundsman_domain.events import Lift, Position, Report, Stock
from tests.dashboard.browser.steps import PHONE, audit, bands, pixel_of, press, tap, until, whole_picture
from tests.dashboard.site import named_bins
from tests.support.cities import MONDAY
from tests.support.servers.uplinks import things_stack

NAME = "<img src=x onerror=alert(1)>"
ID = quote(NAME, safe="")
VIEWS = (
    "",
    "bins",
    "alerts",
    "week",
    "pickups",
    "calendar",
    "setup",
    "stocks",
    "sensors",
    "report",
    "record",
    f"record?of={ID}",
    "activity",
    "bins?facility=tip",
    f"bins?bin={ID}",
    f"bins?truck={ID}",
    "pickups?pickup=sofa",
)
PLAIN = ("/login", f"/bin/{ID}", "/report", "/labels")
OVERFLOW = (
    "Math.max(...[...document.querySelectorAll('html, main')].map((e) => e.scrollWidth - e.clientWidth))"
)


@pytest.fixture
def site(open_site):
    place = {"name": NAME, "lat": 40.2, "lon": -8.45}
    bins = [named_bins(1)[0].model_copy(update={"id": NAME, "name": NAME, "material": NAME})]
    site = open_site(
        bins=bins + named_bins(4)[1:],
        name=NAME,
        depots=[place | {"id": "yard"}],
        facilities=[place | {"id": "tip", "lon": -8.48}],
        vehicles=[{"id": NAME, "depot": "yard", "capacity_kg": 9000}],
        supply={"plant": "tip", "demand_kg_per_day": 100, "price_per_kg": 1},
        dashboard={"residents": True, "open_data": True},
    )
    site.fill()
    site.data.write(
        [
            Lift(bin=NAME, time=MONDAY.replace(hour=1), kg=50, vehicle=NAME),
            Report(bin=NAME, time=MONDAY, status="damaged", note=NAME, source="resident"),
            Stock(bin=NAME, time=MONDAY, kg=12),
            Position(vehicle=NAME, time=MONDAY, lat=40.21, lon=-8.47),
        ]
    )
    sofa = {
        "id": "sofa",
        "name": NAME,
        "note": NAME,
        "lat": 40.21,
        "lon": -8.44,
        "kg": 9,
        "due": "2026-03-03",
    }
    site.api.post("/api/pickups", json=[sofa])
    site.plan()
    away = {
        "id": NAME,
        "kind": "away",
        "vehicle": NAME,
        "note": NAME,
        "from": "2026-03-04",
        "until": "2026-03-05",
    }
    site.api.post("/api/calendar", json=[away])
    site.api.patch(
        "/api/setup", json={"facilities": {"tip": {"open": "mon-fri 06:00-18:00", "materials": None}}}
    )
    site.data.write([Report(bin="b2", time=MONDAY, status="missed", note=NAME, source="resident")])
    for severity, kind in (("critical", NAME), ("warning", "low_battery")):
        site.data.alerts.raise_(kind, NAME, severity, NAME, MONDAY)
    site.api.post("/api/webhooks/tts", json=things_stack(name=NAME)[1])
    site.api.patch(f"/api/bins/{ID}", json={"district": NAME})
    return site


def check(page, themes=("light",)):
    expect(page.locator("body")).to_contain_text(NAME)
    expect(page.locator(".spinner")).to_have_count(0)
    assert page.locator("img[src=x]").count() == 0, page.url
    assert page.evaluate(OVERFLOW) == 0, page.url
    for theme in themes:
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        assert audit(page) == [], (page.url, theme)


@pytest.mark.parametrize(("width", "theme"), [(1280, "light"), (PHONE, "dark")])
def test_the_dispatchers_page_keeps_text_as_text_and_is_accessible(site, visit, width, theme):
    page = visit(site, "/", "dispatcher", width=width, script=f"localStorage.theme = '{theme}'")
    whole_picture(page, "routes", "calendar", "pickups", "alerts")
    until(page, lambda: bands(page).get(0))
    if width > PHONE:
        page.mouse.move(*pixel_of(page, site.data.register[NAME]))
        expect(page.locator(".tip")).to_contain_text(NAME)
    for view in VIEWS:
        page.goto(f"/#/{view}")
        is_panel = "?" in view and "?of=" not in view
        expect(
            page.locator("aside" if is_panel else f"main.{view.partition('?')[0] or 'today'}")
        ).to_contain_text(NAME)
        check(page, [theme])
    page.goto("/#/studies")
    expect(page.get_by_text("None yet")).to_be_visible()
    check(page, [theme])
    page.goto(f"/#/bins?truck={ID}")
    page.get_by_role("listitem").filter(has_not_text="pickup").get_by_label(f"Exclude: {NAME}").click()
    check(page, [theme])
    press(page, "Publish")
    page.goto("/#/bins?plan=2026-03-02-day")
    expect(page.locator("aside")).to_contain_text(f"Left out {NAME}")
    check(page, [theme])
    page.goto(f"/#/bins?bin={ID}")
    press(page, "Edit or move")
    check(page, [theme])
    for view, button in (("setup", "Change tip tip"), ("calendar", f"Change: {NAME} is away")):
        press(page, "Cancel")
        page.goto(f"/#/{view}")
        press(page, button)
        check(page, [theme])


def test_so_do_the_pages_of_drivers_and_residents(site, visit):
    page = visit(site, "/driver", "dispatcher", width=PHONE)
    check(page)
    press(page, f"Drive {NAME} myself")
    expect(page.get_by_role("button", name="Start")).to_be_visible()
    check(page)
    tap(page, "Start")
    check(page, ["light", "dark"])
    for path in PLAIN:
        page.goto(path)
        check(page)
    page.goto("/api/plan/export?format=html")
    expect(page.locator("body")).to_contain_text(NAME)
    assert page.locator("img[src=x]").count() == 0


def test_a_stop_is_excluded_by_keyboard_alone(site, visit):
    page = visit(site, "/#/alerts", "dispatcher")

    def enter(target):
        expect(target).to_be_enabled()
        for _ in range(40):
            if target.evaluate("element => element.matches(':focus-visible')"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        return pytest.fail(f"Tab never reaches {target}")

    enter(page.get_by_role("link", name="Bins"))
    enter(page.get_by_role("searchbox"))
    page.keyboard.type("3 high")
    enter(link := page.get_by_role("link", name="3 High Street"))
    expect(page.get_by_role("complementary")).to_be_focused()
    enter(page.get_by_role("button", name="Exclude"))
    enter(page.get_by_role("button", name="Publish"))
    expect(page.get_by_role("complementary")).to_contain_text("Excluded")
    page.keyboard.press("Escape")
    expect(link).to_be_focused()


def test_fill_levels_differ_to_colour_blind_eyes(site, visit):
    page = visit(site, "/", "viewer", width=PHONE)
    whole_picture(page)
    legend, devtools = page.locator(".legend"), page.context.new_cdp_session(page)
    legend.scroll_into_view_if_needed()
    dots = [legend.locator(f".dot.{band}").bounding_box() for band in ("low", "half", "high", "over")]
    for theme in ("light", "dark"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        for vision in ("protanopia", "deuteranopia"):
            devtools.send("Emulation.setEmulatedVisionDeficiency", {"type": vision})
            seen = Image.open(BytesIO(page.screenshot())).convert("RGB")
            colours = [seen.getpixel((d["x"] + d["width"] / 2, d["y"] + d["height"] / 2)) for d in dots]
            assert min(dist(*pair) for pair in combinations(colours, 2)) > 50, (theme, vision, colours)
