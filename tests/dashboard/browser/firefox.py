"""The system's Firefox, driven by Selenium. Playwright drives only builds of its own."""

import shutil
from contextlib import suppress

from selenium import webdriver
from selenium.common import JavascriptException, StaleElementReferenceException
from selenium.webdriver.common.by import By

from tests.dashboard.browser.steps import HURRY, PAUSE
from tests.support.needs import eventually, missing
from tests.support.servers.base import INSTALLED, program

_FAULTS = """return window.faults ??= (() => {
    const faults = [];
    for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"]) {
        addEventListener(kind, (e) => faults.push(String(e.message ?? e.reason ?? e.blockedURI)));
    }
    return faults;
})();"""


def firefox():
    """Both programs are named, so Selenium downloads neither."""
    options = webdriver.FirefoxOptions()
    options.add_argument("--headless")
    options.binary_location = (
        shutil.which("firefox-esr") or shutil.which("firefox") or missing("firefox is not on PATH")
    )
    driver = program("geckodriver", INSTALLED / "geckodriver" / "bin")
    return webdriver.Firefox(options, webdriver.FirefoxService(driver))


class Window:
    """A script error or a breach of the CSP fails the next step. Only another host name has other cookies."""

    def __init__(self, browser, url, width):
        browser.switch_to.new_window("window")
        self._browser, self._handle = browser, browser.current_window_handle
        browser.set_window_size(width, 900)
        browser.get(url)

    @property
    def browser(self):
        self._browser.switch_to.window(self._handle)
        return self._browser

    def run(self, function):
        return self.browser.execute_script(f"return ({function})()")

    def find(self, selector, text=""):
        """The first such element that holds the text, once there is one and it is enabled."""
        browser = self.browser

        def found():
            with suppress(StaleElementReferenceException, JavascriptException):  # the page is being replaced
                assert not (faults := browser.execute_script(_FAULTS)), faults
                elements = browser.find_elements(By.CSS_SELECTOR, selector)
                return next((one for one in elements if text in one.text and one.is_enabled()), None)

        return eventually(found, 60)

    def press(self, name):
        self.find("button", name).click()

    def tap(self, name):
        button = self.find("main button", name)
        self.run(PAUSE)
        button.click()

    def hurry(self):
        self.run(HURRY)

    def reload(self):
        """As a person would. WebDriver's own reload goes past the service worker."""
        self.run("() => { document.body.dataset.old = ''; location.reload(); }")
        self.find("body:not([data-old])")

    def drag(self, source, target, beside_px):
        start, end = self.find(source), self.find(target)
        mouse = webdriver.ActionChains(self.browser).click_and_hold(start)
        mouse.move_to_element_with_offset(end, beside_px, 0).release().perform()
