"""The set-up, the calendar, pickups, a bin's life and crews on paper, also off the straight path."""

import json
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from roundsman_domain.events import Lift, Report
from tests.dashboard.browser.steps import NO_WEBGL, PHONE, drop_file, fill_in, follow, press, send, until
from tests.dashboard.site import named_bins
from tests.support.cities import MONDAY

SOFA = {"Address": "3 Orchard Close", "Latitude": 40.2, "Longitude": -8.44, "Load (kg)": 80}


def refused(page, action):
    press(page.get_by_role("dialog"), action)
    return expect(page.get_by_role("dialog").get_by_role("alert"))


def lose_the_next_answer(page, path):
    def lose(route):
        if lost or route.request.method == "GET":
            return route.continue_()
        lost.append(route.fetch())
        return route.abort()

    lost = []
    page.route(f"**{path}", lose)


def test_the_set_up_sends_only_what_changed_and_a_second_persons_change_is_not_lost(site, visit):
    page, sent = visit(site, "/#/setup", "dispatcher", script=NO_WEBGL), []
    page.on("request", lambda asked: asked.method == "PATCH" and sent.append(json.loads(asked.post_data)))
    press(page, "Change truck truck")
    fill_in(page, {"How many": 3, "Has": "Crane, narrow"})
    site.api.patch("/api/setup", json={"vehicles": {"truck": {"count": 5, "capacity_kg": 7000}}})
    refused(page, "Save").to_contain_text("Someone else has changed this meanwhile. How many: 5.")
    send(page, "Save")
    assert sent == [{"vehicles": {"truck": {"count": 3, "has": "Crane, narrow"}}}]
    expect(page.get_by_role("region", name="Trucks")).to_contain_text(
        "3: truck-1 to truck-3 7,000 kg", use_inner_text=True
    )

    press(page, "Change tip tip")
    for number, hours in enumerate(({"From": "06:00", "To": "17:00"}, {"From": "06:00", "To": "12:00"}), 1):
        press(page, "Add hours")
        fill_in(page.get_by_role("group", name=f"Open {number}"), hours)
    send(page, "Save")
    press(page, "Change shift day")
    press(page, "Add a break")
    page.get_by_label("Sun").uncheck()
    fill_in(page, {"Paid crews": 2, "Starts from": "10:00", "Starts by": "12:00", "Hours": 30})
    refused(page, "Save").to_contain_text("Hours: it should be less than or equal to 24")
    send(page, "Save", {"Hours": 8})
    press(page, "Change material mixed")
    send(page, "Save", {"Minutes to set up": 2})
    press(page, "Change holidays")
    send(page, "Save", {"Country": "NL", "That day's work": "slip"})
    press(page, "Add a truck")
    fill_in(page, {"Name": "truck", "Payload (kg)": 900})
    refused(page, "Add").to_contain_text("already a truck called truck")
    fill_in(page, {"Name": "van"})
    lose_the_next_answer(page, "/api/setup")
    refused(page, "Add").to_contain_text("cannot be reached")
    send(page, "Add")
    press(page, "Change depot yard")
    press(page, "Remove")
    refused(page, "Remove").to_contain_text("there must be at least one")
    press(page, "Cancel")

    settings = site.data.settings
    assert [truck.id for truck in settings.trucks] == ["truck-1", "truck-2", "truck-3", "van"]
    assert str(settings.facilities[0].open) == "mon-fri 06:00-17:00, sat 06:00-12:00"
    [shift] = settings.shifts
    assert (shift.crews, len(shift.days), str(shift.break_.between)) == (2, 6, "10:00-12:00")
    assert (settings.materials["mixed"].setup_min, settings.holidays.rule) == (2, "slip")
    follow(page, "Activity")
    for words in (
        "Truck “truck”. How many: 3; Has: Crane, narrow",
        "Open: Mon–Fri 06:00–17:00; Sat 06:00–12:00",
    ):
        expect(page.get_by_text(words)).to_be_visible()


