"""One shift, worked on the pages as the guides for dispatchers and drivers tell it."""

from playwright.sync_api import expect

from roundsman_simulator.town.disruptions import Disruption
from tests.dashboard.browser.desk import publish, region, tray
from tests.dashboard.browser.steps import (
    fill_in,
    follow,
    hurry,
    lose_signal,
    pause,
    press,
    send,
    tap,
    whole_picture,
)
from tests.dashboard.browser.test_timeline import hold, stop
from tests.docs.screenshots.camera import save, sign_in

HOLD_THE_UNDO = "Date.now = ((now) => () => now)(Date.now())"


def work_a_shift(town, browser):
    desk = sign_in(browser, town, "dispatcher", "dispatcher")
    close_a_route_from_paper(town, desk)
    truck = check_the_plan(town, desk)
    phone = sign_in(browser, town, "driver", "driver", truck)
    drive(town, phone, truck)
    change_the_plan(town, desk, phone, truck)
    unload(phone)
    phone.context.close()
    lose_trucks(town, desk)
    plan_ahead(town, desk)
    desk.context.close()


def ahead(town, truck):
    return [one for one in town.plan.route_of(truck).stops if one.status == "planned"]


def catch_up(town, desk):
    town.dispatch()
    town.raise_alerts()
    expect(desk.locator(".now time")).to_have_text(f"{town.clock.now():%H:%M}")
    expect(desk.locator(".side")).to_contain_text(f"Version {town.plan.version}")
    whole_picture(desk, "lines")


def close_a_route_from_paper(town, desk):
    press(region(desk, "Routes to close"), f"Done as planned: {town.on_paper}")
    desk.get_by_role("dialog").get_by_role("checkbox").nth(2).check()
    save("paper", desk, desk.get_by_role("dialog"))
    send(desk, "Close the route")


def check_the_plan(town, desk):
    catch_up(town, desk)
    parts = [region(desk, name) for name in ("Day shift", "Needs attention")]
    save(
        "morning",
        desk,
        numbered=[desk.locator(".link-state"), *parts, *map(desk.locator, (".timeline", ".map-area"))],
    )
    truck = max(
        (route for route in town.plan.routes if route.vehicle.startswith("truck")), key=lambda r: r.km
    )
    follow(desk, "Bins")
    desk.get_by_role("searchbox").fill(name := truck.stops[3].name)
    follow(desk, name)
    expect(desk.locator("aside canvas")).to_be_visible()
    save("bin", desk, desk.locator("aside"), height=535)
    desk.goto("/#/today")
    return truck.vehicle


def drive(town, phone, truck):
    expect(phone.get_by_role("button", name="Start")).to_be_visible()
    save("driver-start", phone, height=400)
    tap(phone, "Start")
    town.go_on(75)
    hurry(phone)
    expect(phone.get_by_role("heading", level=1)).to_have_text(ahead(town, truck)[0].name)
    press(phone, "¾")
    save("driver", phone, height=615)
    lose_signal(phone)
    phone.evaluate(HOLD_THE_UNDO)
    tap(phone, "Emptied")
    save("driver-undo", phone, phone.locator("header"))
    press(phone, "Undo")
    expect(phone.locator(".signal")).to_contain_text("Offline")
    save("driver-offline", phone, phone.locator("header"))
    phone.context.set_offline(False)
    phone.reload()


def change_the_plan(town, desk, phone, truck):
    catch_up(town, desk)
    stops = [one.id for one in ahead(town, truck) if one.is_job]
    hold(desk, stops[2], stop(desk, stops[9]), 2)
    expect(desk.locator(".ghost")).to_contain_text("Cost")
    save("timeline", desk)
    desk.mouse.up()
    follow(desk.locator(".timeline"), truck)
    press(desk, f"Exclude: {town.data.register[stops[4]].name}")
    expect(tray(desk)).to_contain_text("1 stop removed")
    save("tray", desk, tray(desk))
    publish(desk)
    desk.goto("/#/today")
    town.dispatch()
    expect(phone.get_by_role("alert")).to_contain_text("1 stop taken off")
    save("driver-change", phone, height=575)
    tap(phone, "Got it")


def unload(phone):
    pause(phone)
    phone.locator(".later").get_by_role("button", name="Unload at").first.click()
    phone.get_by_label("Net kg").fill("1250")
    save("driver-unload", phone, height=595)
    phone.get_by_text("Breakdown and settings").click()
    save("driver-more", phone, phone.locator(".more"))


def lose_trucks(town, desk):
    """One breaks down, and an idle one is called out. Then so many do that bins are left out."""
    town.go_on(20)
    town.world.strike(Disruption(0, "breakdown", 0, town.plan.valid_until.timestamp()))
    town.go_on(1)
    town.dispatch()
    town.go_on(35)
    desk.reload()
    catch_up(town, desk)
    save("dashboard", desk)
    for truck in (truck.id for truck in town.data.settings.trucks if truck.id.startswith("truck")):
        if truck not in town.plans.field().broken:
            desk.goto(f"/#/today?truck={truck}")
            press(desk, f"Mark broken down: {truck}")
            send(desk, "Mark broken down")
    desk.goto("/#/today")
    catch_up(town, desk)
    follow(region(desk, "Needs attention"), "due and left out")
    save("left-out", desk, desk.locator("aside"), height=255)


def plan_ahead(town, desk):
    def add(kind, first, last, values):
        desk.get_by_label("Add to the calendar").click()
        press(desk, kind)
        send(desk, "Add", values | {"From: day": f"2026-03-{first}", "Until: day": f"2026-03-{last}"})

    desk.goto("/#/calendar")
    add("Truck in the garage", 16, 20, {"Truck": "truck-2"})
    add("Crews missing", 13, 13, {})
    add("Closed tip", 24, 25, {"Tip": "tip"})
    expect(desk.get_by_role("listitem", name="Tue 24 Mar")).to_contain_text("is closed")
    save("calendar", desk, desk.locator("main"), height=500)
    follow(desk, "Pickups")
    press(desk, "Add a pickup")
    place = {"Address": "3 Orchard Close", "Latitude": 40.2041, "Longitude": -8.4512}
    fill_in(
        desk,
        place | {"Load (kg)": 80, "Due: day": "2026-03-13", "Note for the driver": "A sofa, at the gate"},
    )
    save("pickup", desk, desk.get_by_role("dialog"))
    send(desk, "Add")
