"""What drivers do out of turn, twice, offline, or while the desk changes their route."""

import re

import pytest
from playwright.sync_api import expect

from roundsman_dashboard.access.accounts import Accounts
from roundsman_domain.events import Lift
from tests.dashboard.browser.steps import (
    NO_WEBGL,
    PHONE,
    audit,
    hurry,
    lose_signal,
    pause,
    press,
    tap,
    tap_and_undo,
    until,
)
from tests.dashboard.site import named_bins
from tests.support.plans import plan_of

NO_FIX = """navigator.geolocation.getCurrentPosition = (found, failed) => (localStorage.fix
    ? found({ coords: { latitude: 40.2, longitude: -8.4, accuracy: Number(localStorage.fix) } })
    : failed({ code: 2, PERMISSION_DENIED: 1 }));"""
NEVER_GIVES_UP = "AbortSignal.timeout = () => new AbortController().signal;"
STEP_THE_CLOCK = "(ms) => { const at = performance.now() + ms; performance.now = () => at; }"
SPOIL_THE_FIRST_TAP = """localStorage["roundsman-driver"] =
    localStorage["roundsman-driver"].replace('"stop":"b1"', '"stop":"nowhere"')"""


def publish(site, routes):
    site.data.plans.publish(plan_of(routes, site.data.plans.last_version("2026-03-02-day") + 1))


@pytest.fixture
def drive(site, visit):
    """Publishes these stops for truck-1, whose driver starts."""

    def start(*stops, script=None, others=None):
        publish(site, {"truck-1": stops, **(others or {})})
        page = visit(site, "/", "driver", "truck-1", PHONE, script)
        tap(page, "Start")
        return page

    return start


def heading(page):
    return page.get_by_role("heading", level=1)


def row(page, name):
    pause(page)
    return page.locator(".later").get_by_role("button", name=name)


def settled(site, page):
    """The server has every tap, and the phone has the route that follows from them."""
    until(page, lambda: hurry(page) or page.locator(".signal").inner_text() == "All sent")
    site.stored()
    hurry(page)


def routes(site):
    plan = site.api.get("/api/plan").json()
    return {r["vehicle"]: [f"{stop['id']} {stop['status']}" for stop in r["stops"]] for r in plan["routes"]}


def trucks(site, visit):
    return visit(site, "/", "dispatcher", script=NO_WEBGL).get_by_role("region", name="Trucks", exact=True)


@pytest.mark.parametrize("is_offline", [False, True])
def test_an_early_unload_leaves_a_last_one(site, visit, drive, is_offline):
    page = drive("b1", "b2", "tip")
    if is_offline:
        lose_signal(page)
    tap(page, "Emptied")
    row(page, "Unload at tip").click()
    tap(page, "Unloaded")
    tap(page, "Emptied")
    expect(heading(page)).to_have_text("Unload at tip")
    page.context.set_offline(False)
    settled(site, page)
    expect(heading(page)).to_have_text("Unload at tip")
    tap(page, "Unloaded")
    settled(site, page)
    expect(heading(page)).to_have_text("Round finished")
    expect(trucks(site, visit)).to_contain_text("Finished")


def test_a_bin_that_is_tried_again_after_the_last_unload_calls_for_another(site, drive):
    page = drive("b1", "b2", "tip")
    for button in ("Blocked", "Emptied", "Unloaded"):
        tap(page, button)
    row(page, "b1").click()
    tap(page, "Emptied")
    expect(heading(page)).to_have_text("Unload at tip")
    settled(site, page)
    assert routes(site) == {"truck-1": ["b1 done", "b2 done", "tip planned"]}


@pytest.mark.parametrize("gap_ms", [50, 800])
def test_a_double_tap_on_a_row_only_chooses_it(site, drive, gap_ms):
    page = drive("b1", "b2", "b3", "b4", "b5", "b6", "tip")
    page.set_viewport_size({"width": PHONE, "height": 480})
    finish, second = page.get_by_role("button", name="Emptied").bounding_box(), row(page, "b2")
    x, y = finish["x"] + finish["width"] / 2, finish["y"] + finish["height"] / 2
    page.mouse.move(x, y)
    page.evaluate("by => scrollBy(0, by)", second.bounding_box()["y"] + 20 - y)
    for after_ms in (0, gap_ms):  # by the page's clock, however long the clicks take
        page.evaluate(STEP_THE_CLOCK, after_ms)
        page.mouse.click(x, y)
    expect(heading(page)).to_have_text("b2")
    settled(site, page)
    assert site.stored("lift") == []


