"""The desk, one step off the straight path."""

import csv
import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from roundsman_dashboard.access.accounts import Accounts
from roundsman_domain.events import Reading, Stock
from tests.dashboard.browser.desk import PASSWORD, Desk, publish, region, tray
from tests.dashboard.browser.steps import NO_WEBGL, audit, fill_in, follow, press, send, whole_picture
from tests.dashboard.site import named_bins
from tests.support.cities import MONDAY

APPROVAL = {"publish": "approval"}


@pytest.fixture
def open_desk(open_site, visit):
    def open_one(**options):
        desk = Desk(open_site(**options), visit)
        desk.site.fill()
        desk.truck = desk.site.plan().routes[0].vehicle
        desk.other = next(truck.id for truck in desk.site.data.settings.trucks if truck.id != desk.truck)
        return desk

    return open_one


def listed(page):
    return page.locator(".stops > li.planned > div > a.subject")


def test_an_overtaken_proposal_is_made_again_and_both_are_told(open_desk):
    desk = open_desk(dispatch=APPROVAL)
    desk.lift(desk.truck)
    desk.break_down(desk.truck)
    desk.settle()
    unwanted = desk.stops(desk.truck)[-1]
    ana, rui = desk.page("ana"), desk.page("rui", f"/#/bins?bin={unwanted}")
    press(rui, "Exclude")
    expect(tray(rui)).to_contain_text("If you publish, it is made again")
    publish(rui)
    expect(rui.locator(".toasts")).to_contain_text("proposal that was waiting is made again")
    expect(region(ana, "Awaiting approval")).to_contain_text("being made again")
    expect(region(ana, "Needs attention")).to_contain_text(f"4 stops still on {desk.truck}")
    desk.settle()
    expect(region(ana, "Awaiting approval")).to_contain_text(re.compile("Made again.*published by rui"))
    press(ana, "Approve")
    expect(region(ana, "Awaiting approval")).to_have_count(0)
    assert (desk.stops(desk.truck), len(desk.stops(desk.other))) == ([], 4)


def test_a_proposal_shows_on_every_page_with_its_routes_and_all_that_it_leaves_out(open_site, visit):
    site = open_site(
        bins=[bin.model_copy(update={"service_min": 8}) for bin in named_bins(45)],
        vehicles=[{"id": "truck", "count": 3, "depot": "yard", "capacity_kg": 9000}],
        shifts=[{"id": "day", "start": "06:00", "hours": 3}],
        planner={"policy": "value", "iterations": 50},
        dispatch=APPROVAL,
    )
    site.data.write(
        [
            Reading(bin=bin.id, time=MONDAY - timedelta(hours=hours), fill=0.7 + n / 400 - 0.01 * hours)
            for n, bin in enumerate(site.data.register)
            for hours in range(0, 48, 6)
        ]
    )
    desk, promised = Desk(site, visit), {stop.id for _, stop in site.plan().jobs()}
    site.clock.advance(minutes=5)
    desk.break_down("truck-1", "truck-2")
    desk.settle()
    proposed = site.api.get("/api/plan/waiting").json()["plan"]
    kept = [stop["id"] for route in proposed["routes"] for stop in route["stops"] if stop["kind"] == "bin"]
    lost = len(promised - set(kept))
    assert lost > 10

    page = desk.page("ana", "/#/bins?bin=b1")
    expect(page.get_by_role("navigation", name="Views")).to_contain_text("1 to approve")
    expect(page).to_have_title(re.compile("To approve"))
    follow(page, "Look at it")
    panel = page.get_by_role("complementary")
    expect(panel).to_contain_text(re.compile(rf"Left out\s*{lost} bins"))
    expect(page.get_by_role("listbox")).to_have_count(1)
    assert audit(page) == []
    follow(panel, "truck-3")
    expect(listed(page)).to_have_text([desk.name(bin) for bin in kept])
    expect(page.get_by_role("button", name="Earlier")).to_have_count(0)
    follow(page, "Decide")
    press(page, "Approve")
    expect(region(page, "Needs attention")).to_contain_text(f"{lost} bins are due and left out")
    expect(page.get_by_role("link", name="Stops done")).to_contain_text(f"{lost} bins left out")


