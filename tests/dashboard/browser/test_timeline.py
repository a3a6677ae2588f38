"""Planned against actual, and moving stops with a pointer, a finger or the keyboard."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser.desk import Desk, publish, region, tray
from tests.dashboard.browser.steps import PHONE, audit, press, until, whole_picture
from tests.dashboard.site import named_bins

ON_THE_MAP = """async (truck) => {
    const { cityMap } = await import("/static/dispatcher/map/index.js");
    const lines = (await cityMap?.map.getSource("routes")?.getData())?.features ?? [];
    const ahead = lines.find(({ properties }) => properties.truck === truck && properties.part === "ahead");
    return ahead?.geometry.coordinates.map((leg) => leg.at(-1)) ?? [];
}"""


@pytest.fixture
def desk(open_site, visit):
    """Two trucks are out, and the third is idle."""
    site = open_site(
        bins=[bin.model_copy(update={"kg": 100, "service_min": 5}) for bin in named_bins(10)],
        vehicles=[{"id": "truck", "count": 3, "depot": "yard", "capacity_kg": 9000, "max_kg_per_shift": 900}],
    )
    site.fill()
    desk = Desk(site, visit)
    desk.long, desk.short = (r.vehicle for r in sorted(site.plan().routes, key=lambda r: -len(r.stops)))
    [desk.idle] = {truck.id for truck in site.data.settings.trucks} - {desk.long, desk.short}
    desk.lift(desk.long, minutes=20)
    return desk


def timeline(desk, name="ana", **options):
    page = desk.page(name, **options)
    whole_picture(page, "progress", "baseline", "actual")
    return page


def middle(element):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def stop(page, bin):
    return page.locator(f"[data-stop={bin}]")


def hold(page, bin, over, beside_px=0):
    x, y = middle(over)
    page.mouse.move(*middle(stop(page, bin)))
    page.mouse.down()
    page.mouse.move(x + beside_px, y, steps=2)


def mapped(desk, page, truck):
    places = {(round(b.lon, 5), round(b.lat, 5)): b.id for b in desk.site.data.register}
    return [places[end] for end in map(tuple, page.evaluate(ON_THE_MAP, truck)) if end in places]


def test_the_map_and_the_cost_follow_a_dragged_stop_before_it_is_published(desk):
    page = timeline(desk, script=None)
    (a, b, c, *rest), theirs = desk.stops(desk.long), desk.stops(desk.short)
    until(page, lambda: mapped(desk, page, desk.long) == [a, b, c, *rest])
    hold(page, a, stop(page, c), 3)
    expect(page.locator(".ghost")).to_contain_text(re.compile(rf"after {desk.name(c)}\s*Cost [+−]\d"))
    until(page, lambda: mapped(desk, page, desk.long) == [b, c, a, *rest])
    page.keyboard.press("Escape")
    page.mouse.up()
    until(page, lambda: mapped(desk, page, desk.long) == [a, b, c, *rest])
    expect(tray(page)).to_have_count(0)

    idle = region(page, "Trucks").get_by_role("link", name=desk.idle)
    for bin, over, beside_px in ((b, stop(page, theirs[0]), -3), (c, idle, 0)):
        hold(page, bin, over, beside_px)
        page.mouse.up()
        expect(tray(page).get_by_role("button", name="Publish")).to_be_enabled()
    expect(tray(page)).to_contain_text("2 stops moved to another truck")
    until(page, lambda: mapped(desk, page, desk.short) == [b, *theirs])
    before = desk.plan
    shown = tray(page).locator("dd").first.inner_text().replace("−", "-")
    publish(page)
    assert [desk.stops(t) for t in (desk.long, desk.short, desk.idle)] == [[a, *rest], [b, *theirs], [c]]
    assert (before.version, float(shown)) == (1, pytest.approx(desk.plan.cost - before.cost, abs=0.06))


def test_the_keyboard_does_the_same_even_offline(desk):
    page = timeline(desk)
    (a, b, c, d, *rest), theirs = desk.stops(desk.long), desk.stops(desk.short)
    region(page, "Trucks").get_by_role("link", name=desk.long).focus()
    page.context.set_offline(True)
    towards = "Shift+ArrowDown" if desk.short > desk.long else "Shift+ArrowUp"
    for key in (
        "Tab",
        "Shift+ArrowRight",
        "Shift+ArrowRight",
        "ArrowLeft",
        "Delete",
        "Control+z",
        "ArrowRight",
    ):
        page.keyboard.press(key)
    expect(page.locator(".chosen-stop")).to_contain_text(f"{desk.name(d)}, stop 5 of {desk.long}")
    for key in (towards, "Shift+End"):
        page.keyboard.press(key)
    expect(page.get_by_role("listbox", name=desk.short)).to_be_focused()
    expect(tray(page)).to_contain_text("cannot be reached")
    page.context.set_offline(False)
    expect(tray(page)).to_contain_text("Route cost")
    press(page, "Show stops larger")
    press(page, "Show stops larger")
    for theme in ("light", "dark"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        assert audit(page) == []
    publish(page)
    assert (desk.stops(desk.long), desk.stops(desk.short)) == ([b, c, a, *rest], [*theirs, d])


def test_a_finger_drags_the_stop_that_it_has_chosen(desk):
    page = timeline(desk, width=PHONE)
    a, b, c, *rest = desk.stops(desk.long)
    devtools = page.context.new_cdp_session(page)
    devtools.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def touch(*points):
        for kind, (x, y) in zip(["touchStart", *["touchMove"] * len(points)], points, strict=False):
            devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        devtools.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    touch(middle(stop(page, a)))
    expect(page.locator(".chosen-stop")).to_contain_text(desk.name(a))
    x, y = middle(stop(page, c))
    touch(middle(stop(page, a)), (x - 2, y), (x + 2, y))
    expect(tray(page)).to_contain_text(f"after {desk.name(c)}")
    press(page, "Earlier: the chosen stop")
    publish(page)
    assert desk.stops(desk.long) == [b, a, c, *rest]


def test_a_stop_keeps_its_first_planned_time_through_a_replan_and_a_viewer_cannot_move_it(desk):
    first, second = desk.site.data.plans.latest().route_of(desk.long).stops[:2]
    desk.site.plan()
    page = timeline(desk, "eva", role="viewer")
    stop(page, first.id).click()
    expect(page.locator(".chosen-stop")).to_contain_text(f"Done 06:20, planned {first.depart:%H:%M} (+")
    expect(page.locator(".baseline")).to_have_count(2)
    desk.lift(desk.long, minutes=11)
    page.keyboard.press("ArrowRight")
    expect(page.locator(".chosen-stop")).to_contain_text(f"Done 06:31, planned {second.depart:%H:%M} (+")
    a, b, *_ = desk.stops(desk.long)
    hold(page, a, stop(page, b), 3)
    page.mouse.up()
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator(".chosen-stop")).to_contain_text(f"{desk.name(a)}, stop 3")
    expect(tray(page)).to_have_count(0)
