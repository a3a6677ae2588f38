import re

from playwright.sync_api import expect

from roundsman_dashboard.access.accounts import Accounts
from roundsman_domain.alerts import GROUP
from roundsman_domain.events import Lift
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_stream.control.alerts import Group
from tests.dashboard.browser.steps import NO_WEBGL, follow, press
from tests.support.cities import MONDAY
from tests.support.servers.uplinks import things_stack


def test_a_dispatchers_day(open_site, visit):
    site = open_site(timezone="Europe/Prague", shifts=[{"id": "day", "start": "07:00", "hours": 7}])
    Accounts(site.data).add("ana", "dispatcher", None, lambda: "a long password")
    site.fill()
    page = visit(site, "/", script=NO_WEBGL)
    page.get_by_label("Name").fill("ana")
    page.get_by_label("Password").fill("a long password")
    press(page, "Sign in")
    expect(page.locator(".now time")).to_have_text("07:00")
    expect(page.get_by_text("This browser cannot draw the map")).to_be_visible()

    press(page, "Plan now")
    expect(page.get_by_text("has been asked")).to_be_visible()
    mailbox = Mailbox(site.data.documents)
    assert mailbox.requested().by == "ana"
    mailbox.offer(site.propose())
    press(page, "Approve")
    expect(page.get_by_role("link", name="Stops done")).to_contain_text("0 / 6")
    [route] = site.data.plans.latest().routes
    first, *_, last = route.bin_ids

    site.clock.advance(minutes=10)
    site.data.write([Lift(bin=first, time=site.clock.now(), vehicle=route.vehicle)])
    timeline = page.get_by_role("region", name="Trucks")
    expect(timeline).to_contain_text("1/6")
    follow(timeline, route.vehicle)
    press(page, f"Exclude: {site.data.register[last].name}")
    changes = page.get_by_role("region", name="Unpublished changes")
    expect(changes).to_contain_text(re.compile(r"Route cost\s*−\d.*1 stop removed", re.S))
    assert site.data.plans.latest().version == 1
    press(changes, "Publish")
    expect(timeline).to_contain_text("1/5")

    press(page, "Take out")
    expect(changes).to_contain_text("moved to another truck")
    press(changes, "Publish")
    expect(timeline).to_contain_text("Taken out")
    page.keyboard.press("Escape")
    follow(page, "Versions")
    expect(page.get_by_role("complementary")).to_contain_text(f"Took {route.vehicle} out (published by ana)")
    expect(page.get_by_role("complementary")).to_contain_text(re.compile(r"Overflow is expected .*\d"))
    page.keyboard.press("Escape")

    page.context.request.post("/login", form={"name": "ana", "password": "a long password"})  # in another tab
    follow(timeline, route.vehicle)
    press(page, f"Mark broken down: {route.vehicle}")
    press(page.get_by_role("dialog"), "Mark broken down")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.keyboard.press("Escape")
    site.data.alerts.raise_("fire", "b2", "critical", "It is hot.", site.clock.now())
    expect(timeline).to_contain_text("Broken down")
    expect(page).to_have_title(re.compile(r"^\(1\)"))
    press(page, "Acknowledge Fire, b2")
    expect(page.get_by_text("acknowledged by ana")).to_be_visible()

    site.data.alerts.raise_("tilt", GROUP, "warning", "Tilted.", MONDAY, Group(("b3", "b5"), 2, MONDAY))
    follow(page, "2 bins")
    expect(page.locator("tbody a")).to_have_count(2)

    follow(page, "Week")
    expect(page.get_by_role("link", name="Wed 4 Mar")).to_contain_text("6 bins")
    follow(page, "Activity")
    for action in (
        "Signed in",
        "Asked for a plan",
        "Approved a plan",
        "Published changes",
        "Acknowledged an alert",
    ):
        expect(page.get_by_role("row").filter(has_text=action).first).to_contain_text("ana")