def test_a_fill_stays_with_the_bin_that_it_was_chosen_for(site, drive):
    page = drive("b1", "b2", "b3", "tip")
    press(page, "¾")
    publish(site, {"truck-1": ["b2", "b3", "tip"]})
    hurry(page)
    tap(page, "Got it")
    tap(page, "Emptied")
    press(page, "Full")
    site.data.write([Lift(bin="b3", time=site.clock.now(), source="dispatcher")])
    settled(site, page)
    tap(page, "Unloaded")
    settled(site, page)
    assert [event.fill for event in site.stored("lift")] == [None, None]


def test_a_weight_is_read_with_a_comma_or_a_point_and_one_past_belief_is_refused(site, drive):
    page = drive("b1", "tip")
    tap(page, "Emptied")
    field, read, finish = page.get_by_label("Net kg"), page.locator(".read"), page.locator(".finish")
    field.press_sequentially("1250.5")
    expect(field).to_have_value("1250.5")
    for typed in ("1250.5", "1250,5", "1.250,5", "1,250.50", "1 250,5 kg", "1250.500"):
        field.fill(typed)
        assert read.inner_text() == "1,250.5 kg", typed
    for typed, says in {"9.500": "over this truck's", "0,250": "0.25 kg"}.items():
        field.fill(typed)
        assert (says in read.inner_text(), finish.is_enabled()) == (True, True), typed
    for typed, says in {"125050": "too much", "1.2.5": "Write a number", "-5": "Write a number"}.items():
        field.fill(typed)
        assert (says in read.inner_text(), finish.is_enabled()) == (True, False), typed
    field.fill("1250,5")
    tap(page, "Unloaded")
    settled(site, page)
    assert [unload.kg for unload in site.stored("unload")] == [1250.5]


def test_a_bin_that_was_moved_while_the_phone_was_offline_is_credited_to_the_truck_that_emptied_it(
    site, visit, drive
):
    page = drive("b1", "b2", "tip")
    lose_signal(page)
    publish(site, {"truck-1": ["b2", "tip"], "truck-2": ["b1", "tip"]})
    other = visit(site, "/", "driver", "truck-2", PHONE)
    tap(other, "Start")
    tap(page, "Emptied")
    page.context.set_offline(False)
    settled(site, page)
    assert routes(site) == {"truck-1": ["b1 done", "b2 planned", "tip planned"]}
    expect(heading(page)).to_have_text("b2")
    expect(page.locator("header")).to_contain_text("1 of 2")
    hurry(other)
    expect(other.get_by_role("alert")).to_contain_text("1 stop taken off")
    tap(other, "Got it")
    expect(heading(other)).to_have_text("No route now")
    expect(trucks(site, visit)).to_contain_text(re.compile(r"truck-1\s*1/2.*No route:\s*truck-2", re.S))


def test_a_tap_that_is_unsent_when_the_login_moves_is_told_kept_and_sent_by_the_next_login(site, visit):
    accounts = Accounts(site.data)
    accounts.add("cab", "driver", "truck-1", lambda: "a long password")
    publish(site, {"truck-1": ["b1", "b2", "tip"]})
    page = visit(site, "/login", width=PHONE)

    def sign_in():
        page.get_by_label("Name").fill("cab")
        page.get_by_label("Password").fill("a long password")
        page.get_by_label("Password").press("Enter")

    sign_in()
    tap(page, "Start")
    lose_signal(page)
    tap(page, "Emptied")
    accounts.change("cab", "driver", "truck-2")
    page.context.set_offline(False)
    page.get_by_role("link", name="Sign in again").click()
    sign_in()
    page.get_by_text("1 tap for truck-1 cannot be sent").click()
    expect(page.locator(".signal")).to_have_text("Not sent")
    page.get_by_text("Breakdown and settings").click()
    press(page, "Sign out")
    page.wait_for_url("**/login")
    page.goto(site.dashboard.sign_in_link("driver", "truck-1"))
    [lift] = until(page, lambda: site.stored("lift"))
    assert (lift.bin, lift.vehicle) == ("b1", "truck-1")


