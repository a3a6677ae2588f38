import pytest

from tests.dashboard.browser.chromium import PATIENCE_MS, chromium


@pytest.fixture(scope="module")
def browser():
    """For one module only, as Playwright keeps an event loop running in this thread."""
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, open_site):
    """Opens a page in a far time zone. A script error, an alert or a breach of the CSP fails the test."""
    contexts, faults = [], []

    def open_page(site, path, role=None, vehicle=None, width=1280, script=None):
        context = browser.new_context(
            base_url=site.url,
            viewport={"width": width, "height": 760},
            timezone_id="Asia/Tokyo",
            reduced_motion="reduce",
        )
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        if role:
            context.request.get(site.dashboard.sign_in_link(role, vehicle))
        if script:
            context.add_init_script(script)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("dialog", lambda dialog: (faults.append("a script opened a dialog"), dialog.dismiss()))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