def test_all_clear_is_said_only_when_it_is_so(open_desk):
    desk = open_desk(dispatch={"replan": False})
    page, alerts = desk.page("ana"), desk.site.data.alerts
    attention = region(page, "Needs attention")
    expect(attention).to_contain_text("All clear")
    alerts.raise_("fire", "b2", "critical", "It is hot.", MONDAY)
    press(page, "Acknowledge Fire, b2")
    alerts.raise_("overflow", "b3", "critical", "It overflows.", MONDAY)
    expect(attention.get_by_role("listitem")).to_have_text(
        [re.compile("hot.*by ana", re.S), re.compile("overflows")]
    )
    expect(page).to_have_title(re.compile(r"^\(2\)"))

    alerts.clear("fire", "b2", MONDAY)
    alerts.clear("overflow", "b3", MONDAY)
    alerts.raise_("tilt", "b3", "warning", "It leans.", MONDAY)
    press(page, "Acknowledge Tilt, b3")
    expect(attention).to_contain_text("1 acknowledged alert still open")
    alerts.clear("tilt", "b3", MONDAY)
    expect(attention).to_contain_text("All clear")
    page.context.set_offline(True)
    expect(attention).to_contain_text("not up to date")
    page.context.set_offline(False)

    desk.site.data.bins.follow_file(named_bins()[1:])
    follow(attention, "Bin b1 has left the register")
    expect(page.get_by_role("complementary")).to_contain_text("No longer in the register")


def test_stops_go_where_they_are_put_and_stay_there(open_desk):
    desk = open_desk(bins=named_bins(8))
    desk.lift(desk.truck)
    a, b, c, d, e, f, g = map(desk.name, desk.stops(desk.truck))
    page = desk.page("ana", f"/#/today?truck={desk.truck}")
    for label in (f"Exclude: {b}", f"Exclude: {c}", f"Earlier: {f}"):
        press(page, label)
    expect(listed(page)).to_have_text([a, d, f, e, g])
    for label in (f"Later: {a}", f"Later: {a}", f"Earlier: {g}"):  # the driver is on the way to the first
        press(page, label)
    expect(page.get_by_role("button", name=f"Later: {e}")).to_be_disabled()
    publish(page)
    assert [*map(desk.name, desk.stops(desk.truck))] == [d, f, a, g, e]

    page.keyboard.press("Escape")
    press(page, "Re-plan")
    expect(page.get_by_text("has been asked")).to_be_visible()
    desk.settle()
    assert (desk.plan.version, [*map(desk.name, desk.stops(desk.truck))]) == (3, [d, f, a, g, e])
    desk.break_down(desk.truck)
    desk.settle()
    expect(region(page, "Needs attention")).to_contain_text(f"Not kept: Move {g}")


def test_two_people_change_one_bin(open_desk):
    desk = open_desk()
    ana, rui = (desk.page(name, "/#/bins?bin=b1") for name in ("ana", "rui"))
    for page in (ana, rui):
        press(page, "Edit or move")
    send(ana, "Save", {"Volume (litres)": 240})
    fill_in(
        rui.get_by_role("dialog"),
        {"Name or address": "The square", "Empty at (mm)": 100, "Full at (mm)": 200},
    )
    press(rui, "Save")
    expect(rui.get_by_role("alert")).to_contain_text("“Empty at (mm)” should be larger than “Full at (mm)”")
    send(rui, "Save", {"Empty at (mm)": 900})
    bin = desk.site.data.register["b1"]
    assert (bin.volume_l, bin.name) == (240, "The square")

    press(rui, "Exclude")
    expect(tray(rui).get_by_role("button", name="Publish")).to_be_enabled()
    press(ana, "Pin")
    publish(ana)
    expect(region(ana, "In the plan")).to_contain_text("Pinned by the dispatcher")
    expect(tray(rui)).to_contain_text("ana has published “Pin The square”, which clashes with your “Exclude")
    expect(tray(rui).get_by_role("button", name="Publish")).to_be_disabled()
    assert audit(rui) == []
    press(rui, "Use mine")
    publish(rui)
    follow(ana, "Today")
    press(ana, "Noted: rui has overruled your change")
    expect(ana.get_by_text("All clear")).to_be_visible()

    follow(ana, "Activity")
    expect(ana.locator("tbody")).to_contain_text("volume (litres) 1100 → 240")
    expect(ana.locator("tbody")).not_to_contain_text(re.compile("_|None"))