def test_the_calendar_takes_the_citys_times_on_a_phone_and_today_shows_what_holds(open_site, visit):
    site = open_site(timezone="Europe/Prague")
    page = visit(site, "/#/calendar", "dispatcher", width=PHONE, script=NO_WEBGL)

    def add(kind):
        page.get_by_label("Add to the calendar").click()
        press(page, kind)

    add("Closed tip")
    fill_in(page, {"From: day": "2026-03-29", "From: time": "02:30", "Until: day": "2026-03-29"})
    refused(page, "Add").to_contain_text("there is no 02:30 on Sun 29 Mar")
    fill_in(page, {"From: time": "01:30", "Until: time": "12:00"})
    lose_the_next_answer(page, "/api/calendar")
    refused(page, "Add").to_contain_text("cannot be reached")
    send(page, "Add")
    [closure] = site.data.calendar.entries
    assert (closure.start, closure.until) == tuple(
        datetime(2026, 3, 29, *at, tzinfo=UTC) for at in ((0, 30), (10,))
    )

    add("Closed street or bins")
    refused(page, "Add").to_contain_text("choose at least one bin")
    fill_in(page, {"Find a bin": "3 high"})
    press(page, "3 High Street b3")
    send(page, "Add", {"Until: day": "2026-03-04"})
    add("Cancelled shift")
    send(page, "Add", {"From: day": "2026-03-05", "Until: day": "2026-03-05"})
    expect(page.get_by_role("listitem", name="Thu 5 Mar")).to_contain_text("No shift")
    press(page, "Change: No day shift")
    site.api.delete(
        f"/api/calendar/entries/{next(e.id for e in site.data.calendar.entries if e.kind == 'off')}"
    )
    fill_in(page, {"Note": "Strike"})
    refused(page, "Save").to_contain_text("Someone else has cancelled this entry")
    press(page, "Cancel")
    expect(page.get_by_role("listitem", name="Thu 5 Mar")).to_contain_text("Day: 2 trucks")

    follow(page, "Today")
    expect(page.get_by_role("region", name="In force").get_by_role("listitem")).to_have_count(1)
    press(page, "End or cancel: Closed: 1 bin")
    send(page, "End it now")
    expect(page.get_by_role("region", name="In force")).to_have_count(0)
    page.get_by_text("More", exact=True).click()
    follow(page, "Activity")
    expect(page.get_by_text("Sun 29 Mar, 01:30–12:00")).to_be_visible()


def test_a_pickup_fails_is_tried_again_and_is_done_and_a_complaint_is_closed_by_a_lift(site, visit):
    site.fill()
    site.data.write([Report(bin="b2", time=MONDAY, status="missed", source="resident")])
    page = visit(site, "/#/pickups", "dispatcher", script=NO_WEBGL)
    panel = page.get_by_role("complementary")
    press(page, "Add a pickup")
    fill_in(page, SOFA | {"Due: day": "2026-03-01", "The sender's reference": "crm-1"})
    refused(page, "Add").to_contain_text("that time has passed")
    send(page, "Add", {"Due: day": "2026-03-02"})
    expect(panel).to_contain_text("Open")
    press(page, "Add a pickup")
    fill_in(page, SOFA | {"Due: day": "2026-03-03", "The sender's reference": "crm-1"})
    refused(page, "Add").to_contain_text("already a pickup with the reference crm-1")
    press(page, "Cancel")

    site.plan()
    expect(panel).to_contain_text("Planned")
    page.get_by_text("Move to").click()
    press(panel, "truck-2")
    press(page, "Publish")
    expect(panel).to_contain_text("truck-2 comes at")
    site.clock.advance(hours=1)
    site.data.write([Report(bin="crm-1", time=site.clock.now(), status="blocked", vehicle="truck-2")])
    press(panel, "Try again")
    send(page, "Try again", {"Due: day": "2026-03-04"})
    expect(panel.locator(".tag").first).to_have_text("Open")
    press(panel, "Mark collected: 3 Orchard Close")
    send(page, "Mark collected")
    expect(panel).to_contain_text("Done")

    drop_file(page, "bad.csv", "id,lat,lon,kg,due\nbed,40.2,-8.4,heavy,2026-03-05")
    expect(page.get_by_role("alert")).to_contain_text("bad.csv, row 2")
    press(page, "Close")
    drop_file(page, "good.csv", "id,lat,lon,kg,due\nbed,40.2,-8.4,35,2026-03-05")
    send(page, "Add 1 pickup")
    follow(page, "bed")
    press(panel, "Cancel it")
    send(page, "Cancel the pickup")
    expect(page.get_by_role("navigation", name="State")).to_have_text("Waiting 0 Failed 0 Done 1 Cancelled 1")

    complaints = page.get_by_role("region", name="Complaints")
    expect(complaints).to_contain_text("1 is open")
    site.data.write([Lift(bin="b2", time=site.clock.now())])
    expect(complaints).to_contain_text("emptied 07:00")


