"""What browser tests do again and again."""

import time
from pathlib import Path

from tests.support.needs import missing

NO_WEBGL = """
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
        return kind.startsWith("webgl") ? null : getContext.call(this, kind, ...more);
    };
"""
PHONE = 360
_DRAWN = """async (layers) => {
    const { cityMap } = await import("/static/dispatcher/map/index.js");
    if (!cityMap?.map.getLayer("bins")) return [];
    return cityMap.map.queryRenderedFeatures({ layers }).map(({ id, state }) => ({ id, ...state }));
}"""
PAUSE = "() => { const now = performance.now.bind(performance); performance.now = () => now() + 2000; }"
HURRY = """async () => {
    const { releaseHeld, sync } = await import("/static/driver/sync.js");
    releaseHeld();
    await sync();
}"""
_HAS_ARRIVED = """async (names) => {
    const { live } = await import("/static/dispatcher/live.js");
    await document.fonts.ready;
    return names.every((name) => live[name].size) && !document.querySelector(".spinner");
}"""
_AND_UNDO = """(button) => {
    button.click();
    document.querySelector(".undo button").click();
}"""
_DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.querySelector("main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
_AXE = Path(__file__).parents[3] / "node_modules" / "axe-core" / "axe.min.js"
_AUDIT = """async () => (await axe.run({ resultTypes: ["violations"] })).violations.flatMap(
    (violation) => violation.nodes.map((node) => `${violation.id}: ${node.target} ${node.failureSummary}`))"""


def audit(page):
    """All that axe-core finds, however slight."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE.read_text() if _AXE.exists() else missing("axe-core is not installed; run npm ci"))
    return page.evaluate(_AUDIT)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def follow(within, name):
    within.get_by_role("link", name=name).first.click()


def fill_in(within, values):
    """By the fields' labels."""
    for label, value in values.items():
        field = within.get_by_label(label, exact=True)
        choice = within.get_by_role("combobox", name=label, exact=True)
        field.or_(choice).first.wait_for()
        if field.count() != 1:  # a list's label holds its options as well
            field = choice
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def send(page, action, values=None):
    """Fills in the open dialog, and waits until it is accepted."""
    dialog = page.get_by_role("dialog")
    dialog.wait_for()
    fill_in(dialog, values or {})
    press(dialog, action)
    until(page, lambda: not dialog.count() or dialog.get_by_role("alert").count())
    assert not dialog.get_by_role("alert").all_inner_texts()


def drop_file(page, name, text):
    page.evaluate(_DROP, [name, text])


def pause(page):
    """To the driver's page, two seconds pass since the last tap."""
    page.evaluate(PAUSE)


def tap(page, name):
    """A driver's button, pressed late enough not to be taken for a bounce."""
    page.get_by_role("button", name=name, exact=True).wait_for()
    pause(page)
    press(page, name)


def tap_and_undo(page, name):
    """In one step, as a tap can be undone for only five seconds of real time."""
    button = page.get_by_role("button", name=name, exact=True)
    button.wait_for()
    pause(page)
    button.evaluate(_AND_UNDO)


def hurry(page):
    """The phone sends its taps without waiting for an Undo, and fetches its route."""
    page.evaluate(HURRY)


def lose_signal(page):
    """The phone goes offline. A request already under way is still answered, so that is waited for."""
    page.context.set_offline(True)
    page.evaluate("async () => (await import('/static/driver/sync.js')).sync()")


def until(page, condition):
    """Waits for a true value, while the page's requests go on being served."""
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        page.wait_for_timeout(200)
    return value


def whole_picture(page, *more):
    """The desk's picture arrives in parts, each of which may move things. It waits for these parts too."""
    until(page, lambda: page.evaluate(_HAS_ARRIVED, ["status", "bins", "levels", "city", *more]))


def drawn(page, *layers):
    """What the map has really drawn in these layers."""
    return page.evaluate(_DRAWN, list(layers))


def bands(page):
    """Each bin's band on the map, by its place in the register."""
    return {feature["id"]: feature.get("band") for feature in drawn(page, "bins")}


def pixel_of(page, place):
    x, y = page.evaluate(
        """async (lonLat) => {
            const { map } = (await import("/static/dispatcher/map/index.js")).cityMap;
            const { x, y } = map.resize().project(lonLat);
            return [x, y];
        }""",
        [place.lon, place.lat],
    )
    box = page.locator(".map").bounding_box()
    return box["x"] + x, box["y"] + y