def test_a_change_that_breaks_a_rule_cannot_be_published(open_site, visit):
    truck = {"depot": "yard", "capacity_kg": 9000}
    site = open_site(vehicles=[truck | {"id": "mixed"}, truck | {"id": "glass", "materials": ["glass"]}])
    site.fill()
    site.plan()
    page = visit(site, "/#/bins?bin=b1", "dispatcher")
    page.get_by_text("Move to").click()
    press(page, "glass")
    expect(page.get_by_text("Breaks a rule").first).to_be_visible()
    expect(page.get_by_role("button", name="Publish")).to_be_disabled()


def test_searching_sorting_adding_a_bin_and_assigning_its_sensor(site, visit):
    site.api.post("/api/webhooks/tts", json=things_stack()[1])
    page = visit(site, "/#/bins", "dispatcher")
    press(page, "Add a bin")
    for label, text in {
        "Id": "b1",
        "Name or address": "10 Praça",
        "Latitude": "40.2",
        "Longitude": "-8.4",
    }.items():
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Add")
    expect(page.get_by_role("alert")).to_contain_text("already a bin 'b1'")
    page.get_by_label("Id", exact=True).fill("new")
    press(page, "Add")
    expect(page.get_by_role("complementary", name="10 Praça")).to_contain_text("No data")

    names = page.locator("tbody a")
    press(page, "Bin")
    expect(names).to_have_text([*(f"{n} High Street" for n in range(1, 7)), "10 Praça"])
    page.get_by_role("searchbox").fill("PRACA")
    expect(names).to_have_text(["10 Praça"])

    follow(page, "Sensors")
    press(page, "Assign sensor-1")
    page.get_by_label("Bin", exact=True).fill("new")
    page.get_by_label("Sensor model").select_option("milesight-em400")
    page.get_by_label("Empty at").fill("2000")
    press(page, "Assign")
    expect(page.get_by_text("No new sensors")).to_be_visible()
    page.goto("/#/bins?bin=new")
    expect(page.get_by_role("complementary")).to_contain_text("Sensor: 25%")


def test_stale_data_and_a_lost_connection_are_plain_to_see(site, visit):
    page = visit(site, "/#/bins", "viewer")
    state, banners = page.locator(".link-state"), page.locator(".banners")
    expect(banners).to_contain_text("has sent anything yet")
    site.fill()
    expect(state).to_have_text("Live")
    site.clock.advance(hours=5)
    expect(banners).to_contain_text("Nothing has arrived for 5 h")
    with site.down():
        expect(state).to_have_text("Offline")
        expect(banners).to_contain_text(f"how things stood at {MONDAY.hour + 5}:00")
        site.fill(0.9)
    expect(page.locator("tbody tr").first).to_contain_text("5 min ago")
    expect(state).to_have_text("Live")


def test_the_demos_controls(open_site, visit):
    class Demo:
        speed = 120
        strike = staticmethod(lambda kind: "A festival has begun." if kind == "surge" else "Wrong trouble.")

    demo = Demo()
    page = visit(open_site(demo=demo), "/#/alerts", "dispatcher")
    press(page, "Pause")
    expect(page.get_by_role("button", name="Pause")).to_have_attribute("aria-pressed", "true")
    assert demo.speed == 0
    page.get_by_label("Make trouble").click()
    press(page, "Start a festival")
    expect(page.get_by_text("A festival has begun.")).to_be_visible()


def test_a_page_stays_live_when_its_stream_comes_from_another_dashboard(site, visit):
    site.fill()
    [route] = site.plan().routes
    other = site.second_dashboard()
    script = f"""{NO_WEBGL}
        window.streams = 0;
        window.EventSource = class extends EventSource {{
            constructor(url) {{ super(url); window.streams += 1; }}
        }};"""
    page = visit(site, "/healthz", "dispatcher", script=script)
    page.route("**/api/live", lambda asked: asked.fulfill(response=asked.fetch(url=f"{other}/api/live")))
    page.goto("/")
    timeline = page.get_by_role("region", name="Trucks")
    expect(timeline).to_contain_text("0/6")
    site.clock.advance(minutes=10)
    site.data.write([Lift(bin=route.bin_ids[0], time=site.clock.now(), vehicle=route.vehicle)])
    expect(timeline).to_contain_text("1/6")
    assert page.evaluate("streams") == 1