def test_a_tap_that_the_server_refuses_is_told_and_holds_up_no_other(site, drive):
    page = drive("b1", "b2", "b3", "tip")
    lose_signal(page)
    tap(page, "Emptied")
    tap(page, "Emptied")
    page.evaluate(SPOIL_THE_FIRST_TAP)
    page.context.set_offline(False)
    hurry(page)
    page.get_by_text("1 tap for truck-1 cannot be sent").click()
    expect(page.locator(".stuck")).to_contain_text("There is no bin or pickup 'nowhere'")
    assert [lift.bin for lift in until(page, lambda: site.stored("lift"))] == ["b2"]
    press(page, "The dispatcher has them: delete")
    expect(page.locator(".signal")).to_have_text("All sent")
    expect(heading(page)).to_have_text("b1")


def test_a_dispatcher_who_opens_the_drivers_page_changes_nothing_until_they_drive(site, visit):
    publish(site, {"truck-1": ["b1", "b2", "tip"]})
    page = visit(site, "/driver?truck=truck-1", "dispatcher", width=PHONE)

    def seen():
        site.stored()
        return [row["seen"] for row in until(page, lambda: site.shown("progress")).values()]

    expect(heading(page)).to_have_text("b1")
    expect(page.get_by_role("button", name="Emptied")).to_be_disabled()
    publish(site, {"truck-1": ["b2", "tip"]})
    hurry(page)
    expect(heading(page)).to_have_text("b2")
    hurry(page)
    assert seen() == [None]
    press(page, "Drive truck-1 myself")
    tap(page, "Start")
    until(page, lambda: seen() == [True])
    page.goto("/driver?truck=truck-1")
    expect(page.get_by_role("button", name="Emptied")).to_be_disabled()


def test_a_breakdown_on_a_hanging_connection_is_not_called_reported(site, drive):
    page, hanging = drive("b1", "tip", script=NEVER_GIVES_UP), []
    page.route("**/api/driver/taps", lambda request: hanging.append(request), times=1)
    page.get_by_text("Breakdown and settings").click()
    tap(page, "Report a breakdown")
    assert heading(page).inner_text() == "Sending the breakdown"
    page.evaluate("import('/static/driver/sync.js').then((sync) => { sync.releaseHeld(); sync.sync(); })")
    until(page, lambda: hanging)
    assert heading(page).inner_text() == "Sending the breakdown"
    hanging[0].continue_()
    expect(heading(page)).to_have_text("Breakdown reported")
    site.clock.advance(minutes=1)
    site.api.post("/api/desk/events", json={"type": "repaired", "subject": "truck-1"})
    settled(site, page)
    expect(heading(page)).to_have_text("b1")


def test_sharing_the_position_warns_without_a_fix_and_outlasts_a_reload(site, drive):
    page = drive("b1", "tip", script=NO_FIX)
    page.get_by_text("Breakdown and settings").click()
    press(page, "Share the truck's position")
    expect(page.get_by_text("No GPS fix")).to_be_visible()
    for accuracy_m, shown in (
        (900, page.get_by_text("only to 900 m")),
        (8, page.get_by_label("Position shared")),
    ):
        assert site.stored("position") == []
        page.evaluate("metres => localStorage.fix = metres", accuracy_m)
        page.reload()
        expect(shown).to_be_visible()
    until(page, lambda: site.stored("position"))


