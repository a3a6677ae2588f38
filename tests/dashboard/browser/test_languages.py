"""Every page under a pseudo-language, forms in a city's own units, and the driver's page in German."""

import re
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from roundsman_dashboard.first_run.server import FirstRun
from roundsman_domain.events import Lift, Position, Report, Stock
from roundsman_ingest.decoders import DECODERS
from roundsman_planner.alerts.service import AlertService
from tests.dashboard.browser.steps import NO_WEBGL, PHONE, drop_file, fill_in, hurry, pause, press, send, tap
from tests.dashboard.browser.test_every_page import OVERFLOW
from tests.support.cities import MONDAY, make_bins
from tests.support.languages import PSEUDO, US, untranslated
from tests.support.needs import eventually
from tests.support.servers.uplinks import things_stack

# Also what is hidden, as in a closed menu, and what only a screen reader says.
WORDS = """(root = document.body) => {
  const texts = [document.title], walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement, data } = walker.currentNode;
    if (!parentElement.closest("script, style, noscript, code, datalist, option[lang]")) texts.push(data);
  }
  for (const name of ["aria-label", "title", "placeholder", "alt"]) {
    for (const element of root.querySelectorAll(`[${name}]`)) texts.push(element.getAttribute(name));
  }
  return texts.join(" ");
}"""
VIEWS = (
    *("", "bins", "alerts", "week", "pickups", "pickups?show=failed", "calendar", "setup", "stocks"),
    "sensors",
    *("report", "record", "record?of=zq1", "activity", "studies", "studies?show=case", "studies?show=advice"),
    *("bins?facility=zqtip", "bins?bin=zq1", "bins?bin=zq2", "bins?truck=zqtruck", "pickups?pickup=zqsofa"),
    "bins?plan=2026-03-02-zqday",
)
PRESS_EACH = f"""async () => {{
  const [words, texts, drawn] = [{WORDS}, [], () => new Promise((resolve) => setTimeout(resolve))];
  const within = document.querySelector("aside") ?? document.querySelector("main");
  const seen = new Set();
  for (const button of within.querySelectorAll("button:not(.segments *, th *, .zoom *)")) {{
    const kind = button.textContent.trim() || button.getAttribute("aria-label");
    if (seen.has(kind)) continue;
    seen.add(kind);
    button.click();
    await drawn();
    if (!document.querySelector("dialog")) continue;
    for (const add of document.querySelectorAll("dialog fieldset > button")) add.click();
    await drawn();
    texts.push(words(document.querySelector("dialog")));
    (await import("/static/dispatcher/dialog.js")).closeDialog();
    await drawn();
  }}
  return texts;
}}"""
# A time zone, a policy, the plan's id in a sheet, and the makers of sensors.
NAMES = ("Europe", "Lisbon", "all", *re.findall("[a-z]+", " ".join(DECODERS)))


@pytest.fixture
def town(open_site):
    def open_town(**locale):
        place = {"lat": 40.2, "lon": -8.45}
        bins = [
            bin.model_copy(update={"id": f"zq{n}", "name": f"{n} zq"})
            for n, bin in enumerate(make_bins(5), 1)
        ]
        for n in (2, 3):
            bins[n] = bins[n].model_copy(update={"site": "zqsite", "lat": bins[2].lat, "lon": bins[2].lon})
        site = open_site(
            bins=bins,
            name="zq",
            locale=locale,
            depots=[place | {"id": "zqyard"}],
            facilities=[place | {"id": "zqtip", "lon": -8.48, "open": "mon-fri 06:00-18:00"}],
            vehicles=[{"id": "zqtruck", "depot": "zqyard", "capacity_kg": 9000}],
            shifts=[{"id": "zqday", "start": "06:00", "hours": 8}],
            supply={"plant": "zqtip", "demand_kg_per_day": 100, "price_per_kg": 1},
            dashboard={"residents": True, "open_data": True},
        )
        site.fill()
        return site

    return open_town