def test_a_bin_is_damaged_taken_off_mended_and_deleted(site, visit):
    site.fill()
    site.data.write([Report(bin="b1", time=MONDAY, status="damaged", vehicle="truck-1", fill=1.2)])
    page = visit(site, "/#/bins?bin=b1", "dispatcher", script=NO_WEBGL)
    panel = page.get_by_role("complementary")
    press(panel, "Take off routes")
    expect(page.get_by_role("row").filter(has_text="1 High Street")).to_contain_text("Not in service")
    expect(panel.locator(".level")).to_have_count(0)
    page.goto("/#/today?bin=b1")
    expect(page.get_by_role("link", name="Full now")).to_have_text("Full now0of 5 bins")
    expect(panel).to_contain_text("until further notice")
    press(panel, "Mended")
    send(page, "Mended")
    expect(panel.locator(".level")).to_be_visible()
    expect(panel.get_by_role("region", name="Damage")).to_have_count(0)

    press(panel, "Edit or move")
    site.api.patch("/api/bins/b1", json={"volume_l": 660})
    send(
        page,
        "Save",
        {"Needs": "crane", "Note for the driver": "Key 1234", "Temporary: last day": "2026-03-01"},
    )
    expect(panel).to_contain_text("stood here until Sun 1 Mar")
    assert (site.data.register["b1"].volume_l, site.data.register["b1"].needs) == (660, ("crane",))
    press(panel, "Edit or move")
    press(page, "Delete this bin")
    send(page, "Delete")
    assert "b1" not in site.data.register


def test_a_bin_that_crews_pass_by_is_asked_about(site, visit):
    visits = [(name, day) for day in range(120, -1, -3) for name in ("b1", "b2") if name == "b1" or day > 90]
    site.data.write([Lift(bin=name, time=MONDAY - timedelta(days=day), kg=90) for name, day in visits])
    page = visit(site, "/", "dispatcher", script=NO_WEBGL)
    follow(page, "1 doubtful bin")
    follow(page, "2 High Street")
    panel = page.get_by_role("complementary")
    expect(panel).to_contain_text("Is it still there?")
    expect(panel).not_to_contain_text("%")
    press(panel, "Yes, it was seen")
    send(page, "Record it", {"How full is it?": "0.5"})
    expect(panel.locator(".level")).to_contain_text("Reported just now")


def test_a_site_moves_as_one_and_two_people_close_a_paper_route_once(open_site, visit):
    first, second, *others = named_bins()
    twin = second.model_copy(update={"lat": first.lat, "lon": first.lon, "site": "s", "name": first.name})
    site = open_site(bins=[first.model_copy(update={"site": "s"}), twin, *others])
    site.fill()
    [route] = site.plan().routes
    ana = visit(site, f"/#/today?truck={route.vehicle}", "dispatcher", script=NO_WEBGL)
    expect(ana.get_by_role("complementary")).to_contain_text("0 of 5")
    before = min(map(route.bin_ids.index, ("b1", "b2")))
    press(ana, f"{'Earlier' if before else 'Later'}: 1 High Street")
    press(ana, "Publish")
    plan = until(ana, lambda: (plan := site.data.plans.latest()).version == 2 and plan)
    after = before - 1 if before else 1
    assert set(plan.routes[0].bin_ids[after : after + 2]) == {"b1", "b2"}

    site.clock.advance(days=1)
    site.plan()
    ana.keyboard.press("Escape")
    rui = visit(site, "/", "dispatcher", width=PHONE, script=NO_WEBGL)
    for page in (ana, rui):
        expect(page.get_by_role("region", name="Routes to close")).to_contain_text("6 emptyings")
        press(page, f"Done as planned: {route.vehicle}")
        expect(page.get_by_label("bin b2")).to_be_visible()
    ana.get_by_label("bin b2").press("Enter")
    send(ana, "Close the route")
    expect(ana.get_by_text("5 done as planned, 1 not emptied")).to_be_visible()
    refused(rui, "Close the route").to_contain_text("has closed this route already, and says otherwise of b2")
    expect(ana.get_by_role("region", name="Routes to close")).to_have_count(0)
    assert (len(site.stored("lift")), [report.bin for report in site.stored("report")]) == (5, ["b2"])
    follow(ana, "Report")
    expect(ana.get_by_text("From paper, at the planned time")).to_have_count(5)
    expect(ana.get_by_role("group", name="Proof of service").get_by_text("Driver")).to_have_count(0)
