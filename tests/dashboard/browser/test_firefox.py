"""The main paths of the desk, the phone and the residents' page, in a second browser."""

import pytest

from roundsman_dashboard.access.accounts import Accounts
from tests.dashboard.browser.desk import PASSWORD, Desk
from tests.dashboard.browser.firefox import Window, firefox

TRUCKS, TRAY = "[aria-label=Trucks]", "[aria-label='Unpublished changes']"


@pytest.fixture(scope="module")
def browser():
    with firefox() as browser:
        yield browser


def test_a_shift_between_the_desk_and_a_phone(open_site, browser):
    site = open_site(dispatch={"publish": "approval"})
    site.fill()
    Accounts(site.data).add("ana", "dispatcher", None, lambda: PASSWORD)
    city, desk = Desk(site, None), Window(browser, site.url, 1280)
    desk.find("[name=name]").send_keys("ana")
    desk.find("[name=password]").send_keys(PASSWORD)
    desk.press("Sign in")
    city.settle()
    desk.press("Approve")
    desk.find(TRUCKS, "0/6")
    [route] = city.plan.routes
    a, b, c, d, e, f = route.bin_ids

    link = site.dashboard.sign_in_link("driver", route.vehicle)
    phone = Window(browser, link.replace("127.0.0.1", "localhost"), 450)
    phone.tap("Start")
    phone.find("[data-offline=ready]")
    with site.down():
        for button in ("¾", "Emptied", "Blocked"):
            phone.tap(button)
        phone.reload()
        phone.find("h1", city.name(c))
        phone.find(".signal", "Offline · 2 to send")
    phone.hurry()
    desk.find(TRUCKS, "2/6")

    desk.drag(f"[data-stop={d}]", f"[data-stop={e}]", 3)
    desk.find(f"{TRUCKS} a", route.vehicle).click()
    desk.find(f"aside [aria-label='Exclude: {city.name(f)}']").click()
    desk.find(TRAY, "1 stop removed")
    desk.press("Publish")
    phone.find("[role=alert]", "1 stop taken off, a new order")
    for button in ("Got it", "Emptied", "Emptied", "Emptied"):
        phone.tap(button)
    phone.find(".weights input").send_keys("1250,5")
    phone.tap("Unloaded")
    phone.hurry()
    phone.find("h1", "Round finished")
    desk.find(TRUCKS, "Finished")
    lifts = sorted(site.stored("lift"), key=lambda lift: lift.id)
    assert [(lift.bin, lift.fill) for lift in lifts] == [(a, 0.75), (c, None), (e, None), (d, None)]
    assert [one.kg for one in site.stored("unload")] == [1250.5]
    assert [one.bin for one in site.stored("report")] == [b]


def test_every_view_of_the_desk_opens_and_a_residents_report_reaches_it(open_site, browser):
    site = open_site(dashboard={"residents": True})
    site.fill()
    site.plan()
    window = Window(browser, f"{site.url}/bin/b2", 1280)
    window.find("label", "It is damaged").click()
    window.press("Send report")
    window.find("[role=status]", "Thank you")
    window.browser.get(site.dashboard.sign_in_link())
    for view in ("bins", "pickups", "calendar", "week", "sensors", "report", "setup", "activity", "alerts"):
        window.find(f"nav a[href='#/{view}']").click()
        window.find(f"main.{view}:not(:has(.spinner))")
    window.find("[aria-label^=Reports]", "Damaged")
    window.find("[aria-label^=Reports] a", "2 High Street").click()
    window.find("aside canvas")