def test_the_tray_outlasts_a_reload_and_a_lost_answer(open_desk):
    desk = open_desk()
    page = desk.page("ana", "/#/bins?bin=b1")
    page.get_by_text("Move to").click()
    press(page, desk.other)
    press(page, "Pin")
    page.reload()
    second = page.context.new_page()
    second.goto("/#/alerts")
    for one in (page, second):
        expect(tray(one).get_by_role("listitem")).to_have_text(
            [re.compile("Move 1 High"), re.compile("Pin 1 High")]
        )

    page.route("**/publish", lambda asked: (asked.fetch(), asked.abort()))
    publish(page)
    expect(tray(second)).to_have_count(0)
    assert (desk.plan.version, desk.stops(desk.other)) == (2, ["b1"])


def test_a_pinned_bin_does_not_say_that_it_is_not_worth_it(open_site, visit):
    site = open_site(planner={"policy": "value", "iterations": 30})
    site.fill(0.1)
    site.plan()
    page = Desk(site, visit).page("ana", "/#/bins?bin=b1")
    verdict = region(page, "In the plan")
    expect(verdict).to_contain_text(re.compile("wait|cost more"))
    press(page, "Pin")
    expect(verdict).not_to_contain_text(re.compile("wait|cost more"))
    publish(page)
    expect(verdict).to_contain_text("Pinned by the dispatcher")


def test_the_week_says_when_it_was_made_and_names_what_is_left_out(open_site, visit):
    site = open_site(shifts=[{"id": "day", "start": "06:00", "hours": 7, "days": ["mon", "sat"]}])
    site.clock.advance(days=5)
    site.fill()
    site.plan()
    site.clock.advance(hours=2)
    away = {"kind": "away", "from": "2026-03-09", "until": "2026-03-10"}
    site.api.post("/api/calendar", json=[away | {"id": t, "vehicle": t} for t in ("truck-1", "truck-2")])
    page = visit(site, "/#/week", "viewer")
    expect(page.get_by_text("A forecast, made at 08:00")).to_be_visible()
    follow(page, "6 due, left out")
    expect(page.locator(".left-out li").first).to_contain_text(re.compile("High Street.*No truck", re.S))
    assert audit(page) == []


def test_escape_while_picking_a_place_keeps_the_form(site, visit):
    page = visit(site, "/#/bins", "dispatcher")
    whole_picture(page)
    press(page, "Add a bin")
    page.get_by_label("Id", exact=True).fill("new")
    page.get_by_role("button", name=re.compile("on the map")).click()
    expect(page.get_by_text("Click the place")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_label("Id", exact=True)).to_have_value("new")


def test_a_viewers_bookmarks_stocks_and_figures(site, visit):
    Accounts(site.data).add("eva", "viewer", None, lambda: PASSWORD)
    site.data.write([Stock(bin="b1", time=MONDAY - timedelta(minutes=5), kg=12)])
    site.plan()
    page = visit(site, "/#/stocks", script=NO_WEBGL)
    for password in ("a wrong one", PASSWORD):
        page.wait_for_load_state()
        fill_in(page, {"Name": "eva", "Password": password})
        with page.expect_navigation():
            press(page, "Sign in")
    expect(page.locator("main.stocks")).to_contain_text("As of 06:00")
    site.data.write([Stock(bin="b1", time=MONDAY, kg=77)])
    expect(page.locator("tbody")).to_contain_text("77.0")

    follow(page, "Report")
    with page.expect_download() as download:
        follow(page, "Key figures as CSV")
    rows = list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert [row["of"] for row in rows][:3] == ["period", "before", "day"]
    assert float(rows[0]["planned_km"]) == site.api.get("/api/report").json()["totals"]["km"] > 0

    assert page.goto("/driver?truck=truck-1").status == 403
    expect(page.get_by_role("heading")).to_have_text("This page is not for your login")
    assert audit(page) == []
    follow(page, "Sign in as someone else")
    expect(page.locator("[name=next]").first).to_have_value("/driver?truck=truck-1")