def make_busy(site):
    site.data.write(
        [
            Lift(bin="zq1", time=MONDAY.replace(hour=1), kg=50, vehicle="zqtruck"),
            Report(bin="zq1", time=MONDAY, status="damaged", note="zq", source="resident"),
            Report(bin="zq2", time=MONDAY, status="missed", source="resident"),
            Stock(bin="zq1", time=MONDAY, kg=12),
            Position(vehicle="zqtruck", time=MONDAY, lat=40.21, lon=-8.47),
        ]
    )
    sofa = {"id": "zqsofa", "lat": 40.21, "lon": -8.44, "kg": 9, "due": "2026-03-03"}
    site.api.post("/api/pickups", json=[sofa, sofa | {"id": "zqrock", "kg": 20_000, "due": "2026-03-02"}])
    site.plan()
    away = {"id": "zq", "kind": "away", "vehicle": "zqtruck", "from": "2026-03-04", "until": "2026-03-05"}
    site.api.post("/api/calendar", json=[away])
    site.api.patch("/api/setup", json={"costs": {"per_km": 2}})
    site.api.post("/api/webhooks/tts", json=things_stack(name="zq")[1])
    site.api.patch("/api/bins/zq1", json={"district": "zq"})
    AlertService(site.data).review()


def english_on(page, *allowed):
    """Stored sentences are translated a moment after they are drawn."""
    for _ in range(60):
        if not (found := untranslated(page.evaluate(f"() => ({WORDS})()"), *NAMES, *allowed)):
            break
        page.wait_for_timeout(250)
    return found


def test_no_view_panel_or_dialog_has_english_under_a_pseudo_language(pseudo, town, visit):
    site = town(language=PSEUDO, **US)
    make_busy(site)
    page = visit(site, f"/?lang={PSEUDO}", "dispatcher")
    found, dialogs = {}, []
    for view in VIEWS:
        page.goto(f"/?lang={PSEUDO}#/{view}")
        is_panel = re.search(r"\?(?!of|show)", view)
        page.locator("aside" if is_panel else f"main.{view.partition('?')[0] or 'today'}").wait_for()
        expect(page.locator(".spinner")).to_have_count(0)
        found[view] = english_on(page)
    for view in ("setup", "calendar", "bins", "pickups", "stocks", "sensors", "record?of=zq1", *VIEWS[-9:]):
        page.goto(f"/?lang={PSEUDO}#/{view}")
        expect(page.locator(".spinner")).to_have_count(0)
        dialogs += page.evaluate(PRESS_EACH)
    expect(page.locator(".tray .figures")).to_be_visible()
    found |= {"tray": english_on(page), "dialogs": untranslated(" ".join(dialogs), *NAMES)}
    assert {view: words for view, words in found.items() if words} == {}
    assert len(dialogs) > 35


def test_nor_have_the_pages_of_drivers_and_residents_or_what_is_printed(pseudo, town, visit):
    site = town(language=PSEUDO, **US)
    make_busy(site)
    page, found = visit(site, f"/driver?lang={PSEUDO}", "driver", "zqtruck", width=PHONE), {}
    for step in range(len(site.data.plans.latest().routes[0].stops)):
        page.locator("button.finish").wait_for()
        found[f"stop {step}"] = english_on(page)
        pause(page)
        page.locator("button.finish").click()
    found["finished"] = english_on(page)
    page.context.clear_cookies()
    for path in ("/login", "/bin/zq1", "/bin/zq2?sent=nearby&", "/bin/none", "/report", "/login/old"):
        page.goto(f"{path}{'?' * ('?' not in path)}lang={PSEUDO}")
        found[path] = english_on(page)
    page.context.request.get(site.dashboard.sign_in_link("viewer"))
    for path in ("/labels", "/api/plan/export?format=html", f"/driver?lang={PSEUDO}"):
        page.goto(path)
        found[path] = english_on(page)
    for name in (
        "report/figures.csv?",
        "report/visits.csv?",
        "report/driven.csv?",
        "plan/export?format=csv&",
    ):
        found[name] = untranslated(
            re.sub("[;,]", " ", re.sub(r'https[^;"]*', "", site.api.get(f"/api/{name}local=true").text)),
            "Sign",
            "in",
            "link",
        )
    assert {view: words for view, words in found.items() if words} == {}


