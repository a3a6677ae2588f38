"""Opens pages, and saves small pictures of them."""

from io import BytesIO

from PIL import Image

from tests.dashboard.browser.chromium import PATIENCE_MS
from tests.dashboard.browser.desk import PASSWORD
from tests.dashboard.browser.steps import fill_in, press, until
from tests.support.needs import ROOT

IMAGES = ROOT / "docs" / "images"
DESK, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 640}
COLOURS = 128
_STILL = """async () => {
    await document.fonts.ready;
    document.querySelector(".toasts")?.style.setProperty("visibility", "hidden");
    return !document.querySelector(".spinner");
}"""
_NUMBER = """(element, number) => {
    const { right, top, width } = element.getBoundingClientRect();
    const left = width < 100 ? right + 4 : right - 22;
    const badge = Object.assign(document.createElement("b"), { className: "callout", textContent: number });
    badge.style.cssText = `position: fixed; z-index: 99; left: ${left}px; top: ${top - 6}px;
        width: 28px; line-height: 28px; text-align: center; font-size: 17px; border-radius: 50%;
        color: white; background: black`;
    document.body.append(badge);
}"""


def open_page(browser, url, size):
    context = browser.new_context(base_url=url, viewport=size, reduced_motion="reduce", locale="en-GB")
    context.set_default_timeout(PATIENCE_MS)
    return context.new_page()


def sign_in(browser, town, name, role, vehicle=None):
    town.add_user(name, role, vehicle)
    page = open_page(browser, town.dashboard.url, PHONE if role == "driver" else DESK)
    page.goto("/")
    fill_in(page, {"Name": name, "Password": PASSWORD})
    with page.expect_navigation():
        press(page, "Sign in")
    return page


def save(name, page, part=None, numbered=(), height=None):
    """The page or a part of it, once two pictures in a row are the same."""
    until(page, lambda: page.evaluate(_STILL))
    earlier, picture = None, (part or page).screenshot()
    while picture != earlier:
        page.wait_for_timeout(700)
        earlier, picture = picture, (part or page).screenshot()
    if numbered:
        for number, element in enumerate(numbered, 1):
            element.evaluate(_NUMBER, number)
        picture = page.screenshot()
        page.locator(".callout").evaluate_all("badges => badges.forEach((badge) => badge.remove())")
    image = Image.open(BytesIO(picture)).convert("RGB")
    image = image.crop((0, 0, image.width, min(height or image.height, image.height)))
    image = image.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    image.save(IMAGES / f"{name}.png", optimize=True)
    print(f"docs/images/{name}.png", flush=True)