def test_work_off_a_logins_own_route_is_refused_or_shown_to_the_desk(site, visit):
    publish(site, {"truck-1": ["b1", "tip"], "truck-2": ["b2", "b3", "tip"]})
    phone = site.signed_in("driver", "truck-1")

    def post(stop, what="done"):
        tap = {"id": f"a tap at {stop}", "time": site.clock.now().isoformat(), "what": what, "stop": stop}
        return phone.post("/api/driver/taps", json={"vehicle": "truck-1", "taps": [tap]}).status_code

    assert [post("nowhere"), post(None), post("b1", "unload"), post("tip", "blocked")] == [422] * 4
    site.api.delete("/api/bins/b1")  # while the phone was offline
    assert [post("b1"), post("b2"), post("b5")] == [200] * 3
    assert len(site.stored()) == 3
    desk = visit(site, "/", "dispatcher", script=NO_WEBGL)
    expect(desk.get_by_role("region", name="Needs attention")).to_contain_text(
        "truck-1 made 2 stops off its route"
    )
    desk.goto("/#/?truck=truck-1")
    expect(desk.get_by_role("complementary").get_by_text("done, unplanned")).to_have_count(2)


def test_the_end_of_a_break_can_be_undone(site, drive):
    page = drive("break", "b1", "tip")
    tap_and_undo(page, "Break is over")
    expect(heading(page)).to_have_text("Break")
    tap(page, "Break is over")
    hurry(page)
    page.reload()
    expect(heading(page)).to_have_text("b1")


def test_a_change_names_the_next_stop_and_every_stop_that_it_concerns(open_site, visit):
    site, names = open_site(bins=named_bins(12)), [f"b{n}" for n in range(1, 13)]
    publish(site, {"truck-1": ["b1", "b2", "tip"]})
    page = visit(site, "/", "driver", "truck-1", PHONE)
    tap(page, "Start")
    publish(site, {"truck-1": ["b2", "b1", "tip"]})
    hurry(page)
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"A new order\s*Next stop\s*b2"))
    publish(site, {"truck-1": [*names, "tip"]})
    hurry(page)
    page.get_by_text("and 4 more").click()
    expect(page.get_by_text("b12")).to_be_visible()


def test_a_new_version_that_changes_only_what_is_done_does_not_stop_the_driver(site, drive):
    page = drive("b1", "b2", "b3", "tip")
    site.data.write([Lift(bin=name, time=site.clock.now(), vehicle="truck-1") for name in ("b1", "b2")])
    publish(site, {"truck-1": ["b2", "b1", "b3", "tip"]})
    settled(site, page)
    expect(heading(page)).to_have_text("b3")
    until(page, lambda: hurry(page) or [row["seen"] for row in site.shown("progress").values()] == [True])


def test_every_screen_of_the_driver_is_accessible(site, drive):
    page = drive("b1", "b2", "tip", script=NO_FIX)

    def look(title):
        expect(heading(page)).to_have_text(title)
        for theme in ("dark", "light"):
            page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
            assert audit(page) == [], (title, theme)

    lose_signal(page)
    page.get_by_text("Breakdown and settings").click()
    press(page, "Share the truck's position")
    tap(page, "Emptied")
    page.evaluate(SPOIL_THE_FIRST_TAP)
    row(page, "Unload at tip").click()
    page.get_by_label("Net kg").fill("no")
    look("Unload at tip")
    publish(site, {"truck-1": [*(f"b{n}" for n in range(1, 11)), "tip"]})
    page.context.set_offline(False)
    hurry(page)
    pause(page)
    page.get_by_text("cannot be sent").click()
    look("Your route has changed")
    tap(page, "Report a breakdown")
    hurry(page)
    look("Breakdown reported")


def test_large_text_breaks_no_word_of_a_button(drive):
    page = drive("b1", "tip")
    page.get_by_text("Breakdown and settings").click()
    for size in (f"{percent}%" for percent in range(110, 201, 10)):
        page.evaluate("size => document.documentElement.style.fontSize = size", size)
        assert page.evaluate(_BROKEN_WORDS) == [], size
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE


_BROKEN_WORDS = """() => [...document.querySelectorAll("button, .button")].flatMap((button) => {
    const box = button.getBoundingClientRect();
    const texts = [...button.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE);
    return texts.flatMap((node) => [...node.data.matchAll(/\\S+/g)].filter((word) => {
        const range = new Range();
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        const [first, ...others] = range.getClientRects();
        return others.length || first.left < box.left || first.right > box.right;
    }).map(String));
})"""