def test_nor_has_the_first_run(pseudo, tmp_path, visit):
    stop = Event()
    with (
        FirstRun(tmp_path / "zq", {"ROUNDSMAN_DASHBOARD__LISTEN": "127.0.0.1:0"}) as first,
        ThreadPoolExecutor() as pool,
    ):
        pool.submit(first.run, stop)
        try:
            link = first.sign_in_link()
            page = visit(SimpleNamespace(url=link.partition("/login")[0]), link, script=NO_WEBGL)
            page.goto(f"/?lang={PSEUDO}")
            page.context.set_extra_http_headers({"Accept-Language": PSEUDO})
            page.locator(".drop").wait_for()
            assert english_on(page) == []
            drop_file(page, "zq.csv", "id,zq\n1,zq\n")
            page.get_by_role("alert").wait_for()
            assert english_on(page, "id") == []
            drop_file(
                page, "zq.csv", "id,lat,lon\n" + "".join(f"{b.id},{b.lat},{b.lon}\n" for b in make_bins(3))
            )
            page.locator("button.go").wait_for()
            assert english_on(page, "id", "lat", "lon", "material", "volume", "kg") == []  # no units yet
        finally:
            stop.set()


def test_what_is_typed_is_in_the_citys_units_and_is_stored_in_metric(town, visit):
    site = town(region="US", **US)
    page = visit(site, "/#/setup", "dispatcher", script=NO_WEBGL)
    expect(page.get_by_role("row", name="zqtruck")).to_contain_text("19,842 lb")
    expect(page.get_by_role("row", name="zqday")).to_contain_text(re.compile(r"6:00\sAM"))
    press(page, "Change truck zqtruck")
    send(page, "Save", {"Body (gal)": 5000, "Cost per mi (USD)": 3.218688})
    truck = site.data.settings.trucks[0]
    assert (truck.capacity_kg, truck.capacity_l, truck.per_km) == (
        9000,
        pytest.approx(18_927.06),
        pytest.approx(2),
    )
    site.plan()
    phone = visit(site, "/driver", "driver", "zqtruck", width=PHONE)
    tap(phone, "Start")
    while not phone.get_by_label("Net lb").count():
        pause(phone)
        phone.locator("button.finish").click()
    phone.get_by_label("Net lb").fill("2,000 lbs")
    tap(phone, "Unloaded")
    hurry(phone)
    assert eventually(lambda: site.stored("unload"))[0].kg == pytest.approx(907.18474)


def test_people_choose_german_and_the_drivers_page_keeps_it_with_no_signal(town, visit):
    site = town()
    site.plan()
    desk = visit(site, "/#/bins?bin=zq1", "dispatcher", script=NO_WEBGL)
    desk.get_by_label("Account").click()
    press(desk, "Language")
    fill_in(desk.get_by_role("dialog"), {"Language": "de"})
    press(desk, "Save")
    expect(desk.locator("aside")).to_contain_text("dieser Plan leert jeden Behälter")
    press(desk, "Bearbeiten oder versetzen")
    fill_in(desk.get_by_role("dialog"), {"Volumen (Liter)": -1})
    press(desk, "Speichern")
    expect(desk.get_by_role("dialog").get_by_role("alert")).to_contain_text("muss größer als 0 sein")

    phone = visit(site, "/driver", "driver", "zqtruck", width=PHONE)
    phone.get_by_text("Breakdown and settings").click()
    phone.get_by_role("combobox").select_option("de")
    tap(phone, "Los geht’s")
    expect(phone.locator("html")).to_have_attribute("data-offline", "ready")
    with site.down():
        phone.reload()
        expect(phone.locator("main")).to_contain_text("Kein Empfang")
        assert phone.evaluate(OVERFLOW) == 0
        assert phone.locator("button").evaluate_all("all => all.every((b) => b.scrollWidth <= b.clientWidth)")
