from datetime import timedelta

from playwright.sync_api import expect

from roundsman_domain.events import Lift, Report
from roundsman_domain.register import Bin
from roundsman_planner.inference.service import StopInference
from tests.dashboard.browser.steps import PHONE, audit, follow, press
from tests.support.cities import MONDAY
from tests.support.plans import plan_of
from tests.support.tracks import Drive, spot


def test_a_residents_report_reaches_the_dispatcher(open_site, visit):
    site = open_site(dashboard={"residents": True})
    site.fill()
    site.plan()
    resident, dispatcher = visit(site, "/bin/b2", width=PHONE), visit(site, "/#/alerts", "dispatcher")
    expect(resident.get_by_text("Today, about 06:")).to_be_visible()
    resident.get_by_label("It is damaged").check()
    resident.get_by_label("Anything to add").fill("The lid is off")
    press(resident, "Send report")
    expect(resident.get_by_role("status")).to_contain_text("Thank you")
    expect(dispatcher.get_by_role("region", name="Reports")).to_contain_text("Damaged: The lid is off")
    resident.reload()
    assert len(site.stored("report")) == 1


def test_a_report_that_is_one_too_many_stays_in_the_form(open_site, visit):
    site = open_site(dashboard={"residents": True, "resident_reports_per_hour": 1})
    site.client().post("/bin/b2", data={"problem": "overflowing"})
    resident = visit(site, "/bin/b2", width=PHONE)
    resident.get_by_label("It is damaged").check()
    resident.get_by_label("Anything to add").fill("The lid is off")
    press(resident, "Send report")
    expect(resident.get_by_role("alert")).to_contain_text("Please try later")
    expect(resident.get_by_label("It is damaged")).to_be_checked()
    expect(resident.get_by_label("Anything to add")).to_have_value("The lid is off")
    assert audit(resident) == []
    for path in ("/bin/b2?sent=nearby", "/bin/unknown"):
        resident.goto(path)
        assert audit(resident) == [], path


def test_a_missed_bin_is_reported_by_position_and_becomes_a_complaint(open_site, visit):
    site = open_site(dashboard={"residents": True})
    resident, bin = visit(site, "/report", width=PHONE), site.data.register["b3"]
    resident.get_by_label("It was missed").check()
    press(resident, "Send with my position")
    expect(resident.get_by_role("alert")).to_contain_text("Nothing was sent")
    resident.context.grant_permissions(["geolocation"])
    resident.context.set_geolocation({"latitude": bin.lat, "longitude": bin.lon, "accuracy": 10})
    press(resident, "Send with my position")
    expect(resident.get_by_role("heading", level=1)).to_have_text(bin.name)
    resident.goto(site.dashboard.sign_in_link())
    resident.goto("/#/pickups")
    expect(resident.get_by_role("region", name="Complaints")).to_contain_text(f"{bin.name} Missed")


def test_a_managers_day(site, visit):
    site.data.write(
        [
            Lift(bin="b1", time=MONDAY - timedelta(days=days), kg=500, vehicle="truck-1")
            for days in (1, 2, 3, 9, 10)
        ]
    )
    site.data.alerts.raise_("low_battery", "b4", "warning", "The battery is low.", MONDAY)
    site.plan()
    page = visit(site, "/#/report", "viewer")
    tonnes = page.locator(".figure", has_text="Tonnes weighed")
    expect(tonnes).to_contain_text("1.5")
    expect(tonnes).to_contain_text("+50% from 1.0")
    follow(page, "30 days")
    expect(tonnes).to_contain_text("2.5")
    page.get_by_label("First day").fill("2026-03-01")
    expect(page.get_by_role("region", name="Proof of service").locator("tbody tr")).to_have_count(1)
    with page.expect_download() as download:
        follow(page, "Every lift as CSV")
    assert download.value.path().read_text().splitlines()[1].startswith("2026-03-01T06:00:00+00:00,b1,")

    follow(page, "Sensors")
    follow(page.get_by_role("region", name="To repair"), "4 High Street")
    panel = page.get_by_role("complementary")
    expect(panel).to_contain_text("Details")
    expect(panel.get_by_role("button")).to_have_count(0)  # a viewer is offered no change
    page.get_by_label("Account").click()
    press(page, "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_inferred_stops_are_marked_everywhere_until_the_crew_says_otherwise(open_site, visit):
    bins = [Bin(id=f"b{n}", **spot(5, 700 * n)) for n in (1, 2, 3)]
    site = open_site(bins=bins, dashboard={"residents": True})
    site.data.plans.publish(plan_of({"truck-1": ["b1", "b2", "b3"]}))
    site.clock.time = MONDAY + timedelta(minutes=35)
    fixes = Drive().to(0, 700).stand(150).to(0, 2100).stand(150).to(0, 0).positions(meters=True)
    site.api.post("/api/events", json=[fix.model_dump(mode="json") for fix in fixes]).raise_for_status()
    assert StopInference(site.data).after(site.stored("position")) == 2
    page = visit(site, "/#/report", "dispatcher", width=PHONE)
    expect(page.get_by_role("group", name="Kilometres")).to_contain_text("as driven4Odometer")
    expect(page.get_by_role("group", name="Proof of service").get_by_text("Inferred")).to_have_count(2)
    follow(page, "b3")
    expect(page.get_by_role("region", name="In the plan")).to_contain_text("Emptied in this shift Inferred")
    expect(page.locator(".facts .tag.inferred")).to_be_visible()
    assert "judging by where the truck stopped" in site.client().get("/bin/b3").text
    page.goto("/")
    expect(page.get_by_role("region", name="Trucks", exact=True)).to_contain_text("2 inferred On time")
    site.data.write([Report(bin="b3", status="blocked", vehicle="truck-1", time=site.clock.now())])
    expect(page.get_by_role("region", name="Trucks", exact=True)).to_contain_text("1 inferred")
