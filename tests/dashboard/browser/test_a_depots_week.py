"""A week's events are entered through the pages, and the running planner follows them."""

from contextlib import closing
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from roundsman.settings_watcher import SettingsWatcher
from roundsman_domain.fields import Place
from roundsman_domain.register import Bin
from roundsman_ingest.embedded_broker import EmbeddedBroker
from roundsman_ingest.service import Ingest
from roundsman_planner.alerts.service import AlertService
from roundsman_planner.dispatch.service import Planner
from roundsman_stream.city_data import CityData
from roundsman_stream.log import open_log
from tests.dashboard.browser.steps import bands, drop_file, fill_in, follow, pixel_of, press, send, until
from tests.support.cities import MONDAY
from tests.support.servers.services import running

STREETS = {"Mill": 40.195, "High": 40.205, "Fair": 40.215}
# Each bin takes half an hour, so that one truck cannot do them all.
BINS = [
    Bin(id=f"{street}-{n}", name=f"{n} {street} Street", lat=lat, lon=-8.47 + n * 0.005, service_min=30)
    for street, lat in STREETS.items()
    for n in range(1, 7)
]
BEFORE_THE_SHIFT = MONDAY - timedelta(minutes=20)


@pytest.fixture
def site(open_site):
    """Like another process, the planner shares nothing with the dashboard but the stores."""
    trucks = [{"id": "truck", "count": 3, "depot": "yard", "capacity_kg": 9000}]
    site = open_site(bins=BINS, vehicles=trucks, dispatch={"debounce_s": 0})
    site.clock.time = BEFORE_THE_SHIFT
    site.fill()
    data = site.enter_context(closing(CityData(site.data.folder, site.data.file_settings, site.clock)))
    log = site.enter_context(closing(open_log(data)))
    site.enter_context(running(SettingsWatcher(data), EmbeddedBroker(data, 0)))
    site.enter_context(running(Ingest(data, log), Planner(data, log), AlertService(data)))
    return site


def test_the_plans_follow_a_weeks_events_with_no_restart(site, visit):
    page = visit(site, "/", "dispatcher")

    def plan_of(day, condition=lambda plan: True):
        def published():
            plan = site.data.plans.latest(f"2026-03-0{day}-day")
            return plan if plan and condition(plan) else None

        return until(page, published)

    def add(kind):
        page.goto("/#/calendar")
        page.get_by_label("Add to the calendar").click()
        press(page, kind)

    def days(first, last):
        return {"From: day": f"2026-03-0{first}", "Until: day": f"2026-03-0{last}"}

    def draw_round(street):
        press(page, "Draw an area on the map")
        expect(page.get_by_text("Click the corners")).to_be_visible()
        for north, lon in ((1, -8.468), (1, -8.437), (-1, -8.437), (-1, -8.468)):
            page.mouse.click(
                *pixel_of(page, Place(id="corner", lat=STREETS[street] + north * 0.003, lon=lon))
            )
        expect(page.get_by_text("6 bins inside")).to_be_visible()
        press(page, "Done")

    def work_and_wake_on(day, plan):
        site.clock.time = plan.valid_until + timedelta(minutes=1)
        for route in site.data.plans.latest(plan.id).routes:
            press(page, f"Done as planned: {route.vehicle}")
            send(page, "Close the route")
        expect(page.get_by_role("region", name="Routes to close")).to_have_count(0)
        site.clock.time = BEFORE_THE_SHIFT + timedelta(days=day - 2)

    def street_of(plan, street):
        return [stop for _, stop in plan.jobs() if stop.id.startswith(street)]

    until(page, lambda: bands(page))
    garaged = plan_of(2).routes[0].vehicle
    add("Truck in the garage")
    send(page, "Add", {"Truck": garaged} | days(2, 6))
    assert len(plan_of(2, lambda plan: not plan.route_of(garaged)).routes) == 2
    add("Closed street or bins")
    draw_round("Mill")
    send(page, "Add", days(2, 3))
    plan_of(2, lambda plan: not street_of(plan, "Mill"))
    add("Crews missing")
    send(page, "Add", {"Crews missing": 2} | days(5, 5))
    add("Holiday")
    send(page, "Add", {"Day": "2026-03-04"})
    add("Festival")
    fill_in(page, {"Times the usual waste": 4} | days(4, 5))
    draw_round("Fair")
    send(page, "Add")

    follow(page, "Pickups")
    press(page, "Add a pickup")
    fill_in(page, {"The sender's reference": "crm-0", "Load (kg)": 80, "Due: day": "2026-03-02"})
    press(page, "Pick the place on the map")
    expect(page.get_by_text("Click the place")).to_be_visible()
    page.mouse.click(*pixel_of(page, Place(id="sofa", lat=40.21, lon=-8.45)))
    send(page, "Add")
    expect(page.get_by_role("row").filter(has_text="crm-0")).to_contain_text("Planned")
    rows = [f"crm-{n},40.21,{-8.47 + n * 0.002:.3f},40,2026-03-0{2 + n % 5},2026-03-06" for n in range(1, 20)]
    drop_file(page, "week.csv", "\n".join(["id,lat,lon,kg,from,due", *rows]))
    send(page, "Add 19 pickups")
    monday = plan_of(2, lambda plan: plan.setup_version == site.data.setup_store.version())

    page.goto("/#/today")
    expect(page.get_by_role("region", name="In force")).to_contain_text(f"{garaged} is away")
    work_and_wake_on(3, monday)
    tuesday = plan_of(3)
    assert not street_of(tuesday, "Mill")
    work_and_wake_on(4, tuesday)
    expect(page.get_by_text("Today is a holiday")).to_be_visible()
    site.clock.advance(days=1)
    thursday = plan_of(5)
    assert (len(thursday.routes), site.data.plans.latest("2026-03-04-day")) == (1, None)
    expect(page.get_by_role("region", name="Warnings")).to_contain_text("About 1 truck short")
    fills = {bin["id"]: bin["fill"] for bin in site.api.get("/api/bins").json()}
    assert fills["Fair-1"] > 1.5 * fills["High-1"]
    work_and_wake_on(6, thursday)
    friday = plan_of(6)
    assert len(street_of(friday, "Mill")) == 6
    work_and_wake_on(7, friday)

    plans = (monday, tuesday, thursday, friday)
    assert not any(site.data.plans.latest(plan.id).route_of(garaged) for plan in plans)
    follow(page, "Pickups")
    expect(page.get_by_role("link", name="Done 20")).to_be_visible()
    totals = site.api.get("/api/report").json()["totals"]
    assert (totals["pickups"], totals["pickups_late"]) == (20, 0)
